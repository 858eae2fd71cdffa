"""Statewide load and its forecasts in the past. There is no public history of wind forecasts."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl

from assets.base.day import HOUR
from assets.base.files.folder import Folder
from assets.base.files.sheets import Spelling
from assets.base.files.times import UTC_TIME
from assets.base.tables.schema import Column, Table
from assets.base.tables.user_tables import parse_table
from assets.ingest.nyiso.layouts import ZONE_PTIDS
from assets.ingest.nyiso.reports import TIMEZONE, read_reports
from assets.ingest.source import within
from assets.ingest.tables import FORECAST_HISTORY

PGSCEN_FILES = (
    "pgscen/load_actual_1h_zone_2018_2019_utc.csv",
    "pgscen/load_day_ahead_forecast_zone_2018_2019_utc.csv",
)
REPORTS = ("isolf", "palIntegrated", "pal")
_TOTALS = pl.Schema({"interval_start": UTC_TIME, "mw": pl.Float64()})


def files_of(data: Folder, report: str, first: date, last: date) -> list[str]:
    """Monthly zips before daily files, which are the later word."""
    names = [
        n for n in data.names(f"nyiso/{report}") if f"{first:%Y%m}01" <= n[:8] <= f"{last:%Y%m%d}"
    ]
    return [
        f"nyiso/{report}/{name}"
        for name in sorted(names, key=lambda name: not name.endswith(".zip"))
    ]


def _statewide(content: bytes, path: str, quantity: str, spelling: Spelling) -> pl.DataFrame:
    """Only the stamps at which every zone has a value. A zip's unreadable day is a gap."""
    rows = pl.concat(
        part.filter(pl.col("quantity") == quantity)
        for part in read_reports(content, path, spelling, notices=[])
    )
    totals = rows.group_by("interval_start", maintain_order=True).agg(
        mw=pl.col("value").sum(), zones=pl.col("value").count()
    )
    return totals.filter(pl.col("zones") == rows["location"].n_unique()).drop("zones")


def _reported(
    data: Folder, spelling: Spelling, report: str, quantity: str, start: datetime, end: datetime
) -> pl.DataFrame:
    first, last = (at.astimezone(ZoneInfo(TIMEZONE)).date() for at in (start, end - HOUR))
    names = files_of(data, report, first, last)
    parts = [data.parsed(name, _statewide, quantity, spelling) for name in names]
    rows = pl.concat([pl.DataFrame(schema=_TOTALS), *parts])
    return within(rows.unique("interval_start", keep="last"), start, end).sort("interval_start")


def _pgscen(data: Folder, spelling: Spelling, name: str, time: str) -> pl.DataFrame:
    if data.stamp(name) is None:
        return pl.DataFrame(schema=_TOTALS)
    table = Table(
        name, "", (Column(time, "time", ""), *(Column(zone, "number", "") for zone in ZONE_PTIDS))
    )
    rows = data.parsed(name, parse_table, table, "UTC", spelling, True)
    return rows.select(interval_start=time, mw=pl.sum_horizontal(*ZONE_PTIDS))


def forecast_history(
    data: Folder, spelling: Spelling, start: datetime, end: datetime
) -> pl.DataFrame:
    """From PGscen's tables where they cover the span, and otherwise from NYISO's reports."""

    def paired(forecast: pl.DataFrame, actual: pl.DataFrame) -> pl.DataFrame:
        both = forecast.rename({"mw": "forecast_mw"}).join(
            actual.rename({"mw": "actual_mw"}), on="interval_start"
        )
        return FORECAST_HISTORY.completed(
            within(both, start, end).with_columns(component=pl.lit("load"))
        ).sort("interval_start")

    actual_file, forecast_file = PGSCEN_FILES
    packaged = paired(
        _pgscen(data, spelling, forecast_file, "Forecast_time"),
        _pgscen(data, spelling, actual_file, "Time"),
    )
    if packaged.height >= (end - start) / timedelta(hours=1) - 24:
        return packaged
    forecast = _reported(data, spelling, "isolf", "forecast_mw", start, end)
    actual = _reported(data, spelling, "palIntegrated", "load_mw", start, end)
    unmetered = forecast.join(actual, on="interval_start", how="anti")["interval_start"].to_list()
    if unmetered:
        readings = five_minute_history(data, spelling, min(unmetered), max(unmetered) + HOUR)
        means = readings.group_by(pl.col("interval_start").dt.truncate("1h")).agg(
            mw=pl.col("actual_mw").mean()
        )
        actual = pl.concat([actual, means]).unique("interval_start", keep="first")
    reported = paired(forecast, actual)
    return (
        pl.concat([packaged, reported]).unique("interval_start", keep="last").sort("interval_start")
    )


def five_minute_history(
    data: Folder, spelling: Spelling, start: datetime, end: datetime
) -> pl.DataFrame:
    rows = _reported(data, spelling, "pal", "load_mw", start, end)
    on_grid = pl.col("interval_start") == pl.col("interval_start").dt.truncate("5m")
    return rows.filter(on_grid).select("interval_start", component=pl.lit("load"), actual_mw="mw")
