"""Supply and demand at each bus, and the balance between them."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Flags, Floats, by_period, column
from model.formulation.links import Links, add_links
from model.formulation.responses import add_responses
from model.formulation.shortages import Shortages
from model.formulation.supply import Supply
from model.program.expression import Expression, membership
from model.program.program import Program
from model.reserves.design import Product
from model.system.case import Case
from model.system.topology import Topology, topologies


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
    links: Links
    # Islands by periods: one more MW to balance, which moves no flow.
    balance_probe: Expression
    # As `injection_mw`, for limits whose price is no part of the forecast reserve price.
    uncharged_mw: dict[str, Expression]
    # Bids by periods: what those that respond clear beyond their posted volume.
    moved_bids_mw: Expression


def add_balance(
    program: Program,
    case: Case,
    supply: Supply,
    shortages: Shortages,
    networks: list[Topology] | None = None,
) -> Buses:
    grid, rules = case.grid, case.rules
    networks = networks or topologies(grid, case.periods)
    links = add_links(program, case, networks)
    shape = case.fixed_load_mw.shape
    at_bus = membership(case.resource_buses, shape[0])
    cleared_mw, bid_cost_usd = _add_bids(program, case)
    moved_mw, moved_usd = add_responses(program, case)
    cleared_mw, bid_cost_usd = cleared_mw + moved_mw, bid_cost_usd + moved_usd
    spread = bid_spread(case)
    scheduled_load_mw = cleared_mw.combine(spread) + case.fixed_load_mw
    # Priced demand need not clear, so it is shed only where its bus is cut off. Demand that
    # responds may come to be held anywhere on its curve.
    bid_mw = by_period((bid.most_mw for bid in case.bids), case.periods)
    firm_mw = np.where(column(bool(b.response) for b in case.bids), bid_mw, cleared_mw.constant)
    demand_mw = np.where(
        case.cut_off, np.maximum(spread, 0) @ bid_mw, np.maximum(spread, 0) @ firm_mw
    )
    sheddable_mw = np.maximum(case.fixed_load_mw + demand_mw, 0) + _forced_draw_mw(
        case, networks, links
    )
    shed_mw = shortages.allow(
        "load_shed",
        [bus.name for bus in grid.buses],
        rules.load_shed_usd_per_mwh,
        upper=sheddable_mw,
    )
    may_dump = case.cut_off.copy()
    for topology in networks:
        may_dump[np.ix_(topology.slacks, topology.periods)] = True
    dumps = np.flatnonzero(may_dump.any(axis=1))
    surplus_mw = shortages.allow(
        "surplus",
        [grid.buses[bus].name for bus in dumps],
        rules.surplus_usd_per_mwh,
        upper=np.where(may_dump[dumps], np.inf, 0),
    )
    if case.cut_off.any():
        program.equal((shed_mw - scheduled_load_mw)[dumps], surplus_mw, where=case.cut_off[dumps])

    # With one bus, no row but the balance would gain from a short form of its sums.
    shorten = program.alias if shape[0] > 1 else lambda expression: expression
    load_probe, forecast_probe = program.probes(shape), program.probes(shape)
    physical_mw = shorten(supply.energy_mw.combine(at_bus) + shed_mw) - load_probe
    injection_mw = {"bid": physical_mw - scheduled_load_mw}
    balance_probe = program.probes((max(len(each.slacks) for each in networks), case.periods))
    for topology in networks:
        inside = topology.island == np.arange(len(topology.slacks))[:, None]
        delivered_mw = _delivered_mw(case, topology, inside, injection_mw["bid"], links)
        spare_mw = surplus_mw.combine(inside[:, dumps]) + balance_probe[: len(inside)]
        program.equal(delivered_mw, spare_mw, topology.in_periods(case.periods))
    forecast_excess_mw = Expression.of(np.zeros(case.periods))
    uncharged_mw = dict(injection_mw)
    if case.forecast_load_mw is not None:
        uncharged_mw["forecast"] = physical_mw - case.forecast_load_mw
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
        links,
        balance_probe,
        uncharged_mw,
        moved_mw,
    )


def _delivered_mw(
    case: Case, topology: Topology, inside: Flags, injection_mw: Expression, links: Links
) -> Expression:
    """Islands by periods: supply less load and losses. The loss offset is the main island's."""
    loss_factors = case.grid.loss_factors
    weights = inside * (1 + loss_factors)
    set_mw = inside @ (topology.fixed_injection_mw - loss_factors * topology.link_loss_mw)
    is_main = np.arange(len(inside))[:, None] == 0
    delivered_mw = injection_mw.combine(weights) + (set_mw[:, None] + is_main * case.loss_offset_mw)
    if case.grid.links:
        delivered_mw += links.flow_mw.combine(weights @ topology.link_injection)
    return delivered_mw


def _forced_draw_mw(case: Case, networks: list[Topology], links: Links) -> Floats:
    """Buses by periods: what must be supplied beside load, and so must be sheddable like it."""
    grid = case.grid
    at_bus = membership(case.resource_buses[: len(case.units)], len(grid.buses))
    draw_mw = at_bus @ np.maximum(-case.unit_arrays.max_mw, 0)
    owed_mw = -by_period([case.loss_offset_mw], case.periods)[0].clip(max=0)
    for topology in networks:
        periods, ends = topology.periods, topology.island[topology.ends]
        linked_mw = topology.link_injection @ links.least_mw[:, periods]
        draw_mw[:, periods] += (topology.link_loss_mw[:, None] - linked_mw).clip(min=0)
        for index in np.flatnonzero((ends[:, 0] != ends[:, 1]) & (topology.fixed_flow_mw != 0)):
            flow_mw = topology.fixed_flow_mw[index]
            bus = topology.ends[index, int(flow_mw < 0)]
            draw_mw[bus, periods] += abs(flow_mw) / (1 + grid.loss_factors[bus])
        main = topology.slacks[0]
        draw_mw[main, periods] += owed_mw[periods] / (1 + grid.loss_factors[main])
    return draw_mw * ~case.cut_off


def bid_spread(case: Case) -> Floats:
    """Buses by bids: virtual supply is negative load."""
    grid = case.grid
    signs = [-1 if bid.kind == "virtual_supply" else 1 for bid in case.bids]
    return grid.zone_shares[[grid.zones.index(bid.zone) for bid in case.bids]].T * signs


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
