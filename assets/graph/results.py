"""From audited clearings to money, security and the comparison."""

from typing import Any

import dagster as dg
import polars as pl

from assets.base.tables.schema import Table
from assets.comparison.tables import BACKCAST, COMPARISON, SECURITY
from assets.graph.metadata import described, markdown, row_counts
from assets.graph.resource import StudyResource
from assets.settlement.tables import SETTLEMENT_TABLES


def result_assets(days: dg.PartitionsDefinition) -> list[dg.AssetsDefinition]:
    def daily(deps: list[str], *tables: Table, **options: Any) -> Any:
        return dg.asset(
            deps=deps,
            partitions_def=days,
            group_name="results",
            kinds={"parquet"},
            metadata=described(*tables),
            **options,
        )

    @daily(["day_ahead_clearing", "real_time_clearing"], *SETTLEMENT_TABLES)
    def settlements(
        context: dg.AssetExecutionContext, study: StudyResource
    ) -> dg.MaterializeResult:
        """The ledger by party and item, and the congestion account."""
        with study.day(context) as run:
            settled = run.settlements.values()
        ledger = pl.concat(tables["ledger"] for tables in settled)
        by_role = ledger.pivot(
            "design", index="role", values="amount_usd", aggregate_function="sum"
        )
        return dg.MaterializeResult(metadata=row_counts(settled) | {"received": markdown(by_role)})

    @daily(["day_ahead_clearing", "real_time_clearing"], SECURITY)
    def security(context: dg.AssetExecutionContext, study: StudyResource) -> dg.MaterializeResult:
        """Where each design's reserves could not have restored flows after a contingency."""
        with study.day(context) as run:
            return dg.MaterializeResult(metadata=row_counts(run.security.values()))

    @daily(["day_ahead_clearing"], BACKCAST)
    def backcast(context: dg.AssetExecutionContext, study: StudyResource) -> dg.MaterializeResult:
        """The baseline beside posted prices, fuel mix and flows."""
        with study.day(context) as run:
            rows = run.backcast["backcast"]
        errors = rows.group_by("quantity", maintain_order=True).agg(
            mean_absolute_error=(pl.col("modelled") - pl.col("posted")).abs().mean()
        )
        return dg.MaterializeResult(
            metadata=row_counts([run.backcast]) | {"errors": markdown(errors)}
        )

    all_ran = dg.AssetCheckSpec(
        "all_designs_ran", asset="comparison", description="No design lacked an input."
    )

    @daily(["settlements", "security", "backcast"], COMPARISON, check_specs=[all_ran])
    def comparison(context: dg.AssetExecutionContext, study: StudyResource) -> dg.MaterializeResult:
        """Each design against the baseline. Materializing this publishes the day."""
        with study.day(context) as run:
            rows = run.publish()
        savings = {
            f"{design} {market} saving_usd": usd
            for design, market, usd in rows.filter(pl.col("verdict") != "baseline")
            .select("design", "market", "saving_usd")
            .rows()
        }
        blocked = "\n".join(
            f"design '{name}' did not run: {cause}" for name, cause in run.blocked.items()
        )
        return dg.MaterializeResult(
            metadata={"comparison": markdown(rows.drop("day"))} | savings,
            check_results=[dg.AssetCheckResult(passed=not blocked, description=blocked or None)],
        )

    return [settlements, security, backcast, comparison]
