"""Locational reserves: after each contingency, reserves must bring a facility within its limit.

    flow_share x (flow - limit) + loss_share x lost supply <= relief + area shift x shortfall

Flow, lost supply and relief all use post-contingency shift factors, and only buses with negative
ones give relief. The shortfall is in MW of reserves spread like the area's load, so a MW of flow is
priced at the area's price divided by its load-weighted shift factor. One shortfall serves all of a
facility's criteria for a product: the worst sets it. A row is added when a solution breaks it.
"""

from collections.abc import Iterator

import numpy as np

from model.arrays import Floats, Indices
from model.clearing.schedule import LimitingConstraint
from model.formulation.balance import Buses
from model.formulation.contingencies import Contingencies
from model.formulation.criteria import Check, Values
from model.formulation.shortages import Shortages
from model.formulation.sources import LargestLosses, Sources, worst_losses
from model.program.program import FEASIBILITY_TOLERANCE, Program
from model.reserves.design import Criterion, Facility, Product
from model.system.case import Case
from model.system.topology import Topology

# Keeps a shortage affordable when the area's load barely moves the facility's flow.
SMALLEST_AREA_SHIFT = 0.01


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
        self._contingencies = [Contingencies(facility, topology) for topology in topologies]
        self._short_mw = {
            product: shared.shortages.below_breakpoints("facility", facility.name, product, steps)
            for product, steps in facility.curves.items()
        }
        self._largest: dict[object, LargestLosses] = {}
        self._rows: dict[object, tuple[Check, Indices]] = {}
        case = shared.case
        self._load_shares = facility.area.load_shares(case)
        inside = facility.area.inside(case.grid)
        intermittent = np.array([resource.is_intermittent for resource in case.resources])
        self._intermittent = intermittent & inside[shared.sources.resource_buses]
        self._exceedance_mw = np.broadcast_to(facility.exceedance_mw, case.periods)

    def _checks(
        self, criterion: Criterion, group: Contingencies, values: Values
    ) -> Iterator[Check]:
        facility, periods = self.facility, group.topology.periods
        losses = criterion.transmission_losses
        derates_mw = (0.0, *facility.derates_mw.get(criterion.rating, (0.0, 0.0)))
        rating_mw = np.broadcast_to(
            facility.ratings_mw[criterion.rating], self._shared.case.periods
        )
        limit_mw = rating_mw[periods] - derates_mw[losses]
        for step, curve_step in enumerate(facility.curves[criterion.product]):
            imputed_mw = np.zeros(self._load_shares.shape)
            if curve_step.imputed_load_mw is not None:
                imputed_mw = curve_step.imputed_load_mw
            imputed_mw = imputed_mw[:, periods]
            injection_mw = values.injection_mw[criterion.load][:, periods] - imputed_mw
            # With no source lost, an outage that leaves the flow within its limit needs nothing.
            above_mw = None if criterion.source_losses else limit_mw
            for outage in group.outages(losses, injection_mw, above_mw):
                shift = outage.shift_factors
                area_shift = np.abs(shift) @ self._load_shares[:, periods]
                yield Check(
                    criterion,
                    outage,
                    step,
                    periods,
                    limit_mw,
                    imputed_flow_mw=-shift @ imputed_mw,
                    area_shift=np.maximum(area_shift, SMALLEST_AREA_SHIFT),
                )

    def _losses_mw(self, check: Check, values: Values) -> Floats:
        """The flow that the loss of each source would add."""
        sources = self._shared.sources
        shift = check.outage.shift_factors[sources.resource_buses, None]
        return sources.members @ (
            -shift * values.exposed_mw[check.criterion.exposure][:, check.periods]
        )

    def _needed_mw(self, check: Check, values: Values) -> Floats:
        """The relief that the check asks for."""
        criterion = check.criterion
        needed_mw = criterion.flow_share * (check.flow_mw(values) - check.limit_mw)
        needed_mw = needed_mw + criterion.imputed_share * check.imputed_flow_mw
        if criterion.intermittent:
            at_risk_mw = (
                self._intermittent @ values.exposed_mw[criterion.exposure] - self._exceedance_mw
            )
            needed_mw = needed_mw + criterion.loss_share * at_risk_mw[check.periods]
        if criterion.source_losses:
            worst_mw = worst_losses(self._losses_mw(check, values))[: criterion.source_losses]
            needed_mw = needed_mw + criterion.loss_share * np.sum(worst_mw, axis=0)
        return needed_mw

    def separate(self, solution: Floats, values: Values) -> None:
        """For each criterion, add the outage that is worst in each period, if it is not covered."""
        short_mw = {product: each.value(solution) for product, each in self._short_mw.items()}
        for group in self._contingencies:
            for criterion in self.facility.criteria:
                worst: dict[tuple[int, int], tuple[float, Check]] = {}
                for check in self._checks(criterion, group, values):
                    allowed_mw = (
                        check.area_shift * short_mw[criterion.product][check.step, check.periods]
                    )
                    excess_mw = (
                        self._needed_mw(check, values) - check.relief_mw(values) - allowed_mw
                    )
                    for at in np.flatnonzero(excess_mw > 10 * FEASIBILITY_TOLERANCE).tolist():
                        if excess_mw[at] > worst.get((check.step, at), (0.0,))[0]:
                            worst[check.step, at] = (excess_mw[at], check)
                for check in dict.fromkeys(check for _, check in worst.values()):
                    self._enforce(check, solution)

    def _enforce(self, check: Check, solution: Floats) -> None:
        shared, criterion, periods = self._shared, check.criterion, check.periods
        if criterion.source_losses:
            in_topology = np.isin(np.arange(shared.case.periods), periods)
            self._largest_losses(check).bound(solution, criterion.source_losses, in_topology)
        if check.key in self._rows:
            return
        outage = check.outage
        flow_mw = shared.buses.injection_mw[criterion.load].combine(outage.shift_factors)[periods]
        overload_mw = flow_mw + (outage.idle_flow_mw + check.imputed_flow_mw - check.limit_mw)
        needed_mw = (
            overload_mw * criterion.flow_share + criterion.imputed_share * check.imputed_flow_mw
        )
        if criterion.intermittent:
            output_mw = shared.sources.exposed_mw(criterion.exposure).combine(self._intermittent)
            needed_mw += (output_mw - self._exceedance_mw)[periods] * criterion.loss_share
        if criterion.source_losses:
            lost_mw = self._largest_losses(check).worst_mw[criterion.source_losses]
            needed_mw += lost_mw[periods] * criterion.loss_share
        relief_mw = shared.buses.held_mw[criterion.product].combine(check.relief)[periods]
        short_mw = self._short_mw[criterion.product][check.step, periods]
        rows = shared.program.at_most(needed_mw, relief_mw + short_mw * check.area_shift)
        self._rows[check.key] = (check, rows)

    def _largest_losses(self, check: Check) -> LargestLosses:
        exposure = check.criterion.exposure
        key = (check.outage.branches, int(check.periods[0]), exposure)
        if key not in self._largest:
            shared = self._shared
            weights = shared.sources.weighted(-check.outage.shift_factors)
            self._largest[key] = LargestLosses(
                shared.program, shared.sources.exposed_mw(exposure).combine(weights)
            )
        return self._largest[key]

    def required_mw(self, values: Values) -> dict[Product, Floats]:
        """The reserves, spread like the area's load, that would meet the worst criterion."""
        required_mw = {
            c.product: np.zeros(self._shared.case.periods) for c in self.facility.criteria
        }
        for group in self._contingencies:
            for criterion in self.facility.criteria:
                so_far_mw = required_mw[criterion.product]
                for check in self._checks(criterion, group, values):
                    needed_mw = self._needed_mw(check, values) / check.area_shift
                    so_far_mw[check.periods] = np.maximum(so_far_mw[check.periods], needed_mw)
        return required_mw

    def limiting(
        self, values: Values, row_duals: Floats, settled_mw: Floats
    ) -> Iterator[LimitingConstraint]:
        """The rows with a shadow price, per MW of flow."""
        for check, rows in self._rows.values():
            criterion = check.criterion
            hours = self._shared.case.durations_h[check.periods]
            prices = np.where(rows >= 0, -row_duals[rows], 0) * (criterion.flow_share or 1) / hours
            if not (prices > 1e-9).any():
                continue
            flow_mw, relief_mw = check.flow_mw(values), check.relief_mw(values)
            losses_mw = self._losses_mw(check, values)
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
                        check.outage.shift_factors @ settled_mw[:, check.periods[at]]
                    )
                    * bool(criterion.flow_share),
                )

    def warnings(self) -> Iterator[str]:
        name, buses = self.facility.name, self._shared.sources.resource_buses
        for group in self._contingencies:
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
