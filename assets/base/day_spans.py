"""Runs of days, as users write and read them."""

import re
from calendar import monthrange
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime

from model.errors import InputError


def day_ranges(days: Iterable[date | str]) -> str:
    """Such as "2019-07-01 to 2019-07-03, 2019-07-09"."""
    runs: list[list[date]] = []
    for day in sorted({date.fromisoformat(str(each)) for each in days}):
        if runs and (day - runs[-1][-1]).days == 1:
            runs[-1].append(day)
        else:
            runs.append([day])
    return ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs)


def as_date(given: date | str | None) -> date | None:
    if isinstance(given, datetime):
        return given.date()
    try:
        return given if given is None or isinstance(given, date) else date.fromisoformat(given)
    except (ValueError, TypeError):
        raise InputError(f"'{given}' is not a day such as 2019-07-15") from None


@dataclass(frozen=True)
class DaySpan:
    """Both ends included."""

    first: date = date.min
    last: date = date.max

    @staticmethod
    def of(given: object) -> "DaySpan":
        """From a year, a month, a day, or two of those around `..`. An end may be left open."""
        text = "" if given is None else str(as_date(given) if isinstance(given, date) else given)
        first, dots, last = text.strip().partition("..")
        try:
            span = DaySpan(_ends(first)[0], _ends(last if dots else first)[1])
        except ValueError:
            raise InputError(
                f"'{text}' is not a choice of days such as 2019, 2019-07, 2019-07-15 or 2019-07-15..2019-07-21"
            ) from None
        if span.last < span.first:
            raise InputError(f"the days '{text}' end before they begin")
        return span

    def among(self, days: Iterable[date]) -> list[date]:
        return [day for day in days if self.first <= day <= self.last]

    def __str__(self) -> str:
        return "..".join(
            "" if end in (date.min, date.max) else str(end) for end in (self.first, self.last)
        )


def _ends(text: str) -> tuple[date, date]:
    if not text:
        return date.min, date.max
    if not (match := re.fullmatch(r"(\d{4})(?:-(\d\d?)(?:-(\d\d?))?)?", text)):
        raise ValueError(text)
    year, month, day = match.groups()
    first, last_month = date(int(year), int(month or 1), int(day or 1)), int(month or 12)
    return first, date(first.year, last_month, int(day or monthrange(first.year, last_month)[1]))
