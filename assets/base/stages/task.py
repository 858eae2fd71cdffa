"""What a stage is given beside its inputs: the day, the study's rules, and a place for its tables."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from assets.base.stages.code_version import code_version, day_version, package_versions
from assets.base.stages.stage import Grant, Stage
from assets.base.store.fingerprints import fingerprint
from assets.base.store.publications import Publication, Publications, Stamp
from assets.base.store.store import Bundle, Store
from assets.base.study.study import Study, UndeclaredInputError
from assets.base.tables.schema import Table, Tables
from model.errors import RerunError


class UpstreamError(RerunError):
    """What a stage depends on has not been made."""


@dataclass(frozen=True)
class Order:
    """One day to rerun. With `force`, nothing that was stored before is reused."""

    study: Study
    day: date
    designs: tuple[str, ...]
    real_time: bool = False
    force: bool = False


@dataclass(frozen=True)
class Kept:
    label: str
    bundle: Bundle
    designs: tuple[str, ...]
    pointer: str | None = None


class Task:
    """A stage does its work in the `make` functions that it hands to `keep` and `keep_read`.

    Where another process has run the stage, it is called again with `may_make` off, and so gets
    its value from the store.
    """

    def __init__(
        self, stage: Stage, order: Order, store: Store, kept: dict[str, list[Kept]], may_make: bool
    ) -> None:
        self.study = order.study.confined(to_rules="files" not in stage.grants)
        self.day, self.designs, self.real_time = order.day, order.designs, order.real_time
        self._stage, self._order, self._store = stage, order, store
        self._kept, self._may_make = kept, may_make
        self._reuses = not (order.force and may_make)
        kept[stage.name] = []

    def keep(
        self,
        label: str,
        made_from: object,
        schemas: Sequence[Table],
        make: Callable[[], Tables],
        designs: Iterable[str] | None = None,
        span: str | None = None,
    ) -> Bundle:
        """Tables that follow from `made_from` and the stage's code, so any scenario can share them.

        They become part of the result of `designs`, or of every design. Tables that are not of
        this day alone name their `span`.
        """
        version = code_version(self._stage.module)
        place = f"{label}/{span or self.day}/{fingerprint(version, made_from)}"
        bundle = self._store.find(place, schemas) if self._reuses else None
        if bundle is None:
            bundle = self._store.put(place, self._made(schemas, make, place))
        return self._noted(label, bundle, designs)

    def keep_read(
        self,
        label: str,
        files: object,
        schemas: Sequence[Table],
        make: Callable[[], Tables],
        designs: Iterable[str] | None = None,
    ) -> Bundle:
        """Likewise for tables read from `files`. Equal tables are stored once, whatever they came from."""
        pointer = _pointer(label, self.day, files)
        bundle = self._store.follow(pointer, schemas) if self._reuses else None
        if bundle is None:
            tables = self._made(schemas, make, str(self.day))
            place = f"{label}/{self.day}/{fingerprint(tables)}"
            bundle = self._store.find(place, schemas) or self._store.put(place, tables)
            self._store.point(pointer, place)
        return self._noted(label, bundle, designs, pointer)

    def _made(self, schemas: Sequence[Table], make: Callable[[], Tables], origin: str) -> Tables:
        if not self._may_make:
            raise UpstreamError(self._stage.name)
        made = make()
        return {table.name: table.checked(made[table.name], origin) for table in schemas}

    def _noted(
        self, label: str, bundle: Bundle, designs: Iterable[str] | None, pointer: str | None = None
    ) -> Bundle:
        users = self.designs if designs is None else tuple(designs)
        self._kept[self._stage.name].append(Kept(label, bundle, users, pointer))
        return bundle

    def _require(self, grant: Grant) -> None:
        if grant not in self._stage.grants:
            raise UndeclaredInputError(f"stage '{self._stage.name}' does not declare '{grant}'")

    def read_yesterday(self, label: str, files: object, schemas: Sequence[Table]) -> Bundle | None:
        """What `keep_read` stored for the day before from these files, if it has."""
        self._require("yesterday")
        pointer = _pointer(label, self.day - timedelta(days=1), files)
        return self._store.follow(pointer, schemas) if self._reuses else None

    def published_yesterday(
        self, design: str, label: str, table: Table
    ) -> tuple[Publication, pl.DataFrame] | None:
        self._require("yesterday")
        found = Publications(self._order.study).get(self.day - timedelta(days=1), design)
        if found is None or label not in found.bundles:
            return None
        return found, self._store.read(found.bundles[label], table)

    def publish(self, design: str, stamp: Stamp, inputs: str, baseline: str) -> None:
        """Makes all that the day's stages kept for the design its result, in one atomic write."""
        self._require("publish")
        study = self._order.study
        own = [each for kept in self._kept.values() for each in kept if design in each.designs]
        Publications(study).publish(
            Publication(
                day=str(self.day),
                design=design,
                stamp=stamp.value,
                inputs=inputs,
                baseline=baseline,
                bundles=dict(sorted((each.label, each.bundle.place) for each in own)),
                versions={"model": day_version()} | package_versions(),
                stamp_parts=stamp.parts,
                size_bytes={each.bundle.place: each.bundle.size_bytes for each in own},
                pointers=[each.pointer for each in own if each.pointer],
                changes=study.changes,
            )
        )


def _pointer(label: str, day: date, files: object) -> str:
    return f"{label}/{day}/{fingerprint(day_version(), files)}.json"
