"""The baseline's result beside what was posted."""

from typing import Any

import polars as pl

from assets.base.stages.stage import stage
from assets.base.stages.task import Task
from assets.base.tables.schema import Tables
from assets.clearing.cleared import Cleared
from assets.clearing.real_time import ClearedRealTime
from assets.comparison.real_time_backcast import real_time_backcast
from assets.comparison.tables import BACKCAST
from assets.ingest.source_files import SourceFiles

_KINDS = dict.fromkeys(["steam", "combined_cycle", "gas_turbine"], "thermal") | {"storage": "hydro"}
WITH_UNSCHEDULED = "thermal with unscheduled load"


def _shown(rows: pl.DataFrame) -> dict[str, Any]:
    error = (pl.col("modelled") - pl.col("posted")).abs().mean()
    return {"errors": rows.group_by("quantity", maintain_order=True).agg(mean_absolute_error=error)}


@stage("results", BACKCAST, shown=_shown)
def backcast(
    task: Task,
    source_files: SourceFiles,
    load: Tables,
    day_ahead_clearing: dict[str, Cleared],
    real_time_clearing: dict[str, ClearedRealTime],
) -> pl.DataFrame:
    """The baseline beside posted prices, fuel mix and flows. Empty for a case with no posted history."""
    name, source, day = task.study.settings.baseline, source_files.source, task.study.day(task.day)
    baseline, real_time = day_ahead_clearing[name], real_time_clearing.get(name)
    if (posted := source.posted(day)) is None:
        return BACKCAST.of_rows()
    prices = source.posted_in_real_time(day) if real_time else None

    def make() -> Tables:
        parts = [backcast_table(baseline, posted, load["load"])]
        if real_time and prices is not None:
            parts.append(real_time_backcast(real_time.tables["zonal_prices"], prices, posted))
        return {"backcast": pl.concat(parts)}

    cleared = [each.bundle.identity for each in (baseline, real_time) if each]
    made_from = (cleared, posted, prices, load["load"])
    return task.keep("backcast", made_from, [BACKCAST], make, [name]).tables["backcast"]


def backcast_table(baseline: Cleared, posted: pl.DataFrame, load: pl.DataFrame) -> pl.DataFrame:
    tables, start = baseline.tables, "interval_start"
    prices = tables["zonal_prices"].unpivot(
        ["lbmp", "spin10", "nonsync10", "reserve30", "regulation"],
        index=[start, "zone"],
        variable_name="quantity",
    )
    # The fuel mix counts what pumped storage makes, and not what it uses.
    generation = (
        tables["schedules"]
        .group_by(start, location=pl.col("technology").replace(_KINDS), maintain_order=True)
        .agg(modelled=pl.col("energy_mw").clip(0).sum())
        .with_columns(quantity=pl.lit("generation_mw"))
    )
    modelled = pl.concat(
        [
            prices.select(start, "quantity", location="zone", modelled="value"),
            generation,
            tables["flows"].select(
                start, quantity=pl.lit("flow_mw"), location="element", modelled="flow_mw"
            ),
        ],
        how="diagonal",
    )
    both = posted.join(modelled, on=[start, "quantity", "location"], maintain_order="left")

    # Metered output also served the load that nobody scheduled day-ahead, mostly from fossil units.
    if not load["actual_mw"].has_nulls():
        positions = baseline.positions
        scheduled_mw = (
            positions.served_load_mw + positions.bids_by_bus_mw(virtual_load=1, virtual_supply=-1)
        ).sum(axis=0)
        actual_mw = load.group_by(start).agg(pl.col("actual_mw").sum()).sort(start)["actual_mw"]
        thermal = both.filter(pl.col("location") == "thermal")
        if thermal.height:
            adjusted = thermal.with_columns(
                location=pl.lit(WITH_UNSCHEDULED),
                modelled=pl.col("modelled") + (actual_mw - scheduled_mw),
            )
            both = pl.concat([both, adjusted])
    return BACKCAST.completed(both)
