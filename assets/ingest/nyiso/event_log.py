"""NYISO's real-time event log, RealTimeEvents. Its layout is known only at second hand."""

from datetime import datetime
from typing import Any

import polars as pl

from assets.base.day import Day
from assets.base.files.sheets import ROW, Spelling, fold, read_sheet
from assets.base.files.times import parse_clock, readings
from assets.ingest.event_tables import ALERTS
from model.errors import InputError

REPORT = "RealTimeEvents"
# Folded phrases, and whether an alert is in force after each.
_PHRASES = {
    "nolongeroperatinginthunderstormalert": False,
    "nowoperatinginthunderstormalert": True,
    "startofdaythunderstormalertstateisactive": True,
}


def logged_alerts(content: bytes, path: str, spelling: Spelling, day: Day) -> pl.DataFrame:
    """One day's thunderstorm alerts. One that is open at either end of the day runs to that midnight."""
    rows: list[dict[str, Any]] = []
    start: datetime | None = None
    for number, (moment, message) in enumerate(_messages(content, path, spelling, day)):
        is_in_force = next(state for phrase, state in _PHRASES.items() if phrase in message)
        if is_in_force:
            start = start or (day.start if message.startswith("startofday") else moment)
            continue
        if start is None and number == 0:
            start = day.start
            day.notices.append(
                f"{path}: an alert ends at {day.local(moment):%H:%M} with no start, so it is taken to run from midnight"
            )
        rows += [{"start": start, "end": moment}] if start and start < moment else []
        start = None
    if start:
        rows.append({"start": start, "end": day.end})
        day.notices.append(
            f"{path}: the alert from {day.local(start):%H:%M} has no end, so it is taken to run to midnight"
        )
    return ALERTS.of_rows(rows)


def _messages(
    content: bytes, path: str, spelling: Spelling, day: Day
) -> list[tuple[datetime, str]]:
    """Those about alerts, folded and in order. A time in the repeated autumn hour is the first."""
    sheet = read_sheet(
        content, path, lambda row: len({"timestamp", "message"} & set(row)), spelling
    )
    if not {"timestamp", "message"} <= sheet.headings.keys():
        raise InputError(f"{path}: an event log needs the columns Timestamp and Message")
    folded = [fold(text or "") for text in sheet.cells["message"]]
    is_about_alerts = [any(phrase in text for phrase in _PHRASES) for text in folded]
    sheet.cells = sheet.cells.with_columns(message=pl.Series(folded, dtype=pl.String)).filter(
        pl.Series(is_about_alerts, dtype=pl.Boolean)
    )
    moments = readings(parse_clock(sheet, "timestamp", "mdy", day.timezone), day.timezone)["early"]
    for row in set(sheet.cells.filter(moments.is_null())[ROW]) - {row for row, _ in sheet.faults}:
        sheet.fault(row, "timestamp", "is blank, or in the hour that the clock skips")
    sheet.raise_faults()
    listed = zip(moments, sheet.cells["message"], strict=True)
    return sorted(
        (each for each in listed if day.start <= each[0] <= day.end), key=lambda each: each[0]
    )
