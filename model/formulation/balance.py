"""Supply and demand at each bus, and the balance between them."""

from dataclasses import dataclass

import numpy as np

from model.arrays import by_period, column
from model.formulation.shortages import Shortages
from model.formulation.supply import Supply
from model.program.expression import Expression, membership
from model.program.program import Program
from model.reserves.design import Product
from model.system.case import Case


@dataclass(frozen=True, eq=False)
class Buses:
    """Buses by periods, unless named otherwise."""

    # Physical supply less load, by the load that is meant: "bid" or "forecast".
    injection_mw: dict[str, Expression]
    held_mw: dict[Product, Expression]
    forecast_excess_mw: Expression
    cleared_bids_mw: Expression
    bid_cost_usd: Expression
    # One more MW of physical load, of forecast load alone, and of each product held.
    load_probe: Expression
    forecast_probe: Expression
    reserve_probes: dict[Product, Expression]


def add_balance(program: Program, case: Case, supply: Supply, shortages: Shortages) -> Buses:
    grid, rules = case.grid, case.rules
    shape = case.fixed_load_mw.shape
    at_bus = membership(
        np.array([grid.bus_index[each.bus] for each in case.resources], dtype=int), shape[0]
    )
    cleared_mw, bid_cost_usd = _add_bids(program, case)
    # Buses by bids: virtual supply is negative load.
    spread = grid.zone_shares[[grid.zones.index(bid.zone) for bid in case.bids]].T * [
        -1 if bid.kind == "virtual_supply" else 1 for bid in case.bids
    ]
    scheduled_load_mw = cleared_mw.combine(spread) + case.fixed_load_mw
    sheddable_mw = np.maximum(case.fixed_load_mw + np.maximum(spread, 0) @ cleared_mw.constant, 0)
    shed_mw = shortages.allow(
        "load_shed",
        [bus.name for bus in grid.buses],
        rules.load_shed_usd_per_mwh,
        upper=sheddable_mw,
    )
    surplus_mw = shortages.allow("surplus", [grid.reference_bus], rules.surplus_usd_per_mwh)

    # With one bus, no row but the balance would gain from a short form of its sums.
    shorten = program.alias if shape[0] > 1 else lambda expression: expression
    load_probe, forecast_probe = program.probes(shape), program.probes(shape)
    physical_mw = shorten(supply.energy_mw.combine(at_bus) + shed_mw) - load_probe
    injection_mw = {"bid": physical_mw - scheduled_load_mw}
    delivered_mw = injection_mw["bid"].combine(1 + grid.loss_factors) + case.loss_offset_mw
    program.equal(delivered_mw, surplus_mw[0])
    forecast_excess_mw = Expression.of(np.zeros(case.periods))
    if case.forecast_load_mw is not None:
        forecast_mw = forecast_probe + case.forecast_load_mw
        injection_mw["forecast"] = physical_mw - forecast_mw
        forecast_excess_mw = (forecast_mw - scheduled_load_mw).total()

    reserve_probes = {product: program.probes(shape) for product in Product}
    held_mw = {
        product: shorten(supply.held_mw[product].combine(at_bus)) + reserve_probes[product]
        for product in Product
    }
    return Buses(
        injection_mw,
        held_mw,
        forecast_excess_mw,
        cleared_mw,
        bid_cost_usd,
        load_probe,
        forecast_probe,
        reserve_probes,
    )


def _add_bids(program: Program, case: Case) -> tuple[Expression, Expression]:
    """Cleared MW, and their cost: virtual supply at its offer, unserved demand at its bid.

    Counting demand that is not served, rather than crediting demand that is, keeps a high bid
    price from swamping the objective against which gaps are measured.
    """
    bids = case.bids
    bid_mw = by_period((bid.mw for bid in bids), case.periods)
    price = by_period((0.0 if b.usd_per_mwh is None else b.usd_per_mwh for b in bids), case.periods)
    is_fixed = column(bid.usd_per_mwh is None for bid in bids)
    is_supply = column(bid.kind == "virtual_supply" for bid in bids) > 0
    cleared_mw = program.variables(bid_mw.shape, bid_mw * is_fixed, bid_mw)
    priced_mw = cleared_mw * is_supply + (bid_mw - cleared_mw) * ~is_supply
    return cleared_mw, priced_mw * (price * case.durations_h)
