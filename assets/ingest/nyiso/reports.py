"""Any of NYISO's reports as one long table of intervals, locations, quantities and values."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from functools import partial

import polars as pl

from assets.base.files.archives import Archive, is_zip
from assets.base.files.numbers import parse_numbers
from assets.base.files.sheets import ROW, Sheet, Spelling, fold, read_sheet
from assets.ingest.nyiso import bid_files, layouts
from assets.ingest.nyiso.layouts import TIMEZONE, Marks
from assets.ingest.nyiso.outages import listed_outages, standing_outages
from assets.ingest.nyiso.stamps import Notice, read_stamps, with_intervals
from model.errors import InputError

COLUMNS = ("interval_start", "interval_end", "location", "quantity", "value")
NO_LIMIT_MW = 9999
LEFT_OUT = "; this member is left out"

# A column's folded heading, its location if the heading names one, and its quantity.
Values = list[tuple[str, str | None, str]]


def read_reports(
    content: bytes, path: str, spelling: Spelling = Spelling(), notices: list[str] | None = None
) -> Iterator[pl.DataFrame]:
    """One table for a file, or one for each member of a zip.

    With a list for `notices`, a member that cannot be read is one of them, ending in `LEFT_OUT`.
    """
    if not is_zip(content) or (archive := Archive(content, path)).is_workbook:
        if bid_files.is_bid_file(content):
            yield from bid_files.as_report(content, path)
        else:
            yield parse_report(content, path, spelling, notices)
        return
    if not archive.names:
        raise InputError(f"{path}: the archive is empty")
    errors, outages = [], []
    for name in archive.names:
        try:
            member = archive.read(name)
            if bid_files.is_bid_file(member):
                yield from bid_files.as_report(member, f"{path}:{name}")
                continue
            rows = _parse(member, f"{path}:{name}", spelling, notices)
        except InputError as error:
            errors.append(str(error))
            if notices is not None:
                notices.append(errors[-1].splitlines()[0] + LEFT_OUT)
            continue
        if "snapshot" in rows.columns:
            outages.append(rows)
        else:
            yield rows
    if outages:
        yield standing_outages(pl.concat(outages)).select(COLUMNS)
    if errors and (notices is None or len(errors) == len(archive.names)):
        raise InputError("\n".join(errors[:5]))


def parse_report(
    content: bytes, path: str, spelling: Spelling = Spelling(), notices: list[str] | None = None
) -> pl.DataFrame:
    """A missing value is null, and a limit of 9999 is infinite."""
    rows = _parse(content, path, spelling, notices)
    return standing_outages(rows).select(COLUMNS) if "snapshot" in rows.columns else rows


def _parse(
    content: bytes, path: str, spelling: Spelling, notices: list[str] | None
) -> pl.DataFrame:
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
        return listed_outages(sheet)
    noticed: list[str] = []
    notice = partial(_notice, noticed, path)
    location = layouts.first_of(layouts.LOCATION_HEADINGS, sheet)
    marks, values = _recognise(sheet, location)
    numbers = parse_numbers(sheet, [heading for heading, _, _ in values])
    for heading, _, quantity in values:
        if not quantity.endswith("limit_mw"):
            for row in sheet.cells[ROW].filter(numbers[heading].is_infinite()):
                sheet.fault(row, heading, "must be a finite number")
    stamps = read_stamps(sheet, location, notice)
    sheet.raise_faults()
    intervals = with_intervals(sheet, stamps, marks, notice)
    report = pl.concat(
        intervals.select(
            "interval_start",
            "interval_end",
            pl.lit(place).alias("location") if place else "location",
            pl.concat_str(pl.lit(quantity), "suffix").alias("quantity"),
            numbers[heading].alias("value"),
            ROW,
        ).filter(intervals["stands"])
        for heading, place, quantity in values
    )
    report = _without_false_readings(report, values[0][2], notice)
    if location is None and values[0][2] == "forecast_mw":
        report = _with_vintages(report, path)
    if notices is not None:
        notices += noticed
    return _cleaned(report.sort(ROW, maintain_order=True)).select(COLUMNS)


def _notice(notices: list[str], path: str, stamps: pl.Series, text: str) -> None:
    """One notice for each local day among the stamps."""
    if stamps.null_count() == len(stamps):
        return
    days: dict[date, list[str]] = {}
    for stamp in stamps.drop_nulls().unique().sort().dt.convert_time_zone(TIMEZONE):
        days.setdefault(stamp.date(), []).append(f"{stamp:%H:%M %Z}")
    for day, times in days.items():
        when = times[0] if len(times) == 1 else f"{len(times)} times from {times[0]} to {times[-1]}"
        notices.append(f"{path}, {day} at {when}: {text}")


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


def _without_false_readings(report: pl.DataFrame, quantity: str, notice: Notice) -> pl.DataFrame:
    """NYISO writes 0 for a missing reading."""
    value = pl.col("value")
    if quantity in ("load_mw", "forecast_mw"):
        is_false, text = value <= 0, "a zone's load of 0 or less cannot be true"
    elif quantity in ("generation_mw", "energy_bid_load_mw"):
        all_zero = (value == 0).all() & (pl.col("location").n_unique() > 1)
        is_false, text = all_zero.over("interval_start"), "0 in every row cannot be true"
    else:
        return report
    notice(report.filter(is_false)["interval_start"], f"{text}, and is read as missing")
    return report.with_columns(pl.when(~is_false).then(value))


def _with_vintages(report: pl.DataFrame, path: str) -> pl.DataFrame:
    """A forecast file covers six days. Only the first is the day-ahead forecast."""
    day = pl.col("interval_start").dt.convert_time_zone(TIMEZONE).dt.date()
    first = day.min()
    # The file's name still gives its first day if that day's rows are missing.
    if named := re.search(r"(\d{8})isolf\.\w+$", path):
        with suppress(ValueError):
            earlier = (first - date.fromisoformat(named[1])).dt.total_days()
            first = first - pl.duration(
                days=pl.when(earlier.is_between(1, 5)).then(earlier).otherwise(0)
            )
    days_ahead = (day - first).dt.total_days() + 1
    later = pl.format("forecast_{}_days_ahead_mw", days_ahead)
    return report.with_columns(quantity=pl.when(days_ahead > 1).then(later).otherwise("quantity"))


def _cleaned(report: pl.DataFrame) -> pl.DataFrame:
    quantity, value = pl.col("quantity"), pl.col("value")
    no_limit = quantity.str.ends_with("limit_mw") & (value.abs() >= NO_LIMIT_MW)
    statewide = pl.col("location").is_in(["NYISO", "SYSTEM"])
    return report.with_columns(
        value=pl.when(no_limit).then(value * float("inf")).otherwise(value),
        quantity=pl.when(statewide).then("statewide_" + quantity).otherwise(quantity),
    )
