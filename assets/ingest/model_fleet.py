"""A day's fleet tables as the model's units and stores."""

from math import inf

import numpy as np
import polars as pl

from assets.base.tables.schema import Tables
from assets.ingest.hourly import Hours, Row, given_or, grouped
from assets.ingest.tables import RESERVE_PRODUCTS
from model.arrays import Floats, Series
from model.errors import InputError
from model.system.resources import (
    OfferBlock,
    ReserveLimits,
    ReserveOffers,
    StartCost,
    Storage,
    Unit,
    UnitState,
)


def build_units(tables: Tables, hours: Hours) -> tuple[Unit, ...]:
    unit_hours = grouped(_with_given_reserves(tables["unit_hours"]), "unit")
    offers = grouped(tables["offers"].sort("block", maintain_order=True), "unit")
    start_costs = grouped(tables["start_costs"].sort("offline_h"), "unit")
    states = {
        row["unit"]: UnitState(
            row["on"],
            given_or(row["hours_in_state"], inf),
            None if row["ramps_freely"] else row["output_mw"],
        )
        for row in tables["initial_state"].iter_rows(named=True)
    }
    units = []
    for row in tables["units"].iter_rows(named=True):
        name, own_hours = row["unit"], unit_hours[row["unit"]]
        min_mw, max_mw = _limits_mw(row, own_hours, hours)
        units.append(
            Unit(
                name=name,
                technology=row["technology"],
                max_mw=max_mw,
                min_mw=min_mw,
                offer=_offer(name, offers[name], hours, min_mw, max_mw),
                committable=row["committable"],
                must_run=hours.overlaid(own_hours, "must_run", row["must_run"]) > 0,
                no_load_usd_per_h=hours.overlaid(
                    own_hours, "no_load_usd_per_h", row["no_load_usd_per_h"]
                ),
                start_costs=tuple(
                    StartCost(s["offline_h"], s["cost_usd"]) for s in start_costs[name]
                ),
                min_up_h=row["min_up_h"],
                min_down_h=row["min_down_h"],
                start_time_min=given_or(row["start_time_min"], inf),
                ramp_down_mw_per_min=row["ramp_down_mw_per_min"],
                startup_limit_mw=row["startup_limit_mw"],
                shutdown_limit_mw=row["shutdown_limit_mw"],
                shutdown_usd=row["shutdown_cost_usd"],
                energy_limit_mwh=given_or(row["energy_limit_mwh"], inf),
                reserve_energy_mwh=row["reserve_energy_mwh"],
                initial=states.get(name),
                **_resource(row, own_hours, hours),
            )
        )
    return tuple(units)


def _limits_mw(row: Row, own_hours: list[Row], hours: Hours) -> tuple[Series, Series]:
    name = row["unit"]
    min_mw = hours.overlaid(own_hours, "min_mw", row["min_mw"])
    max_mw = hours.overlaid(own_hours, "max_mw", row["max_mw"])
    if row["hourly"]:
        max_mw = hours.complete(own_hours, "max_mw", f"table 'unit_hours', {name} max_mw")
    elif row["max_mw"] and row["min_mw"] > row["max_mw"] + 1e-9:
        raise InputError(
            f"table 'units': unit '{name}' has a minimum of {row['min_mw']:g} MW above its maximum "
            f"of {row['max_mw']:g} MW"
        )
    if (in_service := hours.in_service("unit", name)) is not True:
        min_mw, max_mw = np.where(in_service, min_mw, 0.0), np.where(in_service, max_mw, 0.0)
    # A maximum of zero takes a committable unit out, which needs no word.
    yields = np.greater(min_mw, max_mw + 1e-9) & (
        np.not_equal(max_mw, 0) | (not row["committable"])
    )
    if yields.any():
        hours.day.notices.append(
            f"the minimum of unit '{name}' yields to its lower maximum from {hours.named(yields)}"
        )
    return min_mw, max_mw


def _with_given_reserves(hourly: pl.DataFrame) -> pl.DataFrame:
    """Most of their columns are blank in most studies, and rows are many."""
    columns = {f"{product}_{end}" for product in RESERVE_PRODUCTS for end in ("offer", "max_mw")}
    return hourly.drop(
        each.name for each in hourly if each.name in columns and each.null_count() == len(each)
    )


def _resource(row: Row, own_hours: list[Row], hours: Hours) -> Row:
    prices: Row = {}
    limits_mw: Row = {}
    for product in RESERVE_PRODUCTS:
        offer, limit = f"{product}_offer", f"{product}_max_mw"
        prices[product] = row.get(offer)
        if own_hours and limit in own_hours[0]:
            limits_mw[product] = hours.overlaid(own_hours, limit, inf)
        if own_hours and offer in own_hours[0]:
            hourly = hours.overlaid(own_hours, offer, given_or(row[offer], np.nan))
            if isinstance(hourly, np.ndarray):
                prices[product] = np.nan_to_num(hourly)
                limits_mw[product] = np.where(np.isnan(hourly), 0, limits_mw.get(product, inf))
    return {
        "bus": row["bus"],
        "reserve_offers": ReserveOffers(**prices),
        "reserve_limits": ReserveLimits(**limits_mw),
        "ramp_mw_per_min": given_or(row["ramp_mw_per_min"], inf),
        "group": row["group"],
        "pooled": row["pooled"],
    }


def _offer(
    name: str, rows: list[Row], hours: Hours, min_mw: Series, max_mw: Series
) -> tuple[OfferBlock, ...]:
    """Hours with fewer blocks than others are made up with blocks of no width."""
    is_idle = np.equal(max_mw, 0) & np.greater_equal(min_mw, 0)
    if not rows:
        if not is_idle.all():
            raise InputError(f"table 'offers' has no row for unit '{name}' on {hours.day.date}")
        return (OfferBlock(inf, 0.0),)
    standing = {row["block"]: row for row in rows if row["interval_start"] is None}
    if len(standing) == len(rows):
        return tuple(OfferBlock(given_or(r["up_to_mw"], inf), r["usd_per_mwh"]) for r in rows)
    by_hour = [dict(standing) for _ in hours.index]
    for row in rows:
        if row["interval_start"] is not None:
            by_hour[hours.index[row["interval_start"]]][row["block"]] = row
    curves = [
        _curve([given[block] for block in sorted(given)], top_mw) or [(inf, 0.0)] * idle
        for given, top_mw, idle in zip(
            by_hour,
            np.broadcast_to(max_mw, len(by_hour)).tolist(),
            np.broadcast_to(is_idle, len(by_hour)).tolist(),
            strict=True,
        )
    ]
    count = max(map(len, curves))
    padded = [(c + c[-1:] * count)[:count] or [(np.nan, np.nan)] * count for c in curves]
    blocks = []
    for number, (ends_mw, prices) in enumerate(np.transpose(padded, (1, 2, 0)), start=1):
        what = f"table 'offers', {name} block {number}"
        blocks.append(
            OfferBlock(
                _filled_ends_mw(ends_mw, hours, f"{what} up_to_mw", max_mw),
                _plain(hours.day.without_gaps(prices, f"{what} usd_per_mwh")),
            )
        )
    return tuple(blocks)


def _curve(rows: list[Row], max_mw: float) -> list[tuple[float, float]]:
    """One hour's ends and prices, without the blocks that earlier ones leave no room for."""
    curve: list[tuple[float, float]] = []
    for row in rows:
        end_mw = given_or(row["up_to_mw"], inf)
        is_overrun = bool(curve) and end_mw <= curve[-1][0]
        if not (is_overrun and (row["interval_start"] is None or curve[-1][0] >= max_mw)):
            curve.append((end_mw, row["usd_per_mwh"]))
    return curve


def _filled_ends_mw(ends_mw: Floats, hours: Hours, what: str, max_mw: Series) -> Series:
    if np.isnan(ends_mw).any():
        # No line can be drawn to infinity.
        finite_mw = np.where(np.isinf(ends_mw), np.max(max_mw), ends_mw)
        ends_mw = np.where(np.isinf(ends_mw), inf, hours.day.without_gaps(finite_mw, what))
    return _plain(ends_mw)


def _plain(values: Floats) -> Series:
    return float(values[0]) if (values == values[0]).all() else values


def build_storage(tables: Tables, hours: Hours) -> tuple[Storage, ...]:
    same = (
        "discharge_mw",
        "charge_mw",
        "capacity_mwh",
        "initial_mwh",
        "charge_efficiency",
        "discharge_efficiency",
        "discharge_usd_per_mwh",
        "standing_loss_per_h",
        "cyclic",
    )
    storage_hours = grouped(_with_given_reserves(tables["storage_hours"]), "storage")
    return tuple(
        Storage(
            name=row["storage"],
            technology="storage",
            final_mwh=given_or(row["final_mwh"], row["initial_mwh"]),
            inflow_mw=hours.overlaid(storage_hours[row["storage"]], "inflow_mw", row["inflow_mw"]),
            in_service=hours.in_service("storage", row["storage"]),
            **{name: row[name] for name in same},
            **_resource(row, storage_hours[row["storage"]], hours),
        )
        for row in tables["storage"].iter_rows(named=True)
    )
