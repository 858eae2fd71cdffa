"""Each reactor's share of full power, which the NRC reports every morning."""

from datetime import date

import polars as pl

from assets.base.files.folder import Folder
from assets.base.files.sheets import Spelling
from assets.base.tables.schema import Column, Table
from assets.base.tables.user_tables import parse_table

_STATUS = Table(
    "reactor status",
    "",
    (
        Column("ReportDt", "day", ""),
        Column("Unit", "text", ""),
        Column("Power", "number", "", optional=True, at_least=0),
    ),
)


def status_file(year: int) -> str:
    return f"nrc/{year}PowerStatus.txt"


def power_shares(data: Folder, day: date) -> dict[str, float]:
    """By the NRC's name for the reactor. Empty if the day is not reported."""
    name = status_file(day.year)
    if data.stamp(name) is None:
        return {}
    rows = data.parsed(name, parse_table, _STATUS, "UTC", Spelling(None, ".", "mdy"), True)
    reported = rows.filter(pl.col("ReportDt") == day).drop_nulls("Power")
    return {unit: percent / 100 for _, unit, percent in reported.rows()}
