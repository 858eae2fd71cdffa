"""A day's input tables as the model's `Case`."""

from collections import defaultdict
from collections.abc import Iterable
from math import inf
from typing import Any

import numpy as np
import polars as pl

from assets.base.day import HOUR, Day
from assets.base.study.rules import in_force
from assets.base.study.study import Study
from assets.base.tables.schema import Tables
from assets.ingest.references import check_references, members
from model.arrays import FlagSeries, Floats, Series
from model.errors import InputError, MissingInputError
from model.system.case import Case, MarketRules, OverloadStep
from model.system.grid import Branch, Bus, Grid, Interface
from model.system.resources import (
    Bid,
    OfferBlock,
    ReserveOffers,
    StartCost,
    Storage,
    Unit,
    UnitState,
)

Row = dict[str, Any]


def build_case(study: Study, tables: Tables, day: Day) -> Case:
    """Filled values are added to `day.notices`."""
    check_references(tables, study, day)
    hours = _Hours(day, tables["outages"])
    grid = _grid(tables, hours, study.settings.reference_bus)
    fixed_mw = zonal_load_mw(tables["load"], "fixed_mw", grid, day)
    if fixed_mw is None:
        raise MissingInputError(f"table 'load' has no rows for {day.date}")
    forecast_mw = zonal_load_mw(tables["load"], "forecast_mw", grid, day)
    offsets_mw = (
        zonal_load_mw(tables["load"], "loss_offset_mw", grid, day)
        if tables["load"]["loss_offset_mw"].abs().sum()
        else None
    )
    return Case(
        durations_h=np.ones(len(day.hours)),
        grid=grid,
        units=_units(tables, hours),
        storage=tuple(_storage(row) for row in tables["storage"].iter_rows(named=True)),
        bids=tuple(_bid(rows, hours) for rows in _grouped(tables["bids"], "bid").values()),
        fixed_load_mw=grid.zone_shares.T @ fixed_mw,
        forecast_load_mw=None if forecast_mw is None else grid.zone_shares.T @ forecast_mw,
        loss_offset_mw=0.0 if offsets_mw is None else offsets_mw.sum(axis=0),
        rules=_market_rules(study, day),
    )


def zonal_load_mw(load: pl.DataFrame, column: str, grid: Grid, day: Day) -> Floats | None:
    """Zones by hours, or `None` if the column is blank all day. A zone with no weight needs none."""
    if load[column].null_count() == load.height:
        return None
    loaded = {bus.zone for bus in grid.buses if bus.load_weight > 0}
    by_zone = load.partition_by("zone", as_dict=True)
    try:
        return np.array(
            [
                day.series(
                    by_zone.get((zone,), load.clear()), column, f"table 'load', {zone} {column}"
                )
                if zone in loaded or (zone,) in by_zone
                else np.zeros(len(day.hours))
                for zone in grid.zones
            ]
        )
    except MissingInputError as error:
        raise InputError(
            f"{error}; give the buses of a zone with no load a load_weight of 0"
        ) from error


def _grouped(frame: pl.DataFrame, key: str) -> defaultdict[str, list[Row]]:
    groups = defaultdict(list)
    for row in frame.iter_rows(named=True):
        groups[row[key]].append(row)
    return groups


def _or(value: float | None, blank: float) -> float:
    return blank if value is None else value


class _Hours:
    def __init__(self, day: Day, outages: pl.DataFrame) -> None:
        self.day = day
        self._index = {start: index for index, start in enumerate(day.hours)}
        self._outages = _grouped(outages, "element")

    def overlaid(self, rows: Iterable[Row], column: str, standing: Series) -> Series:
        """The standing value, with that of each hourly row laid over it."""
        hourly = [row for row in rows if row["interval_start"] and row[column] is not None]
        if not hourly:
            return standing
        values = np.full(len(self._index), standing, dtype=float)
        for row in hourly:
            values[self._index[row["interval_start"]]] = row[column]
        return values

    def complete(self, rows: Iterable[Row], column: str, what: str) -> Floats:
        gaps = np.full(len(self._index), np.nan)
        return self.day.without_gaps(np.asarray(self.overlaid(rows, column, gaps)), what)

    def in_service(self, name: str) -> FlagSeries:
        if name not in self._outages:
            return True
        return np.array(
            [
                not any(o["start"] < start + HOUR and start < o["end"] for o in self._outages[name])
                for start in self._index
            ]
        )


def _grid(tables: Tables, hours: _Hours, reference_bus: str) -> Grid:
    limits = _grouped(tables["limits"], "element")
    return Grid(
        buses=tuple(Bus(*row) for row in tables["buses"].rows()),
        reference_bus=reference_bus,
        branches=tuple(
            Branch(
                row["branch"],
                row["from_bus"],
                row["to_bus"],
                row["reactance_pu"],
                limit_mw=hours.overlaid(
                    limits[row["branch"]], "max_mw", _or(row["normal_mw"], inf)
                ),
                in_service=hours.in_service(row["branch"]),
                fixed_flow_mw=row["fixed_flow_mw"],
            )
            for row in tables["branches"].iter_rows(named=True)
        ),
        interfaces=tuple(
            Interface(
                row["interface"],
                dict.fromkeys(members(row["branches"]), 1.0)
                | dict.fromkeys(members(row["reversed_branches"]), -1.0),
                max_mw=hours.overlaid(limits[row["interface"]], "max_mw", _or(row["max_mw"], inf)),
                min_mw=hours.overlaid(limits[row["interface"]], "min_mw", _or(row["min_mw"], -inf)),
            )
            for row in tables["interfaces"].iter_rows(named=True)
        ),
    )


def _resource(row: Row) -> Row:
    products = ("regulation", "spin10", "nonsync10", "reserve30", "nonsync30")
    return {
        "bus": row["bus"],
        "reserve_offers": ReserveOffers(*(row.get(f"{product}_offer") for product in products)),
        "ramp_mw_per_min": _or(row["ramp_mw_per_min"], inf),
        "group": row["group"],
        "pooled": row["pooled"],
    }


def _units(tables: Tables, hours: _Hours) -> tuple[Unit, ...]:
    unit_hours = _grouped(tables["unit_hours"], "unit")
    offers = _grouped(tables["offers"].sort("block", maintain_order=True), "unit")
    start_costs = _grouped(tables["start_costs"].sort("offline_h"), "unit")
    states = {
        row["unit"]: UnitState(row["on"], _or(row["hours_in_state"], inf), row["output_mw"])
        for row in tables["initial_state"].iter_rows(named=True)
    }
    units = []
    for row in tables["units"].iter_rows(named=True):
        name = row["unit"]
        max_mw = hours.overlaid(unit_hours[name], "max_mw", row["max_mw"])
        if row["hourly"]:
            max_mw = hours.complete(
                unit_hours[name], "max_mw", f"table 'unit_hours', {name} max_mw"
            )
        available = hours.in_service(name)
        in_service: Series = available.astype(float) if isinstance(available, np.ndarray) else 1.0
        must_run = hours.overlaid(unit_hours[name], "must_run", row["must_run"])
        units.append(
            Unit(
                name=name,
                technology=row["technology"],
                max_mw=max_mw * in_service,
                min_mw=hours.overlaid(unit_hours[name], "min_mw", row["min_mw"]) * in_service,
                offer=_offer(offers[name], hours),
                committable=row["committable"],
                must_run=must_run > 0,
                no_load_usd_per_h=row["no_load_usd_per_h"],
                start_costs=tuple(
                    StartCost(s["offline_h"], s["cost_usd"]) for s in start_costs[name]
                ),
                min_up_h=row["min_up_h"],
                min_down_h=row["min_down_h"],
                start_time_min=_or(row["start_time_min"], inf),
                energy_limit_mwh=_or(row["energy_limit_mwh"], inf),
                reserve_energy_mwh=row["reserve_energy_mwh"],
                initial=states.get(name),
                **_resource(row),
            )
        )
    return tuple(units)


def _offer(rows: list[Row], hours: _Hours) -> tuple[OfferBlock, ...]:
    blocks = []
    for block in dict.fromkeys(row["block"] for row in rows):
        own = [
            row | {"up_to_mw": _or(row["up_to_mw"], inf)} for row in rows if row["block"] == block
        ]
        standing = next((row for row in own if row["interval_start"] is None), None)
        up_to_mw, price = (
            hours.overlaid(own, column, standing[column])
            if standing
            else hours.complete(
                own, column, f"table 'offers', {own[0]['unit']} block {block} {column}"
            )
            for column in ("up_to_mw", "usd_per_mwh")
        )
        blocks.append(OfferBlock(up_to_mw, price))
    return tuple(blocks)


def _storage(row: Row) -> Storage:
    same = (
        "discharge_mw",
        "charge_mw",
        "capacity_mwh",
        "initial_mwh",
        "charge_efficiency",
        "discharge_efficiency",
        "discharge_usd_per_mwh",
    )
    return Storage(
        name=row["storage"],
        technology="storage",
        final_mwh=_or(row["final_mwh"], row["initial_mwh"]),
        **{name: row[name] for name in same},
        **_resource(row),
    )


def _bid(rows: list[Row], hours: _Hours) -> Bid:
    first = rows[0]
    if len({(row["zone"], row["kind"], row["usd_per_mwh"] is None) for row in rows}) > 1:
        raise InputError(
            f"table 'bids': '{first['bid']}' must keep one zone and kind on {hours.day.date}, "
            "and have a price in all of its hours or in none"
        )
    price = None if first["usd_per_mwh"] is None else hours.overlaid(rows, "usd_per_mwh", 0.0)
    return Bid(first["bid"], first["zone"], first["kind"], hours.overlaid(rows, "mw", 0.0), price)


def _market_rules(study: Study, day: Day) -> MarketRules:
    market, on = study.market, study.rules_date(day.date)
    curves = in_force(market.overload, on)
    if len(curves) != 1:
        raise InputError(
            f"rules/market.toml: {len(curves)} [[overload]] curves are in force on {on}; one is needed"
        )
    return MarketRules(
        load_shed_usd_per_mwh=market.load_shed_price,
        surplus_usd_per_mwh=market.surplus_price,
        overload_curve=(
            *(OverloadStep(s.mw, s.price) for s in curves[0].steps),
            OverloadStep(inf, curves[0].beyond),
        ),
        regulation_response_min=market.regulation_response_min,
        reserve_duration_h=market.reserve_duration_h,
        forecast_pass_offer_weight=market.forecast_pass_offer_weight,
    )
