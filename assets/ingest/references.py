"""Checks across tables: every name that one table uses must be defined in another."""

from collections.abc import Iterator

import polars as pl

from assets.base.day import Day
from assets.base.study.study import Study
from assets.base.tables.schema import Tables
from model.errors import InputError


def members(cell: str | None) -> list[str]:
    return [name.strip() for name in (cell or "").split("|") if name.strip()]


def check_references(tables: Tables, study: Study, day: Day) -> None:
    where = (
        study.data.address if study.settings.case == "template" else study.root / "assumptions.toml"
    )
    if faults := [f"{where}: {fault}" for fault in _faults(tables, study, day)]:
        raise InputError("\n".join(faults[:100]))


def _faults(tables: Tables, study: Study, day: Day) -> Iterator[str]:
    buses, zones = set(tables["buses"]["bus"]), set(tables["buses"]["zone"])
    units, branches = set(tables["units"]["unit"]), set(tables["branches"]["branch"])
    elements = branches | set(tables["interfaces"]["interface"])
    change = study.settings.what_if
    for table, owner, column, known, kind in (
        ("units", "unit", "bus", buses, "bus"),
        ("storage", "storage", "bus", buses, "bus"),
        ("branches", "branch", "from_bus", buses, "bus"),
        ("branches", "branch", "to_bus", buses, "bus"),
        ("offers", "unit", "unit", units, "unit"),
        ("start_costs", "unit", "unit", units, "unit"),
        ("unit_hours", "unit", "unit", units, "unit"),
        ("initial_state", "unit", "unit", units, "unit"),
        ("limits", "element", "element", elements, "branch or interface"),
        ("outages", "element", "element", branches | units | set(change.retire), "branch or unit"),
        ("load", "zone", "zone", zones, "zone"),
        ("bids", "bid", "zone", zones, "zone"),
    ):
        frame = tables[table]
        for name, value in dict.fromkeys(zip(frame[owner], frame[column], strict=True)):
            if value not in known:
                whose = "" if owner == column else f"{owner} '{name}' has "
                yield f"table '{table}', column '{column}': {whose}unknown {kind} '{value}'"
    for name in sorted(set(change.return_to_service) - branches - units):
        yield f"what_if.return_to_service in study.toml names '{name}', which is no branch or unit"
    for unit in sorted(units - set(tables["offers"]["unit"])):
        yield f"table 'offers' has no row for unit '{unit}' on {day.date}"
    for element, start, end in tables["outages"].filter(pl.col("end") <= pl.col("start")).rows():
        yield f"table 'outages': that of '{element}' from {day.local(start)} ends too soon, at {day.local(end)}"
    hours = {None, *day.hours}
    for table in ("limits", "offers", "unit_hours", "bids"):
        for start in sorted(set(tables[table]["interval_start"].unique()) - hours):
            yield f"table '{table}': {day.local(start)} is not the start of an hour"
