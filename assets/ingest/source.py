"""What the pipeline asks of a case."""

from abc import ABC, abstractmethod
from datetime import date, datetime, timedelta

import polars as pl

from assets.base.day import Day
from assets.base.files.folder import Folder
from assets.base.study.study import Study
from assets.base.tables.schema import Tables
from assets.ingest.real_time_tables import NEXT_LOAD
from assets.ingest.tables import ACTUALS
from model.errors import MissingInputError


class Source(ABC):
    """Turns a case's files into the input tables of one day. A table left out is empty."""

    # Fuels that the case prices even on days when no unit burns them.
    fuels: tuple[str, ...] = ()

    is_embedded = False
    # Patterns for the tables in the study's own folder that the case reads.
    study_files: tuple[str, ...] = ()

    def __init__(self, study: Study) -> None:
        self.study = study
        self.spelling = study.settings.files.spelling

    @property
    def data(self) -> Folder:
        return self.study.data

    @abstractmethod
    def files(self, day: Day) -> list[str]:
        """The files in `data` that the day would be read from, if they exist."""

    def stamp(self, name: str, day: Day) -> str | None:
        """Of one of those files. It changes whenever what the day reads there may have."""
        return self.data.stamp(name)

    def uncovered(self, day: Day) -> str | None:
        """Why the day is a gap in the data, if the case allows gaps and it is one."""
        return None

    @abstractmethod
    def topology(self, day: Day) -> Tables: ...

    @abstractmethod
    def fleet(self, day: Day) -> Tables: ...

    @abstractmethod
    def load(self, day: Day) -> Tables: ...

    def actuals(self, day: Day) -> pl.DataFrame:
        """The day's rows of the `actuals` table."""
        return ACTUALS.of_rows()

    @property
    def offers_anew_in_real_time(self) -> bool:
        return False

    def real_time_fleet(self, day: Day) -> Tables:
        """The same units in the same order, with the limits and offers that real time has."""
        return self.fleet(day)

    def rotating_stores(self) -> list[str]:
        """Those that are not synchronized while they rest."""
        return []

    def next_load(self, day: Day) -> pl.DataFrame:
        """The rows of `next_load`, if any. They must come from the day's own `files`."""
        try:
            load = self.load(self.study.day(day.date + timedelta(days=1)))["load"]
        except MissingInputError:
            return NEXT_LOAD.of_rows()
        return NEXT_LOAD.completed(load.with_columns(mw=pl.coalesce("forecast_mw", "fixed_mw")))

    @abstractmethod
    def forecast_history(self, start: datetime, end: datetime) -> pl.DataFrame:
        """The rows of the `forecast_history` table that exist from `start` up to `end`."""

    @abstractmethod
    def five_minute_history(self, start: datetime, end: datetime) -> pl.DataFrame:
        """Likewise, system-wide `actual_mw` by five-minute `interval_start` and `component`."""

    def history_files(self, first: date, last: date) -> list[str]:
        """The files that those two would be read from, if they exist."""
        return []

    def posted(self, day: Day) -> pl.DataFrame | None:
        """History for the backcast: `interval_start`, `quantity`, `location` and `posted`."""
        return None

    def replaced_units(self) -> list[str]:
        """Units that the rules may name, although a what-if has put others in their place."""
        return []

    def posted_in_real_time(self, day: Day) -> pl.DataFrame | None:
        """Zonal prices by `interval_start`, `interval_end`, `location` and `quantity`, as `value`."""
        return None

    def logged_alerts(self, day: Day) -> pl.DataFrame | None:
        """The day's rows of the `alerts` table, if the case has a log of that day."""
        return None

    def fuel_scale(self, fuel: str) -> float:
        return self.study.settings.what_if.fuel_price_scale.get(fuel, 1.0)


def within(frame: pl.DataFrame, start: datetime, end: datetime) -> pl.DataFrame:
    return frame.filter(pl.col("interval_start").is_between(start, end, closed="left"))
