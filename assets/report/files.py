"""Tables as CSV, Parquet and Excel. A user's text stays text in a spreadsheet."""

import io
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import BinaryIO

import polars as pl
import xlsxwriter

from assets.base.files.folder import Folder
from assets.base.study.scenarios import BASE
from model.errors import InputError

ISO_UTC = "%Y-%m-%dT%H:%M:%SZ"
SHEET_ROWS = 1_048_575


def write_csv(parts: Iterable[pl.DataFrame], file: BinaryIO) -> None:
    # A spreadsheet would run a cell that starts like a formula; an apostrophe stops that.
    as_text = pl.col(pl.String).str.replace(r"^(\s*[=+\-@]|[\t\r])", "'${1}")
    for index, part in enumerate(parts):
        file.write(
            part.with_columns(as_text)
            .write_csv(include_header=index == 0, datetime_format=ISO_UTC)
            .encode()
        )


def workbook(sheets: Mapping[str, pl.DataFrame]) -> bytes:
    buffer = io.BytesIO()
    options = {
        "strings_to_formulas": False,
        "strings_to_urls": False,
        "nan_inf_to_errors": True,
        "default_date_format": "yyyy-mm-dd",
    }
    with xlsxwriter.Workbook(buffer, options) as book:
        heading = book.add_format({"bold": True, "bottom": 1})
        formats = {
            "share": book.add_format({"num_format": "0.000%"}),
            "number": book.add_format({"num_format": "#,##0.00"}),
        }
        for name, frame in sheets.items():
            if frame.height > SHEET_ROWS:
                raise InputError(
                    f"'{name}' has {frame.height:,} rows, more than a worksheet holds: use .csv or .parquet"
                )
            sheet = book.add_worksheet(name[:31])
            sheet.freeze_panes(1, 0)
            for index, column in enumerate(
                frame.with_columns(pl.col(pl.Datetime).dt.strftime(ISO_UTC)).iter_columns()
            ):
                is_text = column.dtype == pl.String
                style = (
                    formats["share" if column.name.endswith(("gap", "share")) else "number"]
                    if column.dtype == pl.Float64
                    else None
                )
                widest = (
                    max((len(text) for text in column.drop_nulls().head(200)), default=0)
                    if is_text
                    else 15
                )
                sheet.set_column(index, index, min(max(widest, len(column.name)) + 2, 90), style)
                sheet.write_string(0, index, column.name, heading)
                # `write` would still take "{=...}" for a formula.
                write = sheet.write_string if is_text else sheet.write
                for row, value in enumerate(column, start=1):
                    if value is not None:
                        write(row, index, value)
    return buffer.getvalue()


def export(
    parts: Iterable[pl.DataFrame],
    name: str,
    path: Path | str | None,
    about: Mapping[str, str] | None = None,
) -> None:
    """To standard output as CSV, or to a file that is replaced only once it is complete.

    `about` goes in a Parquet file's metadata or a second worksheet. A CSV file has no room for it,
    so one of a scenario gets a text file beside it.
    """
    if path is None:
        write_csv(parts, sys.stdout.buffer)
        sys.stdout.buffer.flush()
        return
    if "://" in str(path):
        address, _, file = str(path).rpartition("/")
    else:
        address, file = str(Path(path).expanduser().parent), Path(path).name
    buffer, suffix, folder = io.BytesIO(), Path(file).suffix.lower(), Folder(address)
    if suffix == ".csv":
        write_csv(parts, buffer)
    elif suffix == ".parquet":
        pl.concat(parts).write_parquet(buffer, metadata=dict(about) if about else None)
    elif suffix == ".xlsx":
        buffer.write(
            workbook({name: pl.concat(parts)} | ({"About": items(about)} if about else {}))
        )
    else:
        raise InputError(f"{path}: the name must end in .csv, .parquet or .xlsx")
    folder.write(file, buffer.getvalue())
    note = f"{file}.about.txt"
    if about and suffix == ".csv" and (about["scenario"] != BASE or folder.stamp(note)):
        folder.write(note, "".join(f"{item}: {text}\n" for item, text in about.items()).encode())


def items(about: Mapping[str, str]) -> pl.DataFrame:
    return pl.DataFrame({"item": list(about), "value": list(about.values())})
