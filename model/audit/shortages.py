"""Each reported shortage must be a real one, no larger than it is, and paid for at its price."""

from collections import defaultdict

import numpy as np

from model.arrays import Floats
from model.audit.findings import Findings, Owed, ShortageKey
from model.audit.system import SystemView


def check_shortages(found: Findings, view: SystemView) -> None:
    """After the other checks have said what each limit is owed."""
    _owe_for_balance(found, view)
    _owe_for_overloads(found, view)
    nothing = np.zeros(found.periods)
    reported: dict[ShortageKey, Floats] = defaultdict(lambda: np.zeros((2, found.periods)))
    for short in view.schedule.shortages:
        reported[short.kind, short.name, short.product][:, short.period] += short.mw, short.cost_usd
    for key in dict.fromkeys([*found.owed, *reported]):
        subject = " ".join(filter(None, key[1:]))
        owed, (mw, usd) = found.owed.get(key, Owed(nothing, nothing, nothing)), reported[key]
        found.at_most("shortage size", subject, np.maximum(mw - owed.mw * (1 + 1e-5), -mw), 5e-3)
        allowed_usd = 0.5 + owed.tolerance_usd + 1e-5 * owed.usd
        found.at_most("shortage cost", subject, np.abs(usd - owed.usd), allowed_usd)


def _owe_for_balance(found: Findings, view: SystemView) -> None:
    """Only load can be shed, and a surplus is dumped at an island's reference or a cut-off bus."""
    case, buses = view.case, view.case.grid.buses
    may_dump = np.zeros(view.surplus.shape)
    for network in view.networks:
        may_dump[np.ix_(network.power_flow.slacks, network.periods)] = np.inf
    for kind, mw, most_mw, usd_per_mwh in (
        ("load_shed", view.shed, _demand_mw(view), case.rules.load_shed_usd_per_mwh),
        ("surplus", view.surplus, may_dump, case.rules.surplus_usd_per_mwh),
    ):
        for bus in np.flatnonzero(mw.any(axis=1)).tolist():
            usd = mw[bus] * usd_per_mwh * case.durations_h
            found.owe((kind, buses[bus].name, None), most_mw[bus], usd, 0.0)


def _demand_mw(view: SystemView) -> Floats:
    """Buses by periods: load, and what exports, links and set flows cannot help drawing."""
    case, grid = view.case, view.case.grid
    bids_mw = view.bid_spread.T.clip(min=0) @ view.schedule.cleared_bids_mw
    demand_mw = (case.fixed_load_mw + bids_mw).clip(min=0)
    if not view.shed.any():
        return demand_mw
    for unit, bus in zip(case.units, view.bus_of, strict=False):
        demand_mw[bus] -= np.minimum(unit.max_mw, 0)
    least_mw = np.clip(0, *view.flow_limits)
    for index, (branch, (one, other)) in enumerate(zip(grid.branches, grid.ends, strict=True)):
        if link := branch.link:
            demand_mw[one] += least_mw[index].clip(min=0)
            demand_mw[other] += (link.loss_mw - least_mw[index] * (1 - link.loss_share)).clip(min=0)
        elif branch.fixed_flow_mw:
            bus = one if branch.fixed_flow_mw > 0 else other
            demand_mw[bus] += abs(branch.fixed_flow_mw) / (1 + grid.loss_factors[bus])
    for network in view.networks:
        bus = network.power_flow.slacks[network.main]
        owed_mw = -np.minimum(case.loss_offset_mw, 0) / (1 + grid.loss_factors[bus])
        demand_mw[bus] += owed_mw * network.periods
    return demand_mw


def overload_steps(view: SystemView) -> list[tuple[float, float]]:
    """Widths and prices, cheapest first. The last of the rules' steps has no end."""
    *steps, last = view.case.rules.overload_curve
    listed = [*((step.mw, step.usd_per_mwh) for step in steps), (np.inf, last.usd_per_mwh)]
    return sorted(listed, key=lambda step: step[1])


def _owe_for_overloads(found: Findings, view: SystemView) -> None:
    grid, hours, steps = view.case.grid, view.case.durations_h, overload_steps(view)
    (low, high), elements = view.flow_limits, grid.branches + grid.interfaces
    for overload_mw in ((view.flows - high).clip(min=0), (low - view.flows).clip(min=0)):
        for row in np.flatnonzero((overload_mw > 1e-7).any(axis=1)).tolist():
            if row in grid.links:
                continue
            usd, left_mw = np.zeros(len(hours)), overload_mw[row]
            for width_mw, usd_per_mwh in steps:
                usd += np.minimum(left_mw, width_mw) * usd_per_mwh * hours
                left_mw = (left_mw - width_mw).clip(min=0)
            # A free step can be taken in full.
            most_mw = overload_mw[row] + sum(mw for mw, price in steps if not price)
            found.owe(("overload", elements[row].name, None), most_mw, usd, steps[-1][1] * hours)
