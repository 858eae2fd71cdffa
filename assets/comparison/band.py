"""Bands on a change in payments and on a real-time saving, for the choice among all but equal schedules.

The relaxations' prices do not depend on that choice, so how far the settled change strays from
the relaxed one, hour by hour, shows how much the choice matters on a day. It is no proof.
"""

import polars as pl

from assets.comparison.periods import Period, period_of, whole_sum

ALL_ZONES = "all zones"
PARTY = ("role", "zone")
# Chosen on days of New York's odd months: see benchmarks/band.py.
MARGIN_PER_STRAY = 2.5
_CENT = 0.01


def _with_totals(rows: pl.DataFrame) -> pl.DataFrame:
    """Load by zone and in all, and suppliers in all."""
    in_all = rows.with_columns(zone=pl.lit(ALL_ZONES))
    return pl.concat(
        [rows.filter(role="load"), in_all.filter(role="load"), in_all.filter(role="supplier")]
    )


def _change(name: str, baseline: str, design: str) -> pl.Expr:
    def of(chosen: str) -> pl.Expr:
        return pl.col(name).filter(pl.col("design") == chosen).sum()

    return of(design) - of(baseline)


def daily_strays(hourly: pl.DataFrame, baseline: str, design: str) -> pl.DataFrame:
    """From `hourly_payments` with a `day`. A day that either design lacks has no rows."""
    stray = pl.col("settled_usd") - pl.col("relaxed_usd")
    return (
        _with_totals(hourly)
        .filter(pl.col("design").n_unique().over("day") == len({baseline, design}))
        .group_by("day", *PARTY, "interval_start", maintain_order=True)
        .agg(_change(name, baseline, design) for name in ("settled_usd", "relaxed_usd"))
        .group_by("day", *PARTY, maintain_order=True)
        .agg(
            pl.col("relaxed_usd").sum(),
            stray_usd=stray.sum(),
            squared_margin=(MARGIN_PER_STRAY * stray).pow(2).sum(),
        )
    )


def daily_changes(ledger: pl.DataFrame, baseline: str, design: str) -> pl.DataFrame:
    """In what load pays and suppliers receive, from rows or sums of the ledger."""
    sign = pl.when(pl.col("role") == "load").then(-1).otherwise(1)
    return (
        _with_totals(ledger.with_columns(usd=pl.col("amount_usd") * sign))
        .group_by("day", *PARTY, maintain_order=True)
        .agg(change_usd=_change("usd", baseline, design))
    )


def banded(changes: pl.DataFrame, strays: pl.DataFrame, by: Period) -> pl.DataFrame:
    """Days are searched apart, so their margins add as independent errors do."""
    change, stray = pl.col("change_usd"), pl.col("stray_usd")
    margin, low, high = pl.col("squared_margin").sqrt(), pl.col("low_usd"), pl.col("high_usd")
    return (
        changes.join(strays, on=["day", *PARTY], how="left", maintain_order="left")
        .group_by(period_of(by), *PARTY, maintain_order=True)
        .agg(map(whole_sum, ("change_usd", "relaxed_usd", "stray_usd", "squared_margin")))
        .select(
            "period",
            *PARTY,
            change,
            low_usd=change - stray.clip(0) - margin,
            high_usd=change - stray.clip(None, 0) + margin,
            relaxed_usd="relaxed_usd",
        )
        .with_columns(pl.col(pl.Float64).round(2) + 0.0)
        .with_columns(
            verdict=pl.when(low > _CENT)
            .then(pl.lit("more"))
            .when(high < -_CENT)
            .then(pl.lit("less"))
            .when(low.is_not_null())
            .then(pl.lit("undecided"))
        )
    )


def real_time_margins(hourly: pl.DataFrame, baseline: str, design: str) -> pl.DataFrame:
    """By day, from `hourly_costs` with a `day`: how unevenly the saving falls on the hours.

    Another schedule would move starts and passing shortages, which are what makes it uneven.
    Energy is taken at common prices, so that what only moves between hours does not count.
    """
    change = pl.col("cost_usd") - pl.col("energy_usd")
    return (
        hourly.filter(pl.col("design").n_unique().over("day") == len({baseline, design}))
        .group_by("day", "market", "interval_start", maintain_order=True)
        .agg(_change(name, baseline, design) for name in ("cost_usd", "energy_usd"))
        .group_by("day", "market", maintain_order=True)
        .agg(squared_margin=(change - change.mean()).pow(2).sum())
    )


def real_time_bands(comparison: pl.DataFrame, margins: pl.DataFrame, by: Period) -> pl.DataFrame:
    """About `saving_usd`, for each period and market. Blank unless all its days have a margin."""
    saving, margin = pl.col("saving_usd"), pl.col("squared_margin").sqrt()
    low, high = pl.col("band_low_usd"), pl.col("band_high_usd")
    return (
        comparison.join(margins, on=["day", "market"], how="left", maintain_order="left")
        .group_by(period_of(by), "market", maintain_order=True)
        .agg(saving.sum(), whole_sum("squared_margin"))
        .select("period", "market", band_low_usd=saving - margin, band_high_usd=saving + margin)
        .with_columns(
            band_verdict=pl.when(low > _CENT)
            .then(pl.lit("saves"))
            .when(high < -_CENT)
            .then(pl.lit("costs"))
            .when(low.is_not_null())
            .then(pl.lit("undecided"))
        )
    )
