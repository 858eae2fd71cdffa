"""A day's input tables as the model's `Case`."""

from collections.abc import Iterator
from math import inf

import numpy as np
import polars as pl

from assets.base.day import Day
from assets.base.study.rules import in_force
from assets.base.study.study import Study
from assets.base.tables.schema import Tables
from assets.ingest.hourly import Hours, Row, given_or, grouped
from assets.ingest.model_fleet import build_storage, build_units
from assets.ingest.references import check_references, members, outages_in_force
from model.arrays import Floats
from model.errors import InputError, MissingInputError
from model.system.case import Case, MarketRules, OverloadStep
from model.system.grid import Branch, Bus, Grid, Interface, Link
from model.system.resources import Bid


def build_case(study: Study, tables: Tables, day: Day) -> Case:
    """Filled values, and whatever else a user should know, are added to `day.notices`."""
    check_references(tables, study, day)
    hours = Hours(day, outages_in_force(tables, study))
    grid = _grid(tables, hours, study.settings.reference_bus)
    fixed_mw = zonal_load_mw(tables["load"], "fixed_mw", grid, day)
    if fixed_mw is None:
        raise MissingInputError(f"table 'load' has no rows for {day.date}")
    forecast_mw = zonal_load_mw(tables["load"], "forecast_mw", grid, day)
    offsets_mw = loss_offsets_mw(tables, grid, day)
    own_mw = bus_load_mw(tables, grid, day)
    case = Case(
        durations_h=np.ones(len(day.hours)),
        grid=grid,
        units=build_units(tables, hours),
        storage=build_storage(tables, hours),
        bids=tuple(_bid(rows, hours) for rows in grouped(tables["bids"], "bid").values()),
        fixed_load_mw=grid.load_shares.T @ fixed_mw + own_mw,
        forecast_load_mw=None if forecast_mw is None else grid.load_shares.T @ forecast_mw + own_mw,
        loss_offset_mw=0.0 if offsets_mw is None else offsets_mw.sum(axis=0),
        rules=_market_rules(study, day),
    )
    if grid.reference_bus in grid.bus_index:
        day.notices.extend(_network_notices(case, hours))
    return case


def loss_offsets_mw(tables: Tables, grid: Grid, day: Day) -> Floats | None:
    """Zones by hours, or `None` if all are zero."""
    if not tables["load"]["loss_offset_mw"].abs().sum():
        return None
    return zonal_load_mw(tables["load"], "loss_offset_mw", grid, day)


def bus_load_mw(tables: Tables, grid: Grid, day: Day) -> Floats:
    """Buses by hours: the load that is no part of a zone's."""
    hours, load_mw = Hours(day, {}), np.zeros((len(grid.buses), len(day.hours)))
    for bus, rows in grouped(tables["bus_load"], "bus").items():
        standing = [row["mw"] for row in rows if row["interval_start"] is None]
        load_mw[grid.bus_index[bus]] = (
            hours.overlaid(rows, "mw", standing[0])
            if standing
            else hours.complete(rows, "mw", f"table 'bus_load', {bus}")
        )
    return load_mw


def zonal_load_mw(load: pl.DataFrame, column: str, grid: Grid, day: Day) -> Floats | None:
    """Zones by hours, or `None` if the column is blank all day. A zone with no weight needs none."""
    if load[column].null_count() == load.height:
        return None
    loaded = {bus.zone for bus in grid.buses if bus.load_weight}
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


def _grid(tables: Tables, hours: Hours, reference_bus: str) -> Grid:
    limits = grouped(tables["limits"], "element")
    return Grid(
        buses=tuple(Bus(*row) for row in tables["buses"].rows()),
        reference_bus=reference_bus,
        branches=tuple(
            _branch(row, limits[row["branch"]], hours)
            for row in tables["branches"].iter_rows(named=True)
        ),
        interfaces=tuple(
            Interface(
                row["interface"],
                dict.fromkeys(members(row["branches"]), 1.0)
                | dict.fromkeys(members(row["reversed_branches"]), -1.0),
                max_mw=hours.overlaid(
                    limits[row["interface"]], "max_mw", given_or(row["max_mw"], inf)
                ),
                min_mw=hours.overlaid(
                    limits[row["interface"]], "min_mw", given_or(row["min_mw"], -inf)
                ),
            )
            for row in tables["interfaces"].iter_rows(named=True)
        ),
    )


def _branch(row: Row, limits: list[Row], hours: Hours) -> Branch:
    rating_mw = given_or(row["normal_mw"], inf)
    limit_mw, link = hours.overlaid(limits, "max_mw", rating_mw), None
    if row["dc_link"]:
        # An hourly rating holds both ways, like the standing one, and a minimum yields to it.
        both_ways_mw = np.where(np.less(limit_mw, 0), -rating_mw, -limit_mw)
        least_mw = both_ways_mw if np.ndim(limit_mw) else -rating_mw
        if row["min_mw"] is not None:
            least_mw = np.minimum(row["min_mw"], limit_mw) if np.ndim(limit_mw) else row["min_mw"]
        link = Link(
            hours.overlaid(limits, "min_mw", least_mw),
            row["loss_share"],
            row["loss_mw"],
            row["usd_per_mwh"],
        )
    return Branch(
        row["branch"],
        row["from_bus"],
        row["to_bus"],
        row["reactance_pu"],
        limit_mw=limit_mw,
        in_service=hours.in_service("branch", row["branch"]),
        fixed_flow_mw=row["fixed_flow_mw"],
        phase_shift_deg=row["phase_shift_deg"],
        link=link,
    )


def _network_notices(case: Case, hours: Hours) -> Iterator[str]:
    for bus in np.flatnonzero(case.cut_off.any(axis=1)):
        yield (
            f"outages cut off bus '{case.grid.buses[bus].name}' from "
            f"{hours.named(case.cut_off[bus])}: its load is shed and its resources are off"
        )
    for branch in case.grid.branches:
        if branch.link is None and (shut := np.equal(branch.limit_mw, 0)).any():
            yield (
                f"branch '{branch.name}' has a rating of 0 from {hours.named(shut)}, which allows "
                "no flow; blank means no limit"
            )
        link = branch.link
        if link and (link.loss_share or link.usd_per_mwh) and np.min(link.min_mw) < 0:
            yield (
                f"DC link '{branch.name}' can run backwards, and its loss and cost then change "
                "sign; a link for each way avoids that"
            )


def _bid(rows: list[Row], hours: Hours) -> Bid:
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
