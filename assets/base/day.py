"""An operating day, and what was noticed while reading it."""

from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from assets.base.files.times import UTC_TIME
from model.arrays import Floats
from model.errors import InputError, MissingInputError

HOUR, FIVE_MINUTES = timedelta(hours=1), timedelta(minutes=5)


@dataclass(frozen=True)
class Day:
    """A local day of 23, 24 or 25 hours. Gaps of up to `fill_gaps_h` hours may be filled."""

    date: date
    timezone: str
    fill_gaps_h: float = 0
    notices: list[str] = field(default_factory=list, compare=False)

    def _midnight(self, days_later: int) -> datetime:
        day = self.date + timedelta(days=days_later)
        return datetime.combine(day, time(), ZoneInfo(self.timezone)).astimezone(UTC)

    @cached_property
    def start(self) -> datetime:
        return self._midnight(0)

    @cached_property
    def end(self) -> datetime:
        return self._midnight(1)

    def starts(self, step: timedelta) -> list[datetime]:
        return [self.start + index * step for index in range((self.end - self.start) // step)]

    @cached_property
    def hours(self) -> list[datetime]:
        return self.starts(HOUR)

    @cached_property
    def hour_series(self) -> pl.Series:
        return pl.Series("interval_start", self.hours, UTC_TIME)

    def local(self, moment: datetime) -> datetime:
        return moment.astimezone(ZoneInfo(self.timezone))

    def rows_of(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The rows that start on this day, and those with no time."""
        start = pl.col("interval_start")
        return frame.filter(start.is_null() | start.is_between(self.start, self.end, closed="left"))

    def series(self, rows: pl.DataFrame, column: str, what: str, step: timedelta = HOUR) -> Floats:
        """A value for each step of the day. `what` names the file and series in messages."""
        starts = self.starts(step)
        known = dict(zip(rows["interval_start"], rows[column], strict=True))
        if stray := sorted(known.keys() - set(starts)):
            raise InputError(
                f"{what}: {self.local(stray[0]):%Y-%m-%d %H:%M} does not start an interval"
            )
        return self.without_gaps(np.array([known.get(s) for s in starts], dtype=float), what, step)

    def without_gaps(self, values: Floats, what: str, step: timedelta = HOUR) -> Floats:
        gaps = np.isnan(values)
        if not gaps.any():
            return values
        if gaps.all():
            raise MissingInputError(f"{what}: no values for {self.date}")
        times = [
            f"{self.local(self.start + int(i) * step):%Y-%m-%d %H:%M %Z}"
            for i in np.flatnonzero(gaps)
        ]
        edges = np.flatnonzero(np.diff(gaps, prepend=False, append=False))
        longest_h = (edges[1::2] - edges[::2]).max() * (step / HOUR)
        if longest_h > self.fill_gaps_h + 1e-9:
            raise InputError(
                f"{what}: no value at {', '.join(times[:8])}{' and later' if len(times) > 8 else ''}; "
                f"`fill_gaps_h = {np.ceil(longest_h):g}` under [files] in study.toml would interpolate it"
            )
        filled = values.copy()
        filled[gaps] = np.interp(np.flatnonzero(gaps), np.flatnonzero(~gaps), values[~gaps])
        self.notices.extend(
            f"filled {what} at {when} with {value:.6g}"
            for when, value in zip(times, filled[gaps], strict=True)
        )
        return filled

    def averaged(self, rows: pl.DataFrame, what: str, step: timedelta = HOUR) -> Floats:
        """The mean of `value` over each step, weighted by the time that each row covers of it."""
        rows = rows.drop_nulls("value")
        begins, ends = (
            rows[c].dt.epoch("s").to_numpy() for c in ("interval_start", "interval_end")
        )
        edges = (
            self.start.timestamp() + np.arange(len(self.starts(step)) + 1) * step.total_seconds()
        )
        seconds = np.maximum(
            np.minimum(ends, edges[1:, None]) - np.maximum(begins, edges[:-1, None]), 0
        )
        covered = seconds.sum(axis=1)
        means = seconds @ rows["value"].to_numpy() / np.where(covered > 0, covered, np.nan)
        for index in np.flatnonzero((covered > 0) & (covered < step.total_seconds() - 900)):
            self.notices.append(
                f"{what}: the mean from {self.local(self.start + int(index) * step):%Y-%m-%d %H:%M %Z} "
                f"rests on {covered[index] / 60:.0f} minutes of readings"
            )
        return self.without_gaps(means, what, step)


def rows_for(frame: pl.DataFrame, day: Day) -> pl.DataFrame:
    """The rows of any table that bear on the day."""
    if "interval_start" in frame.columns:
        return day.rows_of(frame)
    if "day" in frame.columns:
        return frame.filter(pl.col("day") == day.date)
    if "end" in frame.columns:
        # A reversed row is kept, so that it is reported.
        start, end = pl.min_horizontal("start", "end"), pl.max_horizontal("start", "end")
        return frame.filter(start < day.end, end > day.start)
    return frame
