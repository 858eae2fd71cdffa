"""The tables of the NYgrid model (Liu et al., IEEE Transactions on Power Systems 38(4), 2023)."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from assets.base.day import Day
from assets.base.files.folder import Folder
from assets.base.files.sheets import Spelling
from assets.base.study.holdings import yearly_table
from assets.base.tables.schema import Column, Kind, Table
from assets.base.tables.user_tables import parse_table
from assets.ingest.nyiso.layouts import ZONES_BY_LETTER
from model.arrays import Floats
from model.errors import MissingInputError

FUEL_PRICES = (
    "NG_A2E",
    "NG_F2I",
    "NG_J",
    "NG_K",
    "FO2_UPNY",
    "FO2_DSNY",
    "FO6_UPNY",
    "FO6_DSNY",
    "coal_NY",
)
GRID_FILES = ("bus_prop", "branch_prop", "gen_prop", "esr_prop")
YEARLY_FILES = (
    "fuelPriceWeekly",
    "nuclearGenDaily",
    "hydroGenMonthly",
    "interflowHourly",
    "fuelmixHourly",
    "loadHourly",
)
FLEET_YEARS = (2018, 2024)
NONTHERMAL_LIST = "thermal/2024_nyca_nonthermal.xlsx"
MODEL_FILES = (
    *(f"nygrid/grid/{name}.csv" for name in GRID_FILES),
    *(f"nygrid/thermal/gen_params_{each}.xlsx" for each in FLEET_YEARS),
    *(f"nygrid/thermal/{each}_nyca_thermal.xlsx" for each in FLEET_YEARS),
    f"nygrid/{NONTHERMAL_LIST}",
)


def yearly_files(year: int) -> list[str]:
    return [yearly_table(name, year) for name in YEARLY_FILES]


class NyGrid:
    def __init__(self, data: Folder, spelling: Spelling) -> None:
        self._data = data
        self._spelling = replace(spelling, date_order=spelling.date_order or "mdy")

    def table(self, name: str, sheet: str | None = None, **kinds: Sequence[str]) -> pl.DataFrame:
        """The named columns, given by kind. A `?` after a name allows blank cells."""
        by_kind: dict[str, Kind] = {
            "text": "text",
            "number": "number",
            "day": "day",
            "time": "time",
        }
        columns = tuple(
            Column(heading.rstrip("?"), by_kind[kind], "", optional=heading.endswith("?"))
            for kind, headings in kinds.items()
            for heading in headings
        )
        # Hourly tables have 24 rows on every day, so their clock is read as if it never changed.
        table = Table(name, "", columns, may_be_empty=False)
        return self._data.parsed(
            f"nygrid/{name}", parse_table, table, "UTC", self._spelling, True, sheet
        )

    @cached_property
    def buses(self) -> pl.DataFrame:
        return self.table("grid/bus_prop.csv", text=["BUS_I", "BUS_ZONE"], number=["PD"])

    @cached_property
    def zone_letters(self) -> dict[str, str]:
        """Of the buses inside New York."""
        return {bus: zone for bus, zone, _ in self.buses.rows() if zone in ZONES_BY_LETTER}

    def nonthermal(self, sheet: str) -> list[tuple[str, str, str, float]]:
        """The name, bus, fuel and MW of each plant on a sheet of the 2024 list."""
        text = ["Name", "gen_bus", "Fuel Type Primary"]
        return self.table(NONTHERMAL_LIST, sheet, text=text, number=["Capacity (MW)"]).rows()

    @cached_property
    def generators(self) -> pl.DataFrame:
        return self.table(
            "grid/gen_prop.csv",
            text=["GEN_NAME", "GEN_BUS", "UNIT_TYPE"],
            number=["PMAX", "RAMP_AGC"],
        )

    def of_type(self, unit_type: str) -> list[dict[str, Any]]:
        return self.generators.filter(pl.col("UNIT_TYPE") == unit_type).to_dicts()

    def latest(
        self, name: str, day: date, columns: Sequence[str], at_most_days: int
    ) -> dict[str, Any]:
        """The row of a daily, weekly or monthly table that covers the day."""
        file = f"from_nyiso/{name}_{day.year}.csv"
        rows = self.table(file, day=["TimeStamp"], number=columns).sort("TimeStamp")
        age = (pl.lit(day) - pl.col("TimeStamp")).dt.total_days()
        rows = rows.filter(age.is_between(0, at_most_days - 1))
        if rows.is_empty():
            raise MissingInputError(f"{self._data.path('nygrid/' + file)}: no row covers {day}")
        return rows.row(-1, named=True)

    def hourly(self, name: str, day: Day, by: str, columns: Sequence[str]) -> "HourlyTable":
        file = f"from_nyiso/{name}_{day.date.year}.csv"
        rows = self.table(file, time=["TimeStamp"], text=[by], number=[f"{c}?" for c in columns])
        path = self._data.path(f"nygrid/{file}")
        rows = rows.filter(pl.col("TimeStamp").dt.date() == day.date)
        if rows.is_empty():
            raise MissingInputError(f"{path}: no values for {day.date}")
        if len(day.hours) != 24:
            day.notices.append(
                f"{file} has 24 rows although the clock changes: "
                + (
                    "its invented hour is unused"
                    if len(day.hours) < 24
                    else "its mean of the repeated hour serves for both"
                )
            )
        return HourlyTable(rows, by, day, path)


class HourlyTable:
    """One day of a table of hourly series."""

    def __init__(self, rows: pl.DataFrame, by: str, day: Day, path: str) -> None:
        self._day, self._path, self.names = day, path, set(rows[by])
        rows = rows.with_columns(pl.col("TimeStamp").dt.hour())
        self._rows = {(row[by], row["TimeStamp"]): row for row in rows.iter_rows(named=True)}
        self._clock_hours = [day.local(start).hour for start in day.hours]

    def series(self, name: str, column: str) -> Floats:
        values = [self._rows.get((name, hour), {}).get(column) for hour in self._clock_hours]
        return self._day.without_gaps(
            np.array(values, dtype=float), f"{self._path}, {name} {column}"
        )
