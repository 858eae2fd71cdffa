"""A schedule summed by bus and by source, and its balance and flows."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from model.arrays import Flags, Floats, by_period
from model.audit.findings import Findings
from model.audit.power_flow import Network, scheduled_outages, summed
from model.clearing.schedule import Schedule
from model.reserves.design import Area, Exposure, Product
from model.system.case import Case


class SystemView:
    """Arrays are buses by periods."""

    def __init__(
        self, found: Findings, case: Case, schedule: Schedule, networks: list[Network] | None = None
    ) -> None:
        self.case, self.schedule = case, schedule
        buses = case.grid.buses
        self._inside: dict[Area, Flags] = {}
        self.bus_of = [case.grid.bus_index[each.bus] for each in case.resources]
        self.networks = networks or [
            Network(case.grid, *each) for each in scheduled_outages(case.grid, case.periods)
        ]
        self.live = np.any([np.outer(each.live, each.periods) for each in self.networks], axis=0)
        self.link_mw = schedule.link_mw if case.grid.links else np.zeros((0, case.periods))
        # Bids by buses: the load that each MW cleared puts there.
        self.bid_spread = np.zeros((len(case.bids), len(buses)))
        for row, bid in enumerate(case.bids):
            in_zone = np.array([bus.zone == bid.zone for bus in buses], dtype=float)
            weights = in_zone * [max(bus.load_weight, 0) for bus in buses]
            shares = weights / weights.sum() if weights.any() else in_zone / in_zone.sum()
            self.bid_spread[row] = -shares if bid.kind == "virtual_supply" else shares
        self.scheduled_load = case.fixed_load_mw + self.bid_spread.T @ schedule.cleared_bids_mw
        self.shed = np.array([found.reported_mw("load_shed", bus.name) for bus in buses])
        self.surplus = np.array([found.reported_mw("surplus", bus.name) for bus in buses])
        supply = self.by_bus(schedule.energy_mw) + self.shed
        self.injection = {"bid": supply - self.scheduled_load}
        if case.forecast_load_mw is not None:
            self.injection["forecast"] = supply - case.forecast_load_mw

        ten = schedule.spin10_mw + schedule.nonsync10_mw
        self.resource_reserves = {
            Product.REGULATION: schedule.regulation_mw,
            Product.SPIN_10: schedule.spin10_mw,
            Product.TOTAL_10: ten,
            Product.TOTAL_30: ten + schedule.reserve30_mw,
        }
        self.held = {product: self.by_bus(mw) for product, mw in self.resource_reserves.items()}
        self.exposed: dict[Exposure, Floats] = {
            "schedule": schedule.energy_mw + schedule.regulation_mw + ten + schedule.reserve30_mw,
            "energy": schedule.energy_mw,
            **{product: schedule.energy_mw + mw for product, mw in self.resource_reserves.items()},
        }
        self.source_rows: dict[str, list[int]] = defaultdict(list)
        for row, resource in enumerate(case.resources):
            if not resource.pooled:
                self.source_rows[resource.group or resource.name].append(row)
        # By resource; those that are no contingency come after the last source.
        self.source_of = np.full(len(case.resources), len(self.source_rows))
        for number, rows in enumerate(self.source_rows.values()):
            self.source_of[rows] = number

    @cached_property
    def flows(self) -> Floats:
        """Branches, then interfaces, by periods."""
        grid = self.case.grid
        flows = np.zeros((len(grid.branches), self.case.periods))
        for each in self.networks:
            flows[:, each.periods] = each.power_flow.flows(
                self.injection["bid"][:, each.periods], self.link_mw[:, each.periods]
            )
        return np.vstack([flows, *(summed(grid, i.branches, flows) for i in grid.interfaces)])

    @cached_property
    def flow_limits(self) -> tuple[Floats, Floats]:
        """Likewise, the least and the most. A link that is out carries nothing."""
        grid, periods = self.case.grid, self.case.periods
        low = by_period((each.min_mw for each in grid.branches + grid.interfaces), periods)
        high = by_period(
            [*(b.limit_mw for b in grid.branches), *(i.max_mw for i in grid.interfaces)], periods
        )
        for each in self.networks:
            for index in grid.links:
                if not each.power_flow.closed[index]:
                    low[index, each.periods] = high[index, each.periods] = 0
                low[index] = np.minimum(low[index], high[index])
        return low, high

    def inside(self, area: Area) -> Flags:
        if area not in self._inside:
            buses = self.case.grid.buses
            self._inside[area] = np.array(
                [b.zone in area.zones or b.name in area.buses for b in buses]
            )
        return self._inside[area]

    def by_bus(self, by_resource: Floats) -> Floats:
        total = np.zeros(self.case.fixed_load_mw.shape)
        np.add.at(total, self.bus_of, by_resource)
        return total

    def by_source(self, by_resource: Floats) -> Floats:
        totals = np.zeros((len(self.source_rows) + 1, self.case.periods))
        np.add.at(totals, self.source_of, by_resource)
        return totals[:-1]


def two_largest(values: Floats) -> tuple[Floats, Floats]:
    """By period, never below zero."""
    left = np.vstack([values, np.zeros((2, values.shape[1]))])
    largest = left.max(axis=0)
    left[left.argmax(axis=0), np.arange(left.shape[1])] = 0
    return largest, left.max(axis=0)


def check_balance_and_flows(found: Findings, view: SystemView) -> None:
    case, grid = view.case, view.case.grid
    for bid, cleared in zip(case.bids, view.schedule.cleared_bids_mw, strict=True):
        is_fixed = bid.usd_per_mwh is None and bid.response is None
        found.at_most("bid quantity", bid.name, cleared, bid.most_mw)
        found.at_most("bid quantity", bid.name, bid.mw if is_fixed else 0.0, cleared)
    _check_balance(found, view)
    names, (low, high) = [each.name for each in grid.branches + grid.interfaces], view.flow_limits
    overload = np.maximum(view.flows - high, low - view.flows)
    for row in np.flatnonzero(~(overload <= 0).all(axis=1)).tolist():
        excused = 0.0 if row in grid.links else found.reported_mw("overload", names[row])
        found.at_most("transmission limit", names[row], overload[row], excused)
    for (index, link), mw, usd in zip(
        grid.links.items(), view.link_mw, view.schedule.link_cost_usd, strict=True
    ):
        cost_usd = mw * link.usd_per_mwh * case.durations_h
        found.at_most("energy cost", names[index], np.abs(usd - cost_usd), 0.05)


def _check_balance(found: Findings, view: SystemView) -> None:
    buses, injection = view.case.grid.buses, view.injection["bid"]
    delivered = np.array([[1 + bus.loss_factor] for bus in buses])
    for network in view.networks:
        power_flow = network.power_flow
        left_over = (
            (injection + power_flow.link_injection(view.link_mw)) * delivered
            + power_flow.set_injection[:, None]
            - view.surplus
        )
        for island in np.unique(network.island).tolist():
            is_main = island == network.main
            total = left_over[network.island == island].sum(axis=0)
            total += view.case.loss_offset_mw * is_main
            name = "system" if is_main else f"island of {buses[power_flow.slacks[island]].name}"
            found.at_most("energy balance", name, np.abs(total) * network.periods, 0.0)
        for bus in np.flatnonzero(~network.live).tolist():
            stray = np.abs(injection[bus] - view.surplus[bus]) * network.periods
            found.at_most("energy balance", buses[bus].name, stray, 0.0)
