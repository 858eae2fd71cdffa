"""A study's published results, read back."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property

import polars as pl

from assets.base.store.store import Publication, Store
from assets.base.study.study import Study
from assets.base.tables.schema import Table
from assets.clearing.real_time_tables import DEMAND_CURVES, OPERATING_CAPACITY, SCARCITY
from assets.clearing.tables import CLEARING_TABLES, VIOLATIONS
from assets.comparison.tables import BACKCAST, COMPARISON, SECURITY
from assets.ingest.stamps import Stamps
from assets.requirements.tables import ERROR_METRICS, UNCERTAINTY
from assets.settlement.tables import CONGESTION, LEDGER, ZONAL_LOAD
from model.errors import RerunError

_MARKETS = ("day_ahead", "real_time")
# Each stored table, and the stages whose bundles hold it.
STORED: dict[str, tuple[Table, tuple[str, ...]]] = {
    table.name: (table, stages)
    for tables, stages in (
        ([COMPARISON], ("comparison",)),
        (CLEARING_TABLES, _MARKETS),
        ([VIOLATIONS], ("day_ahead_audit", "real_time_audit")),
        ([LEDGER, CONGESTION, ZONAL_LOAD], ("settlement",)),
        ([SECURITY], ("security",)),
        ([BACKCAST], ("backcast",)),
        ([UNCERTAINTY, ERROR_METRICS], ("uncertainty",)),
        ([SCARCITY, DEMAND_CURVES, OPERATING_CAPACITY], ("real_time",)),
    )
    for table in tables
}


class Results:
    def __init__(self, study: Study, publications: Iterable[Publication] | None = None) -> None:
        self.study, self.store = study, Store(study.results, study.variant)
        found = self.store.publications() if publications is None else publications
        self.publications = sorted(
            found, key=lambda p: (p.day, p.design != study.settings.baseline, p.design)
        )

    def only(
        self, days: Iterable[date | str] | None = None, designs: Iterable[str] | None = None
    ) -> "Results":
        kept_days = None if days is None else {str(day) for day in days}
        kept_designs = None if designs is None else set(designs)
        return Results(
            self.study,
            (
                each
                for each in self.publications
                if (kept_days is None or each.day in kept_days)
                and (kept_designs is None or each.design in kept_designs)
            ),
        )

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

    def comparable(self, designs: Iterable[str]) -> "Results":
        """The days on which all of these ran on the same inputs, from the same state, in the same markets."""
        names = set(designs)
        conditions: dict[str, list[tuple[str, str, bool]]] = {}
        for each in self.publications:
            if each.design in names:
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
        """Those whose files or settings have changed since they ran, or can no longer be read."""
        stamps, found = Stamps(self.study), []
        for each in self.publications:
            try:
                if each.stamp == stamps.of(each.date, each.design):
                    continue
            except RerunError:
                pass
            found.append(each)
        return found

    def parts(self, name: str) -> Iterator[pl.DataFrame]:
        """A table one bundle at a time, so that a long study need not fit in memory."""
        _, stages = STORED[name]
        places = dict.fromkeys(
            each.bundles[stage]
            for each in self.publications
            for stage in stages
            if stage in each.bundles
        )
        return (self.store.read(place, name) for place in places)

    def table(self, name: str) -> pl.DataFrame:
        return pl.concat([STORED[name][0].of_rows(), *self.parts(name)])
