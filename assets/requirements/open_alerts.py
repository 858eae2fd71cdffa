"""Alerts with no start or no end, as logs have them."""

from dataclasses import replace

import polars as pl

from assets.base.day import Day
from model.errors import InputError


def closed_alerts(alerts: pl.DataFrame, day: Day, place: str) -> pl.DataFrame:
    """A blank edge becomes midnight, or the edge of another alert before it. `day` gets notices."""
    rows = alerts.to_dicts()
    known = [moment for moment in (*alerts["start"], *alerts["end"]) if moment]
    for row in rows:
        start, end = row["start"], row["end"]
        if start and end:
            continue
        if not (start or end):
            raise InputError(f"{place}: alerts: a row has neither a start nor an end")
        # An end at midnight belongs to the day before.
        own = replace(day, date=day.local(start or end - end.resolution).date())
        if start:
            row["end"] = min([own.end, *(each for each in known if each > start)])
        else:
            row["start"] = max([own.start, *(each for each in known if each < end)])
        if own.date == day.date:
            first, last = (f"{day.local(row[edge]):%H:%M}" for edge in ("start", "end"))
            day.notices.append(
                f"events/alerts: an alert has no {'end' if start else 'start'}, "
                f"so it is taken to run from {first} to {last}"
            )
    return pl.DataFrame(rows, alerts.schema)
