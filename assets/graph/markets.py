"""The clearings, each with its audit as a blocking check."""

from collections.abc import Iterable
from typing import Any

import dagster as dg
import polars as pl

from assets.clearing.day_ahead import DayAhead
from assets.clearing.real_time import RealTime
from assets.clearing.tables import CLEARING_TABLES
from assets.graph.day_run import AuditError, DayRun
from assets.graph.metadata import described, markdown, row_counts
from assets.graph.resource import StudyResource

_SHOWN = (
    "design",
    "production_cost_usd",
    "shortage_cost_usd",
    "objective_usd",
    "bound_usd",
    "gap",
    "gap_met",
)


def _cleared(run: DayRun, stages: Iterable[DayAhead | RealTime]) -> dg.MaterializeResult:
    """The audit is part of the same step, so that no executor can separate the two."""
    listed = list(stages)
    metadata: dict[str, Any] = row_counts(stage.tables for stage in listed)
    found: dict[str, Any] = {"violations": sum(stage.violations.height for stage in listed)}
    if listed:
        metadata["clearings"] = markdown(
            pl.concat(s.tables["clearings"] for s in listed).select(_SHOWN)
        )
        metadata |= {f"{s.labels.design} path": run.store.folder.path(s.place) for s in listed}
    try:
        run.require_clean(listed)
        verdict = "No violation."
    except AuditError as error:
        verdict = str(error)
        found["first"] = markdown(pl.concat(stage.violations for stage in listed))
    check = dg.AssetCheckResult(
        check_name="audit", passed=not found["violations"], description=verdict, metadata=found
    )
    return dg.MaterializeResult(metadata=metadata, check_results=[check])


def market_assets(days: dg.PartitionsDefinition) -> list[dg.AssetsDefinition]:
    def clearing(name: str, *deps: str) -> Any:
        audit = dg.AssetCheckSpec(
            "audit",
            asset=name,
            blocking=True,
            description="Rechecks the stored schedules, and replays each contingency, with independent code.",
        )
        return dg.asset(
            name=name,
            deps=deps,
            partitions_def=days,
            group_name="markets",
            kinds={"highs", "parquet"},
            check_specs=[audit],
            metadata=described(*CLEARING_TABLES),
        )

    @dg.asset(
        deps=["topology", "fleet", "load"],
        partitions_def=days,
        group_name="markets",
        kinds={"highs"},
    )
    def initial_state(
        context: dg.AssetExecutionContext, study: StudyResource
    ) -> dg.MaterializeResult:
        """Each unit at midnight: from history, a warm-up on the day before, or a chained day."""
        with study.day(context) as run:
            return dg.MaterializeResult(
                metadata={name: start.basis for name, start in run.starts.items()}
            )

    @clearing("day_ahead_clearing", "initial_state", "uncertainty_requirements")
    def day_ahead(context: dg.AssetExecutionContext, study: StudyResource) -> dg.MaterializeResult:
        """The bid, forecast and redispatch passes under each design."""
        with study.day(context) as run:
            return _cleared(run, run.day_ahead.values())

    @clearing(
        "real_time_clearing", "day_ahead_clearing", "scarcity_inputs", "uncertainty_requirements"
    )
    def real_time(context: dg.AssetExecutionContext, study: StudyResource) -> dg.MaterializeResult:
        """RTC and RTD under each design. Empty unless the run asks for real time."""
        with study.day(context) as run:
            return _cleared(run, run.real_time.values())

    return [initial_state, day_ahead, real_time]
