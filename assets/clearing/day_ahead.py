"""Clears one design day-ahead, and audits what was stored."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version

import polars as pl

from assets.base.store.fingerprints import fingerprint
from assets.base.store.store import Store
from assets.base.tables.columns import DAY_AHEAD
from assets.base.tables.schema import Tables
from assets.clearing.initial_state import STATE, Start, state_table
from assets.clearing.outcome_tables import Extras, Labels, outcome_tables, stored_positions
from assets.clearing.tables import CLEARING_TABLES, VIOLATIONS
from assets.ingest.day_inputs import DayInputs
from model import MODEL_VERSION
from model.audit.audit import audit
from model.audit.findings import Violation
from model.clearing.passes import clear_day_ahead
from model.clearing.schedule import Schedule
from model.clearing.state import final_state
from model.program.search import Effort
from model.reserves.design import Design
from model.settlement.positions import Positions
from model.system.case import Case


@dataclass
class DayAhead:
    inputs: DayInputs
    store: Store
    start: Start
    design: Design

    @property
    def labels(self) -> Labels:
        day = self.inputs.day
        return Labels(day.date, DAY_AHEAD, self.design.name, day.hours)

    @cached_property
    def place(self) -> str:
        inputs, settings = self.inputs, self.inputs.study.settings
        made_from = fingerprint(
            MODEL_VERSION,
            version("highspy"),
            self.start,
            self.design,
            settings.solver,
            settings.pricing,
            inputs.tables["units"].select("co2_t_per_mwh", "co2_t_per_h"),
            self._notices,
        )
        return f"day_ahead/{inputs.day.date}/{made_from}"

    @cached_property
    def _notices(self) -> list[str]:
        notices = [*self.inputs.notices, *self.inputs.rules.notices(self.design.name)]
        if self.start.case.forecast_load_mw is None:
            notices.append("there is no load forecast, so the forecast pass did not run")
        return notices

    @cached_property
    def tables(self) -> Tables:
        return self.store.ensure(self.place, [*CLEARING_TABLES, STATE], self._clear)

    def _clear(self) -> Tables:
        case, settings = self.start.case, self.inputs.study.settings
        solver = settings.solver
        effort = Effort(solver.gap, rounds=solver.rounds, max_nodes=solver.max_nodes)
        cleared = clear_day_ahead(
            case, self.design, effort, fast_start_min=settings.pricing.fast_start_min
        )
        proof, added = cleared.bid_pass, self.inputs.rules.uncertainty(self.design.name, DAY_AHEAD)
        extras = Extras(
            self.inputs.tables["units"],
            {
                "bid_cost_usd": cleared.bid_cost_usd,
                "objective_usd": proof.objective,
                "bound_usd": proof.bound,
                "gap": proof.gap,
                "gap_met": proof.gap <= solver.gap + 1e-9,
                "basis": self.start.basis,
            },
            self._notices,
            cleared.forecast_commitment,
            added.mw if added else {},
        )
        state = state_table(final_state(case, cleared.outcome.schedule))
        return outcome_tables(case, cleared.outcome, self.labels, extras) | {"state": state}

    @cached_property
    def positions(self) -> Positions:
        return stored_positions(self.start.case, self.tables)

    @property
    def schedule(self) -> Schedule:
        return self.positions.schedule

    @property
    def case(self) -> Case:
        return self.start.case

    @property
    def audit_place(self) -> str:
        return f"{self.place}/audit"

    @cached_property
    def violations(self) -> pl.DataFrame:
        def make() -> Tables:
            return violation_tables(audit(self.start.case, self.design, self.schedule), self.labels)

        return self.store.ensure(self.audit_place, [VIOLATIONS], make)["violations"]


def violation_tables(violations: Sequence[Violation], labels: Labels) -> Tables:
    return {
        "violations": labels.listed(VIOLATIONS, [vars(each) for each in violations]).fill_nan(None)
    }
