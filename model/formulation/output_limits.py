"""Capacity, ramps and energy limits of units."""

import numpy as np

from model.arrays import Flags, Floats, Indices, clipped, delayed
from model.formulation.commitment import Commitment
from model.formulation.fleet import TIME_TOLERANCE_H, Fleet
from model.program.expression import Expression
from model.program.program import Program


def limit_near_starts_and_stops(
    program: Program,
    fleet: Fleet,
    commitment: Commitment,
    owner: Indices | None,
    used_mw: Expression,
    low_mw: Floats,
    high_mw: Floats,
    where: Flags,
    seldom_binds: bool = False,
    energy_only: bool = False,
) -> None:
    """Bound what is used of the band from `low_mw` to `high_mw` of each owner's range.

    None of it is open when offline, and only the part below the start-up or shut-down limit in
    the first or last period online. With no `owner`, the bands are those of the units in order.
    """
    last_mw = fleet.last_energy_mw if energy_only else fleet.shutdown_mw
    first_mw, on, starts = fleet.startup_mw, commitment.on, commitment.start
    stops_next = commitment.stop.following()
    # A unit that may run for one period alone can start and stop around the same period.
    brief = fleet.min_up_h <= fleet.durations_h + TIME_TOLERANCE_H
    if owner is not None:
        first_mw, last_mw = first_mw.take(owner, 0), last_mw.take(owner, 0)
        brief = brief.take(owner, 0)
        on, starts, stops_next = on[owner], starts[owner], stops_next[owner]
    closed_at_start = high_mw - clipped(first_mw, low_mw, high_mw)
    closed_at_stop = high_mw - clipped(last_mw, low_mw, high_mw)
    open_mw = on * (high_mw - low_mw)
    overlap = np.minimum(closed_at_start, closed_at_stop) * brief
    program.at_most_when_broken(
        used_mw,
        open_mw - starts * closed_at_start - stops_next * (closed_at_stop - overlap),
        where=where,
        all_periods=not seldom_binds,
    )
    program.at_most_when_broken(
        used_mw,
        open_mw - starts * (closed_at_start - overlap) - stops_next * closed_at_stop,
        where=where & (overlap > 0),
    )


def add_capacity(
    program: Program,
    fleet: Fleet,
    commitment: Commitment,
    above_minimum_mw: Expression,
    regulation_mw: Expression,
    headroom_mw: Expression,
) -> None:
    """Energy, regulation and online reserves fit under the maximum; regulation also goes down."""
    limit_near_starts_and_stops(
        program,
        fleet,
        commitment,
        None,
        above_minimum_mw + headroom_mw,
        fleet.min_mw,
        fleet.max_mw,
        where=fleet.range_mw > 0,
    )
    program.at_most_when_broken(regulation_mw, above_minimum_mw)


def add_ramps(
    program: Program,
    fleet: Fleet,
    commitment: Commitment,
    energy_mw: Expression,
    reach_mw: Expression,
) -> None:
    """Limit each change of output. `reach_mw` is the level that the ramp up must allow."""
    start, stop = commitment.start, commitment.stop
    stays_on = commitment.on - start
    before_mw = energy_mw.previous() + fleet.initial_mw * fleet.first_period
    min_before_mw = delayed(fleet.min_mw, fleet.initial_mw)
    max_before_mw = delayed(fleet.max_mw, fleet.initial_mw)
    linked = fleet.has_output | ~fleet.first_period

    program.at_most_when_broken(
        reach_mw - before_mw,
        stays_on * fleet.ramp_up_mw + start * fleet.startup_mw - stop * min_before_mw,
        where=linked & (fleet.ramp_up_mw < fleet.max_mw - min_before_mw),
    )
    # Where the maximum falls faster than the ramp, the floor on output is tilted just enough for
    # a unit at its old maximum to land on the new one. Elsewhere the tilt is 1.
    spread_mw = max_before_mw - fleet.ramp_down_mw - fleet.min_mw
    is_derated = spread_mw > fleet.range_mw + 1e-9
    tilt = np.divide(fleet.range_mw, spread_mw, out=np.ones(fleet.shape), where=is_derated)
    drop_mw = tilt * fleet.ramp_down_mw - (1 - tilt) * fleet.min_mw
    program.at_most_when_broken(
        before_mw * tilt - energy_mw,
        stays_on * drop_mw + stop * (tilt * fleet.before_stop_mw) - start * fleet.min_mw,
        where=linked & (spread_mw > 0) & (tilt > 0),
    )
    program.at_most(
        stop, 0, where=fleet.first_period & (fleet.initial_mw > fleet.before_stop_mw + 1e-6)
    )
    if fleet.is_literal:
        _forbid_what_limits_rule_out(program, fleet, commitment)
    _add_trajectories(
        program, fleet, commitment, energy_mw, reach_mw, is_derated | ~fleet.available
    )


def _forbid_what_limits_rule_out(program: Program, fleet: Fleet, commitment: Commitment) -> None:
    """Taken literally, a start-up or shut-down limit below the output at hand forbids the step."""
    before_mw = np.where(fleet.first_period, fleet.initial_mw, fleet.min_mw)
    for step, limit_mw, least_mw in (
        (commitment.start, fleet.traits.startup_limit_mw, fleet.min_mw),
        (commitment.stop, fleet.traits.shutdown_limit_mw, before_mw),
    ):
        program.at_most(step, 0, where=limit_mw < least_mw - 1e-9)


def _add_trajectories(
    program: Program,
    fleet: Fleet,
    commitment: Commitment,
    energy_mw: Expression,
    reach_mw: Expression,
    is_forced_down: Flags,
) -> None:
    """A slow unit is below its maximum for several periods after a start and before a stop.

    The ramp rows imply this for whole commitments; stating it tightens the relaxation.
    """
    slow = np.flatnonzero(
        (commitment.on.term_counts > 0).any(axis=1)
        & (
            (fleet.startup_mw + fleet.ramp_up_mw < fleet.max_mw)
            | (fleet.last_energy_mw + fleet.ramp_down_mw < fleet.max_mw)
        ).any(axis=1)
    )
    if not slow.size:
        program.keys.skip(2)
        return
    max_mw = fleet.max_mw[slow]
    full_mw = commitment.on[slow] * max_mw

    climbed_mw = np.cumsum(fleet.ramp_up_mw[slow], axis=1)
    after_start_mw = (fleet.startup_mw[slow] - climbed_mw)[:, None, :] + climbed_mw[:, :, None]
    lost_mw = np.maximum(max_mw[:, :, None] - after_start_mw, 0) * fleet.within_up_time[slow]
    program.at_most_when_broken(
        reach_mw[slow],
        full_mw - commitment.start[slow].over_periods(lost_mw),
        where=np.count_nonzero(lost_mw, axis=2) > 1,
    )

    dropped_mw = np.cumsum(fleet.ramp_down_mw[slow], axis=1)
    last_online_mw = np.roll(fleet.last_energy_mw[slow] + dropped_mw, 1, axis=1)
    before_stop_mw = last_online_mw[:, None, :] - dropped_mw[:, :, None]
    ahead_h = -fleet.elapsed_h
    certainly_on = (ahead_h > 0) & (ahead_h <= fleet.min_up_h[slow][:, :, None] + TIME_TOLERANCE_H)
    falls = np.cumsum(is_forced_down[slow], axis=1)
    by_ramp_alone = falls[:, :, None] == falls[:, None, :]
    lost_mw = np.maximum(max_mw[:, :, None] - before_stop_mw, 0) * (certainly_on & by_ramp_alone)
    program.at_most_when_broken(
        energy_mw[slow],
        full_mw - commitment.stop[slow].over_periods(lost_mw),
        where=np.count_nonzero(lost_mw, axis=2) > 1,
    )


def add_energy_limits(
    program: Program, fleet: Fleet, energy_mw: Expression, reserves_mwh: Expression
) -> None:
    """Energy stays within the unit's budget, and what is left must sustain its reserves."""
    limit_mwh, spare_mwh = fleet.given.energy_limit_mwh, fleet.given.reserve_energy_mwh
    limited = np.flatnonzero(np.isfinite(limit_mwh))
    counted_h = fleet.durations_h * fleet.is_today
    used_mwh = energy_mw[limited].over_periods((fleet.elapsed_h >= 0) * counted_h)
    program.at_most(used_mwh[:, -1:], limit_mwh[limited])
    program.at_most_when_broken(
        used_mwh + reserves_mwh[limited],
        (limit_mwh + spare_mwh)[limited],
        where=(reserves_mwh.term_counts > 0)[limited],
    )
