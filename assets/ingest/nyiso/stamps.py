"""When each row of a report applies: its stamp in UTC, and the interval that the stamp marks."""

from collections.abc import Callable
from datetime import timedelta

import polars as pl

from assets.base.files.sheets import ROW, Sheet, fold
from assets.base.files.times import by_row_order, parse_clock, readings, to_utc
from assets.ingest.nyiso import layouts
from assets.ingest.nyiso.layouts import TIMEZONE, Marks

HOUR, FIVE_MINUTES, QUARTER_HOUR = timedelta(hours=1), timedelta(minutes=5), timedelta(minutes=15)
# Real dispatch intervals run up to this long. A longer step between stamps is a gap.
LONGEST_INTERVAL = QUARTER_HOUR
_OFFSETS_MIN = {"EDT": -240, "EST": -300}
_SECOND = timedelta(seconds=1)
_STAMP = pl.col("stamp")

# Takes the stamps that a notice is about, and what to say of them.
Notice = Callable[[pl.Series, str], None]


def read_stamps(sheet: Sheet, location: str | None, notice: Notice) -> pl.DataFrame:
    """The time and place of each row, and whether it `stands`: of two alike, the later does."""
    time = layouts.first_of(layouts.TIME_HEADINGS, sheet)
    assert time is not None
    for heading in (time, location):
        for row in sheet.cells.filter(pl.col(heading).is_null())[ROW] if heading else ():
            sheet.fault(row, heading, "is blank")
    places = _places(sheet, location)
    clocks = parse_clock(sheet, time, "mdy", TIMEZONE)
    if label := layouts.first_of(layouts.TIME_ZONE_HEADINGS, sheet):
        stamps = _labelled(sheet, time, label, clocks, places["series"], notice)
    else:
        if "gmtstarthour" in sheet.headings:
            gmt_hour = sheet.cells["gmtstarthour"].cast(pl.Float64, strict=False)
            behind_h = (gmt_hour - pl.col("clock").dt.hour()) % 24
            clocks = clocks.with_columns(
                offset_min=pl.when(behind_h.is_between(4, 5)).then(-60 * behind_h).cast(pl.Int64)
            )
        stamps = to_utc(sheet, time, clocks, TIMEZONE, _series_headings(sheet, location))
    rows = places.with_columns(sheet.cells[ROW], stamp=stamps).with_columns(
        stands=pl.struct("stamp", "series").is_last_distinct()
    )
    notice(rows.filter(~pl.col("stands"))["stamp"], "a row is repeated, and the later one stands")
    return rows


def _series_headings(sheet: Sheet, location: str | None) -> list[str]:
    """Generator names repeat and change, so the PTID tells series apart."""
    wanted = (location, "ptid", "generatorptid", "facilityptid", "contingency")
    return [heading for heading in wanted if heading and heading in sheet.headings]


def _places(sheet: Sheet, location: str | None) -> pl.DataFrame:
    names = (
        sheet.cells[location] if location else pl.Series([""] * sheet.cells.height, dtype=pl.String)
    )
    known = layouts.ZONES_BY_HEADING
    names = names.replace({n: known.get(fold(n), n) for n in names.drop_nulls().unique()})
    if "contingency" in sheet.headings:
        names = names + " | " + sheet.cells["contingency"].fill_null("")
    others = [heading for heading in _series_headings(sheet, location) if heading != location]
    return sheet.cells.with_columns(location=names).select(
        "location", series=pl.concat_str("location", *others, separator="|", ignore_nulls=True)
    )


def _labelled(
    sheet: Sheet, time: str, label: str, clocks: pl.DataFrame, series: pl.Series, notice: Notice
) -> pl.Series:
    """NYISO has kept `EST` or `EDT` for hours after a change. The wall clock then stands."""
    labels = sheet.cells[label].str.to_uppercase()
    offsets = labels.replace_strict(_OFFSETS_MIN, default=None, return_dtype=pl.Int64)
    for row, value in (
        sheet.cells.filter(offsets.is_null() & labels.is_not_null()).select(ROW, label).rows()
    ):
        sheet.fault(row, label, f"'{value}' is neither EDT nor EST")
    stated = readings(clocks.with_columns(offset_min=offsets), TIMEZONE)["early"]
    # The instant of a change may carry the label of the hour that it closes.
    on_the_wall = [
        (stated - lag).dt.convert_time_zone(TIMEZONE).dt.replace_time_zone(None) + lag
        for lag in (timedelta(), _SECOND)
    ]
    is_true = (on_the_wall[0] == clocks["clock"]) | (on_the_wall[1] == clocks["clock"])

    def repeats(stamps: pl.Series) -> int:
        return len(stamps) - pl.DataFrame({"stamp": stamps, "series": series}).n_unique()

    if is_true.fill_null(False).all() and not repeats(stated):
        return stated
    by_order = by_row_order(readings(clocks, TIMEZONE), series.to_frame()).fill_null(stated)
    stamps = stated.zip_with(is_true & labels.is_not_null(), by_order)
    if repeats(by_order) < repeats(stamps):
        stamps = by_order
    for row in sheet.cells.filter(stamps.is_null() & clocks["clock"].is_not_null())[ROW]:
        sheet.fault(row, time, f"the clock skips that hour in {TIMEZONE}")
    notice(stamps.filter(stamps != stated), "the zone label is wrong, and the wall clock stands")
    return stamps


def with_intervals(sheet: Sheet, rows: pl.DataFrame, marks: Marks, notice: Notice) -> pl.DataFrame:
    """Adds `interval_start`, `interval_end`, and the `suffix` of a look-ahead row's quantities."""
    times = rows.select(_STAMP.unique().sort())
    headings = "|".join(["", *sheet.headings])
    # Only binding intervals have rows, so the stamp before says nothing of the start.
    is_sparse = "|constraintcost" in headings
    if marks == "by spacing":
        marks = "hour start" if _is_hourly(sheet, times, headings) else "interval end"
    suffix = pl.lit("")
    if marks == "hour start":
        start, end = _STAMP, _STAMP + HOUR
    elif marks == "interval start":
        following = _STAMP.shift(-1)
        start, end = (
            _STAMP,
            pl.when(following - _STAMP <= LONGEST_INTERVAL)
            .then(following)
            .otherwise(_STAMP.dt.truncate("5m") + FIVE_MINUTES),
        )
    else:
        midnight = (
            _STAMP.dt.convert_time_zone(TIMEZONE).dt.truncate("1d").dt.convert_time_zone("UTC")
        )
        opening = pl.when(midnight < _STAMP).then(midnight)
        previous, end = _STAMP.shift().fill_null(opening), _STAMP
        step = _STAMP - previous
        last_step = (_STAMP - _SECOND).dt.truncate("15m" if "|rtcend" in headings else "5m")
        if "|timestamp" in headings and "|lbmp" in headings:
            ahead = _is_look_ahead(step)
            suffix = pl.when(ahead).then(pl.lit("_lookahead")).otherwise(suffix)
            last_step = pl.when(ahead).then(_STAMP - QUARTER_HOUR).otherwise(last_step)
        start = (
            pl.max_horizontal(previous, last_step)
            if is_sparse
            else pl.when(step <= LONGEST_INTERVAL).then(previous).otherwise(last_step)
        )
    times = times.with_columns(interval_start=start, interval_end=end, suffix=suffix)
    if not is_sparse:
        gaps = times.select("interval_end", until=pl.col("interval_start").shift(-1))
        for since, until in gaps.filter(pl.col("interval_end") < pl.col("until")).rows():
            minutes = (until - since) / timedelta(minutes=1)
            notice(pl.Series([since]), f"there are no rows for {minutes:,.0f} minutes")
    return rows.join(times, on="stamp", how="left", maintain_order="left")


def _is_look_ahead(step: pl.Expr) -> pl.Expr:
    """A file for the current day ends with unlabelled prices for each quarter hour to come."""
    on_the_quarter = _STAMP == _STAMP.dt.truncate("15m")  # noqa: SIM300
    run = (on_the_quarter & (step == QUARTER_HOUR)).fill_null(False).cum_min(reverse=True)
    # The first follows the last settled row by whatever remained of its quarter hour.
    is_first = run.shift(-1) & (step > FIVE_MINUTES + 30 * _SECOND)
    return run | is_first.fill_null(False)


def _is_hourly(sheet: Sheet, times: pl.DataFrame, headings: str) -> bool:
    """Day-ahead and real-time reports share their headings."""
    if not times.select((_STAMP.dt.truncate("1h") == _STAMP).all()).item():
        return False
    if times.height >= 23 or "timestamp" not in sheet.headings:
        return True
    if "|lbmp" in headings:
        # Hourly real-time prices have seconds too, so only the name can tell.
        return "realtime_" not in sheet.path.rsplit("/", 1)[-1].lower()
    # In NYISO's own form of date: a spreadsheet adds seconds to any time.
    return not sheet.cells["timestamp"].str.contains(r"^\d\d/\d\d/\d{4} \d\d:\d\d:\d\d$").any()
