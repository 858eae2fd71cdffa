"""Security, shortages and emissions."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from assets.base.tables.columns import DAY_AHEAD
from assets.report.exhibit import RANK, Exhibit, Field, change
from assets.report.figures import Figures
from assets.report.names import MARKETS, worded

INTERVAL_H = pl.when(pl.col("market") == DAY_AHEAD).then(1.0).otherwise(1 / 12)
IS_SHORT = pl.col("shortage_mw") > 0.01


@dataclass(frozen=True)
class Insecurity:
    # Counting all that could be delivered. `None` for results stored without that.
    hours: float | None
    mwh: float
    scheduled_h: float


def insecurity(security: pl.DataFrame, design: str, market: str = DAY_AHEAD) -> Insecurity:
    """Facilities nest, so each interval counts once, at its worst."""
    rows, mw = security.filter(design=design, market=market), pl.col("deliverable_shortfall_mw")
    worst = rows.group_by("interval_start").agg(mw.max(), h=pl.col("duration_h").first())
    hours, mwh, scheduled_h = worst.select(
        hours=pl.col("h").filter(mw > 0).sum(), mwh=(mw * pl.col("h")).sum(), all=pl.col("h").sum()
    ).row(0)
    is_known = not rows["deliverable_shortfall_mw"].has_nulls()
    return Insecurity(hours if is_known else None, mwh, scheduled_h)


def shown(figures: Figures) -> dict[str, Any]:
    emissions = figures.measure("emissions", "market").select(
        worded(MARKETS.__getitem__, "market"), "change", baseline_t="baseline", design_t="design"
    )
    return {
        "security": _security(figures),
        "shortages": _shortages(figures),
        "emissions": Exhibit(
            "Emissions",
            "Carbon dioxide from the schedules.",
            emissions,
            [
                Field("market", "Carbon dioxide (CO₂)"),
                change("change", "Change", "tonnes"),
                *figures.compared("t", "tonnes"),
            ],
        ),
    }


def _in_market(figures: Figures, column: str) -> pl.Expr:
    if figures.table("clearings")["market"].n_unique() == 1:
        return pl.col(column)
    return pl.format("{}, {}", column, pl.col("market").replace(MARKETS).str.to_lowercase())


def _security(figures: Figures) -> Exhibit:
    keys = {
        "deliverable_hours": ("Not secure", "hours", 1),
        "deliverable_mwh": ("Short in all", "MWh", 0),
        "deliverable_worst_mw": ("Short at worst", "MW", 0),
        "scheduled_hours": ("Not secure on scheduled reserves alone", "hours", 1),
    }

    def facility(name: str) -> str:
        if name == figures.study.reserves.system_area:
            return f"The largest source in {figures.names.of(name)}"
        return "Anywhere" if name == "any" else figures.names.facility(name)

    rows = (
        figures.side_by_side(figures.security, ["market", "facility"], *keys)
        .with_columns(
            worded(facility, "facility"), pl.when(facility="any").then(pl.lit("group")).alias(RANK)
        )
        .with_columns(facility=_in_market(figures, "facility"))
    )
    has_minutes = figures.table("clearings")["market"].n_unique() > 1
    fields = [Field("facility", "Facility")]
    for key, (group, unit, digits) in keys.items():
        fields += figures.compared(key, unit, digits * has_minutes, group)
    return Exhibit("Security", "Hours that were not secure, by facility.", rows, fields)


def _shortages(figures: Figures) -> Exhibit:
    totals = (
        figures.table("shortages")
        .filter(IS_SHORT)
        .with_columns(what=worded(figures.names.shortage, "kind", "name", "product"), h=INTERVAL_H)
        .group_by("market", "what", "design")
        .agg(
            hours=pl.col("interval_start").n_unique() * pl.col("h").first(),
            mwh=(pl.col("shortage_mw") * pl.col("h")).sum(),
        )
        .sort("market", "what")
    )
    rows = figures.side_by_side(totals, ["market", "what"], "hours", "mwh").fill_null(0)
    fields = [
        Field("what", "Shortage"),
        *figures.compared("hours", "hours", 1, "Lasts"),
        *figures.compared("mwh", "MWh", 1, "Amounts to"),
    ]
    rows = rows.with_columns(what=_in_market(figures, "what"))
    return Exhibit("Shortages", "Limits that the market left unmet.", rows, fields)
