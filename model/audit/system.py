"""A schedule summed by bus and by source, and its balance and flows."""

from collections import defaultdict

import numpy as np

from model.arrays import Floats
from model.audit.findings import Findings
from model.audit.power_flow import PowerFlow, scheduled_outages
from model.clearing.schedule import Schedule
from model.reserves.design import Exposure, Product
from model.system.case import Case


class SystemView:
    """Arrays are buses by periods."""

    def __init__(self, found: Findings, case: Case, schedule: Schedule) -> None:
        self.case, self.schedule = case, schedule
        buses = case.grid.buses
        self.bus_of = [[bus.name for bus in buses].index(each.bus) for each in case.resources]
        self.scheduled_load = case.fixed_load_mw.astype(float)
        for bid, cleared in zip(case.bids, schedule.cleared_bids_mw, strict=True):
            in_zone = np.array([bus.zone == bid.zone for bus in buses], dtype=float)
            weights = in_zone * [bus.load_weight for bus in buses]
            shares = weights / weights.sum() if weights.any() else in_zone / in_zone.sum()
            self.scheduled_load += np.outer(
                shares, -cleared if bid.kind == "virtual_supply" else cleared
            )
        shed = np.array([found.reported_mw("load_shed", bus.name) for bus in buses])
        supply = self.by_bus(schedule.energy_mw) + shed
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

    def by_bus(self, by_resource: Floats) -> Floats:
        total = np.zeros(self.case.fixed_load_mw.shape)
        np.add.at(total, self.bus_of, by_resource)
        return total

    def by_source(self, by_resource: Floats) -> Floats:
        totals = [by_resource[rows].sum(axis=0) for rows in self.source_rows.values()]
        return np.array(totals).reshape(-1, self.case.periods)


def two_largest(values: Floats) -> tuple[Floats, Floats]:
    """By period, never below zero."""
    ranked = [sorted([*period, 0.0, 0.0], reverse=True) for period in values.T.tolist()]
    return np.array([each[0] for each in ranked]), np.array([each[1] for each in ranked])


def check_balance_and_flows(found: Findings, view: SystemView) -> None:
    case, grid = view.case, view.case.grid
    for bid, cleared in zip(case.bids, view.schedule.cleared_bids_mw, strict=True):
        found.at_most("bid quantity", bid.name, cleared, bid.mw)
        found.at_most("bid quantity", bid.name, bid.mw if bid.usd_per_mwh is None else 0.0, cleared)
    injection = view.injection["bid"]
    losses = -np.array([bus.loss_factor for bus in grid.buses]) @ injection - case.loss_offset_mw
    surplus = found.reported_mw("surplus", grid.reference_bus)
    found.at_most("energy balance", "system", np.abs(injection.sum(axis=0) - losses - surplus), 0.0)

    limited = [
        *(
            (branch.name, {branch.name: 1.0}, -branch.limit_mw, branch.limit_mw)
            for branch in grid.branches
        ),
        *((each.name, each.branches, each.min_mw, each.max_mw) for each in grid.interfaces),
    ]
    for out, periods in scheduled_outages(grid, case.periods):
        network = PowerFlow(grid, out)
        angles = network.angles(injection)
        for name, branches, low, high in limited:
            flow = network.flow(branches, angles)
            overload = np.where(periods, np.maximum(flow - high, low - flow), 0)
            found.at_most("transmission limit", name, overload, found.reported_mw("overload", name))
