"""Dates and times, as people and spreadsheets spell them, and the clock's changes."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Literal
from zoneinfo import ZoneInfo

import polars as pl
from dateutil import parser

from assets.base.files.sheets import ROW, Sheet
from assets.base.files.zone_names import ZoneError, named_offset_min, split_zone

ISO_UTC = "%Y-%m-%dT%H:%M:%SZ"
UTC_TIME = pl.Datetime("us", "UTC")
YEARS = range(1900, 2200)
_LONGEST_TEXT = 100
_UNREADABLE = (ValueError, ArithmeticError, IndexError, TypeError)
_DATE = re.compile(r"(?:[A-Z]+,? )?(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})(?:[T\s,_]+(.+))?", re.I)
_TIME = re.compile(r"(\d{1,2})(?:[:.h](\d\d)(?:[:.](\d\d)([.,]\d+)?)?)?\s*(?:([AP])\.?M\.?)?", re.I)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001 - wall-clock time
DateOrder = Literal["mdy", "dmy"]


def _parse(text: str, order: DateOrder, home: str) -> tuple[datetime, int | None]:
    """The wall-clock time, and its offset from UTC in minutes if it states one."""
    if len(text) > _LONGEST_TEXT:
        raise ValueError(text)
    written, offset_min, zone = split_zone(text)
    clock = _clock(written, order)
    if clock.year not in YEARS:
        raise ValueError(text)
    if zone and offset_min is None:
        return clock, named_offset_min(zone, clock, home)
    named_min = None
    with suppress(ZoneError):
        named_min = named_offset_min(zone, clock, home) if zone else None
    if named_min not in (None, offset_min):
        raise ZoneError(f"has an offset that is not that of {zone}")
    return clock, offset_min


def _clock(text: str, order: DateOrder) -> datetime:
    if match := _DATE.fullmatch(text):
        first, mark, second, third, time = match.groups()
        if len(first) == 4:
            year, month, day = int(first), int(second), int(third)
        else:
            day_first = order == "dmy" or mark == "."
            month, day = (int(second), int(first)) if day_first else (int(first), int(second))
            year = int(third) + (2000 if len(third) <= 2 else 0)
        return datetime(year, month, day) + _since_midnight(time or "0")  # noqa: DTZ001
    if re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", text):
        seconds_since = round(float(text.replace(",", ".")) * 86_400)
        return _SPREADSHEET_EPOCH + timedelta(seconds=seconds_since)
    # With no month's name and no leading year, the library would guess at the order of the parts.
    if not re.search(r"(?i)[a-z]{3}|^(19|2[01])\d{6}", text):
        raise ValueError(text)
    # Two defaults reveal a date that the text does not state in full.
    parsed, again = (
        parser.parse(text, default=datetime(year, month, day), tzinfos=_refuse_zone)  # noqa: DTZ001
        for year, month, day in ((2000, 1, 1), (2004, 3, 2))
    )
    if parsed != again:
        raise ValueError(text)
    return parsed


def _refuse_zone(name: str | None, offset: int | None) -> None:
    """The library reverses the sign of `UTC-4`, and skips names that it does not know."""
    if name or offset is not None:
        raise ZoneError("has a time zone that is not straight after a time of day")


def _since_midnight(text: str) -> timedelta:
    match = _TIME.fullmatch(text)
    if match is None:
        raise ValueError(text)
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
    if half := match[5]:
        if hours > 12:
            raise ValueError(text)
        hours = hours % 12 + 12 * (half.upper() == "P")
    # Spreadsheets keep times as fractions of a day, which can fall just short of the second.
    fraction = round(float((match[4] or "0").replace(",", ".")))
    since = timedelta(hours=hours, minutes=minutes, seconds=seconds + fraction)
    if max(minutes, seconds) > 59 or since > timedelta(days=1):
        raise ValueError(text)
    return since


def _date_order(
    sheet: Sheet, name: str, texts: list[str], usual: DateOrder | None, timezone: str
) -> DateOrder:
    if sheet.spelling.date_order:
        return sheet.spelling.date_order
    pairs = _leading_pairs(texts)
    doubtful = [text for (first, second), text in pairs.items() if first != second]
    order = _shown_order(pairs)
    if order is None and doubtful:
        # A file has one order, which another of its columns may show.
        others = (c.drop_nulls().unique(maintain_order=True) for c in sheet.cells.drop(ROW))
        dates = (c.filter(c.str.contains(r"^\d\d?[-/]\d\d?[-/]\d\d")) for c in others)
        order = _shown_order(_leading_pairs([text for column in dates for text in column]))
    if order is None and doubtful and usual is None:
        order = _order_of_clock_change(sheet.cells[name], timezone)
    if order is None and doubtful and usual is None:
        sheet.fault(
            sheet.cells.filter(pl.col(name) == doubtful[0])[ROW][0],
            name,
            f"'{doubtful[0]}' could be month first or day first; "
            'set `date_order = "mdy"` or `"dmy"` under [files] in study.toml',
        )
    return order or usual or "mdy"


def _leading_pairs(texts: list[str]) -> dict[tuple[int, int], str]:
    pairs: dict[tuple[int, int], str] = {}
    for text in texts:
        if match := re.match(r"(?:[A-Za-z]+,? )?(\d\d?)[-/](\d\d?)[-/]\d", text):
            pairs.setdefault((int(match[1]), int(match[2])), text)
    return pairs


def _shown_order(pairs: dict[tuple[int, int], str]) -> DateOrder | None:
    if any(second > 12 for _, second in pairs):
        return "mdy"
    return "dmy" if any(first > 12 for first, _ in pairs) else None


def _order_of_clock_change(cells: pl.Series, timezone: str) -> DateOrder | None:
    """The order in which the times that are written most often lie in the repeated autumn hour."""
    commonest, zone = cells.drop_nulls().mode(), ZoneInfo(timezone)
    orders: list[DateOrder] = ["mdy", "dmy"] if len(commonest) < cells.n_unique() else []
    for order in orders:
        with suppress(*_UNREADABLE):
            clocks = (_parse(text, order, timezone)[0] for text in commonest)
            if all(zone.utcoffset(c) != zone.utcoffset(c.replace(fold=1)) for c in clocks):
                return order
    return None


def parse_clock(
    sheet: Sheet, name: str, usual_order: DateOrder | None = None, timezone: str = "UTC"
) -> pl.DataFrame:
    """For each row, `clock` (wall-clock time) and `offset_min` (if the cell states one)."""
    texts = sheet.cells[name].drop_nulls().unique(maintain_order=True).to_list()
    order = _date_order(sheet, name, texts, usual_order, timezone)
    parsed, causes = [], {}
    for text in texts:
        try:
            parsed.append((text, *_parse(text, order, timezone)))
        except ZoneError as error:
            causes[text] = str(error)
        except _UNREADABLE:
            causes[text] = "is not a date or time"
    if causes:
        unread = sheet.cells.filter(pl.col(name).is_in(list(causes)))
        for row, value in unread.select(ROW, name).rows():
            sheet.fault(row, name, f"'{value}' {causes[value]}")
    schema = pl.Schema({name: pl.String(), "clock": pl.Datetime("us"), "offset_min": pl.Int64()})
    known = pl.DataFrame(parsed, schema, orient="row")
    clocks = sheet.cells.select(name).join(known, on=name, how="left", maintain_order="left")
    return clocks.select("clock", "offset_min")


def parse_days(sheet: Sheet, name: str, timezone: str) -> pl.Series:
    """A time with an offset counts on its local day, unless it is a midnight written for a date."""
    clocks = parse_clock(sheet, name, timezone=timezone)
    local = readings(clocks, timezone)["early"].dt.convert_time_zone(timezone).dt.date()
    clock = pl.col("clock")
    is_instant = pl.col("offset_min").is_not_null() & (clock != clock.dt.truncate("1d"))
    return clocks.select(pl.when(is_instant).then(local).otherwise(clock.dt.date())).to_series()


def readings(clocks: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """The `early` and `late` instant of each clock. They differ in the repeated autumn hour."""
    clock = pl.col("clock")
    stated = (clock - pl.duration(minutes="offset_min")).dt.replace_time_zone("UTC")

    def instant(ambiguous: Literal["earliest", "latest"]) -> pl.Expr:
        zoned = clock.dt.replace_time_zone(timezone, ambiguous=ambiguous, non_existent="null")
        return pl.coalesce(stated, zoned.dt.convert_time_zone("UTC"))

    return clocks.select("clock", early=instant("earliest"), late=instant("latest"))


def by_row_order(times: pl.DataFrame, series: pl.DataFrame) -> pl.Series:
    """Chooses between the `readings` of each row, by its place among the rows of its series."""
    repeated = pl.col("early") != pl.col("late")
    if not times.select(repeated.any()).item():
        return times["early"]
    clock = pl.col("clock")
    rows = times.with_row_index().with_columns(
        series=series.select(pl.struct(pl.all())).to_series() if series.width else pl.lit(0)
    )
    steps = clock.diff().dt.total_seconds().sign()
    rows = rows.with_columns(newest_first=(steps.mean() < -0.5).over("series").fill_null(False))
    place = pl.when("newest_first").then(-pl.col("index").cast(pl.Int64)).otherwise("index")
    went_back = (clock < clock.cum_max()).cum_max()
    # A series of hours, or one that was sorted by the clock, has each time twice in a row.
    paired = ~went_back.any() & clock.is_duplicated().all()
    second_pass = went_back | (paired & ~clock.is_first_distinct())
    later = rows.filter(repeated).sort(place).filter(second_pass.over("series", clock.dt.date()))
    is_late = pl.col("index").is_in(later["index"].implode())
    return rows.select(pl.when(is_late).then("late").otherwise("early")).to_series()


def to_utc(
    sheet: Sheet,
    name: str,
    clocks: pl.DataFrame,
    timezone: str,
    series: Sequence[str] | None,
    after: pl.Series | None = None,
) -> pl.Series:
    """Times with no offset are local.

    In a time series, named by the columns `series`, the repeated autumn hour is told apart by row
    order. The end of an interval is the first reading `after` its start. Elsewhere, a time in that
    hour must state its offset.
    """
    times = readings(clocks, timezone)
    cells = sheet.cells.select(ROW, name)
    for row, value in cells.filter(times["clock"].is_not_null() & times["early"].is_null()).rows():
        sheet.fault(row, name, f"'{value}' does not exist in {timezone}: the clock skips that hour")
    if after is not None:
        return times["late"].zip_with(times["early"] <= after, times["early"]).alias(name)
    if series is None:
        for row, value in cells.filter(times["early"] != times["late"]).rows():
            sheet.fault(row, name, f"'{value}' occurs twice in {timezone}; add its offset from UTC")
    return by_row_order(times, sheet.cells.select(series or [])).alias(name)
