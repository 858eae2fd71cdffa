"""Limits on branches and interfaces with all lines as scheduled. Rows are added when broken."""

from math import inf

import numpy as np

from model.arrays import Floats, Indices, by_period, column
from model.formulation.shortages import Shortages
from model.program.expression import Expression
from model.program.program import FEASIBILITY_TOLERANCE, Program
from model.system.case import Case
from model.system.topology import Topology, branch_weights


def monitored_flow_mw(
    topology: Topology, weights: Floats, injection_mw: Expression, link_mw: Expression | None = None
) -> Expression:
    """A weighted sum of branch flows, valid in the topology's periods."""
    shift_factors = topology.shift_factors(weights)
    flow_mw = injection_mw.combine(shift_factors) + topology.idle_flow_mw(weights, shift_factors)
    if link_mw is not None and topology.grid.links:
        flow_mw += link_mw.combine(topology.link_factors(weights, shift_factors))
    return flow_mw


class Transmission:
    """Its elements are the branches, then the interfaces."""

    def __init__(
        self,
        program: Program,
        case: Case,
        topologies: list[Topology],
        injection_mw: Expression,
        shortages: Shortages,
        link_mw: Expression | None = None,
    ) -> None:
        self._link_mw = link_mw
        self._program, self._case, self._shortages = program, case, shortages
        self._topologies, self._injection_mw = topologies, injection_mw
        branches, interfaces = case.grid.branches, case.grid.interfaces
        self.names = [*(branch.name for branch in branches), *(each.name for each in interfaces)]
        ratings_mw = by_period((branch.limit_mw for branch in branches), case.periods)
        self.max_mw = np.vstack(
            [ratings_mw, by_period((i.max_mw for i in interfaces), case.periods)]
        )
        self.min_mw = by_period((each.min_mw for each in branches + interfaces), case.periods)
        sums = np.array([branch_weights(case.grid, each.branches) for each in interfaces])
        self._sums = sums.reshape(len(interfaces), len(branches))
        self._rows: dict[tuple[int, int], Indices] = {}
        if branches:
            program.separators.append(self._separate)
            program.recallers.append((Transmission, self._add_limits))

    def flows_mw(self, injection_mw: Floats, link_mw: Floats | None = None) -> Floats:
        flows_mw = np.zeros(self.max_mw.shape)
        for topology in self._topologies:
            periods = topology.periods if len(self._topologies) > 1 else slice(None)
            branch_mw = topology.branch_flows_mw(
                injection_mw[:, periods], None if link_mw is None else link_mw[:, periods]
            )
            flows_mw[:, periods] = np.concatenate((branch_mw, self._sums @ branch_mw))
        return flows_mw

    def shadow_prices(self, row_duals: Floats) -> Floats:
        """$/MWh by element and period: positive at the maximum, negative at the minimum."""
        prices = np.zeros(self.max_mw.shape)
        for (element, direction), rows in self._rows.items():
            prices[element] -= direction * self._program.duals(rows, row_duals)
        return prices / self._case.durations_h

    def _separate(self, solution: Floats) -> None:
        link_mw = None if self._link_mw is None else self._link_mw.value(solution)
        flows_mw = self.flows_mw(self._injection_mw.value(solution), link_mw)
        for direction, limit_mw in ((1, self.max_mw), (-1, -self.min_mw)):
            broken, _ = (direction * flows_mw > limit_mw + FEASIBILITY_TOLERANCE).nonzero()
            # A link's limits are the bounds of its own column.
            links = self._case.grid.links
            self._add_limits([(each, direction) for each in broken.tolist() if each not in links])

    def _add_limits(self, limits: list[tuple[int, int]]) -> None:
        for limit in limits:
            if limit not in self._rows:
                with self._program.keys.labelled(Transmission, limit):
                    self._add_limit(*limit)

    def _add_limit(self, element: int, direction: int) -> None:
        limit_mw = self.max_mw[element] if direction > 0 else -self.min_mw[element]
        curve = self._case.rules.overload_curve
        overload_mw = self._shortages.allow(
            "overload",
            [self.names[element]] * len(curve),
            column(step.usd_per_mwh for step in curve),
            upper=column([*(step.mw for step in curve[:-1]), inf]),
        ).total()
        branch_count = self._sums.shape[1]
        is_branch = element < branch_count
        weights = direction * (
            np.eye(1, branch_count, element)[0] if is_branch else self._sums[element - branch_count]
        )
        rows = np.empty(self._case.periods, dtype=np.intp)
        for topology in self._topologies:
            periods = topology.periods
            flow_mw = monitored_flow_mw(topology, weights, self._injection_mw, self._link_mw)
            rows[periods] = self._program.at_most(
                (flow_mw - overload_mw)[periods], limit_mw[periods]
            )
        self._rows[element, direction] = rows
