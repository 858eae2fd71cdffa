"""All the stages of one day. Each is made at most once, and is found in the store if unchanged."""

from collections.abc import Callable, Iterable
from datetime import date, timedelta
from functools import cached_property, partial

import polars as pl

from assets.base.store.fingerprints import fingerprint
from assets.base.store.store import Publication, Store
from assets.base.study.study import Study
from assets.base.tables.columns import DAY_AHEAD, REAL_TIME
from assets.base.tables.schema import Table, Tables
from assets.clearing.day_ahead import DayAhead
from assets.clearing.initial_state import Start, chained_start, shared_start
from assets.clearing.real_time import RealTime
from assets.comparison.backcast import backcast_table
from assets.comparison.savings import compare
from assets.comparison.security import security_tables
from assets.comparison.tables import BACKCAST, COMPARISON, SECURITY
from assets.ingest.day_inputs import DayInputs
from assets.ingest.inputs import GROUPS
from assets.ingest.registry import source_of
from assets.ingest.stamps import Stamps, versions
from assets.ingest.tables import SOURCE_FILES
from assets.requirements.tables import ERROR_METRICS, UNCERTAINTY
from assets.settlement.performance import metered_rows
from assets.settlement.settlements import contracts_of, settle
from assets.settlement.tables import SETTLEMENT_TABLES
from model.errors import MissingInputError, RerunError
from model.reserves.design import Design

# The day that this process read last, under its stamp: the next day warms up on it.
_last_read: dict[tuple[object, ...], DayInputs] = {}


class AuditError(RerunError):
    """A schedule breaks a limit without having reported it."""


class DayRun:
    def __init__(
        self, study: Study, day: date, designs: Iterable[str] = (), real_time: bool = False
    ) -> None:
        self.study, self.day = study, day
        self.asked = study.design_names(designs)
        self.store = Store(study.results, study.variant)
        # A day that has a real-time result keeps one: publishing without it would lose it.
        published = (self.store.publication(day, name) for name in self.asked)
        self.with_real_time = real_time or any(
            each and "real_time" in each.bundles for each in published
        )
        self.inputs = DayInputs(study, day)
        self._stamps = Stamps(study)
        # Taken before anything is read, so that a file revised meanwhile leaves the day outdated.
        self._stamped = {name: self._stamps.of(day, name) for name in self.asked}
        self.blocked: dict[str, str] = {}
        self._places: dict[str, dict[str, str]] = {name: {} for name in self.asked}

    def _kept(self, stage: str, tables: Tables, designs: Iterable[str]) -> Tables:
        place = f"{stage}/{self.day}/{fingerprint(tables)}"
        if not self.store.has(place):
            self.store.put(place, tables)
        for name in designs:
            self._places[name][stage] = place
        return tables

    def source_files(self) -> Tables:
        files = self._stamps.files(self.day)
        if not files:
            raise MissingInputError(
                f"{source_of(self.study).data.address} has no files for {self.day}"
            )
        return {
            "source_files": SOURCE_FILES.validated(
                SOURCE_FILES.of_rows({"file": f, "stamp": s} for f, s in files.items())
            )
        }

    def input_tables(self, group: str) -> Tables:
        tables = self.inputs.group(group)
        return self._kept(
            group, {table.name: tables[table.name] for table in GROUPS[group]}, self.asked
        )

    @cached_property
    def designs(self) -> dict[str, Design]:
        """A design that lacks an optional input goes to `blocked`, and the others still run."""
        rules, resolved = self.inputs.rules, {}
        for name in self.asked:
            try:
                if self.with_real_time:
                    rules.uncertainty(name, REAL_TIME)
                resolved[name] = rules.design(name)
            except MissingInputError as error:
                if name == self.study.settings.baseline:
                    raise
                self.blocked[name] = str(error)
        return resolved

    @cached_property
    def uncertainty(self) -> Tables:
        """Empty unless a design of this run holds uncertainty reserves."""
        users = [name for name in self.designs if self.study.design(name).uncertainty_reserves]
        if not users:
            return {}
        made = self.inputs.rules.errors.result_tables(
            [DAY_AHEAD, REAL_TIME][: 1 + self.with_real_time]
        )
        tables = {
            table.name: table.validated(made[table.name]) for table in (UNCERTAINTY, ERROR_METRICS)
        }
        return self._kept("uncertainty", tables, users)

    def scarcity_inputs(self) -> Tables:
        return (
            self._kept("events", self.inputs.events.tables, self.asked)
            if self.with_real_time
            else {}
        )

    @cached_property
    def starts(self) -> dict[str, Start]:
        settings = self.study.settings
        if settings.chained and self.day > settings.first_day:
            return {
                name: chained_start(self.inputs, self.store, self._stamps, name)
                for name in self.designs
            }
        study, yesterday = (self.study.root, self.study.variant), self.day - timedelta(days=1)
        before = _last_read.get((*study, yesterday, self._stamps.of(yesterday, settings.baseline)))
        _last_read.clear()
        _last_read[*study, self.day, self._stamped[settings.baseline]] = self.inputs
        return dict.fromkeys(self.designs, shared_start(self.inputs, self.store, before))

    @cached_property
    def day_ahead(self) -> dict[str, DayAhead]:
        return {
            name: DayAhead(self.inputs, self.store, self.starts[name], design)
            for name, design in self.designs.items()
        }

    @cached_property
    def real_time(self) -> dict[str, RealTime]:
        self.require_clean(self.day_ahead.values())
        return {
            name: RealTime(stage) for name, stage in self.day_ahead.items() if self.with_real_time
        }

    def require_clean(self, market: Iterable[DayAhead | RealTime]) -> None:
        for stage in market:
            if (found := stage.violations).height:
                start, _, design, check, subject, amount = found.row(0)
                raise AuditError(
                    f"the audit found {found.height} violation(s) under design '{design}', first "
                    f"'{check}' for {subject} at {start:%Y-%m-%d %H:%M} UTC, by {amount}; all are in "
                    f"{self.store.folder.path(stage.audit_place)}/violations.parquet"
                )

    def _derived(
        self,
        design: str,
        stage: str,
        made_from: object,
        schemas: Iterable[Table],
        make: Callable[[], Tables],
    ) -> Tables:
        place = f"{stage}/{self.day}/{fingerprint(self.day_ahead[design].place, made_from)}"
        tables = self.store.ensure(place, list(schemas), make)
        self._places[design][stage] = place
        return tables

    def _audited(self, design: str) -> list[DayAhead | RealTime]:
        stages: list[DayAhead | RealTime] = [self.day_ahead[design]]
        if design in self.real_time:
            stages.append(self.real_time[design])
        self.require_clean(stages)
        return stages

    @cached_property
    def settlements(self) -> dict[str, Tables]:
        contracts, settled = contracts_of(self.inputs), {}
        for name in self.designs:
            made_from: tuple = (contracts, self.study.settings.settlement)
            for real_time in self._audited(name)[1:]:
                made_from += (real_time.place, self.study.real_time, metered_rows(self.inputs))
            make = partial(settle, self.day_ahead[name], self.real_time.get(name), contracts)
            settled[name] = self._derived(name, "settlement", made_from, SETTLEMENT_TABLES, make)
        return settled

    @cached_property
    def security(self) -> dict[str, Tables]:
        rules, checked = self.inputs.rules, {}
        facilities = rules.nodal_facilities(forecast_reserves=False)
        for name in self.designs:
            stages = self._audited(name)
            made_from = [*facilities, *(stage.place for stage in stages[1:])]
            make = partial(security_tables, stages, facilities, rules.system.name)
            checked[name] = self._derived(name, "security", made_from, [SECURITY], make)
        return checked

    @cached_property
    def backcast(self) -> Tables:
        """Empty for a case with no posted history."""
        baseline = self.day_ahead[self.study.settings.baseline]
        self.require_clean([baseline])
        posted = source_of(self.study).posted(self.study.day(self.day))
        if posted is None:
            return {"backcast": BACKCAST.of_rows()}
        made_from = (posted, self.inputs.tables["load"])
        return self._derived(
            baseline.design.name,
            "backcast",
            made_from,
            [BACKCAST],
            lambda: {"backcast": backcast_table(baseline, posted)},
        )

    def publish(self) -> pl.DataFrame:
        """Make this run the day's result, and return its rows of the comparison table."""
        _ = self.settlements, self.security, self.backcast, self.uncertainty, self.scarcity_inputs()
        for group in GROUPS:
            self.input_tables(group)
        baseline, rows = self.study.settings.baseline, []
        for name in self.designs:
            pair = [
                stage.tables["clearings"]
                for each in dict.fromkeys([baseline, name])
                for stage in self._audited(each)
            ]
            for label, stage in zip(("day_ahead", "real_time"), self._audited(name), strict=False):
                self._places[name] |= {label: stage.place, f"{label}_audit": stage.audit_place}
            compared = compare(pl.concat(pair), baseline).filter(pl.col("design") == name)
            rows.append(
                self._derived(
                    name, "comparison", compared, [COMPARISON], partial(dict, comparison=compared)
                )["comparison"]
            )
            self.store.publish(
                Publication(
                    day=str(self.day),
                    design=name,
                    stamp=self._stamped[name],
                    inputs=self.inputs.fingerprint,
                    baseline=self.day_ahead[baseline].place,
                    bundles=dict(sorted(self._places[name].items())),
                    versions=versions(),
                )
            )
        return pl.concat(rows)
