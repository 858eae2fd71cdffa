"""The worksheets of an .xlsx or .xls file, as rows of text."""

import io
import re
import zipfile
from functools import reduce

import fastexcel
import polars as pl

from assets.base.files.archives import Archive
from assets.base.files.limits import MAX_WORKSHEET_CELLS, require_at_most
from model.errors import InputError

XLS_MARK = b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'[<:]c r="([A-Z]{1,9})(\d{1,20})"[^>/]*>')
_FAILED = re.compile(rb'(<(?:\w+:)?c [^>]*)t="e"')
# A program that writes formulas leaves their values to the next spreadsheet that saves the file.
_UNCALCULATED = re.compile(
    rb'<c (r="\w+")(?![^>]*t="str")[^>/]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def worksheets(content: bytes, path: str, sheet_name: str | None) -> list[list[list[str]]]:
    if not content.startswith(XLS_MARK):
        content = _prepared(content, path)
    try:
        book = fastexcel.read_excel(content)
        sheets = [
            book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
            for name in ([sheet_name] if sheet_name else book.sheet_names)
        ]
    except (fastexcel.FastExcelError, pl.exceptions.PolarsError) as error:
        raise InputError(f"{path}: not readable as a workbook: {error}") from error
    except BaseException as error:
        # The reader is written in Rust, and its panics have no class that can be imported.
        if type(error).__name__ != "PanicException":
            raise
        raise InputError(f"{path}: not readable as a workbook") from None
    return [[[cell or "" for cell in row] for row in sheet.rows()] for sheet in sheets]


def _prepared(content: bytes, path: str) -> bytes:
    """An .xlsx file that the reader can hold, and will not misread."""
    archive = Archive(content, path)
    if not archive.is_workbook:
        raise InputError(f"{path}: expected a table, found a zip archive")
    shown = {}
    for name in archive.names:
        if name.startswith("xl/worksheets/"):
            _require_compact(xml := archive.read(name), path)
            if (changed := _with_failures_as_text(xml)) != xml:
                shown[name] = changed
    if not shown:
        return content
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
        for name in dict.fromkeys(archive.names):
            copy.writestr(name, shown.get(name) or archive.read(name))
    return buffer.getvalue()


def _with_failures_as_text(xml: bytes) -> bytes:
    """The reader takes `#DIV/0!` for a blank, which in many columns means no limit."""
    if b't="e"' in xml:
        xml = _FAILED.sub(rb'\1t="str"', xml)
    if b"<f" in xml:
        xml = _UNCALCULATED.sub(rb'<c \1 t="str"><v>(an uncalculated formula)</v></c>', xml)
    return xml


def _require_compact(xml: bytes, path: str) -> None:
    """The reader lays out every cell up to the last, so one stray value could exhaust the memory."""
    letters, rows = {b"A"}, 0
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        rows = max(rows, int(cell[2]))
    last = max(letters, key=lambda column: (len(column), column))
    columns = reduce(lambda count, letter: 26 * count + letter - ord("A") + 1, last, 0)
    what = f"{path}: a worksheet, with values up to {last.decode()}{rows},"
    require_at_most(columns * rows, MAX_WORKSHEET_CELLS, what, "cells")
