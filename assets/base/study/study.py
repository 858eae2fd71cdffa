"""A study folder, read and checked."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path

import polars as pl

from assets.base.day import Day
from assets.base.files.folder import Folder
from assets.base.study.documents import read_document
from assets.base.study.rules import (
    AreaDesignFile,
    DesignFile,
    FacilitiesFile,
    MarketFile,
    RealTimeFile,
    ReservesFile,
    UncertaintyFile,
)
from assets.base.study.settings import Settings
from assets.base.study.variants import VARIANTS
from assets.base.tables.schema import Table
from assets.base.tables.user_tables import read_table
from model.errors import InputError, MissingInputError


@dataclass(frozen=True)
class Study:
    """Each file is read when first needed, so stored results open even if a rule is mistyped."""

    root: Path
    settings: Settings
    variant: str | None = None

    @staticmethod
    def open(root: Path | str, variant: str | None = None) -> "Study":
        root = Path(root).resolve()
        if not (root / "study.toml").is_file():
            raise MissingInputError(
                f"{root} is not a study: it has no study.toml. Make one with `reserve-rerun init`"
            )
        settings = read_document(root / "study.toml", Settings)
        if variant is not None:
            name, scale = VARIANTS[variant].what_if, VARIANTS[variant].scale
            what_if = settings.what_if.model_copy(
                update={name: getattr(settings.what_if, name) * scale}
            )
            settings = settings.model_copy(update={"what_if": what_if})
        return Study(root, settings, variant)

    def _folder(self, address: str) -> Folder:
        return Folder(address if "://" in address else self.root / Path(address).expanduser())

    @cached_property
    def data(self) -> Folder:
        return self._folder(self.settings.data)

    @cached_property
    def results(self) -> Folder:
        return self._folder(self.settings.results)

    @cached_property
    def market(self) -> MarketFile:
        return read_document(self.root / "rules/market.toml", MarketFile)

    @cached_property
    def reserves(self) -> ReservesFile:
        return read_document(self.root / "rules/reserves.toml", ReservesFile)

    @cached_property
    def facilities(self) -> FacilitiesFile:
        return read_document(self.root / "rules/facilities.toml", FacilitiesFile)

    @cached_property
    def area_design(self) -> AreaDesignFile:
        return read_document(self.root / "rules/area_design.toml", AreaDesignFile)

    @cached_property
    def uncertainty(self) -> UncertaintyFile:
        return read_document(self.root / "rules/uncertainty.toml", UncertaintyFile)

    @cached_property
    def real_time(self) -> RealTimeFile:
        return read_document(self.root / "rules/real_time.toml", RealTimeFile)

    def events(self, table: Table) -> pl.DataFrame:
        settings = self.settings
        return read_table(
            Folder(self.root / "events"), table, settings.timezone, settings.files.spelling
        )

    def design_names(self, asked: Iterable[str] = ()) -> tuple[str, ...]:
        """The baseline first, since every saving refers to it."""
        return tuple(dict.fromkeys([self.settings.baseline, *(asked or self.settings.designs)]))

    def design(self, name: str) -> DesignFile:
        folder = self.root / "designs"
        known = sorted(path.stem for path in folder.glob("*.toml"))
        if name not in known:
            close = get_close_matches(name, known, n=1)
            hint = f"did you mean '{close[0]}'?" if close else f"it has {', '.join(known)}"
            raise InputError(f"{folder} has no design '{name}'; {hint}")
        if not re.fullmatch(r"\w[\w.-]*", name):
            raise InputError(
                f"{folder}: name design '{name}' with letters, digits, dots and hyphens"
            )
        design = read_document(folder / f"{name}.toml", DesignFile)
        for area in design.areas:
            if area not in self.reserves.areas:
                raise InputError(
                    f"{folder / name}.toml: area '{area}' is not in rules/reserves.toml"
                )
        return design

    def check_files(self, designs: Iterable[str]) -> None:
        """Read every rule now, so that a mistake is reported once and not on each day."""
        _ = self.market, self.reserves, self.facilities, [self.design(name) for name in designs]

    def day(self, day: date) -> Day:
        return Day(day, self.settings.timezone, self.settings.files.fill_gaps_h)

    def rules_date(self, day: date) -> date:
        return self.settings.rules_as_of or day

    def days(self, first: date, last: date) -> list[date]:
        """Both ends included."""
        settings = self.settings
        if last < first:
            raise InputError(f"the last day, {last}, is before the first, {first}")
        if first < settings.first_day or last > (settings.last_day or date.max):
            raise InputError(
                f"{first} to {last} is not within the study's days, {settings.first_day} to "
                f"{settings.last_day or 'today'}: see first_day and last_day in {self.root / 'study.toml'}"
            )
        return [first + timedelta(days=offset) for offset in range((last - first).days + 1)]
