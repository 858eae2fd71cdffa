"""One criterion of a secured facility, evaluated on a solution."""

from dataclasses import dataclass
from functools import cached_property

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


@dataclass(frozen=True, eq=False)
class Check:
    """One criterion, outage and curve step, over the periods of one topology."""

    criterion: Criterion
    outage: Outage
    step: int
    periods: Indices
    limit_mw: Floats
    # Buses by periods: the load that the step imputes, and the spread of the area's load.
    imputed_mw: Floats
    load_shares: Floats
    loss_offset_mw: Floats

    @cached_property
    def idle_flow_mw(self) -> Floats:
        return self.outage.idle_flow_mw - self.loss_offset_mw

    @cached_property
    def imputed_flow_mw(self) -> Floats:
        return -self.outage.shift_factors @ self.imputed_mw

    @cached_property
    def area_shift(self) -> Floats:
        return np.maximum(np.abs(self.outage.shift_factors) @ self.load_shares, SMALLEST_AREA_SHIFT)

    @cached_property
    def key(self) -> CheckKey:
        return self.criterion, self.outage.branches, self.step, int(self.periods[0])

    @cached_property
    def relief(self) -> Floats:
        return np.maximum(-self.outage.shift_factors, 0)

    def flow_mw(self, values: Values) -> Floats:
        """After the outage, before any source is lost."""
        injection_mw = values.injection_mw[self.criterion.load][:, self.periods]
        return (
            self.outage.flow_factors @ injection_mw
            + self.outage.link_factors @ values.link_mw[:, self.periods]
            + self.idle_flow_mw
            + self.imputed_flow_mw
        )

    def relief_mw(self, values: Values) -> Floats:
        return self.relief @ values.held_mw[self.criterion.product][:, self.periods]
