"""One design's results in the layouts that NYISO posts."""

from collections.abc import Callable

import polars as pl

from assets.base.tables.columns import REAL_TIME
from assets.comparison.results import Results
from assets.ingest.nyiso.layouts import ZONE_PTIDS

_RESERVE_PRICES = {
    "10 Min Spinning Reserves ($/MWhr)": "spin10",
    "10 Min Non-Synchronous Reserve ($/MWhr)": "nonsync10",
    "30 Min Operating Reserve ($/MWhr)": "reserve30",
}
_STAMP = ("Time Stamp", "Time Zone")
Read = Callable[[str], pl.DataFrame]


def _named(column: str) -> tuple[pl.Expr, pl.Expr]:
    """Only the zones have public PTIDs."""
    return pl.col(column).alias("Name"), pl.col(column).replace_strict(
        ZONE_PTIDS, default=None, return_dtype=pl.Int64
    ).alias("PTID")


def _zonal_reserve_prices(read: Read) -> pl.DataFrame:
    return read("zonal_prices").select(
        *_STAMP,
        *_named("zone"),
        **_RESERVE_PRICES,
        **{"NYCA Regulation Capacity ($/MWhr)": "regulation"},
    )


def _generator_reserve_prices(read: Read) -> pl.DataFrame:
    resources = read("schedules").select("interval_start", "resource", "bus")
    priced = resources.join(read("bus_prices"), on=["interval_start", "bus"], maintain_order="left")
    return priced.select("Time Stamp", *_named("resource"), **_RESERVE_PRICES)


def _procurement(read: Read) -> pl.DataFrame:
    held = {
        "NYCA 10 Min Spinning Reserve (MW)": pl.col("spin10_mw").sum(),
        "NYCA 10 Min Non-Synchronous Reserve (MW)": pl.col("nonsync10_mw").sum(),
        "NYCA 30 Min Operating Reserve (MW)": pl.col("reserve30_mw").sum(),
    }
    return read("schedules").group_by(*_STAMP, maintain_order=True).agg(**held)


def _limiting_constraints(read: Read) -> pl.DataFrame:
    columns = {
        "Limiting Facility": pl.col("facility"),
        "Facility PTID": pl.lit(None, pl.Int64),
        "Contingency": pl.format(
            "{} ({} {}, {} load)", "contingency", "product", "criterion", "load"
        ),
        "Constraint Cost ($)": pl.col("shadow_price"),
    }
    return read("reserve_constraints").select(*_STAMP, **columns)


def _lbmp(read: Read) -> pl.DataFrame:
    prices = {
        "LBMP ($/MWHr)": "lbmp",
        "Marginal Cost Losses ($/MWHr)": "losses",
        "Marginal Cost Congestion ($/MWHr)": "congestion",
    }
    return read("zonal_prices").select("Time Stamp", *_named("zone"), **prices)


POSTINGS: dict[str, Callable[[Read], pl.DataFrame]] = {
    "posted_zonal_reserve_prices": _zonal_reserve_prices,
    "posted_generator_reserve_prices": _generator_reserve_prices,
    "posted_reserve_procurement": _procurement,
    "posted_limiting_constraints": _limiting_constraints,
    "posted_lbmp": _lbmp,
}


def posting(results: Results, name: str, market: str) -> pl.DataFrame:
    """Times are on the local clock. As NYISO's do, real-time stamps mark an interval's end."""
    is_real_time = market == REAL_TIME
    stamp = (pl.col("interval_start") + pl.duration(minutes=5 * is_real_time)).dt.convert_time_zone(
        results.study.settings.timezone
    )
    layout = "%m/%d/%Y %H:%M:%S" if is_real_time else "%m/%d/%Y %H:%M"

    def read(table: str) -> pl.DataFrame:
        rows = results.table(table).filter(pl.col("market") == market)
        return rows.with_columns(
            stamp.dt.strftime(layout).alias("Time Stamp"),
            stamp.dt.strftime("%Z").alias("Time Zone"),
        )

    return POSTINGS[name](read).with_columns(pl.col(pl.Float64).round(2) + 0.0)
