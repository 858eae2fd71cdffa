"""The baseline's day-ahead result beside what was posted."""

import polars as pl

from assets.clearing.day_ahead import DayAhead
from assets.comparison.tables import BACKCAST

_KINDS = dict.fromkeys(["steam", "combined_cycle", "gas_turbine"], "thermal") | {"storage": "hydro"}
WITH_UNSCHEDULED = "thermal with unscheduled load"


def backcast_table(baseline: DayAhead, posted: pl.DataFrame) -> pl.DataFrame:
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
    load = baseline.inputs.tables["load"]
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
