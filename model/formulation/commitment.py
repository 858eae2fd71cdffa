"""Which units are online: starts, stops, minimum up and down times and start costs."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Flags, delayed
from model.formulation.fleet import TIME_TOLERANCE_H, Fleet
from model.formulation.start_costs import start_cost_usd
from model.program.expression import Expression
from model.program.program import Program


@dataclass(frozen=True, eq=False)
class CommitmentLimits:
    """What an earlier pass decided, as units by periods."""

    at_least: Flags
    at_most: Flags
    # In a pricing run, these committed units may run at any fraction of their commitment.
    flexible: Flags | bool = False


@dataclass(frozen=True, eq=False)
class Commitment:
    on: Expression
    start: Expression
    stop: Expression
    # 1 when the unit is offline and has served its minimum down time.
    ready: Expression
    may_be_ready: Flags
    # With the cost of stops.
    start_cost_usd: Expression


def add_commitment(program: Program, fleet: Fleet, limits: CommitmentLimits | None) -> Commitment:
    in_state_h = fleet.hours_in_state + fleet.begins_h + TIME_TOLERANCE_H
    never_out = np.logical_and.accumulate(fleet.available, axis=1)
    owes_up_time = fleet.was_on & (in_state_h < fleet.min_up_h) & never_out
    # Outages and minimum down times are physical, so they override a must-run instruction.
    may_start = fleet.available & ~fleet.owes_down_time
    highest = may_start
    within_down_time = fleet.within(fleet.min_down_h)
    forced_out = within_down_time & fleet.goes_out[:, None, :] if fleet.goes_out.any() else None
    may_be_excused = np.False_ if forced_out is None else forced_out.any(axis=2)
    lowest = highest & (~fleet.committable | (fleet.must_run & ~may_be_excused) | owes_up_time)
    if limits is not None:
        lowest = lowest | (limits.at_least & np.logical_not(limits.flexible))
        highest = highest & limits.at_most
        lowest = lowest & highest

    on = program.variables(fleet.shape, lowest, highest)
    program.binaries, program.unit_sizes = on.columns, fleet.size_mw
    linked = fleet.has_state | ~fleet.first_period
    lowest_before = delayed(lowest, fleet.was_on)
    highest_before = delayed(highest, fleet.was_on)
    start = program.variables(
        fleet.shape, linked & lowest & ~highest_before, linked & highest & ~lowest_before
    )
    program.starts = start.columns
    stop = program.variables(
        fleet.shape, linked & lowest_before & ~highest, linked & highest_before & ~lowest
    )
    on_before = on.previous() + fleet.was_on * fleet.first_period
    program.equal_when_broken(on - on_before, start - stop, where=linked)

    program.at_most_when_broken(start.over_periods(fleet.within_up_time), on, all_periods=True)
    resting = stop.over_periods(within_down_time)
    program.at_most_when_broken(resting, 1 - on, all_periods=True)
    if forced_out is not None and (ordered := fleet.must_run & may_be_excused & highest).any():
        program.at_most(1 - on, stop.over_periods(forced_out), where=ordered)
    else:
        program.keys.skip(1)
    stop_cost_usd = stop * (fleet.traits.shutdown_usd * fleet.available)
    return Commitment(
        on=on,
        start=start,
        stop=stop,
        ready=1 - on - resting * (fleet.min_down_h > 0),
        may_be_ready=may_start & ~lowest,
        start_cost_usd=start_cost_usd(program, fleet, start, stop) + stop_cost_usd,
    )


within = Fleet.within
