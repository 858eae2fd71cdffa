"""Reads schedules, prices and requirements out of a solved market."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from model.arrays import Floats
from model.clearing.schedule import AreaReserves, Flows, Outcome, Prices, Schedule
from model.formulation.criteria import Values
from model.formulation.market import Market
from model.program.expression import Expression
from model.program.linear import Solution
from model.reserves.design import Area, Product
from model.reserves.shortfalls import Shortage


@dataclass(frozen=True, eq=False)
class Dispatch:
    """A market solved as a linear program."""

    market: Market
    solution: Solution
    reduced_costs: Floats


def read_outcome(
    market: Market, values: Floats, priced: Dispatch, settled_before_mw: Floats | float = 0.0
) -> Outcome:
    """Schedules from `values` of `market`, and prices from a dispatch that may be another.

    `settled_before_mw` is the injection at each bus that an earlier market has already settled.
    """
    row_duals = priced.solution.row_duals
    schedule, solved = read_schedule(market, values), market.facilities.values(values)
    settled_mw = solved.injection_mw["bid"] - settled_before_mw
    lines, links = market.transmission, priced.market.buses.links
    shadow_prices = priced.market.transmission.shadow_prices(row_duals)
    shadow_prices[list(market.case.grid.links)] = (
        -priced.reduced_costs[links.probe.columns] * links.in_service / market.case.durations_h
    )
    limited = _among_units(solved, len(market.case.units), len(priced.market.case.units))
    return Outcome(
        schedule=schedule,
        prices=read_prices(priced.market, priced.reduced_costs),
        flows=Flows(
            lines.names,
            lines.flows_mw(solved.injection_mw["bid"], solved.link_mw),
            lines.min_mw,
            lines.max_mw,
            shadow_prices,
            lines.flows_mw(settled_mw) - lines.flows_mw(0 * settled_mw),
        ),
        area_reserves=read_area_reserves(market, values, solved, schedule.shortages, priced),
        limiting_constraints=(
            *(
                c
                for each in priced.market.facilities.members
                for c in each.limiting(limited, row_duals, settled_mw)
            ),
            *(
                c
                for each in priced.market.inflow_limits
                for c in each.limiting(solved, row_duals, settled_mw)
            ),
        ),
        warnings=tuple(
            dict.fromkeys(w for each in market.facilities.members for w in each.warnings())
        ),
    )


def _among_units(solved: Values, count: int, priced_count: int) -> Values:
    """The last units of a pricing run may be its own, and then have no schedule."""
    if priced_count == count:
        return solved
    added = [count] * (priced_count - count)
    exposed_mw = {key: np.insert(mw, added, 0, axis=0) for key, mw in solved.exposed_mw.items()}
    return replace(solved, exposed_mw=exposed_mw)


def read_schedule(market: Market, values: Floats) -> Schedule:
    supply, stores = market.supply, market.stores
    commitment, output = market.units.commitment, market.units.output
    storage_zeros = np.zeros(stores.charge_mw.shape)

    def of_units(expression: Expression) -> Floats:
        return np.vstack([expression.value(values), storage_zeros])

    energy_cost_usd = output.minimum_energy_cost_usd + output.incremental_cost_usd
    return Schedule(
        on=np.vstack([commitment.on.value(values) > 0.5, storage_zeros == 0]),
        energy_mw=supply.energy_mw.value(values),
        regulation_mw=supply.regulation_mw.value(values),
        spin10_mw=supply.spin10_mw.value(values),
        nonsync10_mw=supply.nonsync10_mw.value(values),
        reserve30_mw=supply.reserve30_mw.value(values),
        charge_mw=stores.charge_mw.value(values),
        stored_mwh=stores.stored_mwh.value(values),
        cleared_bids_mw=market.buses.cleared_bids_mw.value(values),
        shortages=market.shortages.incurred(values),
        costs_usd={
            "energy": np.vstack([energy_cost_usd.value(values), stores.cost_usd.value(values)]),
            "no_load": of_units(output.no_load_cost_usd),
            "start_up": of_units(commitment.start_cost_usd),
            "reserves": market.reserve_cost_usd.value(values),
        },
        link_mw=market.buses.links.flow_mw.value(values),
        link_cost_usd=market.buses.links.cost_usd.value(values),
    )


def read_prices(market: Market, reduced_costs: Floats) -> Prices:
    """Each price is the reduced cost of a probe: the sum of the shadow prices that it meets."""
    case, buses, grid = market.case, market.buses, market.case.grid

    def marginal_cost(probe: Expression) -> Floats:
        return reduced_costs[probe.columns] / case.durations_h

    lbmp = marginal_cost(buses.load_probe)
    by_island, own_island = marginal_cost(buses.balance_probe), np.empty(lbmp.shape)
    for topology in market.networks:
        own_island[:, topology.periods] = by_island[np.ix_(topology.island, topology.periods)]
    energy = np.tile(by_island[0], (len(grid.buses), 1))
    losses = energy * grid.loss_factors[:, None]
    worth = {product: -marginal_cost(probe) for product, probe in buses.reserve_probes.items()}
    reserve30 = worth[Product.TOTAL_30]
    nonsync10 = reserve30 + worth[Product.TOTAL_10]
    spin10 = nonsync10 + worth[Product.SPIN_10]
    for cap in market.design.reserve_caps:
        if cap.paid_as_zone is not None:
            shares = grid.zone_shares[grid.zones.index(cap.paid_as_zone)]
            for price in (spin10, nonsync10, reserve30):
                price[cap.area.inside(grid)] = shares @ price
    return Prices(
        lbmp=lbmp,
        energy=energy,
        losses=losses,
        congestion=energy + losses - lbmp,
        regulation=worth[Product.REGULATION],
        spin10=spin10,
        nonsync10=nonsync10,
        reserve30=reserve30,
        forecast_reserve=marginal_cost(buses.forecast_probe),
        separation=(energy - own_island) * (1 + grid.loss_factors[:, None]),
    )


def read_area_reserves(
    market: Market,
    values: Floats,
    solved: Values,
    shortages: tuple[Shortage, ...],
    priced: Dispatch | None = None,
) -> tuple[AreaReserves, ...]:
    """Where several constraints ask for one area and product, the largest stands, and their
    shadow prices add up."""
    prices: defaultdict[tuple[str, Product], Floats] = defaultdict(
        lambda: np.zeros(market.case.periods)
    )
    if priced is not None:
        row_duals = priced.solution.row_duals
        for area, product, usd_per_mwh in chain(
            priced.market.requirements.shadow_prices(row_duals),
            *(each.shadow_prices(row_duals) for each in priced.market.facilities.members),
        ):
            prices[area.name, product] += usd_per_mwh
    asked: list[tuple[Area, Product, Floats, tuple[str, str]]] = []
    for each, required_mw in zip(
        market.design.requirements, market.requirements.required_mw(values), strict=True
    ):
        asked.append((each.area, each.product, required_mw, ("reserve", each.area.name)))
    for member in market.facilities.members:
        facility = member.facility
        for product, required_mw in member.checks.required_mw(solved).items():
            asked.append((facility.area, product, required_mw, ("facility", facility.name)))

    merged: dict[tuple[str, Product], AreaReserves] = {}
    for area, product, required_mw, slack in asked:
        if (area.name, product) not in merged:
            scheduled_mw = area.inside(market.case.grid) @ solved.held_mw[product]
            merged[area.name, product] = AreaReserves(
                area.name,
                product,
                np.zeros_like(required_mw),
                scheduled_mw,
                np.zeros_like(required_mw),
                prices[area.name, product],
            )
        entry = merged[area.name, product]
        np.maximum(entry.required_mw, required_mw, out=entry.required_mw)
        for short in shortages:
            if (short.kind, short.name) == slack and short.product == product:
                entry.shortage_mw[short.period] = max(entry.shortage_mw[short.period], short.mw)
    return tuple(merged.values())
