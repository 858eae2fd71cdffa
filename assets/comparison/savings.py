"""Savings with the interval that the solver's bounds prove."""

import polars as pl

from assets.comparison.tables import COMPARISON

# Savings within a cent of zero are rounding.
_CENT = 0.01


def verdict() -> pl.Expr:
    low, high = pl.col("saving_low_usd"), pl.col("saving_high_usd")
    return (
        pl.when(low.is_null())
        .then(pl.lit("unproven"))
        .when(low > _CENT)
        .then(pl.lit("saves"))
        .when(high < -_CENT)
        .then(pl.lit("costs"))
        .otherwise(pl.lit("undecided"))
    )


def final_verdict() -> pl.Expr:
    """The proof is of the bid-load pass, and counts shortages. The final saving can disagree."""
    proven, usd = pl.col("verdict"), pl.col("final_saving_usd")
    disagrees = ((proven == "saves") & (usd <= _CENT)) | ((proven == "costs") & (usd >= -_CENT))
    return pl.when(disagrees).then(pl.lit("mixed")).when(usd.is_not_null()).then(proven)


def compare(clearings: pl.DataFrame, baseline: str) -> pl.DataFrame:
    """Rows of the `clearings` table against those of one design, on the days that both have."""
    cost = pl.coalesce("objective_usd", pl.col("production_cost_usd") + pl.col("shortage_cost_usd"))
    final = pl.col("production_cost_usd") + pl.col("bid_cost_usd").fill_null(0)
    rows = clearings.with_columns(cost=cost, final=final)
    base = rows.filter(pl.col("design") == baseline).select(
        "day",
        "market",
        base_cost="cost",
        base_bound="bound_usd",
        base_production="production_cost_usd",
        base_final="final",
    )
    is_baseline = pl.col("design") == baseline

    def zero_for_baseline(value: pl.Expr) -> pl.Expr:
        return pl.when(is_baseline).then(0.0).otherwise(value)

    compared = rows.join(base, on=["day", "market"], maintain_order="left").with_columns(
        saving_usd=pl.col("base_cost") - pl.col("cost"),
        saving_low_usd=zero_for_baseline(pl.col("base_bound") - pl.col("cost")),
        saving_high_usd=zero_for_baseline(pl.col("base_cost") - pl.col("bound_usd")),
        production_saving_usd=pl.col("base_production") - pl.col("production_cost_usd"),
        final_saving_usd=pl.col("base_final") - pl.col("final"),
        # A day with a violation is never published, so none that is compared has any.
        violations=0,
    )
    return COMPARISON.completed(
        compared.with_columns(
            verdict=pl.when(is_baseline).then(pl.lit("baseline")).otherwise(verdict())
        ).with_columns(final_verdict=final_verdict())
    )
