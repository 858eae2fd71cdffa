"""NYISO's scheduled outages, which it lists again in a snapshot every few minutes."""

from datetime import UTC, datetime

import polars as pl

from assets.base.files.sheets import ROW, Sheet
from assets.base.files.times import parse_clock, to_utc
from assets.ingest.nyiso import layouts
from assets.ingest.nyiso.layouts import TIMEZONE

QUANTITY = "scheduled_outage"
_NEVER = datetime.max.replace(tzinfo=UTC)


def listed_outages(sheet: Sheet) -> pl.DataFrame:
    """Each distinct outage, with the last `snapshot` that lists it."""
    name, *ends = layouts.OUTAGE_HEADINGS
    time = layouts.first_of(layouts.TIME_HEADINGS, sheet)
    assert time is not None
    for heading in (time, name, ends[0]):
        for row in sheet.cells.filter(pl.col(heading).is_null())[ROW]:
            sheet.fault(row, heading, "is blank")
    snapshot, start, end = (
        to_utc(sheet, heading, parse_clock(sheet, heading, "mdy", TIMEZONE), TIMEZONE, [ROW])
        for heading in (time, *ends)
    )
    sheet.raise_faults()
    rows = sheet.cells.select(
        interval_start=start,
        interval_end=end,
        location=name,
        quantity=pl.lit(QUANTITY),
        value=pl.lit(1.0),
        equipment=pl.coalesce(h for h in ("ptid", name) if h in sheet.headings),
        snapshot=snapshot,
    )
    return rows.group_by(pl.exclude("snapshot"), maintain_order=True).max()


def standing_outages(listed: pl.DataFrame) -> pl.DataFrame:
    """A later snapshot of the same equipment replaces what it overlaps, and what had not begun."""
    rows = listed.group_by(pl.exclude("snapshot"), maintain_order=True).max().with_row_index()
    start, later_start = pl.col("interval_start"), pl.col("interval_start_right")
    end, later_end = (pl.col(f"interval_end{side}").fill_null(_NEVER) for side in ("", "_right"))
    overlaps = (later_start == start) | ((later_start < end) & (start < later_end))
    is_later = pl.col("snapshot_right") > pl.col("snapshot")
    pairs = rows.join(rows, on="equipment").filter(is_later)
    was_dropped_at = pl.col("snapshot_right").min().over("index")
    replaced = pairs.filter(overlaps | (start > was_dropped_at))
    return rows.join(replaced, on="index", how="anti", maintain_order="left")
