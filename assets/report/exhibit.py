"""A table for people: the page and the workbook both show these."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import polars as pl

USD = "$"
# An optional column, which marks a row as a "group" or a "total".
RANK = "rank"
# From this size on, the page shows a table's dollars in millions.
_MILLIONS_FROM_USD = 1e8
MINUS = "\u2212"


@dataclass(frozen=True)
class Field:
    key: str
    heading: str
    unit: str = ""
    # None for text and dates.
    digits: int | None = None
    # A change between the designs. It has a sign, and is left out where only one has run.
    is_change: bool = False
    # The heading that it shares with its neighbours.
    group: str = ""
    # The column whose text goes under this one's.
    note: str | None = None
    is_editable: bool = False
    # In the workbook, but not on the page.
    is_detail: bool = False
    # For the workbook. `{key}` is that field's cell in the same row.
    formula: str | None = None
    is_summed: bool = False

    @property
    def full_heading(self) -> str:
        heading = self.heading
        if self.group:
            heading = f"{self.group}: {heading}"
        return f"{heading} ({self.unit})" if self.unit else heading

    def text(self, value: Any) -> str:
        if value is None or self.digits is None:
            return "" if value is None else str(value)
        rounded = round(value, self.digits)
        sign = MINUS if rounded < 0 else "+" if rounded > 0 and self.is_change else ""
        return f"{sign}{abs(rounded):,.{self.digits}f}"


def number(key: str, heading: str, unit: str = USD, digits: int = 0, **options: Any) -> Field:
    return Field(key, heading, unit, digits, **options)


def change(key: str, heading: str, unit: str = USD, digits: int = 0, **options: Any) -> Field:
    return Field(key, heading, unit, digits, is_change=True, **options)


@dataclass(frozen=True, eq=False)
class Exhibit:
    # Also the name of its worksheet, so at most 31 characters.
    title: str
    about: str
    rows: pl.DataFrame
    fields: Sequence[Field]

    def without_changes(self) -> "Exhibit":
        return replace(self, fields=[each for each in self.fields if not each.is_change])

    def for_the_page(self) -> "Exhibit":
        fields = [each for each in self.fields if not each.is_detail]
        keys = [each.key for each in fields if each.unit == USD]
        if not any((self.rows[key].abs() >= _MILLIONS_FROM_USD).any() for key in keys):
            return replace(self, fields=fields)
        fields = [
            replace(each, unit="$ million", digits=2) if each.key in keys else each
            for each in fields
        ]
        return replace(self, rows=self.rows.with_columns(pl.col(keys) / 1e6), fields=fields)

    def groups(self) -> Iterator[tuple[str, list[Field]]]:
        for name, fields in groupby(self.fields, key=lambda each: each.group):
            yield name, list(fields)
