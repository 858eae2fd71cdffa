"""All the stages of one day. Each is made at most once, and is found in the store if unchanged."""

from collections.abc import Callable, Iterable
from datetime import date
from functools import cached_property, partial

import polars as pl

from assets.cases.registry import source_of
from assets.market.inputs import GROUPS
from assets.stages.backcast import backcast_table
from assets.stages.comparison import compare
from assets.stages.day_ahead import DayAhead
from assets.stages.day_inputs import DayInputs
from assets.stages.initial_state import Start, chained_start, shared_start
from assets.stages.security import security_table
from assets.stages.settlement import SETTLEMENT_TABLES, contracts_of, settle
from assets.stages.stamps import Stamps, versions
from assets.store.fingerprints import fingerprint
from assets.store.store import Publication, Store
from assets.study.study import Study
from assets.tables.impact import BACKCAST, SECURITY, SOURCE_FILES
from assets.tables.results import COMPARISON
from assets.tables.schema import Table, Tables
from model.errors import MissingInputError, RerunError
from model.reserves.design import Design


class AuditError(RerunError):
    """A schedule breaks a limit without having reported it."""


class DayRun:
    def __init__(
        self, study: Study, day: date, designs: Iterable[str] = (), real_time: bool = False
    ) -> None:
        self.study, self.day = study, day
        self.asked = study.design_names(designs)
        self.with_real_time = real_time
        self.store = Store(study.results)
        self.inputs = DayInputs(study, day)
        self._stamps = Stamps(study)
        # Taken before anything is read, so that a file revised meanwhile leaves the day outdated.
        self._stamped = {name: self._stamps.of(day, name) for name in self.asked}
        self.blocked: dict[str, str] = {}
        self._places: dict[str, dict[str, str]] = {name: {} for name in self.asked}

    def _kept(self, stage: str, tables: Tables) -> Tables:
        place = f"{stage}/{self.day}/{fingerprint(tables)}"
        if not self.store.has(place):
            self.store.put(place, tables)
        for places in self._places.values():
            places[stage] = place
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
        return self._kept(group, {table.name: tables[table.name] for table in GROUPS[group]})

    @cached_property
    def designs(self) -> dict[str, Design]:
        """A design that lacks an optional input goes to `blocked`, and the others still run."""
        rules, resolved = self.inputs.rules, {}
        for name in self.asked:
            try:
                resolved[name] = rules.design(name)
            except MissingInputError as error:
                if name == self.study.settings.baseline:
                    raise
                self.blocked[name] = str(error)
        return resolved

    @cached_property
    def starts(self) -> dict[str, Start]:
        settings = self.study.settings
        if settings.chained and self.day > settings.first_day:
            return {
                name: chained_start(self.inputs, self.store, self._stamps, name)
                for name in self.designs
            }
        return dict.fromkeys(self.designs, shared_start(self.inputs, self.store))

    @cached_property
    def day_ahead(self) -> dict[str, DayAhead]:
        return {
            name: DayAhead(self.inputs, self.store, self.starts[name], design)
            for name, design in self.designs.items()
        }

    def require_clean(self, market: Iterable[DayAhead]) -> None:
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

    @cached_property
    def settlements(self) -> dict[str, Tables]:
        self.require_clean(self.day_ahead.values())
        contracts = contracts_of(self.inputs)
        made_from = (contracts, self.study.settings.settlement)
        return {
            name: self._derived(
                name, "settlement", made_from, SETTLEMENT_TABLES, partial(settle, stage, contracts)
            )
            for name, stage in self.day_ahead.items()
        }

    @cached_property
    def security(self) -> dict[str, Tables]:
        self.require_clean(self.day_ahead.values())
        rules = self.inputs.rules
        facilities = rules.nodal_facilities(forecast_reserves=False)

        def make(stage: DayAhead) -> Tables:
            return {
                "security": security_table(
                    stage.start.case, stage.schedule, facilities, rules.system.name, stage.labels
                )
            }

        return {
            name: self._derived(name, "security", facilities, [SECURITY], partial(make, stage))
            for name, stage in self.day_ahead.items()
        }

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
        _ = self.settlements, self.security, self.backcast
        for group in GROUPS:
            self.input_tables(group)
        baseline, rows = self.study.settings.baseline, []
        for name, stage in self.day_ahead.items():
            pair = [
                self.day_ahead[each].tables["clearings"] for each in dict.fromkeys([baseline, name])
            ]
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
                    bundles=self._places[name]
                    | {"day_ahead": stage.place, "day_ahead_audit": stage.audit_place},
                    versions=versions(),
                )
            )
        return pl.concat(rows)
