"""Dates and times, as people and spreadsheets spell them, and the clock's changes."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Literal

import polars as pl
from dateutil import parser

from assets.base.files.sheets import ROW, Sheet

UTC_TIME = pl.Datetime("us", "UTC")
_NUMERIC = re.compile(
    r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})"
    r"(?:[T\s,]+(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]0+)?)?\s*([AP]M)?\s*(Z|UTC|[+-]\d\d(?::?\d\d)?)?)?",
    re.IGNORECASE,
)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001 - wall-clock time
DateOrder = Literal["mdy", "dmy"]


def _parse(text: str, order: DateOrder) -> tuple[datetime, int | None]:
    """The wall-clock time, and its offset from UTC in minutes if it states one."""
    if match := _NUMERIC.fullmatch(text):
        first, mark, second, third, hour, minute, seconds, half, zone = match.groups()
        if len(first) == 4:
            year, month, day = int(first), int(second), int(third)
        else:
            day_first = order == "dmy" or mark == "."
            month, day = (int(second), int(first)) if day_first else (int(first), int(second))
            year = int(third) + (2000 if len(third) <= 2 else 0)
        hours = int(hour or 0) if not half else int(hour) % 12 + 12 * (half.upper() == "PM")
        if (hours, minute) == (24, "00"):
            clock = datetime(year, month, day) + timedelta(days=1)  # noqa: DTZ001
        else:
            clock = datetime(year, month, day, hours, int(minute or 0), int(seconds or 0))  # noqa: DTZ001
        if not zone or zone.upper() in ("Z", "UTC"):
            return clock, 0 if zone else None
        digits = zone[1:].replace(":", "")
        return clock, (60 * int(digits[:2]) + int(digits[2:] or 0)) * (-1 if zone[0] == "-" else 1)
    if re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", text):
        seconds_since = round(float(text.replace(",", ".")) * 86_400)
        return _SPREADSHEET_EPOCH + timedelta(seconds=seconds_since), None
    # Two defaults reveal a date that the text does not state in full.
    parsed, again = (
        parser.parse(text, default=datetime(year, month, day), dayfirst=False)  # noqa: DTZ001
        for year, month, day in ((2000, 1, 1), (2004, 3, 2))
    )
    if parsed != again:
        raise ValueError(text)
    offset = parsed.utcoffset()
    return parsed.replace(tzinfo=None), None if offset is None else int(
        offset.total_seconds() // 60
    )


def _date_order(sheet: Sheet, name: str, texts: list[str], usual: DateOrder | None) -> DateOrder:
    if sheet.spelling.date_order:
        return sheet.spelling.date_order
    matches = (re.match(r"(\d\d?)[-/](\d\d?)[-/]\d", text) for text in texts)
    pairs = {
        (int(match[1]), int(match[2])): match.string for match in reversed(list(matches)) if match
    }
    if any(second > 12 for _, second in pairs):
        return "mdy"
    if any(first > 12 for first, _ in pairs):
        return "dmy"
    doubtful = [text for (first, second), text in reversed(pairs.items()) if first != second]
    if doubtful and usual is None:
        sheet.fault(
            sheet.cells.filter(pl.col(name) == doubtful[0])[ROW][0],
            name,
            f"'{doubtful[0]}' could be month first or day first; "
            'set `date_order = "mdy"` or `"dmy"` under [files] in study.toml',
        )
    return usual or "mdy"


def parse_clock(sheet: Sheet, name: str, usual_order: DateOrder | None = None) -> pl.DataFrame:
    """For each row, `clock` (wall-clock time) and `offset_min` (if the cell states one)."""
    texts = sheet.cells[name].drop_nulls().unique(maintain_order=True).to_list()
    order = _date_order(sheet, name, texts, usual_order)
    parsed = []
    for text in texts:
        try:
            parsed.append((text, *_parse(text, order)))
        except (ValueError, OverflowError):
            continue
    schema = pl.Schema({name: pl.String(), "clock": pl.Datetime("us"), "offset_min": pl.Int64()})
    known = pl.DataFrame(parsed, schema, orient="row")
    clocks = sheet.cells.select(ROW, name).join(known, on=name, how="left", maintain_order="left")
    unread = clocks.filter(pl.col(name).is_not_null() & pl.col("clock").is_null())
    for row, value in unread.select(ROW, name).rows():
        sheet.fault(row, name, f"'{value}' is not a date or time")
    return clocks.select("clock", "offset_min")


def to_utc(
    sheet: Sheet, name: str, clocks: pl.DataFrame, timezone: str, series: Sequence[str] | None
) -> pl.Series:
    """Times with no offset are local.

    In a time series, named by the columns `series`, the repeated autumn hour is told apart by row
    order. Where the rows are no series (`None`), a time in that hour must state its offset.
    """
    clock = pl.col("clock")

    def local(ambiguous: Literal["earliest", "latest"]) -> pl.Expr:
        zoned = clock.dt.replace_time_zone(timezone, ambiguous=ambiguous, non_existent="null")
        return zoned.dt.convert_time_zone("UTC")

    stated = (clock - pl.duration(minutes="offset_min")).dt.replace_time_zone("UTC")
    frame = clocks.hstack(
        sheet.cells.select(*dict.fromkeys([ROW, name, *(series or [])]))
    ).with_columns(
        early=pl.coalesce(stated, local("earliest")), late=pl.coalesce(stated, local("latest"))
    )
    repeated = pl.col("early") != pl.col("late")
    for row, value in (
        frame.filter(clock.is_not_null() & pl.col("early").is_null()).select(ROW, name).rows()
    ):
        sheet.fault(row, name, f"'{value}' does not exist in {timezone}: the clock skips that hour")
    if not frame.select(repeated.any()).item():
        return frame["early"].alias(name)
    if series is None:
        for row, value in frame.filter(repeated).select(ROW, name).rows():
            sheet.fault(row, name, f"'{value}' occurs twice in {timezone}; add its offset from UTC")
    latest_before = pl.when(repeated).then(clock).cum_max().forward_fill().shift()
    went_back = (repeated & (clock <= latest_before)).fill_null(False).cum_max()
    second_pass = went_back.over(*(series or []), clock.dt.date())
    return frame.select(
        pl.when(second_pass).then("late").otherwise("early").alias(name)
    ).to_series()
