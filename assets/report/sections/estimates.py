"""Households, generators and the capacity market."""

from dataclasses import replace
from typing import Any

import polars as pl

from assets.comparison.band import ALL_ZONES
from assets.comparison.consumer_impact.estimates import DAYS_A_YEAR
from assets.report.charts import DESIGN, chart, dollar_chart, series, tones
from assets.report.exhibit import RANK, Exhibit, Field, change, number
from assets.report.figures import Figures
from assets.report.names import natural, worded

A_MONTH, PER_MWH = "$ a month", "$/MWh"
# The workbook gives these names to the cells of the household's two inputs.
CONSUMPTION, PASSED_ON = "Consumption", "PassedOn"
_BILLED_MWH = f"{CONSUMPTION}/1000*{PASSED_ON}/100"


def shown(figures: Figures) -> dict[str, Any]:
    households = _households(figures)
    rows = households.rows
    low, high = rows["low_usd_per_month"], rows["high_usd_per_month"]
    bills = series("Change", rows["change_usd_per_month"], tones(low, high), low=low, high=high)
    technologies = (
        figures.parties.filter(group="generator")
        .with_columns(worded(figures.names.technology, "party"))
        .sort("net_gain_usd", "party", descending=True)
    )
    always = {
        "household": _household(figures),
        "households": households,
        "generators": _generators(figures),
    }
    if not figures.is_comparison:
        return always
    return always | {
        "bills": chart("bars", rows["zone"], [bills], "Change in a household's bill, $ a month"),
        "technologies": dollar_chart(
            "bars",
            technologies["party"],
            [series("Change", technologies["net_gain_usd"], DESIGN)],
            "Change in net revenue",
        ),
        "capacity": _capacity(figures),
    }


def _household(figures: Figures) -> Exhibit:
    home = figures.consumers.settings.household
    rows = pl.DataFrame({CONSUMPTION: home.monthly_kwh, PASSED_ON: 100 * home.pass_through_share})
    fields = [
        number(CONSUMPTION, "Consumption", "kWh a month", is_editable=True),
        number(PASSED_ON, "Share of a change that is passed on", "%", is_editable=True),
    ]
    about = "Edit the shaded cells: the bills and the capacity estimate follow."
    return Exhibit("Household inputs", about, rows.cast(pl.Float64), fields)


def _households(figures: Figures) -> Exhibit:
    in_all = pl.col("zone") == ALL_ZONES
    rows = figures.households.with_columns(
        worded(figures.names.zone, "zone"), pl.when(in_all).then(pl.lit("total")).alias(RANK)
    ).sort(pl.col(RANK).is_not_null(), natural("zone"))
    ends = {"change": "Found", "low": "Band from", "high": "To"}
    fields = [
        Field("zone", "Zone"),
        *(
            change(
                f"{end}_usd_per_month",
                heading,
                A_MONTH,
                2,
                group="Change in the bill",
                formula=f"{{{end}_usd_per_mwh}}*{_BILLED_MWH}",
            )
            for end, heading in ends.items()
        ),
        number(
            "baseline_usd_per_month",
            figures.labels[0],
            A_MONTH,
            2,
            group="Wholesale cost",
            formula=f"{{baseline_usd_per_mwh}}*{CONSUMPTION}/1000",
        ),
        number("baseline_usd_per_mwh", figures.labels[0], PER_MWH, 2, group="Wholesale cost"),
        change("change_usd_per_mwh", "Change", PER_MWH, 2, group="Wholesale cost"),
        *(
            change(
                f"{end}_usd_per_mwh", ends[end], PER_MWH, 2, group="Wholesale cost", is_detail=True
            )
            for end in ("low", "high")
        ),
    ]
    return Exhibit(
        "Households", "A household's monthly bill in each zone, as formulas.", rows, fields
    )


def _generators(figures: Figures) -> Exhibit:
    names = figures.names
    rows = (
        figures.consumers.generators("study")
        .with_columns(
            worded(names.of, "generator"),
            worded(names.of, "zone"),
            worded(names.technology, "technology"),
        )
        .sort(-pl.col("change_usd").abs(), -pl.col("baseline_net_usd"), natural("generator"))
    )
    fields = [
        Field("generator", "Generator"),
        change("change_usd", "In all", group="Change in net revenue"),
        change("change_usd_per_kw", "Per kW", "$/kW", 2, group="Change in net revenue"),
        *figures.compared("net_usd", "$", group="Net revenue"),
        number("capacity_mw", "Capacity", "MW"),
        Field("technology", "Technology"),
        Field("zone", "Zone"),
        *(
            replace(field, is_detail=True)
            for key, group in (("revenue_usd", "Revenue"), ("cost_usd", "Costs as offered"))
            for field in figures.compared(key, "$", group=group)
        ),
    ]
    return Exhibit("Generators", "Each generator's net revenue.", rows, fields)


def _capacity(figures: Figures) -> Exhibit:
    home = figures.consumers.settings.household
    regions = figures.consumers.capacity_estimate("study").with_columns(
        pl.col("load_mwh").replace(0, None), share=100 * pl.col("price_share")
    )
    rows = regions.with_columns(pl.lit(None, pl.String).alias(RANK))
    if regions.height > 1 and regions["change_usd"].is_not_null().any():
        total = regions.select(
            pl.col("change_usd", "long_run_change_usd", "load_mwh").sum(),
            region=pl.lit(
                "All regions with an estimate"
                if regions["change_usd"].has_nulls()
                else "All regions"
            ),
            rank=pl.lit("total"),
        ).with_columns(
            household_usd_per_month=pl.col("change_usd")
            / pl.col("load_mwh").replace(0, None)
            * home.billed_mwh
        )
        rows = pl.concat([rows, total], how="diagonal")
    gain, inputs, paid = "{peaker_change_usd_per_kw_year}", "Inputs", "Change for consumers"
    long_run = f"-{gain}*{{capacity_mw}}*1000*{{days}}/{DAYS_A_YEAR}"
    fields = [
        Field("region", "Region"),
        change(
            "peaker_change_usd_per_kw_year",
            "Change in a peaker's net revenue",
            "$/kW a year",
            2,
            group=inputs,
            is_editable=True,
        ),
        number("capacity_mw", "Capacity bought", "MW", group=inputs, is_editable=True),
        number("share", "Price over reference price", "%", group=inputs, is_editable=True),
        change(
            "price_change_usd_per_kw_month",
            "Change in the capacity price",
            "$/kW a month",
            3,
            formula=f"-{gain}*{{share}}/100/12",
        ),
        change(
            "change_usd",
            "Near term",
            group=paid,
            formula=f"{long_run}*{{share}}/100",
            is_summed=True,
        ),
        change("long_run_change_usd", "Long run", group=paid, formula=long_run, is_summed=True),
        change(
            "household_usd_per_month",
            "A household, near term",
            A_MONTH,
            2,
            formula=f"{{change_usd}}/{{load_mwh}}*{_BILLED_MWH}",
        ),
        number("days", "Days", "", is_detail=True),
        number("load_mwh", "Load", "MWh", is_detail=True, is_summed=True),
        number("peakers", "Peakers", "", is_detail=True),
        number("peaker_mw", "Their capacity", "MW", is_detail=True),
    ]
    about = "An estimate, as formulas: no capacity auction was rerun. Edit the shaded cells."
    return Exhibit("Capacity estimate", about, rows, fields)
