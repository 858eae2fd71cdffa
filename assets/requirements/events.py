"""A day's activations, alerts and trips, checked and placed on five-minute intervals."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, floor
from typing import Any

import numpy as np
import polars as pl

from assets.base.day import FIVE_MINUTES, HOUR, Day, rows_for
from assets.base.study.study import Study
from assets.base.tables.schema import Tables
from assets.ingest.actuals import Actuals
from assets.ingest.day_inputs import DayInputs
from assets.ingest.event_tables import ACTIVATIONS, ALERTS, TRIPS
from assets.requirements.activations import by_zone, named_zones, regions_of
from assets.requirements.open_alerts import closed_alerts
from model.arrays import Flags
from model.errors import InputError
from model.real_time.day import Alerts, Trip
from model.real_time.scarcity import Region
from model.reserves.design import Product
from model.system.case import Case
from model.system.names import ambiguity, meanings

# Each table, and the column that tells its series apart. Only activations may overlap within one.
_SERIES = ((ACTIVATIONS, "zone"), (ALERTS, None), (TRIPS, "element"))


@dataclass(frozen=True, eq=False)
class Events:
    regions: tuple[Region, ...]
    alerts: Alerts | None
    trips: tuple[Trip, ...]


@dataclass(frozen=True, eq=False)
class RealTimeInputs:
    actuals: Actuals
    events: Events
    # The day's inputs with the fleet as real time has it, where that differs.
    offered: DayInputs | None = None
    rotating_stores: frozenset[str] = frozenset()


def read_events(study: Study, case: Case, day: Day) -> Tables:
    """The day's rows. Faults in the rows of any day are reported."""
    whole = {table.name: study.events(table) for table, _ in _SERIES}
    whole["alerts"] = closed_alerts(whole["alerts"], day, str(study.root / "events"))
    tables = {name: rows_for(frame, day) for name, frame in whole.items()}
    if faults := [
        f"{study.root / 'events'}: {fault}" for fault in _faults(whole, tables, study, case, day)
    ]:
        raise InputError("\n".join(faults))
    if study.real_time.crosses_midnight:
        tables["trips"] = pl.concat([_still_resting(whole["trips"], case, day), tables["trips"]])
    return tables | {"activations": by_zone(tables["activations"], study, case, day)}


def _still_resting(trips: pl.DataFrame, case: Case, day: Day) -> pl.DataFrame:
    """Trips that ended before the day, of units whose minimum down time reaches into it."""
    down_h = {("unit", unit.name): unit.min_down_h for unit in case.units}
    over = trips.filter(pl.col("end") <= day.start)
    is_resting = [
        any(down_h.get(each, 0) > (day.start - start) / HOUR for each in _tripped(element, case))
        for start, element in over.select("start", "element").rows()
    ]
    return over.filter(pl.Series(is_resting, dtype=pl.Boolean))


def placed_events(tables: Tables, study: Study, case: Case, day: Day) -> Events:
    starts = np.array([start.timestamp() for start in day.starts(FIVE_MINUTES)])

    def during(row: dict[str, Any]) -> Flags:
        return (starts < row["end"].timestamp()) & (
            starts + FIVE_MINUTES.seconds > row["start"].timestamp()
        )

    alerts, rules = None, study.reserves.alerts
    if tables["alerts"].height:
        in_force = np.any([during(row) for row in tables["alerts"].iter_rows(named=True)], axis=0)
        alerts = Alerts(
            in_force,
            rules.limit_cuts_mw,
            frozenset((each.area, Product(each.product)) for each in rules.suspended),
            study.real_time.alert_onset_min,
        )
    trips = []
    for row in tables["trips"].iter_rows(named=True):
        kind, name = _tripped(row["element"], case)[0]
        first = floor((row["start"] - day.start) / FIVE_MINUTES)
        end = min(ceil((row["end"] - day.start) / FIVE_MINUTES), len(starts))
        counts_yesterday = kind == "unit" and study.real_time.crosses_midnight
        trips.append(Trip(name, first if counts_yesterday else max(first, 0), end, kind))
    return Events(regions_of(tables["activations"], case, day), alerts, tuple(trips))


def _tripped(text: str, case: Case) -> list[tuple[str, str]]:
    units = {unit.name for unit in case.units}
    return meanings(text, {"unit": units, "branch": case.grid.branch_index})


def _faults(whole: Tables, today: Tables, study: Study, case: Case, day: Day) -> Iterator[str]:
    for table, within in _SERIES:

        def named(row: dict[str, Any], within: str | None = within) -> str:
            start, end = (f"{day.local(row[edge]):%Y-%m-%d %H:%M}" for edge in ("start", "end"))
            return f"{row[within] + ' ' if within else ''}from {start} to {end}"

        frame = whole[table.name]
        is_reversed = pl.col("end") <= pl.col("start")
        for row in frame.filter(is_reversed).iter_rows(named=True):
            yield f"{table.name}: {named(row)} does not end after it starts"
        if table == ACTIVATIONS:
            continue
        for one, other in pairwise(
            frame.filter(~is_reversed).sort(*filter(None, [within]), "start").to_dicts()
        ):
            if (within is None or one[within] == other[within]) and other["start"] < one["end"]:
                yield f"{table.name}: {named(one)} overlaps {named(other)}"
    grid, rules = case.grid, study.reserves.alerts
    for zone in sorted(set(whole["activations"]["zone"])):
        if not named_zones(zone, study, tuple(grid.zones)):
            yield f"activations: unknown zone '{zone}'; the zones are {', '.join(grid.zones)}"
    for name in sorted(set(today["trips"]["element"])):
        if not (found := _tripped(name, case)):
            yield f"trips: '{name}' is no unit or branch on {day.date}"
        elif len(found) > 1:
            yield f"trips: {ambiguity(found)}"
    for name in sorted(
        rules.limit_cuts_mw.keys()
        - {each.name for each in grid.interfaces}
        - set(grid.branch_index)
    ):
        yield f"[alerts] in rules/reserves.toml cuts '{name}', which is no branch or interface"
    for name in sorted({each.area for each in rules.suspended} - study.reserves.areas.keys()):
        yield f"[alerts] in rules/reserves.toml suspends unknown area '{name}'"
