"""The baseline's real-time prices beside those posted, by hour and zone."""

import polars as pl

from assets.comparison.tables import BACKCAST

SPIKE_USD_PER_MWH = 500
_PRICES = ("lbmp", "spin10", "nonsync10", "reserve30", "regulation")
# Posted prices are in whole cents.
_FREE_USD_PER_MWH = 0.005
_KEY = ("interval_start", "quantity", "location")


def _hourly(prices: pl.DataFrame, name: str) -> pl.DataFrame:
    """From intervals of any length: mean prices, and the shares of time that they spike or are zero."""
    value, quantity = pl.col("value"), pl.col("quantity")
    spikes = prices.filter(quantity == "lbmp").with_columns(
        quantity=pl.lit("lbmp_spike_share"), value=(value > SPIKE_USD_PER_MWH).cast(pl.Float64)
    )
    free = prices.filter(quantity.is_in(["spin10", "reserve30"])).with_columns(
        quantity=quantity + "_free_share", value=(value < _FREE_USD_PER_MWH).cast(pl.Float64)
    )
    seconds = (pl.col("interval_end") - pl.col("interval_start")).dt.total_seconds()
    return (
        pl.concat([prices, spikes, free])
        .drop_nulls("value")
        .with_columns(seconds=seconds, quantity="real_time_" + quantity)
        .group_by(pl.col("interval_start").dt.truncate("1h"), *_KEY[1:], maintain_order=True)
        .agg(((value * pl.col("seconds")).sum() / pl.col("seconds").sum()).alias(name))
    )


def real_time_backcast(
    zonal_prices: pl.DataFrame, posted: pl.DataFrame, posted_day_ahead: pl.DataFrame
) -> pl.DataFrame:
    """With a yardstick that needs no model: the posted day-ahead price as a forecast of real time."""
    modelled = zonal_prices.unpivot(
        _PRICES, index=["interval_start", "zone"], variable_name="quantity"
    )
    modelled = modelled.rename({"zone": "location"}).with_columns(
        interval_end=pl.col("interval_start") + pl.duration(minutes=5)
    )
    history = _hourly(posted, "posted")
    both = history.join(_hourly(modelled, "modelled"), on=_KEY, maintain_order="left")
    yardstick = history.filter(quantity="real_time_lbmp").join(
        posted_day_ahead.filter(quantity="lbmp").select(
            "interval_start", "location", modelled="posted"
        ),
        on=["interval_start", "location"],
        maintain_order="left",
    )
    yardstick = yardstick.with_columns(quantity=pl.lit("real_time_lbmp_by_day_ahead_price"))
    return pl.concat([BACKCAST.completed(both), BACKCAST.completed(yardstick)])
