"""A market that has cleared under one design, as it was stored and audited."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from assets.base.stages.stage import Check
from assets.base.stages.task import Task
from assets.base.store.store import Bundle
from assets.base.tables.schema import Tables
from assets.clearing.outcome_tables import Labels, stored_positions
from assets.clearing.tables import VIOLATIONS
from model.audit.findings import Violation
from model.clearing.schedule import Schedule
from model.reserves.design import Design
from model.settlement.positions import Positions
from model.system.case import Case

_SHOWN = (
    "design",
    "production_cost_usd",
    "shortage_cost_usd",
    "objective_usd",
    "bound_usd",
    "gap",
    "gap_met",
)


@dataclass(frozen=True, eq=False)
class Cleared:
    labels: Labels
    case: Case
    design: Design
    bundle: Bundle
    audit: Bundle

    @property
    def tables(self) -> Tables:
        return self.bundle.tables

    @property
    def violations(self) -> pl.DataFrame:
        return self.audit.tables["violations"]

    @cached_property
    def positions(self) -> Positions:
        return stored_positions(self.case, self.tables)

    @property
    def schedule(self) -> Schedule:
        return self.positions.schedule


def kept_audit(
    task: Task, label: str, cleared: Bundle, labels: Labels, find: Callable[[], Sequence[Violation]]
) -> Bundle:
    """The audit is part of the clearing's own stage, so that no executor can separate the two."""

    def make() -> Tables:
        rows = labels.listed(VIOLATIONS, [vars(each) for each in find()])
        return {"violations": rows.fill_nan(None)}

    return task.keep(f"{label}_audit", cleared.identity, [VIOLATIONS], make, [labels.design])


def _first_violation(market: Mapping[str, Cleared]) -> str | None:
    for cleared in market.values():
        if (found := cleared.violations).height:
            start, _, design, check, subject, amount = found.row(0)
            return (
                f"the audit found {found.height} violation(s) under design '{design}', first "
                f"'{check}' for {subject} at {start:%Y-%m-%d %H:%M} UTC, by {amount}; all are in "
                f"the results folder, in {cleared.audit.place}/violations.parquet"
            )
    return None


AUDIT = Check(
    "audit",
    "Rechecks the stored schedules, costs and prices, and replays each contingency, with independent code.",
    _first_violation,
    blocking=True,
)


def shown_clearings(market: Mapping[str, Cleared]) -> dict[str, Any]:
    if not market:
        return {"note": "This run has no real time."}
    violations = pl.concat(each.violations for each in market.values())
    clearings = pl.concat(each.tables["clearings"] for each in market.values()).select(_SHOWN)
    first = {"first violations": violations} if violations.height else {}
    return {"clearings": clearings, "violations": violations.height} | first
