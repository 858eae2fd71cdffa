"""Finds one day of a report among daily files, monthly zips and OASIS exports."""

from datetime import timedelta

import polars as pl

from assets.base.day import HOUR, Day
from assets.base.files.archives import Archive
from assets.base.files.folder import Folder
from assets.base.files.sheets import Spelling
from assets.base.study.holdings import EXPORTS, report_files
from assets.ingest.nyiso.reports import parse_report
from model.arrays import Floats
from model.errors import MissingInputError


class DailyReport:
    """One day of a report, by location and quantity."""

    def __init__(self, rows: pl.DataFrame, path: str, day: Day) -> None:
        self._day, self.path, self._none = day, path, rows.clear()
        self.rows = day.rows_of(rows)
        self._series = self.rows.partition_by("location", "quantity", as_dict=True)

    def hourly(self, location: str, quantity: str) -> Floats:
        rows = self._series.get((location, quantity), self._none)
        return self._day.series(rows, "value", f"{self.path}, {location} {quantity}")

    def averaged(self, location: str, quantity: str, step: timedelta = HOUR) -> Floats:
        rows = self._series.get((location, quantity), self._none)
        return self._day.averaged(rows, f"{self.path}, {location} {quantity}", step)


def daily_file(data: Folder, report: str, day: Day) -> tuple[bytes, str] | None:
    """The content and path of the day's own file, or else of its member in the month's zip."""
    daily, monthly = report_files(report, day.date)
    if data.stamp(daily):
        return data.read(daily), data.path(daily)
    if data.stamp(monthly):
        archive = data.parsed(monthly, Archive)
        for name in archive.names:
            if name.rsplit("/", 1)[-1].lower() == daily.rsplit("/", 1)[-1].lower():
                return archive.read(name), f"{archive.path}:{name}"
    return None


def read_day(
    data: Folder, report: str, day: Day, spelling: Spelling, exported: str | None = None
) -> DailyReport:
    """No other day's file is parsed. What is odd about the day is added to its notices.

    Failing the report's own files, OASIS exports with hourly values of `exported` are searched.
    """
    daily, monthly = report_files(report, day.date)
    in_day = pl.col("interval_start").is_between(day.start, day.end, closed="left")
    if found := daily_file(data, report, day):
        return _daily(*found, day, spelling)
    hourly = (pl.col("interval_end") - pl.col("interval_start")).dt.total_minutes() == 60
    for name in data.names(EXPORTS) if exported else ():
        if name.lower().endswith((".csv", ".xlsx")):
            rows, notices = data.parsed(f"{EXPORTS}/{name}", _with_notices, spelling)
            rows = rows.filter(in_day, hourly)
            if exported in rows["quantity"]:
                day.notices.extend(_of_day(notices, day))
                return DailyReport(rows, data.path(f"{EXPORTS}/{name}"), day)
    member = daily.rsplit("/", 1)[-1]
    raise MissingInputError(
        f"no {report} report for {day.date}: looked for {member} in {data.path(monthly)} and beside it"
    )


def _with_notices(content: bytes, path: str, spelling: Spelling) -> tuple[pl.DataFrame, list[str]]:
    notices: list[str] = []
    return parse_report(content, path, spelling, notices), notices


def _of_day(notices: list[str], day: Day) -> list[str]:
    return [notice for notice in notices if f", {day.date} at " in notice]


def _daily(content: bytes, path: str, day: Day, spelling: Spelling) -> DailyReport:
    rows, notices = _with_notices(content, path, spelling)
    day.notices.extend(_of_day(notices, day))
    return DailyReport(rows, path, day)
