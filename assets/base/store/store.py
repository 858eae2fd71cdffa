"""Bundles of tables, as Parquet files in a folder or in S3.

    format.json                          the format version
    LABEL/DAY/FINGERPRINT/TABLE.parquet  a bundle; `complete.json`, with checksums, is written last
    LABEL/DAY/FINGERPRINT.json           a pointer to the bundle that some files were read into

A bundle's place follows from all that it was made from. A kill or a second run can therefore leave
an unused bundle, and nothing worse.
"""

import hashlib
import io
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import polars as pl

from assets.base.files.folder import Folder, StorageError
from assets.base.study.settings import FORMAT_VERSION
from assets.base.tables.schema import Table, Tables
from model.errors import InputError, MissingInputError

_COMPLETE = "complete.json"
_CHECKSUMS = "sha256"


class DamagedError(StorageError):
    """A stored file is not what was written."""


@dataclass(frozen=True, eq=False)
class Bundle:
    place: str
    tables: Tables
    size_bytes: int
    # Of the place and the content. Later stages are made from this, since another processor can
    # make another schedule at the same place.
    identity: str


def read_json(folder: Folder, name: str) -> Any:
    try:
        return json.loads(folder.read_own(name))
    except MissingInputError:
        return None
    except ValueError:
        raise DamagedError(f"{folder.path(name)} is damaged: delete it and run again") from None


def json_bytes(content: Any) -> bytes:
    return json.dumps(content, indent=1).encode()


class Store:
    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        found = read_json(folder, "format.json")
        self._is_stamped = found is not None
        if found is not None and found["format_version"] != FORMAT_VERSION:
            raise InputError(
                f"{folder.address} holds results in format {found['format_version']}, and this "
                f"release reads format {FORMAT_VERSION}; upgrade reserve-rerun"
            )

    def put(self, place: str, tables: Tables) -> Bundle:
        if not self._is_stamped:
            self.folder.write("format.json", json_bytes({"format_version": FORMAT_VERSION}))
            self._is_stamped = True
        contents = {}
        for name, frame in tables.items():
            buffer = io.BytesIO()
            frame.write_parquet(buffer)
            contents[name] = buffer.getvalue()
            self.folder.write(f"{place}/{name}.parquet", contents[name])
        record = {name: frame.height for name, frame in tables.items()} | {
            _CHECKSUMS: {name: _checksum(content) for name, content in contents.items()}
        }
        self.folder.write(f"{place}/{_COMPLETE}", json_bytes(record))
        return _bundle(place, tables, contents, record)

    def find(self, place: str, schemas: Sequence[Table]) -> Bundle | None:
        """`None` if the bundle is absent, incomplete or damaged: it is then made again."""
        try:
            record = read_json(self.folder, f"{place}/{_COMPLETE}")
            if record is None or _CHECKSUMS not in record:
                return None
            contents = {t.name: self._content(place, t.name, record) for t in schemas}
        except (DamagedError, MissingInputError):
            return None
        tables = {name: pl.read_parquet(content) for name, content in contents.items()}
        return _bundle(place, tables, contents, record)

    def point(self, pointer: str, place: str) -> None:
        self.folder.write(pointer, json_bytes(place))

    def follow(self, pointer: str, schemas: Sequence[Table]) -> Bundle | None:
        with suppress(DamagedError):
            if place := read_json(self.folder, pointer):
                return self.find(place, schemas)
        return None

    def read(self, place: str, table: Table) -> pl.DataFrame:
        """A published table. Columns that were added since it was stored take their defaults."""
        try:
            record = read_json(self.folder, f"{place}/{_COMPLETE}")
            if record is None:
                raise DamagedError
            if table.name not in record:
                return table.of_rows()
            frame = pl.read_parquet(self._content(place, table.name, record))
        except (DamagedError, MissingInputError, pl.exceptions.PolarsError):
            # A listing cannot see damage that keeps a file's size, but it sees this.
            with suppress(StorageError):
                self.folder.remove(f"{place}/{_COMPLETE}")
            raise DamagedError(
                f"{self.folder.path(place)}/{table.name}.parquet is missing or damaged: "
                "`reserve-rerun run` makes it again"
            ) from None
        return frame if frame.schema == table.dtypes else table.completed(frame)

    def _content(self, place: str, table: str, record: dict[str, Any]) -> bytes:
        content = self.folder.read_own(f"{place}/{table}.parquet")
        # The first release kept no checksums.
        if _CHECKSUMS in record and record[_CHECKSUMS].get(table) != _checksum(content):
            raise DamagedError
        return content


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _bundle(place: str, tables: Tables, contents: dict[str, bytes], record: Any) -> Bundle:
    written = json_bytes(record)
    size_bytes = len(written) + sum(map(len, contents.values()))
    return Bundle(place, tables, size_bytes, f"{place} {_checksum(written)}")
