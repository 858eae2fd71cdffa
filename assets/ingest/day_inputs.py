"""A day's input tables together, and the model's `Case` that they make."""

from collections.abc import Iterable
from datetime import date
from functools import cached_property

import polars as pl

from assets.base.day import Day
from assets.base.store.fingerprints import fingerprint
from assets.base.study.study import Study
from assets.base.tables.schema import Tables
from assets.ingest.model_case import build_case
from assets.ingest.tables import NOTICES
from model.system.case import Case
from model.system.validation import validate_case


class DayInputs:
    def __init__(self, study: Study, on: date, groups: Iterable[Tables]) -> None:
        self.study, self.tables = study, _merged(groups)
        self.day: Day = study.day(on)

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

    @property
    def notices(self) -> list[str]:
        _ = self.case
        return list(dict.fromkeys([*self.tables["notices"]["notice"], *self.day.notices]))


def _merged(groups: Iterable[Tables]) -> Tables:
    tables: Tables = {}
    notices: list[str] = []
    for group in groups:
        tables |= group
        notices += group["notices"]["notice"].to_list() if "notices" in group else []
    return tables | {"notices": notices_table(notices)}


def notices_table(notices: Iterable[str]) -> pl.DataFrame:
    return pl.DataFrame({"notice": list(dict.fromkeys(notices))}, NOTICES.dtypes)
