"""A daily energy limit, kept through dispatches that each see an hour of the day."""

from dataclasses import replace
from math import inf

import numpy as np

from model.arrays import Flags, Floats, by_period
from model.clearing.schedule import Schedule
from model.real_time.periods import INTERVAL_H
from model.system.case import Case
from model.system.resources import Unit

_NOTHING_MWH = 1e-6


def with_energy_left(
    unit: Unit, hours: Floats, may_be_on: Flags, left_mwh: float, scheduled_later_mwh: float
) -> Unit:
    """For one horizon. It may use what the day-ahead schedule does not need after it.

    It may always use what its minimum and ramp force on it, and is out once nothing is left.
    `hours` are those of the periods before midnight.
    """
    low, high = by_period([unit.min_mw, unit.max_mw], len(may_be_on))
    left_mwh, forced_mwh = max(left_mwh, 0.0), 0.0
    output_mw = (
        unit.initial.output_mw if unit.initial and unit.initial.output_mw is not None else -inf
    )
    for at, duration_h in enumerate(hours):
        least_mw = max(low[at], output_mw - _fall_mw_per_h(unit) * duration_h)
        output_mw = min(least_mw, high[at]) * may_be_on[at]
        if forced_mwh + output_mw * duration_h > left_mwh + _NOTHING_MWH / 100:
            rest_mwh = left_mwh - forced_mwh
            output_mw = high[at] = rest_mwh / duration_h if rest_mwh > _NOTHING_MWH else 0.0
            if not output_mw:
                high[at:] = 0.0
        forced_mwh += output_mw * duration_h
    high[len(hours) :] = high[len(hours) - 1]
    limit_mwh = min(max(left_mwh - scheduled_later_mwh, forced_mwh), left_mwh)
    return replace(
        unit,
        max_mw=high,
        min_mw=np.minimum(low, high),
        energy_limit_mwh=limit_mwh,
        reserve_energy_mwh=unit.reserve_energy_mwh + left_mwh - limit_mwh,
    )


def on_until_spent(case: Case, on: Flags) -> Flags:
    """A stop for want of energy is no decision: a later run may find more left, and time still owed."""
    arrays, on = case.unit_arrays, on.copy()
    is_spent = (arrays.energy_limit_mwh < inf) & (arrays.max_mw <= 0)
    for at in range(1, case.periods) if is_spent.any() else ():
        on[:, at] |= on[:, at - 1] & is_spent[:, at]
    return on


def out_once_spent(unit: Unit, schedule: Schedule, row: int) -> Unit:
    """In hindsight: where less energy was left than its minimum and ramp needed, it was derated."""
    energy_mw, on = schedule.energy_mw[row], schedule.on[row]
    left_mwh = unit.energy_limit_mwh - (np.cumsum(energy_mw) - energy_mw) * INTERVAL_H
    fallen_mw = np.append(-inf, energy_mw[:-1]) - _fall_mw_per_h(unit) * INTERVAL_H
    least_mw = np.minimum(np.maximum(unit.min_mw, fallen_mw), unit.max_mw)
    # An idle unit may still hold reserves, on the energy that is kept for them.
    is_idle = ~on & (schedule.nonsync10_mw[row] + schedule.reserve30_mw[row] > 0)
    is_short = (least_mw * INTERVAL_H > left_mwh + _NOTHING_MWH / 100) & ~is_idle
    if not is_short.any():
        return unit
    # An offline unit that is short could not have run at all.
    rest_mw = np.where(on & (left_mwh > _NOTHING_MWH), left_mwh / INTERVAL_H, 0.0)
    max_mw = np.where(is_short, rest_mw, unit.max_mw)
    return replace(unit, max_mw=max_mw, min_mw=np.minimum(unit.min_mw, max_mw))


def _fall_mw_per_h(unit: Unit) -> float:
    return 60 * (unit.ramp_down_mw_per_min or unit.ramp_mw_per_min)
