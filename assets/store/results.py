"""A study's published results, read back."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property

import polars as pl

from assets.stages.real_time import OPERATING_CAPACITY
from assets.stages.stamps import Stamps
from assets.store.store import Publication, Store
from assets.study.study import Study
from assets.tables import impact, results, uncertainty
from assets.tables.schema import Table
from model.errors import RerunError

_MARKETS = ("day_ahead", "real_time")
# Each stored table, and the stages whose bundles hold it.
STORED: dict[str, tuple[Table, tuple[str, ...]]] = {
    table.name: (table, stages)
    for tables, stages in (
        ([results.COMPARISON], ("comparison",)),
        (results.CLEARING_TABLES, _MARKETS),
        ([results.VIOLATIONS], ("day_ahead_audit", "real_time_audit")),
        ([impact.LEDGER, impact.CONGESTION, impact.ZONAL_LOAD], ("settlement",)),
        ([impact.SECURITY], ("security",)),
        ([impact.BACKCAST], ("backcast",)),
        ([uncertainty.UNCERTAINTY, uncertainty.ERROR_METRICS], ("uncertainty",)),
        ([uncertainty.SCARCITY, uncertainty.DEMAND_CURVES, OPERATING_CAPACITY], ("real_time",)),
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


def day_ranges(days: Iterable[date | str]) -> str:
    """Such as "2019-07-01 to 2019-07-03, 2019-07-09"."""
    runs: list[list[date]] = []
    for day in sorted({date.fromisoformat(str(each)) for each in days}):
        if runs and (day - runs[-1][-1]).days == 1:
            runs[-1].append(day)
        else:
            runs.append([day])
    return ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs)
