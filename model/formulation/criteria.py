"""One criterion of a secured facility, evaluated on a solution."""

from dataclasses import dataclass, field

import numpy as np

from model.arrays import Floats, Indices
from model.formulation.contingencies import Outage
from model.reserves.design import Criterion, Exposure, Product

# Keeps a shortage affordable when the area's load barely moves the facility's flow.
SMALLEST_AREA_SHIFT = 0.01
# The criterion, the branches out, the curve step and the topology's first period.
CheckKey = tuple[Criterion, tuple[str, ...], int, int]


@dataclass(frozen=True, eq=False)
class Values:
    """What the criteria read from one solution."""

    injection_mw: dict[str, Floats]
    held_mw: dict[Product, Floats]
    exposed_mw: dict[Exposure, Floats]
    link_mw: Floats
    # What the checks of one outage share, by that outage and what is meant.
    known: dict[tuple[Outage, str], Floats] = field(default_factory=dict)


class Check:
    """One criterion, outage and curve step, over the periods of one topology.

    `imputed_mw` is the load that the step imputes, and `load_shares` the spread of the area's load.
    Both are buses by periods.
    """

    def __init__(
        self,
        criterion: Criterion,
        outage: Outage,
        step: int,
        periods: Indices,
        limit_mw: Floats,
        imputed_mw: Floats | None,
        load_shares: Floats,
        loss_offset_mw: Floats,
    ) -> None:
        self.criterion, self.outage, self.step, self.periods = criterion, outage, step, periods
        self.limit_mw, self.imputed_mw = limit_mw, imputed_mw
        self._load_shares, self._loss_offset_mw = load_shares, loss_offset_mw
        self.key: CheckKey = criterion, outage.branches, step, int(periods[0])
        self.idle_flow_mw = outage.idle_flow_mw - loss_offset_mw
        self.imputed_flow_mw = 0.0 if imputed_mw is None else -outage.shift_factors @ imputed_mw
        self.area_shift = np.maximum(outage.sizes @ load_shares, SMALLEST_AREA_SHIFT)
        # The relief that it asks for with no injection and no loss of supply.
        self.fixed_need_mw = (
            criterion.flow_share * (self.idle_flow_mw + self.imputed_flow_mw - limit_mw)
            + criterion.imputed_share * self.imputed_flow_mw
        )

    def after(self, outage: Outage) -> "Check":
        same = (self.limit_mw, self.imputed_mw, self._load_shares, self._loss_offset_mw)
        return Check(self.criterion, outage, self.step, self.periods, *same)

    def moved_mw(self, values: Values) -> Floats:
        """The part of the flow that injections and links cause."""
        outage, load = self.outage, self.criterion.load
        if (flow_mw := values.known.get((outage, load))) is None:
            flow_mw = outage.flow_factors @ values.injection_mw[load]
            if outage.link_factors.size:
                flow_mw += outage.link_factors @ values.link_mw
            flow_mw = values.known[outage, load] = flow_mw[self.periods]
        return flow_mw

    def flow_mw(self, values: Values) -> Floats:
        """After the outage, before any source is lost."""
        return self.moved_mw(values) + self.idle_flow_mw + self.imputed_flow_mw

    def relief_mw(self, values: Values) -> Floats:
        return (self.outage.relief @ values.held_mw[self.criterion.product])[self.periods]
