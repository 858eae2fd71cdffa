"""What the designs cost."""

from typing import Any

import polars as pl

from assets.base.tables.columns import DAY_AHEAD
from assets.comparison.band import ALL_ZONES
from assets.report.charts import Chart, dollar_chart, series, tones
from assets.report.exhibit import RANK, Exhibit, Field, change
from assets.report.figures import Figures
from assets.report.names import MARKETS, worded

_PARTS = {
    "Energy": pl.col("energy_cost_usd"),
    "No-load costs": pl.col("no_load_cost_usd"),
    "Start-ups": pl.col("start_up_cost_usd"),
    "Reserves and regulation": pl.col("reserves_cost_usd"),
    "Energy left to real time, at its bids": pl.col("bid_cost_usd"),
    "Production cost": pl.col("production_cost_usd") + pl.col("bid_cost_usd").fill_null(0),
    "Shortages, counted apart": pl.col("shortage_cost_usd"),
}
VERDICTS = {
    "saves": "Saves",
    "costs": "Costs more",
    "undecided": "Too close to call",
    "mixed": "Mixed",
    "unproven": "Unproven",
}
# A saving is shown as a change in cost, so that more is positive throughout the report.
AS_COST = {
    "cost": 0 - pl.col("final_saving_usd"),
    "low": 0 - pl.col("saving_high_usd"),
    "high": 0 - pl.col("saving_low_usd"),
}
COST_FIELDS = (
    change("cost", "Change in production cost"),
    change("low", "From", group="Proven interval"),
    change("high", "To", group="Proven interval"),
)
LOAD_FIELDS = (
    change("load_change_usd", "Found", group="Change for consumers"),
    change("load_change_low_usd", "Band from", group="Change for consumers"),
    change("load_change_high_usd", "To", group="Change for consumers"),
)


def shown(figures: Figures) -> dict[str, Any]:
    costs = {f"{market} costs": _costs(figures, market) for market in MARKETS}
    if not figures.is_comparison:
        return costs
    days = _periods(figures, "day")
    return costs | {
        "months": _periods(figures, "month"),
        "days": days,
        "daily cost": _with_intervals("columns", days.rows["when"].cast(pl.String), days.rows),
        "designs": _designs(figures),
        "breakdown": _explained(figures, figures.breakdown),
    }


def _costs(figures: Figures, market: str) -> Exhibit:
    parts = (
        figures.table("clearings")
        .filter(market=market)
        .group_by("design")
        .agg(**{name: usd.sum() for name, usd in _PARTS.items()})
        .unpivot(index="design", variable_name="part", value_name="usd")
    )
    is_total = pl.col("part") == "Production cost"
    rows = (
        figures.side_by_side(parts, ["part"], "usd")
        .filter(is_total | (pl.col("baseline_usd") != 0) | (pl.col("design_usd") != 0))
        .with_columns(
            pl.when(is_total).then(pl.lit("total")).alias(RANK),
            change=pl.col("design_usd") - pl.col("baseline_usd"),
        )
    )
    return Exhibit(
        f"Costs, {MARKETS[market].lower()}",
        "Production cost by its parts.",
        rows,
        [Field("part", MARKETS[market]), change("change", "Change"), *figures.compared("usd", "$")],
    )


def _periods(figures: Figures, by: Any) -> Exhibit:
    first_day = pl.col("period") if by == "day" else pl.col("period") + "-01"
    rows = (
        figures.pair.savings(by)
        .filter(market=DAY_AHEAD)
        .with_columns(when=first_day.str.to_date(), **AS_COST)
        .with_columns(worded(VERDICTS.__getitem__, "final_verdict"))
    )
    fields = [
        Field("when", "Day" if by == "day" else "Month beginning"),
        *COST_FIELDS,
        *LOAD_FIELDS,
        Field("final_verdict", "Verdict on cost"),
    ]
    about = f"The change in day-ahead cost, and in what consumers in {ALL_ZONES} pay, by {by}."
    return Exhibit(f"{by.capitalize()}s", about, rows, fields)


def _with_intervals(kind: str, labels: pl.Series, rows: pl.DataFrame) -> Chart:
    low, high = rows["low"], rows["high"]
    drawn = series("Change", -rows["saving_usd"], tones(low, high), low=low, high=high)
    return dollar_chart(kind, labels, [drawn], "Change in the auction's own cost")


def _explained(figures: Figures, steps: pl.DataFrame | None) -> Chart | None:
    if steps is None:
        return None
    rows = steps.with_columns(
        worded(figures.names.within, "concept"), low=AS_COST["low"], high=AS_COST["high"]
    )
    return _with_intervals("bars", rows["concept"], rows)


def _designs(figures: Figures) -> Exhibit | None:
    if figures.all_designs["design"].n_unique() < 2:
        return None
    rows = figures.all_designs.with_columns(
        worded(figures.names.design_label, "design"),
        worded(MARKETS.__getitem__, "market"),
        pl.coalesce("final_verdict", "verdict").replace(VERDICTS).alias("verdict"),
        **AS_COST,
    )
    fields = [
        Field("design", "Design"),
        *COST_FIELDS,
        Field("market", "Market"),
        Field("days", "Days", digits=0),
        Field("verdict", "Verdict"),
    ]
    return Exhibit("All designs", "Every design that has run, against the baseline.", rows, fields)
