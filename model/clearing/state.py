"""The state that one day hands to the next."""

from dataclasses import dataclass, field, replace
from math import inf

import numpy as np

from model.arrays import Flags, by_period
from model.clearing.passes import commit, commit_for_forecast
from model.clearing.schedule import Schedule
from model.program.search import Effort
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
    Units go by name, so that the order of a table cannot change the state that a day starts from.
    """
    day_before = replace(day_before, units=tuple(sorted(day_before.units, key=lambda u: u.name)))
    proof, schedule = commit(day_before, baseline, WARM_UP_EFFORT)
    units = day_before.units
    if forecast_pass and day_before.forecast_load_mw is not None:
        bid_on = schedule.on[: len(units)]
        on = commit_for_forecast(day_before, baseline, bid_on, WARM_UP_EFFORT, proof.objective)
        limits_mw = by_period((np.minimum(u.min_mw, u.max_mw) for u in units), day_before.periods)
        all_on, energy_mw = schedule.on.copy(), schedule.energy_mw.copy()
        all_on[: len(units)] = on
        energy_mw[: len(units)] += limits_mw * (on & ~bid_on)
        schedule = replace(schedule, on=all_on, energy_mw=energy_mw)
    return SystemState(final_state(day_before, schedule).units)
