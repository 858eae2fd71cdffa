"""Locational reserves: after each contingency, reserves must bring a facility within its limit.

    flow_share x (flow - limit) + loss_share x lost supply <= relief + area shift x shortfall

Flow, lost supply and relief all use post-contingency shift factors, and only buses with negative
ones give relief. The shortfall is in MW of reserves spread like the area's load, so a MW of flow is
priced at the area's price divided by its load-weighted shift factor. One shortfall serves all of a
facility's criteria for a product: the worst sets it. A row is added when a solution breaks it.
"""

from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from model.arrays import Floats, Indices
from model.formulation.balance import Buses
from model.formulation.criteria import Check, CheckKey, Values
from model.formulation.screening import Checks
from model.formulation.shortages import Shortages
from model.formulation.sources import LargestLosses, Sources
from model.program.expression import Expression
from model.program.program import FEASIBILITY_TOLERANCE, Program
from model.reserves.design import Area, Facility, Product
from model.reserves.shortfalls import LimitingConstraint
from model.system.case import Case
from model.system.topology import Topology


class SecuredFacilities:
    """Evaluates each solution once for all facilities."""

    def __init__(
        self,
        program: Program,
        case: Case,
        facilities: tuple[Facility, ...],
        topologies: list[Topology],
        buses: Buses,
        sources: Sources,
        shortages: Shortages,
    ) -> None:
        self.program, self.case, self.buses = program, case, buses
        self.sources, self.shortages = sources, shortages
        self._exposures = {c.exposure for facility in facilities for c in facility.criteria}
        self.members = [SecuredFacility(self, facility, topologies) for facility in facilities]
        if facilities:
            program.separators.append(self._separate)

    def values(self, solution: Floats) -> Values:
        return Values(
            {load: each.value(solution) for load, each in self.buses.injection_mw.items()},
            {product: each.value(solution) for product, each in self.buses.held_mw.items()},
            {each: self.sources.exposed_mw(each).value(solution) for each in self._exposures},
            self.buses.links.flow_mw.value(solution),
        )

    def _separate(self, solution: Floats) -> None:
        values = self.values(solution)
        for member in self.members:
            member.separate(solution, values)


class SecuredFacility:
    def __init__(
        self, shared: SecuredFacilities, facility: Facility, topologies: list[Topology]
    ) -> None:
        self._shared, self.facility = shared, facility
        self.checks = Checks(shared.case, facility, topologies, shared.sources)
        curves = [(facility.name, *each) for each in facility.curves.items()]
        self._short_mw = shared.shortages.below_breakpoints("facility", curves)
        counts = accumulate((len(steps) for steps in facility.curves.values()), initial=0)
        self._first_step = dict(zip(facility.curves, counts, strict=False))
        self._largest: dict[object, LargestLosses] = {}
        self._rows: dict[CheckKey, tuple[Check, Indices]] = {}
        self._sums: dict[object, Expression] = {}
        self._name = (SecuredFacility, facility.name)
        shared.program.recallers.append((self._name, self._recall))

    def _recall(self, keys: list[CheckKey]) -> None:
        """Checks with a branch out are left to be found again, as the topology may have changed."""
        for group in self.checks.contingencies:
            for criterion, branches, step, first_period in keys:
                if (
                    not branches
                    and first_period == group.topology.periods[0]
                    and criterion in self.facility.criteria
                    and step < len(self.facility.curves[criterion.product])
                ):
                    self._enforce(self.checks.intact(criterion, group, step))

    def separate(self, solution: Floats, values: Values) -> None:
        """For each criterion, add the outage that is worst in each period, if it is not covered."""
        short_mw = self._short_mw.value(solution)
        for group in self.checks.contingencies:
            for criterion in self.facility.criteria:
                worst: dict[tuple[int, int], tuple[float, Check]] = {}
                for check in self.checks.of(criterion, group, values):
                    if not criterion.source_losses and check.key in self._rows:
                        continue
                    allowed_mw = check.area_shift * short_mw[self._step_of(check)][check.periods]
                    excess_mw = (
                        self.checks.needed_mw(check, values) - check.relief_mw(values) - allowed_mw
                    )
                    for at in (excess_mw > 10 * FEASIBILITY_TOLERANCE).nonzero()[0].tolist():
                        if excess_mw[at] > worst.get((check.step, at), (0.0,))[0]:
                            worst[check.step, at] = (excess_mw[at], check)
                for check in dict.fromkeys(check for _, check in worst.values()):
                    if criterion.source_losses:
                        in_topology = group.topology.in_periods(self._shared.case.periods)
                        self._largest_losses(check).bound(
                            solution, criterion.source_losses, in_topology
                        )
                    if check.key not in self._rows:
                        self._enforce(check)

    def _enforce(self, check: Check) -> None:
        shared, criterion, periods = self._shared, check.criterion, check.periods
        outage, buses = check.outage, shared.buses
        # Only the nodal design charges for forecast load, so a boundary takes no probe of it.
        injection_mw = buses.injection_mw if self.facility.branches else buses.uncharged_mw
        flow_mw = self._weighted_sum(injection_mw[criterion.load], outage.flow_factors, check)
        if outage.link_factors.any():
            flow_mw += self._weighted_sum(buses.links.flow_mw, outage.link_factors, check)
        needed_mw = flow_mw * criterion.flow_share + check.fixed_need_mw
        if criterion.intermittent:
            output_mw = shared.sources.exposed_mw(criterion.exposure).combine(
                self.checks.intermittent
            )
            needed_mw += (output_mw - self.checks.exceedance_mw)[periods] * criterion.loss_share
        if criterion.source_losses:
            lost_mw = self._largest_losses(check).both_mw[criterion.source_losses - 1, periods]
            needed_mw += lost_mw * criterion.loss_share
        relief_mw = self._weighted_sum(buses.held_mw[criterion.product], outage.relief, check)
        short_mw = self._short_mw[self._step_of(check), periods]
        with shared.program.keys.labelled(self._name, check.key):
            rows = shared.program.at_most(needed_mw, relief_mw + short_mw * check.area_shift)
        self._rows[check.key] = (check, rows)

    def _step_of(self, check: Check) -> int:
        return self._first_step[check.criterion.product] + check.step

    def _weighted_sum(self, by_bus: Expression, weights: Floats, check: Check) -> Expression:
        """Criteria and steps that share an outage share its flow and its relief."""
        key = (by_bus, check.outage.branches, int(check.periods[0]))
        if key not in self._sums:
            self._sums[key] = by_bus.combine(weights)[check.periods]
        return self._sums[key]

    def _largest_losses(self, check: Check) -> LargestLosses:
        exposure = check.criterion.exposure
        key = (self.facility.name, check.outage.branches, int(check.periods[0]), exposure)
        if key not in self._largest:
            shared = self._shared
            weights = shared.sources.weighted(-check.outage.shift_factors)
            losses_mw = shared.sources.exposed_mw(exposure).combine(weights)
            with shared.program.keys.labelled(LargestLosses, key):
                self._largest[key] = LargestLosses(shared.program, losses_mw, key)
        return self._largest[key]

    def _priced(self, row_duals: Floats) -> Iterator[tuple[Check, Floats]]:
        for check, rows in self._rows.values():
            if (duals := self._shared.program.duals(rows, row_duals)).any():
                yield check, duals

    def shadow_prices(self, row_duals: Floats) -> Iterator[tuple[Area, Product, Floats]]:
        """For each MW of reserves spread like the area's load."""
        hours = self._shared.case.durations_h
        for check, duals in self._priced(row_duals):
            usd = np.zeros(len(hours))
            usd[check.periods] = -duals * check.area_shift
            yield self.facility.area, check.criterion.product, usd / hours

    def limiting(
        self, values: Values, row_duals: Floats, settled_mw: Floats
    ) -> Iterator[LimitingConstraint]:
        """The rows with a shadow price, per MW of flow."""
        for check, duals in self._priced(row_duals):
            criterion = check.criterion
            hours = self._shared.case.durations_h[check.periods]
            prices = -duals * (criterion.flow_share or 1) / hours
            if not (prices > 1e-9).any():
                continue
            flow_mw, relief_mw = check.flow_mw(values), check.relief_mw(values)
            losses_mw = self.checks.losses_mw(check, values)
            for at in np.flatnonzero(prices > 1e-9):
                lost = np.argsort(-losses_mw[:, at], kind="stable")[: criterion.source_losses]
                lost = lost[losses_mw[lost, at] > 0]
                derates = ["derate"] * (criterion.transmission_losses - len(check.outage.branches))
                names = [
                    *check.outage.branches,
                    *derates,
                    *(self._shared.sources.names[i] for i in lost),
                ]
                yield LimitingConstraint(
                    period=int(check.periods[at]),
                    facility=self.facility.name,
                    product=criterion.product,
                    criterion=criterion.label,
                    load=criterion.load,
                    contingency=" + ".join(names) or "none",
                    flow_mw=float(flow_mw[at] + losses_mw[lost, at].sum()),
                    relief_mw=float(relief_mw[at]),
                    limit_mw=float(check.limit_mw[at]),
                    usd_per_mwh=float(prices[at]),
                    settled_flow_mw=float(
                        check.outage.flow_factors @ settled_mw[:, check.periods[at]]
                    )
                    * bool(criterion.flow_share),
                )

    def warnings(self) -> Iterator[str]:
        name, buses = self.facility.name, self._shared.sources.resource_buses
        for group in self.checks.contingencies:
            shift = group.intact.shift_factors
            if shift.any() and not (shift[buses] < 0).any():
                yield (
                    f"facility '{name}' has no resource with a negative shift factor, so reserves "
                    "cannot relieve it: check its direction, and that the reference bus is upstream"
                )
            for branches in group.islanding:
                yield (
                    f"facility '{name}' is not secured for the loss of {' + '.join(branches)}, "
                    "which would split the network"
                )
