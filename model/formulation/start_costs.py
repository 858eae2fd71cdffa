"""Each start pays the cheapest cost, and each dearer tier's surcharge unless a stop waives it."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from model.arrays import Flags, Floats, Indices, column
from model.formulation.fleet import TIME_TOLERANCE_H, Fleet
from model.program.expression import Expression, membership
from model.program.program import Program

# By tier: its unit, its surcharge, the periods in which that is waived anyway, and [t, s]: a stop
# in s waives it in t.
_Tiers = tuple[Indices, Floats, Flags, Flags]


def start_cost_usd(
    program: Program, fleet: Fleet, start: Expression, stop: Expression
) -> Expression:
    owner, surcharge_usd, waived, recent = (_literal_tiers if fleet.is_literal else _tiers)(fleet)
    possible = start.may_be_positive[owner] & ~waived
    cold = program.variables(possible.shape, upper=possible)
    program.at_most_when_broken(
        start[owner] - stop[owner].over_periods(recent), cold, where=possible, all_periods=True
    )
    by_unit = membership(owner, fleet.shape[0])
    return start * fleet.traits.cheapest_start_usd + (cold * surcharge_usd).combine(by_unit)


def _tiers(fleet: Fleet) -> _Tiers:
    """A tier is waived if the unit stopped more recently than the tier begins."""
    owner, begins_h = fleet.traits.tier_owner, fleet.traits.tier_offline_h - TIME_TOLERANCE_H
    rested_h = np.maximum(fleet.min_down_h[owner] - TIME_TOLERANCE_H, TIME_TOLERANCE_H)
    recent = (fleet.elapsed_h >= rested_h[:, :, None]) & (fleet.elapsed_h < begins_h[:, :, None])
    offline_h = np.where(fleet.was_on, np.inf, fleet.hours_in_state)[owner] + fleet.begins_h
    return owner, fleet.traits.tier_surcharge_usd, offline_h < begins_h, recent


def _literal_tiers(fleet: Fleet) -> _Tiers:
    periods = fleet.shape[1]
    tiers = [(row, *tier) for row in range(fleet.shape[0]) for tier in _open_tiers(fleet, row)]
    return (
        np.array([tier[0] for tier in tiers], dtype=int),
        column(tier[1] for tier in tiers),
        np.array([tier[2] for tier in tiers], dtype=bool).reshape(-1, periods),
        np.array([tier[3] for tier in tiers], dtype=bool).reshape(-1, periods, periods),
    )


def _open_tiers(fleet: Fleet, row: int) -> Iterator[tuple[float, Flags, Flags]]:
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
