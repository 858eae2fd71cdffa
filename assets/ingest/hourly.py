"""Rows of input tables as series over a day's hours."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import polars as pl

from assets.base.day import HOUR, Day
from model.arrays import FlagSeries, Floats, Series

Row = dict[str, Any]


def grouped(frame: pl.DataFrame, key: str) -> defaultdict[str, list[Row]]:
    groups = defaultdict(list)
    for row in frame.iter_rows(named=True):
        groups[row[key]].append(row)
    return groups


def given_or(value: float | None, blank: float) -> float:
    return blank if value is None else value


class Hours:
    """`outages` has the rows of each kind of element and name."""

    def __init__(self, day: Day, outages: dict[tuple[str, str], list[Row]]) -> None:
        self.day, self._outages = day, outages
        self.index = {start: index for index, start in enumerate(day.hours)}

    def overlaid(self, rows: Iterable[Row], column: str, standing: Series) -> Series:
        """The standing value, with that of each hourly row laid over it."""
        hourly = [row for row in rows if row[column] is not None and row["interval_start"]]
        if not hourly:
            return standing
        values = np.full(len(self.index), standing, dtype=float)
        for row in hourly:
            values[self.index[row["interval_start"]]] = row[column]
        return values

    def complete(self, rows: Iterable[Row], column: str, what: str) -> Floats:
        gaps = np.full(len(self.index), np.nan)
        return self.day.without_gaps(np.asarray(self.overlaid(rows, column, gaps)), what)

    def in_service(self, kind: str, name: str) -> FlagSeries:
        if (outages := self._outages.get((kind, name))) is None:
            return True
        return np.array(
            [
                not any(o["start"] < start + HOUR and start < o["end"] for o in outages)
                for start in self.index
            ]
        )

    def named(self, chosen: FlagSeries) -> str:
        """Such as "10:00 to 14:00, 20:00 to 21:00", by the local clock."""
        flags = np.broadcast_to(chosen, len(self.index))
        edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
        clock = [
            "24:00" if edge == len(flags) else f"{self.day.local(self.day.hours[edge]):%H:%M}"
            for edge in edges
        ]
        return ", ".join(f"{a} to {b}" for a, b in zip(clock[::2], clock[1::2], strict=True))
