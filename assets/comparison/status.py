"""Which days are current, outdated, failed or missing, and why."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import product
from typing import Literal

import polars as pl

from assets.base.files.folder import ListedFolder, size_bytes
from assets.base.store.publications import Failure, Publication, Publications, Stamp
from assets.base.store.store import Store
from assets.base.study.scenarios import scenario_names
from assets.base.study.study import Study
from assets.comparison.results import is_step
from assets.comparison.tables import STATUS
from assets.ingest.stamps import CODE, Stamps
from model.errors import InputError, RerunError


@dataclass(frozen=True)
class State:
    state: Literal["current", "outdated", "failed", "missing"]
    reason: str


CURRENT = State("current", "nothing has changed since it ran")
NOT_RUN = State("missing", "it has not run")


class Status:
    """Of one scenario, from one listing of its data and one of its results."""

    def __init__(self, study: Study, results: ListedFolder | None = None) -> None:
        self._study, self.stamps = study, Stamps(study)
        self._results = results or ListedFolder(study.results.address)
        self._publications = Publications(study, self._results)
        if results is None:
            Store(self._results)

    @cached_property
    def published(self) -> dict[tuple[str, str], str]:
        return self._publications.listed()

    @cached_property
    def _failed(self) -> dict[tuple[str, str], str]:
        return self._publications.failures_listed()

    @cached_property
    def designs_by_day(self) -> dict[str, list[str]]:
        """Those that have run or failed."""
        found: dict[str, list[str]] = {}
        for day, design in self.published | self._failed:
            found.setdefault(day, []).append(design)
        return found

    def of(self, day: date, design: str, real_time: bool = False) -> State:
        is_published = (str(day), design) in self.published
        try:
            if not is_published and (gap := self.stamps.uncovered(day)):
                return State("missing", gap)
            stamp = self.stamps.of(day, design)
        except RerunError as error:
            return State("outdated" if is_published else "missing", str(error))
        if (str(day), design) in self._failed:
            failure = self._publications.failure(day, design)
            if failure and failure.stamp == stamp.value:
                return State("failed", failure.error)
        if not is_published:
            return NOT_RUN
        published = self._publications.get(day, design)
        if published is None:
            return State("outdated", "its record in the store is damaged")
        if published.stamp != stamp.value:
            return State("outdated", _changed(published, stamp))
        if real_time and "real_time" not in published.bundles:
            return State("outdated", "it has no real-time result")
        for place, written_bytes in published.size_bytes.items():
            if sum(map(size_bytes, self._results.stamps_in(place).values())) != written_bytes:
                return State("outdated", f"its stored tables in {place} are damaged or missing")
        return CURRENT

    def is_current(self, day: date, designs: Iterable[str], real_time: bool) -> bool:
        return all(self.of(day, design, real_time) == CURRENT for design in designs)


def _changed(published: Publication, now: Stamp) -> str:
    then = published.stamp_parts
    names = [name for name in now.parts | then if now.parts.get(name) != then.get(name)]
    return f"since it ran, there is a change in {', '.join(names) if then else CODE}"


def record_failure(
    study: Study, day: date, designs: Iterable[str], real_time: bool, error: str
) -> None:
    """For the designs that are left without a current result. A full disk takes no record."""
    with suppress(RerunError):
        status = Status(study)
        for design in designs:
            if status.of(day, design, real_time) != CURRENT:
                failure = Failure(status.stamps.of(day, design).value, error)
                Publications(study).fail(day, design, failure)


def status_table(study: Study, days: Sequence[date], scenarios: Sequence[str] = ()) -> pl.DataFrame:
    return STATUS.of_rows(_rows(study, days, scenarios or scenario_names(study.root)))


def _rows(
    study: Study, days: Sequence[date], scenarios: Sequence[str]
) -> Iterator[dict[str, object]]:
    results, study = ListedFolder(study.results.address), study.listed()
    Store(results)
    for name in scenarios:
        try:
            status = Status(study.under(name), results)
        except InputError as error:
            # One mistyped scenario must not hide the others.
            for day, design in product(days, study.design_names()):
                yield _row(day, name, design, State("failed", str(error)))
            continue
        for day in days:
            others = [d for d in status.designs_by_day.get(str(day), []) if not is_step(study, d)]
            for design in dict.fromkeys([*study.design_names(), *others]):
                yield _row(day, name, design, status.of(day, design, study.settings.real_time))


def _row(day: date, scenario: str, design: str, state: State) -> dict[str, object]:
    return {"day": day, "scenario": scenario, "design": design} | vars(state)
