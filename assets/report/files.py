"""Tables as CSV, Parquet and Excel. A user's text stays text in a spreadsheet."""

import io
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import BinaryIO

import polars as pl

from assets.base.files.folder import Folder
from assets.base.files.times import ISO_UTC
from assets.base.study.scenarios import BASE
from model.errors import InputError


def write_csv(parts: Iterable[pl.DataFrame], file: BinaryIO) -> None:
    # A spreadsheet would run a cell that starts like a formula; an apostrophe stops that.
    as_text = pl.col(pl.String).str.replace(r"^(\s*[=+\-@]|[\t\r])", "'${1}")
    for index, part in enumerate(parts):
        file.write(
            part.with_columns(as_text)
            .write_csv(include_header=index == 0, datetime_format=ISO_UTC)
            .encode()
        )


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
        # Loaded late, so that other exports and their errors do not wait for the library.
        from assets.report.spreadsheet import new_book

        with new_book(buffer) as book:
            book.add_table(name, pl.concat(parts))
            if about:
                book.add_table("About", items(about))
    else:
        raise InputError(f"{path}: the name must end in .csv, .parquet or .xlsx")
    folder.write(file, buffer.getvalue())
    note = f"{file}.about.txt"
    if about and suffix == ".csv" and (about["scenario"] != BASE or folder.stamp(note)):
        folder.write(note, "".join(f"{item}: {text}\n" for item, text in about.items()).encode())


def items(about: Mapping[str, str]) -> pl.DataFrame:
    return pl.DataFrame({"item": list(about), "value": list(about.values())})
