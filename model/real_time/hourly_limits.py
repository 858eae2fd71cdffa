"""Hourly limits step on the hour. A five-minute dispatch needs them as paths that it can follow."""

from dataclasses import replace
from math import ceil, inf

import numpy as np

from model.arrays import Flags, Series, by_period
from model.real_time.periods import INTERVALS_PER_HOUR
from model.system.resources import Unit

# Interchange moves over the five minutes on each side of the hour.
_RAMP_INTERVALS = 2


def ramped_across_hours(unit: Unit, intervals: int) -> Unit:
    """For imports, wind, solar and self-schedules, whose limits are hourly means of a smooth path.

    Each hour's energy stays about the same, and an hour with no capacity keeps none.
    """
    low, high = by_period([unit.min_mw, unit.max_mw], intervals)
    follows_a_schedule = unit.technology == "import" or unit.is_intermittent or (low == high).all()
    if unit.committable or not follows_a_schedule or not np.ptp([low, high], axis=1).any():
        return unit
    step_mw = np.abs(np.diff([low, high])).max()
    rate = min(unit.ramp_mw_per_min, unit.ramp_down_mw_per_min or inf)
    needed = min(step_mw / max(5 * rate, 1e-9), INTERVALS_PER_HOUR)
    half = max(ceil(needed / 2), _RAMP_INTERVALS // 2)
    # The mean, over each interval, of a straight line that is centred on the step.
    weights = np.convolve(np.ones(2 * half), [0.5, 0.5]) / (2 * half)

    def ramped(mw: Series) -> Series:
        if np.ndim(mw) == 0 or not np.isfinite(mw).all():
            return mw
        return np.convolve(np.pad(mw, half, "edge"), weights, "valid")

    has_capacity = (low != 0) | (high != 0)
    *blocks, last = unit.offer
    return replace(
        unit,
        min_mw=ramped(low) * has_capacity,
        max_mw=ramped(high) * has_capacity,
        offer=(
            *(replace(b, up_to_mw=ramped(b.up_to_mw)) for b in blocks),
            replace(last, up_to_mw=inf),
        ),
    )


def within_ramp_of_limits(unit: Unit, day_ahead_on: Flags | None) -> Unit:
    """A slow unit must start toward a stop, a derate or a higher minimum before a horizon shows it.

    `day_ahead_on` is for a unit that keeps its day-ahead commitment.
    """
    down_rate = unit.ramp_down_mw_per_min
    down_rate = unit.ramp_mw_per_min if down_rate is None else down_rate
    if day_ahead_on is not None and np.ptp(unit.min_mw):
        # A run that begins with a stop no longer sees the minimum of the interval before.
        last_mw = 5 * down_rate if unit.shutdown_limit_mw is None else unit.shutdown_limit_mw
        unit = replace(unit, shutdown_limit_mw=max(last_mw, float(np.max(unit.min_mw))))
    if min(unit.ramp_mw_per_min, down_rate) == inf or (
        day_ahead_on is None and np.ndim(unit.min_mw + unit.max_mw) == 0
    ):
        return unit
    count = len(day_ahead_on) if day_ahead_on is not None else np.size(unit.min_mw + unit.max_mw)
    low, high = by_period([unit.min_mw, unit.max_mw], count)
    on = np.ones(count, bool) if day_ahead_on is None else day_ahead_on
    running, stops_next = on & (high > 0), on & ~np.append(on[1:], True)
    minutes = 5 * np.arange(count)

    fall_mw = minutes * min(down_rate, np.ptp([low, high]) + 1)
    # Just above a minimum of zero, since a maximum of zero is an outage.
    before_stop_mw = np.minimum(np.maximum(low, 0.01), high)
    ceiling = np.where(running, np.where(stops_next, before_stop_mw, high), inf)
    reachable = np.minimum.accumulate((ceiling + fall_mw)[::-1])[::-1] - fall_mw
    limited = np.where(running, np.clip(reachable, np.minimum(low, high), high), high)

    floor = low.copy()
    for at in range(count - 2, -1, -1) if (np.diff(low) > 0).any() else ():
        if running[at] and running[at + 1]:
            needed_mw = min(floor[at + 1], limited[at + 1]) - 5 * unit.ramp_mw_per_min
            floor[at] = max(low[at], min(needed_mw, limited[at]))
    unit = unit if np.allclose(floor, low) else replace(unit, min_mw=floor)
    return unit if np.allclose(limited, high) else replace(unit, max_mw=limited)
