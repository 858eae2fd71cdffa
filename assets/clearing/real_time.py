"""Reruns one design in real time, and audits what was stored."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from assets.base.day import FIVE_MINUTES
from assets.base.store.fingerprints import fingerprint
from assets.base.tables.columns import REAL_TIME
from assets.base.tables.schema import Tables
from assets.clearing.day_ahead import DayAhead, violation_tables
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
from assets.clearing.tables import VIOLATIONS
from model.arrays import Floats, by_period
from model.audit.audit import audit
from model.clearing.schedule import Schedule
from model.real_time.day import RealTimeDay
from model.real_time.outlook import Outlook
from model.real_time.periods import at_periods
from model.real_time.rolling import clear_real_time
from model.real_time.scarcity import ScarcityRules, scarcity_requirement_mw
from model.reserves.design import Design, Product
from model.system.case import Case


@dataclass
class RealTime:
    day_ahead: DayAhead

    @property
    def labels(self) -> Labels:
        day = self.day_ahead.inputs.day
        return Labels(day.date, REAL_TIME, self.day_ahead.design.name, day.starts(FIVE_MINUTES))

    @cached_property
    def day(self) -> RealTimeDay:
        ahead, inputs = self.day_ahead, self.day_ahead.inputs
        name, scarcity = ahead.design.name, inputs.study.real_time.scarcity
        actuals, events = inputs.actuals, inputs.events
        hours = np.arange(12 * ahead.start.case.periods) // 12
        return RealTimeDay(
            case=ahead.start.case,
            schedule=ahead.schedule,
            prices=ahead.positions.prices,
            design=inputs.rules.design(name, REAL_TIME),
            system=inputs.rules.system,
            load_mw=actuals.load_mw,
            load_forecast_mw=actuals.load_forecast_mw,
            available_mw=actuals.available_mw,
            uncertainty=at_periods(inputs.rules.uncertainty(name, REAL_TIME), hours),
            regions=events.regions,
            scarcity=ScarcityRules(
                scarcity.price, inputs.rules.rules_date < scarcity.first_step_until
            ),
            alerts=events.alerts,
            trips=events.trips,
        )

    @cached_property
    def _notices(self) -> list[str]:
        inputs = self.day_ahead.inputs
        return [
            f"real time runs on {inputs.actuals.basis}",
            *inputs.actuals.notices,
            *inputs.rules.notices(self.day_ahead.design.name, REAL_TIME),
        ]

    @cached_property
    def place(self) -> str:
        return f"real_time/{self.labels.day}/{fingerprint(self.day_ahead.place, self.day, self._notices)}"

    @cached_property
    def tables(self) -> Tables:
        return self.day_ahead.store.ensure(self.place, REAL_TIME_TABLES, self._clear)

    def _clear(self) -> Tables:
        inputs, day, labels = self.day_ahead.inputs, self.day, self.labels
        result = clear_real_time(
            day, self.day_ahead.positions.injection_mw, inputs.study.settings.pricing.fast_start_min
        )
        case, design, scarcity_mw = Outlook(day).hindsight(result.capacity_mw)
        extras = Extras(
            inputs.tables["units"],
            {"bid_cost_usd": 0.0, "basis": inputs.actuals.basis},
            self._notices,
            uncertainty_mw=day.uncertainty.mw if day.uncertainty else {},
            scarcity_mw=scarcity_mw,
        )
        return outcome_tables(case, result.outcome, labels, extras) | {
            "operating_capacity": labels.grid(
                OPERATING_CAPACITY, {"zone": case.grid.zones}, capacity_mw=result.capacity_mw
            ),
            **self._scarcity_tables(design, result.capacity_mw),
        }

    def _scarcity_tables(self, design: Design, capacity_mw: Floats) -> Tables:
        regions: list[dict[str, Any]] = []
        for region in self.day.regions:
            columns = {
                "expected_mw": region.expected_mw.sum(axis=0),
                "available_capacity_mw": (capacity_mw * region.is_active).sum(axis=0),
                "requirement_mw": scarcity_requirement_mw(region, capacity_mw),
            }
            regions += [
                {"period": at, "region": region.name}
                | {name: mw[at] for name, mw in columns.items()}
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
            for prices, fixed_mw in [
                by_period([step.usd_per_mwh, step.fixed_mw], self.day.intervals)
            ]
            for at in sorted({row["period"] for row in regions})
        ]
        return {
            "scarcity": self.labels.listed(SCARCITY, regions),
            "demand_curves": self.labels.listed(DEMAND_CURVES, curves),
        }

    @cached_property
    def _hindsight(self) -> tuple[Case, Design]:
        capacity_mw = by_subject(
            self.tables["operating_capacity"], "capacity_mw", self.day.intervals
        )
        return Outlook(self.day).hindsight(capacity_mw)[:2]

    @property
    def case(self) -> Case:
        return self._hindsight[0]

    @cached_property
    def schedule(self) -> Schedule:
        return stored_schedule(self.case, self.tables)

    @property
    def audit_place(self) -> str:
        return f"{self.place}/audit"

    @cached_property
    def violations(self) -> pl.DataFrame:
        def make() -> Tables:
            return violation_tables(audit(*self._hindsight, self.schedule), self.labels)

        return self.day_ahead.store.ensure(self.audit_place, [VIOLATIONS], make)["violations"]
