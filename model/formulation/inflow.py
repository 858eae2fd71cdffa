"""The inflow rule: an area's reserves count until deploying them would bring its inflow to zero.

    deployed reserves <= max(inflow, 0)

That is not convex. So each period has a whole-number switch: the area either imports and holds
reserves up to its inflow, or holds none and may export.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from model.arrays import Flags, Floats, by_period, column
from model.formulation.balance import Buses, bid_spread
from model.formulation.criteria import Values
from model.formulation.shortages import Shortages
from model.formulation.transmission import monitored_flow_mw
from model.program.expression import membership
from model.program.linear import LinearProgram, Solution
from model.program.program import Program
from model.reserves.design import InflowRule, Product
from model.reserves.shortfalls import LimitingConstraint
from model.system.case import Case
from model.system.topology import Topology, branch_weights


class InflowLimit:
    def __init__(
        self,
        program: Program,
        case: Case,
        rule: InflowRule,
        topologies: list[Topology],
        buses: Buses,
        shortages: Shortages,
    ) -> None:
        self._name, self._durations_h = f"{rule.area.name} inflow", case.durations_h
        self._program = program
        weights, inside = branch_weights(case.grid, rule.branches), rule.area.inside(case.grid)
        excess_mw = shortages.allow("inflow_rule", [rule.area.name], rule.excess_usd_per_mwh)[0]
        self._idle_mw = np.zeros(case.periods)
        # Links, and buses, by periods.
        self._link_factors = np.zeros((len(case.grid.links), case.periods))
        self._shift = np.zeros(case.fixed_load_mw.shape)
        outflow_mw, range_mw = np.zeros(case.periods), _injection_range_mw(case)
        for topology in topologies:
            periods, shift = topology.periods, topology.shift_factors(weights)
            self._shift[:, periods] = shift[:, None]
            self._link_factors[:, periods] = topology.link_factors(weights, shift)[:, None]
            self._idle_mw[periods] = topology.idle_flow_mw(weights, shift)
            outflow_mw[topology.periods] = _most_outflow_mw(case, topology, weights, range_mw)
        self._relief = np.maximum(-self._shift, 0) * inside[:, None]
        deployed_mw = (buses.held_mw[Product.TOTAL_30] * self._relief).total()
        first_mw, *others_mw = (
            monitored_flow_mw(each, weights, buses.injection_mw["bid"], buses.links.flow_mw)
            * each.in_periods(case.periods)
            for each in topologies
        )
        inflow_mw = sum(others_mw, first_mw)

        low_mw, high_mw = _output_range_mw(case, reserves_only=True)
        reserves_mw = (self._relief * (high_mw - low_mw)).sum(axis=0)
        exports = program.variables((case.periods,), upper=outflow_mw > 0)
        self.switches = exports.columns
        program.binaries = np.vstack([program.binaries, self.switches])
        program.unit_sizes = np.append(program.unit_sizes, 0.0)
        counted_mw = deployed_mw - excess_mw
        self._rows = program.at_most(counted_mw - inflow_mw, exports * outflow_mw)
        self._export_rows = program.at_most(
            counted_mw, (1 - exports) * reserves_mw, where=outflow_mw > 0
        )

    def is_binding(self, row_duals: Floats) -> Flags:
        rows = np.array([self._rows, self._export_rows])
        return self._program.duals(rows, row_duals).min(axis=0) < -1e-9

    def limiting(
        self, values: Values, row_duals: Floats, settled_mw: Floats
    ) -> Iterator[LimitingConstraint]:
        """Stated as a limit of zero on outflow, which reserves add to."""
        inflow_mw = (
            (self._shift * values.injection_mw["bid"]).sum(axis=0)
            + (self._link_factors * values.link_mw).sum(axis=0)
            + self._idle_mw
        )
        deployed_mw = (self._relief * values.held_mw[Product.TOTAL_30]).sum(axis=0)
        settled_flow_mw = (self._shift * settled_mw).sum(axis=0)
        for rows, criterion, share in (
            (self._rows, "outflow after deployment", 1.0),
            (self._export_rows, "exporting", 0.0),
        ):
            duals = self._program.duals(rows, row_duals)
            for period in np.flatnonzero(duals < -1e-9).tolist():
                yield LimitingConstraint(
                    period=period,
                    facility=self._name,
                    product=Product.TOTAL_30,
                    criterion=criterion,
                    load="bid",
                    contingency="none",
                    flow_mw=-float(inflow_mw[period]) * share,
                    relief_mw=-float(deployed_mw[period]),
                    limit_mw=0.0,
                    usd_per_mwh=-float(duals[period] / self._durations_h[period]),
                    settled_flow_mw=-float(settled_flow_mw[period]) * share,
                )


def _output_range_mw(case: Case, reserves_only: bool = False) -> tuple[Floats, Floats]:
    """Buses by periods: the least and the most that their resources can inject."""
    units, stores = case.unit_arrays, case.storage
    low_mw, high_mw = np.empty((2, len(case.resource_buses), case.periods))
    count = len(case.units)
    low_mw[:count] = np.minimum(np.minimum(units.min_mw, units.max_mw), 0)
    high_mw[:count] = np.maximum(units.max_mw, 0)
    low_mw[count:] = -column(store.charge_mw for store in stores)
    high_mw[count:] = column(store.discharge_mw for store in stores)
    buses = case.resource_buses
    if reserves_only:
        offering = np.append(units.traits.offers_reserves, [s.offers_reserves for s in stores])
        buses = np.where(offering, buses, -1)
    at_bus = membership(buses, len(case.grid.buses))
    return at_bus @ low_mw, at_bus @ high_mw


def _most_outflow_mw(case: Case, topology: Topology, weights: Floats, range_mw: Floats) -> Floats:
    """In the topology's periods, with no load shed. `range_mw` is the least and most injection."""
    shift, branches = topology.shift_factors(weights), case.grid.branches
    inflow_mw = (shift[:, None] * range_mw).min(axis=0).sum(axis=0)
    # A link with no limit cannot carry more than all that there is.
    all_mw = np.abs(range_mw).sum(axis=(0, 1))
    for index, factor in zip(case.grid.links, topology.link_factors(weights, shift), strict=True):
        limit_mw = branches[index].min_mw if factor > 0 else branches[index].limit_mw
        inflow_mw += factor * np.clip(limit_mw, -all_mw, all_mw)
    return np.maximum(-inflow_mw - topology.idle_flow_mw(weights, shift), 0)[topology.periods]


def _injection_range_mw(case: Case) -> Floats:
    bid_mw, spread = by_period((bid.most_mw for bid in case.bids), case.periods), bid_spread(case)
    low_mw, high_mw = _output_range_mw(case)
    bids_mw = np.array([spread.clip(min=0) @ bid_mw, spread.clip(max=0) @ bid_mw])
    return np.array([low_mw, high_mw]) - bids_mw - case.fixed_load_mw


def solve_with_switches(relaxation: LinearProgram, limits: Sequence[InflowLimit]) -> Solution:
    """A dispatch, which leaves the switches as it set them.

    All start as imports. Those whose limit has a price are then turned, all at once or one at a
    time, for as long as that lowers the cost.
    """
    switches = np.array([limit.switches for limit in limits], dtype=np.intp).ravel()
    is_free = switches >= 0

    def turn(chosen: Flags) -> None:
        values = chosen[is_free].astype(float)
        relaxation.set_bounds(switches[is_free], values, values)

    best = np.zeros(len(switches), dtype=bool)
    if is_free.any():
        turn(best)
    solution = relaxation.solve()
    while is_free.any():
        binding = is_free & np.concatenate([x.is_binding(solution.row_duals) for x in limits])
        singles = np.eye(len(best), dtype=bool)[binding]
        cost_usd = before_usd = solution.objective
        for turned in [binding, *singles] if len(singles) > 1 else singles:
            turn(best ^ turned)
            cutoff_usd = cost_usd - 1e-4 - 1e-9 * abs(cost_usd)
            if (
                relaxation.attempt(cutoff_usd)
                and (usd := relaxation.solve().objective) < cutoff_usd
            ):
                best, cost_usd = best ^ turned, usd
        if len(singles):
            turn(best)
            solution = relaxation.solve()
        if cost_usd == before_usd:
            break
    return solution
