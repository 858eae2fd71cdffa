"""NYISO's monthly files of masked generator offers (`genbids`) and commitment data (`ucdata`)."""

import csv
from collections.abc import Iterator
from datetime import date
from typing import Literal

import polars as pl

from assets.base.files.archives import Archive, is_zip
from assets.base.files.numbers import parse_flags, parse_numbers
from assets.base.files.sheets import ROW, Sheet, Spelling, fold
from assets.base.files.times import UTC_TIME
from model.errors import InputError

FOLDER = "nyiso-bids"
Kind = Literal["genbids", "ucdata"]
POINTS, TIERS = range(1, 13), range(1, 7)
SELF_FLEXIBLE, SELF_FIXED = 4, 5
DAY_AHEAD = "DAM"

_GENERATOR, _BIDDER, _TIME = "Masked Gen ID", "Masked Bidder ID", "Date Time"
_MARKET, _FREE_START, _DURATION = "Market", "Zero Start-Up Cost", "Duration"
_OFFER_NUMBERS = {
    "Upper Oper Limit": "max_mw",
    "Bid SCHD Type Id": "schedule_type",
    "Fixed Min Gen MW": "min_mw",
    "Fixed Min Gen Cost": "min_gen_usd_per_h",
    **{f"Dispatch MW{point}": f"point_{point}_mw" for point in POINTS},
    **{f"Dispatch $/MW{point}": f"point_{point}_usd_per_mwh" for point in POINTS},
    **{f"Self Commit MW{quarter}": f"self_commit_{quarter}_mw" for quarter in range(1, 5)},
    "10 Min Spin Cost": "spin10_offer",
    "10 Min Non-Synch Cost": "nonsync10_offer",
    "30 Min Spin Cost": "reserve30_offer",
    "30 Min Non-Synch Cost": "nonsync30_offer",
    "Regulation Cost": "regulation_offer",
    "Regulation MW": "regulation_max_mw",
}
_COMMITMENT_NUMBERS = {
    "Min Run Time": "min_up_h",
    "Min Down Time": "min_down_h",
    **{f"Start Up bid Time {tier}": f"start_{tier}_offline_h" for tier in TIERS},
    **{f"Start Up bid Cost {tier}": f"start_{tier}_usd" for tier in TIERS},
}
# A month is over 100 MB of text, and ten times that as cells, so it is read in pieces.
_PIECE_BYTES = 8 * 1024**2


def bid_file(kind: Kind, month: date) -> str:
    return f"{FOLDER}/{month:%Y%m}01biddata_{kind}_csv.zip"


def is_bid_file(start: bytes) -> bool:
    """From the start of an unpacked file."""
    return _key(_GENERATOR) in _key(start[:2000].partition(b"\n")[0].decode(errors="replace"))


def parse_day_ahead_offers(content: bytes, path: str) -> pl.DataFrame:
    """One row for each generator and hour that it offers, in order of time."""
    content, path = _unpacked(content, path)
    offers = pl.concat(
        piece.filter(pl.col("market") == DAY_AHEAD).drop("market")
        for piece in _offers(content, path)
    )
    repeats = offers.filter(~pl.struct("generator", "interval_start").is_first_distinct())
    for row, generator in repeats.select(ROW, "generator").head(1).rows():
        raise InputError(
            f"{path}: row {row}: generator {generator} already has an offer for this hour"
        )
    if offers.is_empty():
        raise InputError(f"{path}: no row is of the day-ahead market, {DAY_AHEAD}")
    return offers.drop(ROW).sort("interval_start", "generator")


def parse_commitment_data(content: bytes, path: str) -> pl.DataFrame:
    """The rows have no date, and a generator has one for each time that it changed them."""
    return pl.concat(_commitment_data(*_unpacked(content, path)))


def as_report(content: bytes, path: str) -> Iterator[pl.DataFrame]:
    """Either kind of unpacked file, as the long table of the other reports, without its blanks."""
    if _key(_TIME) in map(_key, _header(content)):
        pieces, market = _offers(content, path), pl.col("market").str.to_lowercase() + "_"
    else:
        untimed = pl.lit(None, UTC_TIME)
        pieces = (
            each.with_columns(interval_start=untimed) for each in _commitment_data(content, path)
        )
        market = pl.lit("")
    for piece in pieces:
        yield (
            piece.with_columns(prefix=market)
            .drop("market", "bidder", strict=False)
            .with_columns(pl.col(pl.Boolean).cast(pl.Float64))
            .unpivot(index=[ROW, "interval_start", "generator", "prefix"])
            .drop_nulls("value")
            .sort(ROW, maintain_order=True)
            .select(
                "interval_start",
                interval_end=pl.col("interval_start").dt.offset_by("1h"),
                location="generator",
                quantity=pl.col("prefix") + pl.col("variable"),
                value="value",
            )
        )


def _key(heading: str) -> str:
    """Only the dollar sign tells a point's price from its MW."""
    return fold(heading.replace("$", "usd"))


def _unpacked(content: bytes, path: str) -> tuple[bytes, str]:
    if not is_zip(content):
        return content, path
    archive = Archive(content, path)
    if len(archive.names) != 1:
        raise InputError(f"{path}: expected one file in the archive, found {len(archive.names)}")
    return archive.read(archive.names[0]), f"{path}:{archive.names[0]}"


def _header(content: bytes) -> list[str]:
    line = content[:10_000].partition(b"\n")[0].decode("utf-8-sig", errors="replace")
    return next(csv.reader(line.splitlines()[:1]), [])


def _sheets(content: bytes, path: str, wanted: list[str]) -> Iterator[Sheet]:
    header = [_key(cell) for cell in _header(content)]
    if missing := [heading for heading in wanted if _key(heading) not in header]:
        raise InputError(f"{path}: row 1: column '{missing[0]}' is missing")
    start, first_row = content.find(b"\n") + 1, 2
    if not start or not content[start : start + 10_000].strip():
        raise InputError(f"{path}: the file has no rows")
    while start < len(content):
        end = content.find(b"\n", start + _PIECE_BYTES) + 1 or len(content)
        lines = content[start:end].splitlines()
        numbered = {row: line for row, line in enumerate(lines, first_row) if line.strip()}
        sheet = Sheet(
            path, pl.DataFrame(), {_key(h): h for h in wanted}, ",", Spelling(decimal=".")
        )
        for row, line in numbered.items():
            if (count := line.count(b",") + 1) != len(header):
                sheet.fault(row, None, f"{count} cells under {len(header)} headings")
        sheet.raise_faults()
        if numbered:
            cells = pl.read_csv(
                b"\n".join(numbered.values()),
                has_header=False,
                infer_schema=False,
                quote_char=None,
                encoding="utf8-lossy",
            )
            sheet.cells = cells.select(
                *(
                    pl.nth(header.index(name)).str.strip_chars(' \t"').replace("", None).alias(name)
                    for name in sheet.headings
                ),
                pl.Series(ROW, list(numbered)),
            )
            yield sheet
        start, first_row = end, first_row + len(lines)


def _numbers(sheet: Sheet, names: dict[str, str]) -> pl.DataFrame:
    folded = {_key(heading): name for heading, name in names.items()}
    numbers = parse_numbers(sheet, list(folded))
    for heading in folded:
        _refuse(sheet, numbers[heading].is_infinite(), heading, "is not finite")
    return numbers.rename(folded).with_columns(
        sheet.cells[ROW], generator=_filled(sheet, _GENERATOR)
    )


def _refuse(sheet: Sheet, where: pl.Series, heading: str, cause: str) -> None:
    for row in sheet.cells[ROW].filter(where):
        sheet.fault(row, _key(heading), cause)


def _filled(sheet: Sheet, heading: str) -> pl.Series:
    cells = sheet.cells[_key(heading)]
    _refuse(sheet, cells.is_null(), heading, "is blank")
    return cells


def _offers(content: bytes, path: str) -> Iterator[pl.DataFrame]:
    wanted = [_GENERATOR, _TIME, _DURATION, _MARKET, _BIDDER, _FREE_START, *_OFFER_NUMBERS]
    for sheet in _sheets(content, path, wanted):
        written = _filled(sheet, _TIME)
        # Unlike every other report, this one is in UTC.
        starts = written.str.to_datetime("%d%b%Y:%H:%M:%S", strict=False, time_zone="UTC")
        is_hour = (starts == starts.dt.truncate("1h")).fill_null(False)
        _refuse(
            sheet, ~is_hour & written.is_not_null(), _TIME, "is no hour like 01DEC2019:05:00:00"
        )
        hours = _filled(sheet, _DURATION)
        _refuse(sheet, ~hours.str.contains(r"^1(\.0*)?$"), _DURATION, "must be 1 hour")
        market = _filled(sheet, _MARKET)
        _refuse(sheet, ~market.is_in([DAY_AHEAD, "HAM"]), _MARKET, "must be DAM or HAM")
        _filled(sheet, "Upper Oper Limit")
        piece = _numbers(sheet, _OFFER_NUMBERS).with_columns(
            interval_start=starts.cast(UTC_TIME),
            market=market,
            bidder=sheet.cells[_key(_BIDDER)],
            starts_free=parse_flags(sheet, _key(_FREE_START)).fill_null(False),
        )
        for point in POINTS:
            mw, price = f"Dispatch MW{point}", f"Dispatch $/MW{point}"
            is_half = sheet.cells[_key(mw)].is_null() != sheet.cells[_key(price)].is_null()
            _refuse(sheet, is_half, price, f"must be given together with '{mw}'")
        sheet.raise_faults()
        yield piece


def _commitment_data(content: bytes, path: str) -> Iterator[pl.DataFrame]:
    for sheet in _sheets(content, path, [_GENERATOR, *_COMMITMENT_NUMBERS]):
        piece = _numbers(sheet, _COMMITMENT_NUMBERS)
        sheet.raise_faults()
        yield piece
