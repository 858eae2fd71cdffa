"""What each resource could add in time after a contingency, whether it was scheduled to or not."""

from dataclasses import replace
from math import inf

import numpy as np

from model.arrays import Flags, Floats
from model.clearing.schedule import Schedule
from model.system.case import Case
from model.system.resources import Resource, Storage, Unit


def with_deliverable_reserves(case: Case, schedule: Schedule, minutes: float) -> Schedule:
    """The schedule with all that could come within `minutes` as its only reserve, held as spin."""
    nothing = np.zeros(schedule.energy_mw.shape)
    spin10_mw = deliverable_mw(case, schedule, minutes)
    return replace(schedule, spin10_mw=spin10_mw, nonsync10_mw=nothing, reserve30_mw=nothing)


def deliverable_mw(case: Case, schedule: Schedule, minutes: float) -> Floats:
    """Resources by periods, for 10 minutes or more. Regulation keeps its own headroom."""
    reach_mw = np.zeros(schedule.energy_mw.shape)
    taken_mw = schedule.energy_mw + schedule.regulation_mw
    for row, unit in enumerate(case.units):
        reach_mw[row] = _of_unit(case, unit, schedule, row, taken_mw[row], minutes)
    for index, store in enumerate(case.storage):
        row = len(case.units) + index
        reach_mw[row] = _of_store(case, store, schedule.stored_mwh[index], taken_mw[row], minutes)
    can_be_called = np.array([[_can_be_called(each)] for each in case.resources])
    held_mw = schedule.spin10_mw + schedule.nonsync10_mw + schedule.reserve30_mw * (minutes >= 30)
    return np.maximum(reach_mw * can_be_called * case.is_connected, held_mw).clip(min=0)


def _can_be_called(resource: Resource) -> bool:
    """Interchange is set for the hour and weather is not on call, unless reserves are offered."""
    if resource.technology == "import" or resource.is_intermittent:
        return resource.offers_reserves
    return True


def _of_unit(
    case: Case, unit: Unit, schedule: Schedule, row: int, taken_mw: Floats, minutes: float
) -> Floats:
    on, hours = schedule.on[row], case.durations_h
    reach_mw = np.minimum(unit.max_mw - taken_mw, unit.ramp_mw_per_min * minutes) * on
    if (spare_min := minutes - unit.start_time_min) >= 0:
        climbed_mw = unit.ramp_mw_per_min * spare_min if spare_min else 0.0
        started_mw = np.minimum(unit.min_mw + climbed_mw, unit.max_mw)
        reach_mw = reach_mw + started_mw * _is_ready(unit, on, hours)
    left_mwh = (
        unit.energy_limit_mwh + unit.reserve_energy_mwh - np.cumsum(schedule.energy_mw[row] * hours)
    )
    return np.minimum(reach_mw, _sustained_mw(case, left_mwh))


def _is_ready(unit: Unit, on: Flags, hours: Floats) -> Flags:
    """Offline, and past its minimum down time."""
    state, ready = unit.initial, np.zeros(len(on), dtype=bool)
    down_h = inf if state is None else 0.0 if state.on else state.hours_in_state
    for period, is_on in enumerate(on.tolist()):
        ready[period] = not is_on and down_h + 1e-6 >= unit.min_down_h
        down_h = 0.0 if is_on else down_h + hours[period]
    return ready


def _of_store(
    case: Case, store: Storage, stored_mwh: Floats, taken_mw: Floats, minutes: float
) -> Floats:
    reach_mw = np.minimum(store.discharge_mw - taken_mw, store.ramp_mw_per_min * minutes)
    backed_mw = _sustained_mw(case, stored_mwh * store.discharge_efficiency)
    return np.minimum(reach_mw, backed_mw) * store.in_service


def _sustained_mw(case: Case, energy_mwh: Floats) -> Floats | float:
    duration_h = case.rules.reserve_duration_h
    return energy_mwh / duration_h if duration_h else inf
