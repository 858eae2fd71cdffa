"""Generators, storage units and stores."""

from itertools import pairwise
from math import inf, isfinite, isnan, nan

import numpy as np

from assets.ingest.imported import cost_curves
from assets.ingest.imported.cost_curves import convex, sampled, slope
from assets.ingest.imported.system import UNLIMITED_MW, Row
from assets.ingest.pypsa.branches import set_or
from assets.ingest.pypsa.components import Component, Components
from assets.ingest.tables import INITIAL_STATE, STORAGE, STORAGE_HOURS, UNIT_HOURS
from model.arrays import Series


def add_resources(parts: Components) -> None:
    co2_t = {each.name: each.number("co2_emissions") for each in parts.rows("carriers")}
    for generator in parts.active("generators"):
        _add_generator(parts, generator, co2_t.get(generator.text("carrier"), 0))
    for unit in parts.active("storage_units"):
        _add_storage_unit(parts, unit)
    for store in parts.active("stores"):
        _add_store(parts, store)


def _technology(carrier: str) -> str | None:
    known = (name for name in ("wind", "solar") if name in carrier.lower().replace("pv", "solar"))
    return next(known, carrier or None)


def _add_generator(parts: Components, generator: Component, co2_t_per_mwh_fuel: float) -> None:
    system, name = parts.system, parts.system.name("resource", generator.name)
    # `sign` is the MW that the bus gets for each unit of output.
    sign, size = generator.number("sign", 1), generator.capacity("p_nom")
    if not sign:
        raise generator.error("sign is 0")
    if size == inf:
        size = UNLIMITED_MW
        generator.note(f"An infinite p_nom becomes {UNLIMITED_MW:,.0f} MW")
    limits = set_or(
        generator, generator.series("p_min_pu") * size, generator.series("p_max_pu", 1) * size
    )
    low_mw, high_mw = (sign * limit for limit in (limits if sign > 0 else limits[::-1]))
    size_mw, carrier = abs(sign) * size, generator.text("carrier").lstrip("=+-@ ")
    columns = _commitment(parts, generator, size_mw, low_mw)
    if not columns["committable"] and np.any(np.greater(low_mw, high_mw + 1e-9)):
        raise generator.error("p_min_pu is above p_max_pu")
    if columns["committable"]:
        # Where its minimum is above its maximum, it can only be off.
        high_mw = np.where(np.greater(low_mw, high_mw + 1e-9), 0.0, high_mw)[()]
    hourly = {
        "min_mw": low_mw,
        "max_mw": high_mw,
        "no_load_usd_per_h": columns["no_load_usd_per_h"],
    }
    if hourly := {column: values for column, values in hourly.items() if np.ndim(values)}:
        system.add_hourly(UNIT_HOURS, unit=name, **hourly)
    columns["no_load_usd_per_h"] = float(np.mean(columns["no_load_usd_per_h"]))
    if isfinite(most_mwh := generator.number("e_sum_max", inf) * sign):
        columns["energy_limit_mwh"] = most_mwh / parts.clock.days
        if parts.clock.days > 1:
            generator.note("e_sum_max is shared equally among the days")
    efficiency = generator.number("efficiency", 1)
    system.add_unit(
        name,
        _offer(generator, size, sign, float(np.min(low_mw)), float(np.max(high_mw))),
        [(0, usd)] if columns["committable"] and (usd := generator.number("start_up_cost")) else [],
        bus=generator.bus(),
        technology=_technology(carrier),
        fuel=carrier or None,
        min_mw=float(np.min(low_mw)),
        max_mw=float(np.max(high_mw)),
        hourly="max_mw" in hourly,
        co2_t_per_mwh=co2_t_per_mwh_fuel / efficiency if efficiency else 0,
        **columns,
    )
    _add_initial_state(parts, generator, name, columns["committable"], sign)


def _commitment(parts: Components, generator: Component, size_mw: float, low_mw: Series) -> Row:
    """PyPSA counts in snapshots, and in shares of `p_nom` for each snapshot."""
    step_h = parts.clock.step_h
    up, down = (generator.number(f"ramp_limit_{way}", nan) for way in ("up", "down"))
    columns: Row = {"committable": bool(generator.number("committable")), "no_load_usd_per_h": 0.0}
    if columns["committable"] and np.min(low_mw) < 0:
        columns["committable"] = False
        generator.note("A generator that can consume is not committable")
    if not (isnan(up) and isnan(down)):
        for column, share in (("ramp_mw_per_min", up), ("ramp_down_mw_per_min", down)):
            columns[column] = size_mw / 30 if isnan(share) else share * size_mw / (60 * step_h)
    if not columns["committable"]:
        return columns
    for column, attribute in (("startup_limit_mw", "start_up"), ("shutdown_limit_mw", "shut_down")):
        columns[column] = generator.number(f"ramp_limit_{attribute}", 1) * size_mw
        if columns[column] < np.max(low_mw) - 1e-9:
            generator.note(
                f"A ramp_limit_{attribute} below p_min_pu, which forbids the change, is raised to it"
            )
    return columns | {
        "no_load_usd_per_h": generator.series("stand_by_cost"),
        "shutdown_cost_usd": generator.number("shut_down_cost"),
        "min_up_h": generator.number("min_up_time") * step_h,
        "min_down_h": generator.number("min_down_time") * step_h,
    }


def _offer(
    generator: Component, size: float, sign: float, low_mw: float, high_mw: float
) -> list[tuple[float | None, Series]]:
    price = generator.series("marginal_cost") / sign
    quadratic = generator.number("marginal_cost_quadratic") / sign / sign
    breakpoints = generator.curve("marginal_cost")
    if breakpoints is not None and len(breakpoints) < 2:
        raise generator.error("a piecewise marginal_cost needs two breakpoints or more")
    if not quadratic and breakpoints is None:
        return [(None, price)]
    if low_mw < 0:
        generator.note("Below 0 MW, a cost has one price")
    base = float(np.mean(price))
    if breakpoints is None:
        generator.note(cost_curves.CURVED)
        points = sampled(lambda mw: (base + quadratic * mw) * mw, 0, max(high_mw, 0))
    else:
        ends, prices = breakpoints[:, 0] * size, breakpoints[1:, 1]
        costs = np.hstack([0, np.cumsum(np.diff(ends) * prices)])
        points = list(zip((ends * sign).tolist(), costs.tolist(), strict=True))
    corners, is_convex = convex(points)
    if not is_convex:
        generator.note(cost_curves.NOT_CONVEX)
    return [
        (None if right is corners[-1] else right[0], slope(left, right) + (price - base))
        for left, right in pairwise(corners)
    ] or [(None, price)]


def _add_initial_state(
    parts: Components, generator: Component, name: str, committable: bool, sign: float
) -> None:
    up, down = generator.number("up_time_before", 1), generator.number("down_time_before")
    on = not committable or (up > 0 and not down)
    output_mw = generator.number("p_init", nan) * sign
    parts.system.rows[INITIAL_STATE].append(
        {
            "day": parts.clock.hours[0].date(),
            "unit": name,
            "on": on,
            "hours_in_state": ((up if on else down) * parts.clock.step_h or None)
            if committable
            else None,
            "output_mw": output_mw if on and not isnan(output_mw) else 0.0,
            "ramps_freely": on and isnan(output_mw),
        }
    )


def _add_storage(parts: Components, part: Component, initial_mwh: float, **columns: float) -> str:
    name = parts.system.name("resource", part.name)
    if not -1e-9 <= initial_mwh <= columns["capacity_mwh"] and not columns["cyclic"]:
        part.note("A first level outside the store's range is moved to its edge")
    if columns["cyclic"] and parts.clock.days > 1:
        part.note("Cyclic storage ends each day, not just the last, where it began")
    parts.system.rows[STORAGE].append(
        {
            "storage": name,
            "bus": part.bus(),
            "initial_mwh": min(max(initial_mwh, 0), columns["capacity_mwh"]),
            "final_mwh": None if columns["cyclic"] else 0.0,
            "standing_loss_per_h": part.number("standing_loss"),
            **columns,
        }
    )
    return name


def _add_storage_unit(parts: Components, unit: Component) -> None:
    size_mw, inflow_mw = min(unit.capacity("p_nom"), UNLIMITED_MW), unit.series("inflow")
    charge_mw = max(-unit.number("p_min_pu", -1), 0) * size_mw
    efficiency = unit.number("efficiency_store", 1)
    name = _add_storage(
        parts,
        unit,
        unit.number("state_of_charge_initial"),
        discharge_mw=unit.number("p_max_pu", 1) * size_mw,
        # A reservoir is often written as a store that keeps nothing of what it takes.
        charge_mw=charge_mw if efficiency else 0.0,
        capacity_mwh=unit.number("max_hours", 1) * size_mw,
        charge_efficiency=efficiency or 1.0,
        discharge_efficiency=unit.number("efficiency_dispatch", 1),
        discharge_usd_per_mwh=unit.number("marginal_cost"),
        inflow_mw=0.0 if np.ndim(inflow_mw) else float(inflow_mw),
        cyclic=bool(unit.number("cyclic_state_of_charge")),
    )
    if np.ndim(inflow_mw):
        parts.system.add_hourly(STORAGE_HOURS, storage=name, inflow_mw=inflow_mw)


def _add_store(parts: Components, store: Component) -> None:
    """A store has no limit on power, so it can fill or empty in an hour."""
    size_mwh = min(store.capacity("e_nom"), 100 * UNLIMITED_MW)
    floor_mwh = store.number("e_min_pu") * size_mwh
    range_mwh = store.number("e_max_pu", 1) * size_mwh - floor_mwh
    if floor_mwh:
        store.note("Stored energy is counted from e_min_pu, and only that part has standing losses")
    _add_storage(
        parts,
        store,
        store.number("e_initial") - floor_mwh,
        discharge_mw=range_mwh,
        charge_mw=range_mwh,
        capacity_mwh=range_mwh,
        cyclic=bool(store.number("e_cyclic")),
    )
