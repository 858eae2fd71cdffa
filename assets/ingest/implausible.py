"""Forecasts and outcomes that cannot be true."""

from collections.abc import Iterator

import polars as pl

from assets.base.day import Day
from assets.base.tables.schema import Tables
from assets.base.wording import some_of

# No forecast of a whole system or zone is out by this factor. A slip of units or digits is.
FACTOR = 3
_FORECAST, _ACTUAL = pl.col("forecast_mw"), pl.col("actual_mw")


def is_untrue(timezone: str, is_day_ahead: bool) -> pl.Expr:
    """For rows of forecast errors. Otherwise than day-ahead, the forecast is an earlier outcome."""
    of_load = (_FORECAST <= 0) | (_ACTUAL <= 0)
    of_load |= (_FORECAST > FACTOR * _ACTUAL) | (_ACTUAL > FACTOR * _FORECAST)
    of_supply = pl.lit(False)
    if is_day_ahead:
        day = pl.col("interval_start").dt.convert_time_zone(timezone).dt.date()
        for one, other in ((_FORECAST, _ACTUAL), (_ACTUAL, _FORECAST)):
            most_mw = other.max().over("component")
            is_blank_day = ((one == 0).all() & (pl.len() >= 23)).over("component", day)
            of_supply |= (is_blank_day & (one.max().over("component") > 0)) | (
                (most_mw > 0) & (one > FACTOR * most_mw)
            )
        # A true forecast of calm can be this wrong for an hour or two.
        is_missed = (
            (_FORECAST == 0) & (_ACTUAL / _ACTUAL.max().over("component") > 0.25) & (_ACTUAL > 0)
        )
        of_supply |= is_missed & (is_missed.sum().over("component", day) >= 4)
    return pl.when(pl.col("component") == "load").then(of_load).otherwise(of_supply)


def untrue_forecasts(tables: Tables, day: Day) -> Iterator[str]:
    """Notices for those among a day's own tables. They are used as they stand."""

    def named(rows: pl.DataFrame, table: str, key: str, cause: str) -> Iterator[str]:
        for (name,), own in rows.partition_by(key, as_dict=True).items():
            hours = some_of(f"{day.local(start):%H:%M}" for start in own["interval_start"])
            yield f"table '{table}', {name} at {hours}: {cause}, which cannot be true"

    if "load" in tables:
        bid = pl.col("fixed_mw")
        # Much of the load may go unbid, so a figure well above the bid needs more to condemn it.
        for one, other in ((_FORECAST, _ACTUAL), (_ACTUAL, _FORECAST)):
            least_mw = pl.min_horizontal(bid, other)
            most_mw = pl.max_horizontal(bid, other.fill_null(FACTOR * bid))
            is_far = (least_mw > 0) & ((FACTOR * one < least_mw) | (one > FACTOR * most_mw))
            cause = f"{one.meta.output_name()} is out of all proportion to the rest of its row"
            yield from named(tables["load"].filter(is_far), "load", "zone", cause)
    if "unit_hours" in tables and tables["unit_hours"].height:
        units = tables["units"].select("unit", "technology", rating_mw="max_mw")
        hours = tables["unit_hours"].join(units, on="unit", maintain_order="left")
        most_mw = pl.col("max_mw")
        is_forecast = pl.col("technology").is_in(["wind", "solar", "btm_solar"])
        for test, cause in (
            (
                is_forecast & (most_mw > 1.05 * pl.col("rating_mw")),
                "the forecast is above the unit's max_mw",
            ),
            (
                pl.col("exceedance_mw") > most_mw.fill_null(pl.col("rating_mw")),
                "exceedance_mw is above the forecast",
            ),
        ):
            yield from named(hours.filter(test), "unit_hours", "unit", cause)
