"""Each start pays the cheapest cost, and each dearer tier's surcharge unless a stop waives it."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from model.arrays import Flags, column
from model.formulation.fleet import TIME_TOLERANCE_H, Fleet
from model.program.expression import Expression, membership
from model.program.program import Program

# The surcharge, the periods in which it is waived anyway, and [t, s]: a stop in s waives it in t.
_Tier = tuple[float, Flags, Flags]


def start_cost_usd(
    program: Program, fleet: Fleet, start: Expression, stop: Expression
) -> Expression:
    tiers_of = _literal_tiers if fleet.is_literal else _tiers
    tiers = [
        (row, *tier)
        for row, unit in enumerate(fleet.units)
        if len(unit.start_costs) > 1
        for tier in tiers_of(fleet, row)
    ]
    owner, periods = np.array([tier[0] for tier in tiers], dtype=int), fleet.shape[1]
    waived = np.array([tier[2] for tier in tiers], dtype=bool).reshape(-1, periods)
    recent = np.array([tier[3] for tier in tiers], dtype=bool).reshape(-1, periods, periods)
    possible = start.may_be_positive[owner] & ~waived
    cold = program.variables(possible.shape, upper=possible)
    program.at_most_when_broken(
        start[owner] - stop[owner].over_periods(recent), cold, where=possible, all_periods=True
    )
    cheapest_usd = column(min((c.usd for c in u.start_costs), default=0.0) for u in fleet.units)
    surcharge_usd = cold * column(tier[1] for tier in tiers)
    return start * cheapest_usd + surcharge_usd.combine(membership(owner, fleet.shape[0]))


def _tiers(fleet: Fleet, row: int) -> Iterator[_Tier]:
    """A tier is waived if the unit stopped more recently than the tier begins."""
    has_rested = fleet.elapsed_h >= max(
        fleet.min_down_h[row, 0] - TIME_TOLERANCE_H, TIME_TOLERANCE_H
    )
    offline_h = np.where(fleet.was_on[row], np.inf, fleet.hours_in_state[row] + fleet.begins_h)
    for hotter, colder in pairwise(fleet.units[row].start_costs):
        if colder.usd > hotter.usd:
            begins_h = colder.offline_h - TIME_TOLERANCE_H
            recent = has_rested & (fleet.elapsed_h < begins_h)
            yield colder.usd - hotter.usd, offline_h < begins_h, recent


def _literal_tiers(fleet: Fleet, row: int) -> Iterator[_Tier]:
    """pglib-uc lets a start take any cost that is open to it, and the last always is.

    Another is open after a stop within its own hours. Until the horizon is as long as those hours,
    it depends only on how long the unit had been offline at the start.
    """
    costs, hour = fleet.units[row].start_costs, fleet.begins_h + 1
    offline_h = np.where(fleet.was_on[row], 0, fleet.hours_in_state[row]) + fleet.begins_h
    waived, recent = np.zeros(len(hour), dtype=bool), np.zeros(fleet.elapsed_h.shape, dtype=bool)
    ranked = sorted(range(len(costs)), key=lambda index: costs[index].usd)
    for cheaper, dearer in pairwise(ranked):
        if cheaper == len(costs) - 1:
            return
        from_h, until_h = costs[cheaper].offline_h, costs[cheaper + 1].offline_h
        waived = waived | ((hour < until_h) & (offline_h < until_h))
        is_within = (fleet.elapsed_h >= from_h) & (fleet.elapsed_h < until_h)
        recent = recent | (is_within & (hour >= until_h)[:, None])
        if (surcharge_usd := costs[dearer].usd - costs[cheaper].usd) > 0:
            yield (
                surcharge_usd,
                waived,
                recent & (fleet.elapsed_h >= max(fleet.min_down_h[row, 0], 1)),
            )
