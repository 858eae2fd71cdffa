"""A study folder, read and checked."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from assets.base.day import Day
from assets.base.files.folder import Folder, ListedFolder
from assets.base.study.documents import (
    D,
    document_names,
    read_toml,
    require_document,
    validate_document,
)
from assets.base.study.rules import (
    AreaDesignFile,
    DesignFile,
    FacilitiesFile,
    MarketFile,
    RealTimeFile,
    ReservesFile,
    UncertaintyFile,
)
from assets.base.study.scenarios import BASE, Scenario, laid_over, scenario_names, spelled
from assets.base.study.settings import Settings
from assets.base.study.variants import ALL_VARIANTS
from assets.base.tables.schema import Table
from assets.base.tables.user_tables import read_table
from model.errors import InputError, MissingInputError

_RULES = ("market", "reserves", "facilities", "area_design", "uncertainty", "real_time")


class UndeclaredInputError(Exception):
    """A stage reached for something that it does not declare. This is a fault in the code."""


@dataclass(frozen=True)
class Study:
    """A study under one scenario.

    Each file is read when first needed, so stored results open even if a rule is mistyped.
    """

    root: Path
    settings: Settings
    scenario: Scenario
    variant: str | None = None
    # What a stage's copy of the study refuses to open.
    closed: frozenset[str] = frozenset()
    listed_data: ListedFolder | None = None
    _documents: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)

    @staticmethod
    def open(root: Path | str, variant: str | None = None, scenario: str = BASE) -> "Study":
        root = Path(root).expanduser().resolve()
        if not (root / "study.toml").is_file():
            raise MissingInputError(
                f"{root} is not a study: it has no study.toml. Make one with `reserve-rerun init`"
            )
        chosen = Scenario.open(root, scenario)
        settings = _changed_document(root, "study.toml", Settings, chosen)
        if variant is not None:
            if variant not in ALL_VARIANTS:
                raise InputError(
                    f"there is no variant '{variant}'; use one of {', '.join(ALL_VARIANTS)}"
                )
            what_if = ALL_VARIANTS[variant].applied(settings.what_if)
            settings = settings.model_copy(update={"what_if": what_if})
        return Study(root, settings, chosen, variant)

    def under(self, scenario: str, variant: str | None = None) -> "Study":
        """The same study under another scenario, with the same listing of its data."""
        return replace(
            Study.open(self.root, variant, scenario),
            closed=self.closed,
            listed_data=self.listed_data,
        )

    def readable_scenarios(self) -> tuple[list["Study"], list[str]]:
        """The study under each scenario, and the faults of those whose file cannot be read."""
        listed, studies, faults = self.listed(), [], []
        for name in scenario_names(self.root):
            try:
                studies.append(listed.under(name))
            except InputError as error:
                faults.append(str(error))
        return studies, faults

    def confined(self, to_rules: bool) -> "Study":
        """For a stage: without the results, and perhaps without the data and events too."""
        return replace(self, closed=frozenset({"results", *(["files"] if to_rules else [])}))

    def listed(self) -> "Study":
        """With the data folder's listing read once, and kept."""
        if isinstance(self.data, ListedFolder):
            return self
        return replace(self, listed_data=ListedFolder(self.data.address))

    @property
    def shelf(self) -> str:
        """Where in the store its days are published. Bundles are shared by all scenarios."""
        parts = [] if self.scenario.name == BASE else ["scenarios", self.scenario.name]
        return "/".join(parts + (["variants", self.variant] if self.variant else [])) or "published"

    @property
    def changes(self) -> list[str]:
        """What the scenario changes; for the study itself, its own what-ifs."""
        if self.scenario.name != BASE:
            return self.scenario.changes
        return list(spelled(self.settings.what_if.model_dump(exclude_defaults=True), "what_if."))

    def what_if_origin(self, setting: str) -> str:
        """The file and key of a what-if, for messages."""
        is_changed = setting in self.scenario.content.what_if
        file = f"scenarios/{self.scenario.name}.toml" if is_changed else "study.toml"
        return f"{file}: what_if.{setting}"

    def _require_open(self, part: str) -> None:
        if part in self.closed:
            raise UndeclaredInputError(
                f"a stage reached for the study's {part} without declaring it"
            )

    def _folder(self, address: str) -> Folder:
        return Folder(address if "://" in address else self.root / Path(address).expanduser())

    @property
    def data_address(self) -> str:
        """For messages, also of stages that may not read there."""
        return self._folder(self.settings.data).address

    @cached_property
    def data(self) -> Folder:
        self._require_open("files")
        return self.listed_data or self._folder(self.settings.data)

    @cached_property
    def results(self) -> Folder:
        self._require_open("results")
        return self._folder(self.settings.results)

    def events(self, table: Table) -> pl.DataFrame:
        self._require_open("files")
        settings = self.settings
        return read_table(
            Folder(self.root / "events"), table, settings.timezone, settings.files.spelling
        )

    def document(self, file: str, kind: type[D]) -> D:
        """A TOML file of the study, with the scenario's changes."""
        if file not in self._documents:
            self._documents[file] = _changed_document(self.root, file, kind, self.scenario)
        return self._documents[file]

    def content(self, file: str) -> dict[str, Any]:
        """The same, unchecked."""
        _, changes = self.scenario.changes_to(file)
        return laid_over(read_toml(self.root / file), changes, str(self.scenario.path))

    @property
    def market(self) -> MarketFile:
        return self.document("rules/market.toml", MarketFile)

    @property
    def reserves(self) -> ReservesFile:
        return self.document("rules/reserves.toml", ReservesFile)

    @property
    def facilities(self) -> FacilitiesFile:
        return self.document("rules/facilities.toml", FacilitiesFile)

    @property
    def area_design(self) -> AreaDesignFile:
        return self.document("rules/area_design.toml", AreaDesignFile)

    @property
    def uncertainty(self) -> UncertaintyFile:
        return self.document("rules/uncertainty.toml", UncertaintyFile)

    @property
    def real_time(self) -> RealTimeFile:
        return self.document("rules/real_time.toml", RealTimeFile)

    def design_names(self, asked: Iterable[str] = ()) -> tuple[str, ...]:
        """The baseline first, since every saving refers to it."""
        return tuple(dict.fromkeys([self.settings.baseline, *(asked or self.settings.designs)]))

    def design(self, name: str) -> DesignFile:
        folder = self.root / "designs"
        require_document(folder, name, "design", document_names(folder))
        design = self.document(f"designs/{name}.toml", DesignFile)
        for area in design.areas:
            if area not in self.reserves.areas:
                raise InputError(
                    f"{folder / name}.toml: area '{area}' is not in rules/reserves.toml"
                )
        return design

    def check_files(self, designs: Iterable[str]) -> None:
        """Read every rule now, so that a mistake is reported once and not on each day."""
        _ = self.market, self.reserves, self.facilities, [self.design(name) for name in designs]
        for name in _RULES:
            if self.scenario.changes_to(f"rules/{name}.toml")[1]:
                getattr(self, name)
        if self.scenario.content.assumptions and not (self.root / "assumptions.toml").exists():
            raise InputError(
                f"{self.scenario.path}: [assumptions] changes nothing, as the study has no assumptions.toml"
            )

    def check_optional_rules(self) -> None:
        """Those that only some designs and real time read."""
        for name in _RULES:
            if (self.root / f"rules/{name}.toml").exists():
                getattr(self, name)

    def day(self, day: date) -> Day:
        return Day(day, self.settings.timezone, self.settings.files.fill_gaps_h)

    def rules_date(self, day: date) -> date:
        return self.settings.rules_as_of or day

    def yesterday(self, now: datetime | None = None) -> date:
        local = (now or datetime.now(UTC)).astimezone(ZoneInfo(self.settings.timezone))
        return local.date() - timedelta(days=1)

    @property
    def last_day(self) -> date:
        return self.settings.last_day or self.yesterday()

    def days(self, first: date | None = None, last: date | None = None) -> list[date]:
        """Both ends included. They default to the study's."""
        settings = self.settings
        if first and last and last < first:
            raise InputError(f"the last day, {last}, is before the first, {first}")
        for day in filter(None, (first, last)):
            if settings.last_day is None and day > self.last_day:
                raise InputError(
                    f"{day} has not ended yet in {settings.timezone}: the last day that can be rerun is {self.last_day}"
                )
            if not settings.first_day <= day <= self.last_day:
                raise InputError(
                    f"{day} is not within the study's days, {settings.first_day} to "
                    f"{settings.last_day or 'yesterday'}: see first_day and last_day in {self.root / 'study.toml'}"
                )
        first, last = first or settings.first_day, last or self.last_day
        return [first + timedelta(days=offset) for offset in range((last - first).days + 1)]


def _changed_document(root: Path, file: str, kind: type[D], scenario: Scenario) -> D:
    """The file is checked alone first, so that each fault is blamed on the file that has it."""
    content = read_toml(root / file)
    document = validate_document(content, kind, root / file)
    key, changes = scenario.changes_to(file)
    if not changes:
        return document
    return validate_document(
        laid_over(content, changes, str(scenario.path)), kind, scenario.path, key
    )
