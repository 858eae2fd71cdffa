"""Results as Parquet files in a folder or in S3.

    format.json                          the format version
    STAGE/DAY/FINGERPRINT/TABLE.parquet  a bundle; `complete.json` is written last
    published/DAY.DESIGN.json            the bundles that are a day's result under one design

A bundle's place follows from all that it was made from, so it never changes once complete. Only
publishing replaces anything, with one atomic write. A kill or a second run can therefore leave
an unused bundle, and nothing worse.
"""

import io
import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any

import polars as pl

from assets.base.files.folder import Folder, StorageError
from assets.base.study.settings import FORMAT_VERSION
from assets.base.tables.schema import Table, Tables
from model.errors import InputError, MissingInputError


@dataclass(frozen=True)
class Publication:
    day: str
    design: str
    # Of the files and settings as they were: a quick test of whether the result is current.
    stamp: str
    # Of the day's validated input tables, and of the baseline's day-ahead clearing.
    inputs: str
    baseline: str
    # Stage name to the bundle's place.
    bundles: dict[str, str]
    versions: dict[str, str]

    @property
    def date(self) -> date:
        return date.fromisoformat(self.day)


class Store:
    def __init__(self, folder: Folder, variant: str | None = None) -> None:
        """A sensitivity variant shares the study's bundles, and publishes apart."""
        self.folder = folder
        self._published = f"variants/{variant}" if variant else "published"
        found = self._json("format.json")
        self._is_stamped = found is not None
        if found is not None and found["format_version"] != FORMAT_VERSION:
            raise InputError(
                f"{folder.address} holds results in format {found['format_version']}, and this "
                f"release reads format {FORMAT_VERSION}; upgrade reserve-rerun"
            )

    def _json(self, name: str) -> Any:
        try:
            return json.loads(self.folder.read_own(name))
        except MissingInputError:
            return None
        except ValueError:
            raise StorageError(
                f"{self.folder.path(name)} is damaged: delete it and run again"
            ) from None

    def _write_json(self, name: str, content: Any) -> None:
        self.folder.write(name, json.dumps(content, indent=1).encode())

    def has(self, place: str) -> bool:
        return self.folder.stamp(f"{place}/complete.json") is not None

    def ensure(self, place: str, schemas: Sequence[Table], make: Callable[[], Tables]) -> Tables:
        """The bundle's tables: read if it is complete, and otherwise made, validated and written."""
        if self.has(place):
            return {table.name: self.read(place, table.name) for table in schemas}
        made = make()
        tables = {table.name: table.validated(made[table.name], place) for table in schemas}
        self.put(place, tables)
        return tables

    def put(self, place: str, tables: Tables) -> None:
        if not self._is_stamped:
            self._write_json("format.json", {"format_version": FORMAT_VERSION})
            self._is_stamped = True
        for name, frame in tables.items():
            buffer = io.BytesIO()
            frame.write_parquet(buffer)
            self.folder.write(f"{place}/{name}.parquet", buffer.getvalue())
        self._write_json(
            f"{place}/complete.json", {name: frame.height for name, frame in tables.items()}
        )

    def read(self, place: str, table: str) -> pl.DataFrame:
        name = f"{place}/{table}.parquet"
        try:
            return pl.read_parquet(self.folder.read_own(name))
        except (MissingInputError, pl.exceptions.PolarsError):
            raise StorageError(
                f"{self.folder.path(name)} is missing or damaged: delete its folder and run the day again"
            ) from None

    def publish(self, publication: Publication) -> None:
        self._write_json(
            f"{self._published}/{publication.day}.{publication.design}.json", asdict(publication)
        )

    def publication(self, day: date, design: str) -> Publication | None:
        found = self._json(f"{self._published}/{day}.{design}.json")
        return found and Publication(**found)

    def publications(self) -> list[Publication]:
        names = [name for name in self.folder.names(self._published) if name.endswith(".json")]
        return [Publication(**self._json(f"{self._published}/{name}")) for name in names]
