"""Checks across tables: every name that one table uses must be defined in another."""

from collections.abc import Iterator

import polars as pl

from assets.base.day import Day
from assets.base.study.study import Study
from assets.base.tables.schema import Tables
from assets.ingest.hourly import Row
from model.errors import InputError
from model.system.names import ambiguity, meanings


def members(cell: str | None) -> list[str]:
    return [name.strip() for name in (cell or "").split("|") if name.strip()]


def _outage_names(tables: Tables, study: Study) -> dict[str, set[str]]:
    """What is retired may keep its outages."""
    stores = set(tables["storage"]["storage"])
    return {
        "unit": {*tables["units"]["unit"], *study.settings.what_if.retire} - stores,
        "storage": stores,
        "branch": set(tables["branches"]["branch"]),
    }


def outages_in_force(tables: Tables, study: Study) -> dict[tuple[str, str], list[Row]]:
    """The rows of `outages` by kind of element and name, for tables that have been checked."""
    names, change = _outage_names(tables, study), study.settings.what_if
    outages: dict[tuple[str, str], list[Row]] = {}
    for row in tables["outages"].iter_rows(named=True):
        outages.setdefault(meanings(row["element"], names)[0], []).append(row)
    for text in change.return_to_service:
        kind, name = meanings(text, names)[0]
        if kind != "branch" or name not in change.take_out:
            outages.pop((kind, name), None)
    return outages


def check_references(tables: Tables, study: Study, day: Day) -> None:
    where = (
        study.data_address if study.settings.case == "template" else study.root / "assumptions.toml"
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
        ("storage_hours", "storage", "storage", set(tables["storage"]["storage"]), "store"),
        ("bus_load", "bus", "bus", buses, "bus"),
        ("load", "zone", "zone", zones, "zone"),
        ("bids", "bid", "zone", zones, "zone"),
    ):
        frame = tables[table]
        for name, value in dict.fromkeys(zip(frame[owner], frame[column], strict=True)):
            if value not in known:
                whose = "" if owner == column else f"{owner} '{name}' has "
                yield f"table '{table}', column '{column}': {whose}unknown {kind} '{value}'"
    names = _outage_names(tables, study)
    for text in dict.fromkeys(tables["outages"]["element"]):
        if len(found := meanings(text, names)) != 1:
            fault = ambiguity(found) if found else f"unknown branch or unit '{text}'"
            yield f"table 'outages', column 'element': {fault}"
    origin = study.what_if_origin("return_to_service")
    for text in change.return_to_service:
        if not (found := meanings(text, names)):
            yield f"{origin} names '{text}', which is no branch or unit"
        elif len(found) > 1:
            yield f"{origin}: {ambiguity(found)}"
    yield from _network_faults(tables)
    for element, start, end in tables["outages"].filter(pl.col("end") <= pl.col("start")).rows():
        yield f"table 'outages': that of '{element}' from {day.local(start)} ends too soon, at {day.local(end)}"
    hours = {None, *day.hours}
    for table in ("limits", "offers", "unit_hours", "storage_hours", "bus_load", "bids"):
        for start in sorted(set(tables[table]["interval_start"].unique()) - hours):
            yield f"table '{table}': {day.local(start)} is not the start of an hour"


def _network_faults(tables: Tables) -> Iterator[str]:
    weight = pl.col("load_weight")
    cancels = (weight.min() < 0) & (weight.sum().abs() <= 1e-9 * weight.abs().sum())
    for zone in tables["buses"].filter(cancels.over("zone"))["zone"].unique(maintain_order=True):
        yield (
            f"table 'buses': the load weights of zone '{zone}' add up to 0, so they cannot share "
            "out its load; give that load in the table 'bus_load'"
        )
    branches = tables["branches"].filter(~pl.col("dc_link"))
    for column in ("min_mw", "loss_share", "loss_mw", "usd_per_mwh"):
        is_given = pl.col(column).is_not_null() if column == "min_mw" else pl.col(column) != 0
        for name in branches.filter(is_given)["branch"]:
            yield f"table 'branches', column '{column}': '{name}' is no dc_link, so it can have none"
    for name, along, against in tables["interfaces"].select(pl.nth(0, 1, 2)).rows():
        for branch in sorted(set(members(along)) & set(members(against))):
            yield f"table 'interfaces': '{name}' counts branch '{branch}' both ways"
