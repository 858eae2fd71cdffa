"""The stage that reruns each design in real time, and audits what was stored."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from assets.base.day import FIVE_MINUTES
from assets.base.stages.stage import stage
from assets.base.stages.task import Task
from assets.base.tables.columns import REAL_TIME
from assets.base.tables.schema import Tables
from assets.clearing.cleared import AUDIT, Cleared, kept_audit, shown_clearings
from assets.clearing.outcome_tables import (
    Extras,
    Labels,
    by_subject,
    outcome_tables,
    stored_schedule,
)
from assets.clearing.real_time_tables import (
    DEMAND_CURVES,
    OPERATING_CAPACITY,
    REAL_TIME_TABLES,
    SCARCITY,
)
from assets.clearing.start import STATE, state_table, stored_state
from assets.clearing.stored_audit import audit_tables
from assets.requirements.day_designs import DayDesigns
from assets.requirements.design import DayRules
from assets.requirements.events import RealTimeInputs
from model.arrays import Floats, by_period
from model.clearing.schedule import Prices
from model.clearing.state import SystemState, final_state, starting_from
from model.real_time.day import RealTimeDay
from model.real_time.outlook import Outlook
from model.real_time.periods import at_periods
from model.real_time.pick_up import PickUpRules
from model.real_time.rolling import roll_through
from model.real_time.scarcity import ScarcityRules, scarcity_requirement_mw
from model.reserves.design import Design, Product
from model.system.case import Case
from model.system.resources import UnitState


@dataclass(frozen=True, eq=False)
class ClearedRealTime(Cleared):
    """`case` and `design` are those of the five-minute intervals, in hindsight."""

    tripped: tuple[str, ...]


@stage("markets", *REAL_TIME_TABLES, grants=("yesterday",), check=AUDIT, shown=shown_clearings)
def real_time_clearing(
    task: Task,
    day_ahead_clearing: dict[str, Cleared],
    scarcity_inputs: RealTimeInputs | None,
    uncertainty_requirements: DayDesigns,
) -> dict[str, ClearedRealTime]:
    """RTC and RTD under each design. Empty unless the run asks for real time."""
    if scarcity_inputs is None:
        return {}
    rules = uncertainty_requirements.rules
    # Water and stored energy are worth the same under every design, or savings would include it.
    prices = day_ahead_clearing[task.study.settings.baseline].positions.prices
    return {
        name: _cleared(task, ahead, scarcity_inputs, rules, prices)
        for name, ahead in day_ahead_clearing.items()
    }


def _evening(task: Task, design: str) -> tuple[dict[str, UnitState], list[str]]:
    """Where a chained day's units were left by yesterday's dispatch, or a notice."""
    settings = task.study.settings
    if not (
        settings.chained and task.study.real_time.crosses_midnight and task.day > settings.first_day
    ):
        return {}, []
    if (found := task.published_yesterday(design, "real_time", STATE)) is None:
        return {}, ["the day before has no real time, so this one starts from its day-ahead state"]
    return stored_state(found[1]).units, []


def _cleared(
    task: Task, ahead: Cleared, inputs: RealTimeInputs, rules: DayRules, prices: Prices
) -> ClearedRealTime:
    name, actuals = ahead.design.name, inputs.actuals
    evening, unchained = _evening(task, name)
    day = replace(real_time_day(ahead, inputs, rules), prices=prices, evening=evening)
    labels = Labels(task.day, REAL_TIME, name, rules.day.starts(FIVE_MINUTES))
    fast_start_min = task.study.settings.pricing.fast_start_min
    notices = [
        f"real time runs on {actuals.basis}",
        *actuals.notices,
        *unchained,
        *rules.notices(name, REAL_TIME),
    ]
    outlook, units = Outlook(day), (inputs.offered or rules.inputs).tables["units"]
    seen: list[Any] = []

    def make() -> Tables:
        result = roll_through(outlook, ahead.positions.injection_mw, fast_start_min)
        schedule = result.outcome.schedule
        case, design, scarcity_mw = outlook.hindsight(result.capacity_mw, schedule)
        seen.extend([case, design])
        extras = Extras(
            units,
            {"bid_cost_usd": 0.0, "basis": actuals.basis},
            notices,
            uncertainty_mw=day.uncertainty.mw if day.uncertainty else {},
            scarcity_mw=scarcity_mw,
        )
        return outcome_tables(case, result.outcome, labels, extras) | {
            "operating_capacity": labels.grid(
                OPERATING_CAPACITY, {"zone": case.grid.zones}, capacity_mw=result.capacity_mw
            ),
            **_scarcity_tables(day, labels, design, result.capacity_mw),
            "state": state_table(final_state(case, schedule)),
        }

    made_from = (ahead.bundle.identity, day, notices, units)
    bundle = task.keep("real_time", made_from, [*REAL_TIME_TABLES, STATE], make, [name])
    case, design = seen or _stored_hindsight(outlook, bundle.tables)
    audited = kept_audit(
        task,
        "real_time",
        bundle,
        labels,
        lambda: audit_tables(case, design, bundle.tables, fast_start_min, is_real_time=True),
    )
    tripped = tuple(trip.element for trip in day.trips if trip.kind != "branch")
    return ClearedRealTime(labels, case, design, bundle, audited, tripped)


def _stored_hindsight(outlook: Outlook, tables: Tables) -> tuple[Case, Design]:
    capacity_mw = by_subject(tables["operating_capacity"], "capacity_mw", outlook.day.intervals)
    return outlook.hindsight(capacity_mw, stored_schedule(outlook.expected, tables))[:2]


def real_time_day(ahead: Cleared, inputs: RealTimeInputs, rules: DayRules) -> RealTimeDay:
    name, settings = ahead.design.name, rules.study.real_time
    scarcity = settings.scarcity
    actuals, events = inputs.actuals, inputs.events
    hours = np.arange(12 * ahead.case.periods) // 12
    case = ahead.case
    if inputs.offered is not None:
        states = {unit.name: unit.initial for unit in case.units if unit.initial is not None}
        case = starting_from(replace(case, units=inputs.offered.case.units), SystemState(states))
    return RealTimeDay(
        case=case,
        schedule=ahead.schedule,
        prices=ahead.positions.prices,
        design=rules.design(name, REAL_TIME),
        system=rules.system,
        load_mw=actuals.load_mw,
        load_forecast_mw=actuals.load_forecast_mw,
        available_mw=actuals.available_mw,
        uncertainty=at_periods(rules.uncertainty(name, REAL_TIME), hours),
        regions=events.regions,
        scarcity=ScarcityRules(scarcity.price, rules.rules_date < scarcity.first_step_until),
        alerts=events.alerts,
        trips=events.trips,
        reserves_are_free=settings.reserves_are_free,
        pick_up=PickUpRules(**settings.pick_up.model_dump()) if settings.pick_up else None,
        idle_turbines_price=settings.idle_turbines_price,
        rotating_stores=inputs.rotating_stores,
    )


def _scarcity_tables(
    day: RealTimeDay, labels: Labels, design: Design, capacity_mw: Floats
) -> Tables:
    regions: list[dict[str, Any]] = []
    for region in day.regions:
        columns = {
            "expected_mw": region.expected_mw.sum(axis=0),
            "available_capacity_mw": (capacity_mw * region.is_active).sum(axis=0),
            "requirement_mw": scarcity_requirement_mw(region, capacity_mw),
        }
        regions += [
            {"period": at, "region": region.name} | {name: mw[at] for name, mw in columns.items()}
            for at in np.flatnonzero(region.is_active.any(axis=0)).tolist()
        ]
    curves = [
        vars(step)
        | {
            "period": at,
            "area": requirement.area.name,
            "step": number,
            "price": prices[at],
            "fixed_mw": fixed_mw[at],
        }
        for requirement in design.requirements
        if requirement.product == Product.TOTAL_30
        for number, step in enumerate(requirement.steps, start=1)
        for prices, fixed_mw in [by_period([step.usd_per_mwh, step.fixed_mw], day.intervals)]
        for at in sorted({row["period"] for row in regions})
    ]
    return {
        "scarcity": labels.listed(SCARCITY, regions),
        "demand_curves": labels.listed(DEMAND_CURVES, curves),
    }
