"""Reads a user's file as one of the product's tables, reporting all of its faults at once."""

import io
from difflib import get_close_matches
from typing import IO

import polars as pl

from assets.base.files.folder import Folder
from assets.base.files.limits import MAX_ROWS, require_at_most
from assets.base.files.numbers import parse_flags, parse_numbers
from assets.base.files.oversize import require_few_rows, screen
from assets.base.files.sheets import ROW, Sheet, Spelling, fold, read_sheet
from assets.base.files.times import parse_clock, parse_days, to_utc
from assets.base.tables.schema import Column, Table
from model.errors import InputError, MissingInputError

SUFFIXES = (".csv", ".xlsx", ".tsv", ".txt")


def find_table(folder: Folder, table: Table) -> str | None:
    """The name of the table's file, in any letter case."""
    wanted = [table.name + suffix for suffix in SUFFIXES]
    found = [name for name in folder.names() if name.lower() in wanted]
    if len(found) > 1:
        raise InputError(
            f"{folder.address}: {' and '.join(found)} both give '{table.name}'; keep one"
        )
    return found[0] if found else None


def read_table(folder: Folder, table: Table, timezone: str, spelling: Spelling) -> pl.DataFrame:
    """The table from its file in `folder`; empty if an optional one is absent."""
    name = find_table(folder, table)
    if name is not None:
        screen_table(folder, table)
        return folder.parsed(name, parse_table, table, timezone, spelling)
    if table.may_be_empty:
        return table.of_rows()
    raise MissingInputError(f"{folder.path(table.name + '.csv')}: no such file")


def screen_table(folder: Folder, table: Table) -> None:
    if table.name in MAX_ROWS and (name := find_table(folder, table)):
        screen(folder, name, _refuse_oversize, table)


def _refuse_oversize(file: IO[bytes], path: str, table: Table) -> None:
    headings = frozenset(fold(column.name) for column in table.columns if column.required)
    require_few_rows(file, path, MAX_ROWS[table.name], headings)


def parse_table(
    content: bytes,
    path: str,
    table: Table,
    timezone: str = "UTC",
    spelling: Spelling = Spelling(),
    other_columns: bool = False,
    sheet_name: str | None = None,
) -> pl.DataFrame:
    """With `other_columns`, the file is someone else's and may hold more than is used."""
    if table.name in MAX_ROWS:
        _refuse_oversize(io.BytesIO(content), path, table)
    by_heading = {fold(column.name): column for column in table.columns}
    sheet = read_sheet(
        content, path, lambda row: len(by_heading.keys() & row), spelling, sheet_name=sheet_name
    )
    if table.name in MAX_ROWS:
        require_at_most(sheet.cells.height, MAX_ROWS[table.name], f"{path}: the table", "rows")
    present = {name: column for name, column in by_heading.items() if name in sheet.headings}
    missing = [c.name for name, c in by_heading.items() if c.required and name not in present]
    sheet.faults += [(0, f"column '{name}' is missing") for name in missing]
    if not other_columns:
        sheet.faults += [(0, f"column {n} has values but no heading") for n in sheet.unheaded]
    for name, written in sheet.headings.items():
        # A mistyped optional column would otherwise be ignored without a word.
        if (
            name not in by_heading
            and not other_columns
            and not name.startswith(("note", "comment", "remark", "description"))
        ):
            close = get_close_matches(name, by_heading, n=1)
            hint = (
                f"did you mean '{by_heading[close[0]].name}'?"
                if close
                else "start a heading with 'note' to skip it"
            )
            sheet.faults.append((0, f"column '{written}' is unknown; {hint}"))

    frame = table.completed(_typed(sheet, table, present, timezone))
    unreadable_rows = {row for row, _ in sheet.faults}
    for index, column, cause in table.faults(frame):
        row, heading = sheet.cells[ROW][index], fold(column) if column else None
        # A cell that could not be read is already reported, and is neither blank nor a repeat.
        if heading is None:
            follows = bool(missing) or row in unreadable_rows
        else:
            follows = heading not in present or (
                cause == "is blank" and row in unreadable_rows and sheet.cells[heading][index]
            )
        if cause == "is blank" and not follows and (written := sheet.cells[heading or ""][index]):
            cause = f"'{written}' stands for a blank, and a value is needed"
        if not follows:
            sheet.fault(row, heading, cause)
    sheet.raise_faults()
    return table.validated(frame, path)


def _typed(sheet: Sheet, table: Table, present: dict[str, Column], timezone: str) -> pl.DataFrame:
    numeric = [name for name, column in present.items() if column.kind in ("number", "integer")]
    numbers = parse_numbers(sheet, numeric) if numeric else pl.DataFrame()
    columns = {ROW: sheet.cells[ROW]}
    for name, column in present.items():
        if name in numeric:
            values = numbers[name]
            if column.kind == "integer":
                fractional = ~values.is_finite() | (values != values.round())
                for row in sheet.cells.filter(fractional)[ROW]:
                    sheet.fault(row, name, "must be a whole number")
                values = values.cast(pl.Int64, strict=False)
        elif column.kind == "flag":
            values = parse_flags(sheet, name)
        elif column.kind == "day":
            values = parse_days(sheet, name, timezone)
        elif column.kind == "time":
            series = [fold(key) for key in table.key if key != column.name and fold(key) in present]
            clocks = parse_clock(sheet, name, timezone=timezone)
            if column.ends_day:
                has_time = sheet.cells[name].str.contains(
                    r"(?i):|\dT\d|\d\s*[ap]\.?m\b|^\d{5}[.,]\d"
                )
                clock = pl.col("clock")
                is_date = ~has_time & (clock == clock.dt.truncate("1d"))
                clocks = clocks.with_columns(clock + pl.duration(days=is_date.cast(pl.Int64)))
            values = to_utc(
                sheet,
                name,
                clocks,
                timezone,
                series if column.name in table.key else None,
                after=columns.get("interval_start") if column.name == "interval_end" else None,
            )
        elif column.choices:
            known = {fold(choice): choice for choice in column.choices}
            cells = sheet.cells[name]
            values = cells.replace(
                {text: known.get(fold(text), text) for text in cells.drop_nulls().unique()}
            )
        else:
            values = sheet.cells[name]
        columns[column.name] = values
    return pl.DataFrame(columns)
