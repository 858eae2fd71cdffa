"""A scenario's published results, read back."""

import re
from collections.abc import Iterable, Iterator
from copy import copy
from datetime import date
from functools import cached_property

import polars as pl

from assets.base.store.publications import Publication, Publications
from assets.base.study.study import Study
from assets.base.tables.schema import Table
from assets.clearing.real_time_tables import DEMAND_CURVES, OPERATING_CAPACITY, SCARCITY
from assets.clearing.relaxed_tables import RELAXED_PRICES
from assets.clearing.tables import CLEARING_TABLES, VIOLATIONS
from assets.comparison.bulk import BulkStore
from assets.comparison.tables import BACKCAST, COMPARISON, SECURITY
from assets.ingest.stamps import Stamps
from assets.ingest.tables import FLEET_TABLES, LOAD_TABLES, TOPOLOGY_TABLES
from assets.requirements.tables import ERROR_METRICS, UNCERTAINTY
from assets.settlement.tables import HOURLY_COSTS, SETTLEMENT_TABLES
from model.errors import RerunError

BUNDLES_A_BATCH = 16
# Each stored table, and the labels of the bundles that hold it.
STORED: dict[str, tuple[Table, tuple[str, ...]]] = {
    table.name: (table, labels)
    for tables, labels in (
        ([COMPARISON], ("comparison",)),
        (CLEARING_TABLES, ("day_ahead", "real_time")),
        ([RELAXED_PRICES], ("day_ahead",)),
        ([VIOLATIONS], ("day_ahead_audit", "real_time_audit")),
        (SETTLEMENT_TABLES, ("settlement",)),
        ([SECURITY], ("security",)),
        ([BACKCAST], ("backcast",)),
        ([UNCERTAINTY, ERROR_METRICS], ("uncertainty",)),
        ([SCARCITY, DEMAND_CURVES, OPERATING_CAPACITY], ("real_time",)),
        ([HOURLY_COSTS], ("hourly_costs",)),
    )
    for table in tables
}
# The input tables as the clearing saw them, after what-ifs.
RESOLVED: dict[str, tuple[Table, str]] = {
    table.name: (table, label)
    for label, tables in (
        ("topology", TOPOLOGY_TABLES),
        ("fleet", FLEET_TABLES),
        ("load", LOAD_TABLES),
    )
    for table in tables
}


def is_step(study: Study, design: str) -> bool:
    """Whether it is one that `explain` wrote, on the way from the baseline to another."""
    return design not in study.design_names() and bool(re.fullmatch(r".+-to-.+\.\d+", design))


class Results:
    """The steps of `explain` are left out, unless they are asked for by name."""

    def __init__(self, study: Study) -> None:
        self.study, self.store = study, BulkStore(study.results)
        self._held = sorted(
            Publications(study).all(),
            key=lambda p: (p.day, p.design != study.settings.baseline, p.design),
        )
        self.publications = [each for each in self._held if not is_step(study, each.design)]

    def _with(self, held: list[Publication], shown: list[Publication]) -> "Results":
        narrowed = copy(self)
        narrowed.__dict__.pop("outdated", None)
        narrowed._held, narrowed.publications = held, shown
        return narrowed

    def only(
        self, days: Iterable[date | str] | None = None, designs: Iterable[str] | None = None
    ) -> "Results":
        held, shown = self._held, self.publications
        if designs is not None:
            names = set(designs)
            held = shown = [each for each in held if each.design in names]
        if days is not None:
            kept = {str(day) for day in days}
            held, shown = ([each for each in both if each.day in kept] for both in (held, shown))
        return self._with(held, shown)

    def current(self) -> "Results":
        stale = {(each.day, each.design) for each in self.outdated}
        fresh = [each for each in self.publications if (each.day, each.design) not in stale]
        return self._with(fresh, fresh)

    @property
    def designs(self) -> list[str]:
        """Those of study.toml first."""
        present = dict.fromkeys(each.design for each in self.publications)
        return [
            name
            for name in dict.fromkeys([*self.study.design_names(), *present])
            if name in present
        ]

    @property
    def days(self) -> list[date]:
        return [
            date.fromisoformat(day) for day in dict.fromkeys(each.day for each in self.publications)
        ]

    @property
    def changes(self) -> list[str]:
        """What the scenario changed when these ran, which its file may no longer say."""
        return list(dict.fromkeys(line for each in self.publications for line in each.changes))

    def comparable(self, designs: Iterable[str]) -> "Results":
        """The days on which all of these ran on the same inputs, from the same state, in the same markets."""
        names = set(designs)
        conditions: dict[str, list[tuple[str, str, bool]]] = {}
        for each in self.only(designs=names).publications:
            conditions.setdefault(each.day, []).append(
                (each.inputs, each.baseline, "real_time" in each.bundles)
            )
        return self.only(
            [
                day
                for day, found in conditions.items()
                if len(found) == len(names) and len(set(found)) == 1
            ],
            names,
        )

    @cached_property
    def outdated(self) -> list[Publication]:
        """Those whose code, files or settings have changed since they ran, or can no longer be read."""
        stamps, found = Stamps(self.study), []
        for each in self.publications:
            try:
                if each.stamp == stamps.of(each.date, each.design).value:
                    continue
            except RerunError:
                pass
            found.append(each)
        return found

    def _places(self, name: str) -> list[str]:
        places = (
            each.bundles.get(label) for each in self.publications for label in STORED[name][1]
        )
        return list(dict.fromkeys(filter(None, places)))

    def parts(self, name: str, *columns: str) -> Iterator[pl.DataFrame]:
        """A table a few bundles at a time, so that a long study need not fit in memory."""
        places = self._places(name)
        for first in range(0, len(places), BUNDLES_A_BATCH):
            yield self.store.read_all(
                places[first : first + BUNDLES_A_BATCH], STORED[name][0], columns
            )

    def table(self, name: str, *columns: str) -> pl.DataFrame:
        return self.store.read_all(self._places(name), STORED[name][0], columns)

    def resolved_table(self, name: str, *columns: str) -> pl.DataFrame:
        """The rows of `resolved_parts` in one read, without their days."""
        table, label = RESOLVED[name]
        firsts = {each.day: each.bundles[label] for each in reversed(self.publications)}
        return self.store.read_all([firsts[day] for day in sorted(firsts)], table, columns)

    def resolved_parts(self, name: str) -> Iterator[pl.DataFrame]:
        """An input table for each day, as its first design saw it."""
        table, label = RESOLVED[name]
        firsts = {each.day: each for each in reversed(self.publications)}
        for _, each in sorted(firsts.items()):
            rows = self.store.read(each.bundles[label], table).drop("day", strict=False)
            yield rows.insert_column(0, pl.Series("day", [each.date] * rows.height, pl.Date))
