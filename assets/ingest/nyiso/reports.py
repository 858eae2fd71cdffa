"""Any of NYISO's reports as one long table of intervals, locations, quantities and values."""

import re
from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from assets.base.files.archives import Archive, is_zip
from assets.base.files.numbers import parse_numbers
from assets.base.files.sheets import ROW, Sheet, Spelling, fold, read_sheet
from assets.base.files.times import UTC_TIME, parse_clock, to_utc
from assets.ingest.nyiso import layouts
from assets.ingest.nyiso.layouts import Marks
from model.errors import InputError

TIMEZONE = "America/New_York"
COLUMNS = ("interval_start", "interval_end", "location", "quantity", "value")
NO_LIMIT_MW = 9999
HOUR, FIVE_MINUTES, QUARTER_HOUR = timedelta(hours=1), timedelta(minutes=5), timedelta(minutes=15)
_OFFSETS_MIN = {"EDT": -240, "EST": -300}

# A column's folded heading, its location if the heading names one, and its quantity.
Values = list[tuple[str, str | None, str]]


def read_reports(
    content: bytes, path: str, spelling: Spelling = Spelling()
) -> Iterator[pl.DataFrame]:
    """One table for a file, or one for each member of a zip."""
    if is_zip(content) and not (archive := Archive(content, path)).is_workbook:
        if not archive.names:
            raise InputError(f"{path}: the archive is empty")
        for name in archive.names:
            yield parse_report(archive.read(name), f"{path}:{name}", spelling)
    else:
        yield parse_report(content, path, spelling)


def parse_report(content: bytes, path: str, spelling: Spelling = Spelling()) -> pl.DataFrame:
    """A missing value is null, and a limit of 9999 is infinite."""
    sheet = read_sheet(
        content,
        path,
        lambda row: len(row) if set(row) & set(layouts.TIME_HEADINGS) else 0,
        spelling,
        headerless=lambda row: (
            layouts.REFERENCE_BUS_HEADINGS
            if len(row) == 6 and fold(row[1]) == "nyisolbmpreference"
            else None
        ),
    )
    if set(layouts.OUTAGE_HEADINGS) <= sheet.headings.keys():
        return _outages(sheet)
    location = _first(sheet, layouts.LOCATION_HEADINGS)
    marks, values = _recognise(sheet, location)
    numbers = parse_numbers(sheet, [heading for heading, _, _ in values])
    stamps = _stamps(sheet, location)
    sheet.raise_faults()
    intervals = _intervals(sheet, stamps, marks)
    report = pl.concat(
        intervals.select(
            "interval_start",
            "interval_end",
            pl.lit(place).alias("location") if place else "location",
            pl.concat_str(pl.lit(quantity), "suffix").alias("quantity"),
            numbers[heading].alias("value"),
            ROW,
        )
        for heading, place, quantity in values
    )
    if location is None and values[0][2] == "forecast_mw":
        report = _with_vintages(report)
    return _cleaned(report.sort(ROW, maintain_order=True)).select(COLUMNS)


def _first(sheet: Sheet, headings: tuple[str, ...]) -> str | None:
    return next((heading for heading in headings if heading in sheet.headings), None)


def _recognise(sheet: Sheet, location: str | None) -> tuple[Marks, Values]:
    headings = list(sheet.headings)
    if location is None:
        zones = layouts.ZONES_BY_HEADING
        if forecasts := [(h, zones[h], "forecast_mw") for h in headings if h in zones]:
            return "hour start", list(forecasts)
        if prices := [
            (heading, region, quantity)
            for heading in headings
            for prefix, region in layouts.WIDE_RESERVE_REGIONS.items()
            for pattern, quantity in layouts.WIDE_RESERVES.items()
            if re.fullmatch(f"{prefix}({pattern})", heading)
        ]:
            return "by spacing", list(prices)
    else:
        for layout in layouts.LAYOUTS:
            found: Values = [
                (heading, None, quantity)
                for pattern, quantity in layout.quantities.items()
                for heading in headings
                if re.fullmatch(pattern, heading)
            ]
            if found:
                absent = (
                    set(layout.quantities.values())
                    - {q for _, _, q in found}
                    - set(layout.optional)
                )
                if absent:
                    raise InputError(f"{sheet.path}: no column gives {', '.join(sorted(absent))}")
                is_real_time = bool({"rtdendtimestamp", "rtcendtimestamp"} & set(headings))
                return "interval end" if is_real_time else layout.marks, found
    raise InputError(
        f"{sheet.path}: not a NYISO report that is known; its columns are "
        + ", ".join(sheet.headings.values())
    )


def _stamps(sheet: Sheet, location: str | None) -> pl.DataFrame:
    """The time and place of each row."""
    time = _first(sheet, layouts.TIME_HEADINGS)
    assert time is not None
    clocks = parse_clock(sheet, time, usual_order="mdy")
    if zone := _first(sheet, layouts.TIME_ZONE_HEADINGS):
        offsets = (
            sheet.cells[zone]
            .str.to_uppercase()
            .replace_strict(_OFFSETS_MIN, default=None, return_dtype=pl.Int64)
        )
        for row, value in sheet.cells.filter(offsets.is_null()).select(ROW, zone).rows():
            sheet.fault(row, zone, f"'{value or ''}' is neither EDT nor EST")
        clocks = clocks.with_columns(offset_min=offsets)
    elif "gmtstarthour" in sheet.headings:
        gmt_hour = sheet.cells["gmtstarthour"].cast(pl.Int64, strict=False)
        clocks = clocks.with_columns(offset_min=-60 * ((gmt_hour - pl.col("clock").dt.hour()) % 24))
    for heading in (time, location):
        for row in sheet.cells.filter(pl.col(heading).is_null())[ROW] if heading else ():
            sheet.fault(row, heading, "is blank")

    # Generator names repeat and change, so the PTID tells series apart.
    series = [h for h in (location, "ptid", "contingency") if h and h in sheet.headings]
    names = (
        sheet.cells[location] if location else pl.Series([""] * sheet.cells.height, dtype=pl.String)
    )
    known = layouts.ZONES_BY_HEADING
    names = names.replace(
        {name: known.get(fold(name), name) for name in names.drop_nulls().unique()}
    )
    if "contingency" in sheet.headings:
        names = names + " | " + sheet.cells["contingency"].fill_null("")
    stamps = sheet.cells.select(
        ROW,
        stamp=to_utc(sheet, time, clocks, TIMEZONE, series),
        location=names,
        series=pl.concat_str(pl.lit(""), *series, separator="|", ignore_nulls=True),
    )
    repeats = stamps.drop_nulls("stamp").filter(~pl.struct("stamp", "series").is_first_distinct())
    for row in repeats[ROW]:
        sheet.fault(row, time, "repeats an earlier row's time and place")
    return stamps


def _intervals(sheet: Sheet, stamps: pl.DataFrame, marks: Marks) -> pl.DataFrame:
    stamp = pl.col("stamp")
    if marks == "by spacing":
        on_the_hour = stamps.select((stamp == stamp.dt.truncate("1h")).all()).item()
        marks = "hour start" if on_the_hour else "interval end"
    times = stamps.select(stamp.unique().sort())
    local = stamp.dt.convert_time_zone(TIMEZONE)
    suffix = pl.lit("")
    if marks == "hour start":
        start, end = stamp, stamp + HOUR
    elif marks == "interval start":
        start, end = stamp, stamp.shift(-1).fill_null(stamp.dt.truncate("5m") + FIVE_MINUTES)
    else:
        grid = "15m" if "rtcendtimestamp" in sheet.headings else "5m"
        first_start = (stamp - timedelta(seconds=1)).dt.truncate(grid)
        midnight = local.dt.truncate("1d").dt.convert_time_zone("UTC")
        opens_the_day = (stamp > midnight) & (stamp - midnight <= 2 * QUARTER_HOUR)
        start = stamp.shift().fill_null(
            pl.when(opens_the_day).then(midnight).otherwise(first_start)
        )
        end = stamp
        if "constraintcost" in "".join(sheet.headings):
            # Only binding intervals have rows, so the stamp before says nothing of the start.
            start = first_start
        elif "timestamp" in sheet.headings and any(h.startswith("lbmp") for h in sheet.headings):
            # A file for the current day ends with unlabelled 15-minute look-ahead prices.
            ahead = (stamp - start == QUARTER_HOUR).cum_min(reverse=True)
            suffix = pl.when(ahead).then(pl.lit("_lookahead")).otherwise(suffix)
    times = times.with_columns(interval_start=start, interval_end=end, suffix=suffix)
    return stamps.join(times, on="stamp", how="left", maintain_order="left")


def _with_vintages(report: pl.DataFrame) -> pl.DataFrame:
    """A forecast file covers six days. Only the first is the day-ahead forecast."""
    day = pl.col("interval_start").dt.convert_time_zone(TIMEZONE).dt.date()
    days_ahead = (day - day.min()).dt.total_days() + 1
    later = pl.format("forecast_{}_days_ahead_mw", days_ahead)
    return report.with_columns(quantity=pl.when(days_ahead > 1).then(later).otherwise("quantity"))


def _cleaned(report: pl.DataFrame) -> pl.DataFrame:
    quantity, value = pl.col("quantity"), pl.col("value")
    no_limit = quantity.str.ends_with("limit_mw") & (value.abs() >= NO_LIMIT_MW)
    # No zone's load is ever zero: NYISO writes that for a missing reading.
    false_zero = (quantity == "load_mw") & (value == 0)
    statewide = pl.col("location").is_in(["NYISO", "SYSTEM"])
    return report.with_columns(
        value=pl.when(no_limit).then(value * float("inf")).when(~false_zero).then(value),
        quantity=pl.when(statewide).then("statewide_" + quantity).otherwise(quantity),
    )


def _outages(sheet: Sheet) -> pl.DataFrame:
    name, *ends = layouts.OUTAGE_HEADINGS
    start, end = (
        to_utc(sheet, heading, parse_clock(sheet, heading, "mdy"), TIMEZONE, [ROW])
        for heading in ends
    )
    sheet.raise_faults()
    return sheet.cells.select(
        interval_start=start.cast(UTC_TIME),
        interval_end=end.cast(UTC_TIME),
        location=name,
        quantity=pl.lit("scheduled_outage"),
        value=pl.lit(1.0),
    )
