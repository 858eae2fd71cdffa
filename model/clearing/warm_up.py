"""A plausible last night, from a rough clearing of the day before.

Storage keeps its stated level. Units go by name, so that the order of a table cannot change the
state that a day starts from.
"""

from dataclasses import replace

import numpy as np

from model.arrays import Floats, by_period
from model.clearing.passes import commit_for_forecast, explained, opened
from model.clearing.readout import read_schedule
from model.clearing.schedule import Schedule
from model.clearing.state import SystemState, final_state
from model.program.search import Effort, search
from model.reserves.design import Design
from model.system.case import Case

# Its first whole schedule will do.
EFFORT = Effort(gap=0.02, rounds=0)


def warm_up(day_before: Case, baseline: Design, *, forecast_pass: bool = True) -> SystemState:
    """From a whole schedule. A unit that the forecast pass adds ends the day at its minimum."""
    case = _by_name(day_before)
    market = opened(case, baseline).market
    with explained(case, baseline, "bid pass"):
        # On the whole relaxation: another path to a schedule this rough would move the start of
        # a stored study's days by more than their gaps.
        proof, values = search(market.program, EFFORT)
    schedule = read_schedule(market, values)
    if forecast_pass and case.forecast_load_mw is not None:
        bid_on = schedule.on[: len(case.units)]
        on = commit_for_forecast(case, baseline, bid_on, EFFORT, proof.objective)
        added_mw = _limits_mw(case)[0] * (on & ~bid_on)
        schedule = _with_units(schedule, on, schedule.energy_mw[: len(on)] + added_mw)
    return SystemState(final_state(case, schedule).units)


def relaxed_warm_up(day_before: Case, baseline: Design) -> SystemState:
    """From the relaxation, with no search. A unit is online where at least half of it is, at the
    output that the whole of it would have."""
    case = _by_name(day_before)
    start = opened(case, baseline)
    with explained(case, baseline, "bid pass"):
        values = start.solver.solve().values
    schedule, share = read_schedule(start.market, values), start.market.units.commitment.on
    on, energy_mw = schedule.on[: len(case.units)], schedule.energy_mw[: len(case.units)]
    whole_mw = energy_mw / np.maximum(share.value(values), 0.5)
    whole_mw = np.minimum(whole_mw, np.maximum(_limits_mw(case)[1], energy_mw))
    return SystemState(final_state(case, _with_units(schedule, on, whole_mw * on)).units)


def _by_name(case: Case) -> Case:
    return replace(case, units=tuple(sorted(case.units, key=lambda unit: unit.name)))


def _limits_mw(case: Case) -> tuple[Floats, Floats]:
    max_mw = by_period((unit.max_mw for unit in case.units), case.periods)
    return np.minimum(by_period((unit.min_mw for unit in case.units), case.periods), max_mw), max_mw


def _with_units(schedule: Schedule, on: np.ndarray, energy_mw: Floats) -> Schedule:
    return replace(
        schedule,
        on=np.vstack([on, schedule.on[len(on) :]]),
        energy_mw=np.vstack([energy_mw, schedule.energy_mw[len(on) :]]),
    )
