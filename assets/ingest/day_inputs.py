"""A day's inputs, read once and in the forms that the later stages need."""

from datetime import date
from functools import cached_property

from assets.base.day import Day
from assets.base.store.fingerprints import fingerprint
from assets.base.study.study import Study
from assets.base.tables.schema import Tables
from assets.ingest.actuals import Actuals, read_actuals
from assets.ingest.inputs import GROUPS, merged, read_group
from assets.ingest.model_case import build_case
from assets.requirements.design import DayRules
from assets.requirements.events import Events, read_events
from model.system.case import Case
from model.system.validation import validate_case


class DayInputs:
    def __init__(self, study: Study, on: date) -> None:
        self.study = study
        self.day: Day = study.day(on)
        self._groups: dict[str, Tables] = {}

    def group(self, name: str) -> Tables:
        if name not in self._groups:
            self._groups[name] = read_group(self.study, name, self.day.date)
        return self._groups[name]

    @cached_property
    def tables(self) -> Tables:
        return merged(self.group(name) for name in GROUPS)

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(
            {name: frame for name, frame in self.tables.items() if name != "notices"}
        )

    @cached_property
    def case(self) -> Case:
        case = build_case(self.study, self.tables, self.day)
        validate_case(case)
        return case

    @cached_property
    def rules(self) -> DayRules:
        return DayRules(self.study, self.tables, self.case, self.day)

    @cached_property
    def actuals(self) -> Actuals:
        return read_actuals(self.study, self.tables, self.case, self.study.day(self.day.date))

    @cached_property
    def events(self) -> Events:
        return read_events(self.study, self.case, self.day)

    @property
    def notices(self) -> list[str]:
        _ = self.case
        return list(dict.fromkeys([*self.tables["notices"]["notice"], *self.day.notices]))
