"""Forecast errors, uncertainty requirements and scarcity inputs."""

from typing import Any

import dagster as dg
import polars as pl

from assets.base.tables.schema import Table
from assets.graph.metadata import described, markdown, row_counts
from assets.graph.resource import StudyResource
from assets.ingest.event_tables import ACTIVATIONS, ALERTS, TRIPS
from assets.requirements.tables import ERROR_METRICS, FORECAST_ERRORS, UNCERTAINTY

_UNUSED: dg.MaterializeResult = dg.MaterializeResult(
    metadata={"note": "No design of this run needs it."}
)


def requirement_assets(days: dg.PartitionsDefinition) -> list[dg.AssetsDefinition]:
    def daily(deps: list[str], *tables: Table) -> Any:
        return dg.asset(
            deps=deps, partitions_def=days, group_name="requirements", metadata=described(*tables)
        )

    @daily(["topology", "fleet", "load"], FORECAST_ERRORS, ERROR_METRICS)
    def forecast_errors(
        context: dg.AssetExecutionContext, study: StudyResource
    ) -> dg.MaterializeResult:
        """The errors and system-wide metrics that the day rests on. A prior year's are kept once."""
        with study.day(context) as run:
            if not run.uncertainty:
                return _UNUSED
            history = run.inputs.rules.errors.history(0)
        metrics = markdown(run.uncertainty["error_metrics"].drop("span"))
        return dg.MaterializeResult(
            metadata={
                "span": history.span,
                "dagster/row_count": history.rows.height,
                "metrics": metrics,
            }
        )

    @daily(["forecast_errors"], UNCERTAINTY)
    def uncertainty_requirements(
        context: dg.AssetExecutionContext, study: StudyResource
    ) -> dg.MaterializeResult:
        """Hourly requirements by area: day-ahead 30-minute, and real-time 30- and 10-minute."""
        with study.day(context) as run:
            if not run.uncertainty:
                return _UNUSED
        means = (
            run.uncertainty["uncertainty"]
            .group_by("market", "area", "product", maintain_order=True)
            .agg(pl.col("requirement_mw").mean())
        )
        return dg.MaterializeResult(metadata={"means": markdown(means)})

    @daily(["topology", "fleet", "load"], ACTIVATIONS, ALERTS, TRIPS)
    def scarcity_inputs(
        context: dg.AssetExecutionContext, study: StudyResource
    ) -> dg.MaterializeResult:
        """The day's activations, alerts and trips. Their requirements depend on each dispatch, so
        the real-time clearing stores those, with the adjusted demand curves."""
        with study.day(context) as run:
            tables = run.scarcity_inputs()
        return dg.MaterializeResult(metadata=row_counts([tables])) if tables else _UNUSED

    return [forecast_errors, uncertainty_requirements, scarcity_inputs]
