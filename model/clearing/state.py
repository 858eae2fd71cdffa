"""The state that one day hands to the next."""

from dataclasses import dataclass, field, replace
from math import inf

import numpy as np

from model.arrays import Flags
from model.clearing.schedule import Schedule
from model.system.case import Case
from model.system.resources import UnitState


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
