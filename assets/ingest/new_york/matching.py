"""Where masked generators probably are: a soft match to the listed units, by size, kind and bidder."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from assets.ingest.new_york.bid_profiles import OTHER, Profile
from model.arrays import Floats

# Weights are relative to that of a perfect fit. A limit is usually within this share of the rating.
SIZE_SPREAD = 0.05
NO_MATCH = 0.01
OTHER_TECHNOLOGY = 0.03
OTHER_FUEL = 0.1
OTHER_COUNT = 0.05
# Sizes this near are twins. Small plants are too many and too alike for that to tell.
TWIN_SPREAD, LEAST_TWIN_MW = 0.05, 120.0
# How far a bidder's generators are expected to stray from the places of its others.
STRAYING = 0.3
_ROUNDS, _SHARING_STEPS = 12, 40


@dataclass(frozen=True)
class Listed:
    """A unit of the published list."""

    name: str
    plant: str
    bus: str
    zone: str
    technology: str
    low_mw: float
    high_mw: float
    fuels: frozenset[str]
    must_run: bool = False
    # The correlated group that the study's rules put it in.
    group: str | None = None


@dataclass(frozen=True)
class Match:
    unit: Listed
    # The share of the generator's weight that lies in this unit's zone.
    confidence: float


@dataclass(frozen=True)
class _Option:
    """Listed units that one generator may stand for, and how many such the plant would offer."""

    members: tuple[int, ...]
    twins: int = 1


def match(profiles: Sequence[Profile], listed: Sequence[Listed]) -> dict[str, Match]:
    """Each listed unit is taken at most once. A generator that fits none of them is left out."""
    profiles = [each for each in profiles if each.technology != OTHER or each.may_cogenerate]
    profiles.sort(key=lambda each: (-each.mw, each.generator))
    listed = sorted(listed, key=lambda unit: unit.name)
    options = list(_options(listed))
    if not profiles or not options:
        return {}
    firsts = [listed[option.members[0]] for option in options]
    takes = np.array([np.isin(np.arange(len(listed)), each.members) for each in options], float)
    fit = _size_fits(profiles, takes @ [(unit.low_mw, unit.high_mw) for unit in listed])
    fit *= [[_kind_fit(each, unit) for unit in firsts] for each in profiles]
    fit *= _twin_fits(profiles, options)
    bidders = np.array([each.bidder for each in profiles])
    fellows = (bidders[:, None] == bidders) & ~np.eye(len(profiles), dtype=bool)
    zones, plants = (_one_hot([getattr(u, key) for u in firsts]) for key in ("zone", "plant"))

    def weights(shares: Floats) -> Floats:
        return fit * _pull(fellows @ shares, zones) * _pull(fellows @ shares, plants)

    shares = _shared(fit, takes)
    for _ in range(_ROUNDS):
        shares = (shares + _shared(weights(shares), takes)) / 2
    in_zone = shares @ zones @ zones.T

    # The surest are settled first, and each narrows the choice of the rest.
    matches, is_open = {}, np.ones(len(profiles), dtype=bool)
    while is_open.any():
        in_plant = (shares @ plants @ plants.T).round(6) * is_open[:, None]
        row = int(np.argmax(in_plant.max(axis=1) + is_open))
        best = int(np.lexsort((-shares[row].round(6), -in_plant[row]))[0])
        is_matched = shares[row].sum() >= 0.5
        is_open[row], shares[row] = False, 0
        if is_matched:
            matches[profiles[row].generator] = Match(firsts[best], float(in_zone[row, best]))
            shares[row, best] = 1
            fit[:, takes @ takes[best] > 0] = 0
        shares[is_open] = _shared(weights(shares)[is_open], takes)
    return matches


def _are_twins(one_mw: float, other_mw: float) -> bool:
    return abs(np.log(one_mw / other_mw)) < TWIN_SPREAD


def _options(listed: Sequence[Listed]) -> Iterator[_Option]:
    """Each unit alone, and the units of a combined cycle together."""
    cycles: dict[tuple[str, str, str | None], list[int]] = defaultdict(list)
    for index, unit in enumerate(listed):
        if unit.technology == "combined_cycle":
            cycles[unit.plant, unit.bus, unit.group].append(index)
        else:
            yield _Option((index,))
    for members in cycles.values():
        twins = {
            one: tuple(i for i in members if _are_twins(listed[i].high_mw, listed[one].high_mw))
            for one in members
        }
        yield from (_Option((one,), len(alike)) for one, alike in twins.items())
        together = sorted({*twins.values(), tuple(members)})
        yield from (_Option(each) for each in together if len(each) > 1)


def _size_fits(profiles: Sequence[Profile], ranges_mw: Floats) -> Floats:
    """Generators by options. A size fits well within the seasonal ratings, and best midway."""
    log_mw = np.log([[each.mw] for each in profiles])
    low, high = np.log(ranges_mw.T)
    outside = np.maximum(np.maximum(low - log_mw, log_mw - high), 0)
    off = (outside + np.abs(log_mw - (low + high) / 2) / 4) / SIZE_SPREAD
    # Student's t with four degrees of freedom, since a few units are far from their rating.
    return (1 + off**2 / 4) ** -2.5


def _twin_fits(profiles: Sequence[Profile], options: Sequence[_Option]) -> Floats:
    """A bidder's three like combined cycles are likely a plant of three."""
    fits = np.ones((len(profiles), len(options)))
    cycles = [each for each in profiles if each.technology in ("combined_cycle", OTHER)]
    for row, each in enumerate(profiles):
        if each in cycles and each.mw >= LEAST_TWIN_MW:
            count = sum(c.bidder == each.bidder and _are_twins(c.mw, each.mw) for c in cycles)
            fits[row] = [1.0 if option.twins == count else OTHER_COUNT for option in options]
    return fits


def _kind_fit(profile: Profile, unit: Listed) -> float:
    if profile.technology == OTHER:
        return float(profile.may_cogenerate and unit.must_run)
    fit = 1.0 if profile.technology == unit.technology else OTHER_TECHNOLOGY
    has_oil = bool(unit.fuels & {"distillate", "residual"})
    has_other = bool(unit.fuels - {"distillate", "residual"})
    return fit * (1.0 if (has_oil if profile.burns_oil else has_other) else OTHER_FUEL)


def _one_hot(names: Sequence[str]) -> Floats:
    return np.equal.outer(names, sorted(set(names))).astype(float)


def _pull(of_fellows: Floats, place: Floats) -> Floats:
    """How much likelier each option is, given where the bidder's other generators are."""
    usual = place.mean(axis=0)
    there = of_fellows @ place
    expected = (there + STRAYING * usual) / (there.sum(axis=1, keepdims=True) + STRAYING)
    # Zone and plant say much the same, so each counts for half.
    return np.sqrt(expected / usual) @ place.T


def _shared(weights: Floats, takes: Floats) -> Floats:
    """Each generator's shares, after units in demand are marked down until none is overdrawn."""
    markdown = np.zeros(takes.shape[1])
    for _ in range(_SHARING_STEPS):
        wanted = weights * np.exp(-takes @ markdown)
        shares = wanted / (wanted.sum(axis=1, keepdims=True) + NO_MATCH)
        drawn = np.maximum(shares.sum(axis=0) @ takes, 1e-12)
        markdown = np.maximum(markdown + np.log(drawn) / takes.sum(axis=1).max() ** 0.5, 0)
    return shares
