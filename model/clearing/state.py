"""The state that one day hands to the next."""

from dataclasses import dataclass, field, replace
from math import inf

import numpy as np

from model.arrays import Flags, Floats
from model.clearing.passes import commit_for_forecast, explained, opened
from model.clearing.readout import read_schedule
from model.clearing.schedule import Schedule
from model.program.search import Effort, search
from model.reserves.design import Design
from model.system.case import Case
from model.system.resources import UnitState

# A warm-up only has to be a plausible yesterday, so its first whole schedule will do.
WARM_UP_EFFORT = Effort(gap=0.02, rounds=0)


@dataclass(frozen=True)
class SystemState:
    units: dict[str, UnitState] = field(default_factory=dict)
    stored_mwh: dict[str, float] = field(default_factory=dict)


def final_state(case: Case, schedule: Schedule) -> SystemState:
    """The state after the last period."""
    units, held_down = {}, is_held_down(case, schedule, -1)
    for row, unit in enumerate(case.units):
        on = schedule.on[row]
        changes = np.flatnonzero(on != on[-1])
        hours = float(case.durations_h[changes[-1] + 1 if changes.size else 0 :].sum())
        if not changes.size:
            if unit.initial is None:
                hours = inf
            elif unit.initial.on == on[-1]:
                hours += unit.initial.hours_in_state
        output_mw = float(schedule.energy_mw[row, -1])
        units[unit.name] = UnitState(bool(on[-1]), hours, output_mw, bool(held_down[row]))
    stored_mwh = {
        store.name: float(np.clip(schedule.stored_mwh[row, -1], 0, store.capacity_mwh))
        for row, store in enumerate(case.storage)
    }
    return SystemState(units, stored_mwh)


def is_held_down(case: Case, schedule: Schedule, period: int) -> Flags:
    """By unit: online at its maximum, or on the way back to its minimum after a derate."""
    count = len(case.units)
    low_mw, high_mw = case.unit_arrays.min_mw[:, period], case.unit_arrays.max_mw[:, period]
    output_mw = schedule.energy_mw[:count, period]
    at_limit = (output_mw > high_mw - 1e-4) | (output_mw < low_mw - 1e-4)
    return schedule.on[:count, period] & (at_limit | ~case.is_connected[:count, period])


def starting_from(case: Case, state: SystemState) -> Case:
    """The case with this initial state. A resource that the state does not name keeps its own."""
    return replace(
        case,
        units=tuple(replace(u, initial=state.units.get(u.name, u.initial)) for u in case.units),
        storage=tuple(
            replace(store, initial_mwh=state.stored_mwh.get(store.name, store.initial_mwh))
            for store in case.storage
        ),
    )


def warm_up(day_before: Case, baseline: Design, *, forecast_pass: bool = True) -> SystemState:
    """The units' state after a rough clearing of the day before. Storage keeps its stated level.

    There is no redispatch: a unit that the forecast pass adds ends the day at its minimum.
    """
    case = _by_name(day_before)
    market = opened(case, baseline).market
    with explained(case, baseline, "bid pass"):
        # On the whole relaxation: another path to a schedule this rough would move the start of
        # a stored study's days by more than their gaps.
        proof, values = search(market.program, WARM_UP_EFFORT)
    schedule = read_schedule(market, values)
    if forecast_pass and case.forecast_load_mw is not None:
        bid_on = schedule.on[: len(case.units)]
        on = commit_for_forecast(case, baseline, bid_on, WARM_UP_EFFORT, proof.objective)
        added_mw = np.minimum(case.unit_arrays.min_mw, case.unit_arrays.max_mw) * (on & ~bid_on)
        schedule = _with_units(schedule, on, schedule.energy_mw[: len(on)] + added_mw)
    return SystemState(final_state(case, schedule).units)


def relaxed_warm_up(day_before: Case, baseline: Design) -> SystemState:
    """Likewise from the relaxation, with no search. A unit is online where at least half of it is, at the
    output that the whole of it would have."""
    case = _by_name(day_before)
    start = opened(case, baseline)
    with explained(case, baseline, "bid pass"):
        values = start.solver.solve().values
    schedule, share = read_schedule(start.market, values), start.market.units.commitment.on
    on, energy_mw = schedule.on[: len(case.units)], schedule.energy_mw[: len(case.units)]
    whole_mw = energy_mw / np.maximum(share.value(values), 0.5)
    whole_mw = np.minimum(whole_mw, np.maximum(case.unit_arrays.max_mw, energy_mw))
    return SystemState(final_state(case, _with_units(schedule, on, whole_mw * on)).units)


def _by_name(case: Case) -> Case:
    """So that the order of a table cannot change the state that a day starts from."""
    return replace(case, units=tuple(sorted(case.units, key=lambda unit: unit.name)))


def _with_units(schedule: Schedule, on: Flags, energy_mw: Floats) -> Schedule:
    return replace(
        schedule,
        on=np.vstack([on, schedule.on[len(on) :]]),
        energy_mw=np.vstack([energy_mw, schedule.energy_mw[len(on) :]]),
    )
