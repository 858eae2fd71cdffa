"""How well the rerun matches history, and how often uncertainty reserves covered the error."""

import polars as pl

ALL = "all"


def backcast_scores(backcast: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """Odd and even months stand apart, since a case is fitted on the odd ones alone."""
    month = pl.col("interval_start").dt.convert_time_zone(timezone).dt.month()
    rows = backcast.with_columns(
        months=pl.when(month % 2 == 0).then(pl.lit("even")).otherwise(pl.lit("odd"))
    )
    prices = rows.filter(~pl.col("quantity").str.ends_with("_mw"))
    modelled, posted = pl.col("modelled"), pl.col("posted")
    return (
        pl.concat([prices.with_columns(location=pl.lit(ALL)), rows])
        .group_by("months", "quantity", "location", maintain_order=True)
        .agg(
            hours=pl.col("interval_start").n_unique(),
            modelled_mean=modelled.mean(),
            posted_mean=posted.mean(),
            mean_absolute_error=(modelled - posted).abs().mean(),
            correlation=pl.corr(modelled, posted),
        )
        .with_columns(
            mean_difference_share=pl.col("modelled_mean") / pl.col("posted_mean").replace(0, None)
            - 1
        )
        .fill_nan(None)
        .sort("months", maintain_order=True)
    )


def coverage(uncertainty: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """Out of sample, since each requirement rests on earlier days. By area, month and hour, and over all."""
    local = pl.col("interval_start").dt.convert_time_zone(timezone)
    rows = uncertainty.drop_nulls("error_mw").unique(
        ["interval_start", "area"], maintain_order=True
    )
    month, hour, every = local.dt.strftime("%Y-%m"), local.dt.strftime("%H"), pl.lit(ALL)
    return pl.concat(
        rows.with_columns(month=months, hour=hours)
        .group_by("area", "month", "hour")
        .agg(
            hours=pl.len(),
            mean_requirement_mw=pl.col("requirement_mw").mean(),
            covered_share=(pl.col("error_mw") <= pl.col("requirement_mw")).mean(),
        )
        .sort("area", "month", "hour")
        for months, hours in ((every, every), (month, every), (every, hour), (month, hour))
    )
