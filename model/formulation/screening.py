"""The relief that each of a facility's criteria asks of a given solution."""

from collections.abc import Iterator

import numpy as np

from model.arrays import Floats, Series
from model.formulation.contingencies import Contingencies
from model.formulation.criteria import Check, Values
from model.formulation.sources import Sources, worst_losses
from model.reserves.design import Criterion, Facility, Product
from model.system.case import Case
from model.system.topology import Topology


class Checks:
    def __init__(
        self, case: Case, facility: Facility, topologies: list[Topology], sources: Sources
    ) -> None:
        self.facility, self._periods, self._sources = facility, case.periods, sources
        self.contingencies = [Contingencies(facility, topology) for topology in topologies]
        self._load_shares = facility.area.load_shares(case)
        inside = facility.area.inside(case.grid)[sources.resource_buses]
        self.intermittent = sources.is_intermittent & inside
        self.exceedance_mw = self._series(facility.exceedance_mw)
        self._loss_offset_mw = self._series(facility.loss_offset_mw)
        self._intact_checks: dict[object, Check] = {}

    def _series(self, value: Series) -> Floats:
        return np.add(value, np.zeros(self._periods))

    def of(self, criterion: Criterion, group: Contingencies, values: Values) -> Iterator[Check]:
        for step in range(len(self.facility.curves[criterion.product])):
            intact = self.intact(criterion, group, step)
            if group.stays_intact(criterion.transmission_losses):
                yield intact
                continue
            injection_mw = values.injection_mw[criterion.load][:, intact.periods]
            # With no source lost, an outage that leaves the flow within its limit needs nothing.
            above_mw = None if criterion.source_losses else intact.limit_mw
            for outage in group.outages(
                criterion.transmission_losses,
                injection_mw if intact.imputed_mw is None else injection_mw - intact.imputed_mw,
                above_mw,
                values.link_mw[:, intact.periods],
            ):
                yield intact.after(outage)
                # A large grid has more outages than memory for them.
                values.known.clear()

    def intact(self, criterion: Criterion, group: Contingencies, step: int) -> Check:
        if (known := self._intact_checks.get((criterion, group, step))) is not None:
            return known
        facility, periods = self.facility, group.topology.periods
        derates_mw = (0.0, *facility.derates_mw.get(criterion.rating, (0.0, 0.0)))
        rating_mw = self._series(facility.ratings_mw[criterion.rating])
        imputed_mw = facility.curves[criterion.product][step].imputed_load_mw
        check = self._intact_checks[criterion, group, step] = Check(
            criterion,
            group.intact,
            step,
            periods,
            limit_mw=rating_mw[periods] - derates_mw[criterion.transmission_losses],
            imputed_mw=None if imputed_mw is None else imputed_mw.take(periods, 1),
            load_shares=self._load_shares.take(periods, 1),
            loss_offset_mw=self._loss_offset_mw[periods],
        )
        return check

    def losses_mw(self, check: Check, values: Values) -> Floats:
        """The flow that the loss of each source would add."""
        sources = self._sources
        shift = check.outage.shift_factors[sources.resource_buses, None]
        exposed_mw = values.exposed_mw[check.criterion.exposure].take(check.periods, 1)
        return sources.members @ (-shift * exposed_mw)

    def _worst_losses_mw(self, check: Check, values: Values) -> Floats:
        """Of one source and of two. Criteria and steps mostly share them."""
        key = (check.outage, f"loss of {check.criterion.exposure}")
        if key not in values.known:
            first_mw, second_mw = worst_losses(self.losses_mw(check, values))
            values.known[key] = np.array([first_mw, first_mw + second_mw])
        return values.known[key]

    def needed_mw(self, check: Check, values: Values) -> Floats:
        """The relief that the check asks for."""
        criterion = check.criterion
        needed_mw = criterion.flow_share * check.moved_mw(values) + check.fixed_need_mw
        if criterion.intermittent:
            at_risk_mw = (
                self.intermittent @ values.exposed_mw[criterion.exposure] - self.exceedance_mw
            )
            needed_mw = needed_mw + criterion.loss_share * at_risk_mw[check.periods]
        if criterion.source_losses:
            worst_mw = self._worst_losses_mw(check, values)[criterion.source_losses - 1]
            needed_mw = needed_mw + criterion.loss_share * worst_mw
        return needed_mw

    def required_mw(self, values: Values) -> dict[Product, Floats]:
        """The reserves, spread like the area's load, that would meet the worst criterion."""
        required_mw = {c.product: np.zeros(self._periods) for c in self.facility.criteria}
        for group in self.contingencies:
            for criterion in self.facility.criteria:
                so_far_mw = required_mw[criterion.product]
                for check in self.of(criterion, group, values):
                    needed_mw = self.needed_mw(check, values) / check.area_shift
                    so_far_mw[check.periods] = np.maximum(so_far_mw[check.periods], needed_mw)
        return required_mw
