"""One criterion of a secured facility, evaluated on a solution."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from model.arrays import Floats, Indices
from model.formulation.contingencies import Outage
from model.reserves.design import Criterion, Exposure, Product


@dataclass(frozen=True, eq=False)
class Values:
    """What the criteria read from one solution."""

    injection_mw: dict[str, Floats]
    held_mw: dict[Product, Floats]
    exposed_mw: dict[Exposure, Floats]


@dataclass(frozen=True, eq=False)
class Check:
    """One criterion, outage and curve step, over the periods of one topology."""

    criterion: Criterion
    outage: Outage
    step: int
    periods: Indices
    limit_mw: Floats
    imputed_flow_mw: Floats
    area_shift: Floats

    @cached_property
    def key(self) -> tuple[Criterion, tuple[str, ...], int, int]:
        return self.criterion, self.outage.branches, self.step, int(self.periods[0])

    @cached_property
    def relief(self) -> Floats:
        return np.maximum(-self.outage.shift_factors, 0)

    def flow_mw(self, values: Values) -> Floats:
        """After the outage, before any source is lost."""
        injection_mw = values.injection_mw[self.criterion.load][:, self.periods]
        return (
            self.outage.shift_factors @ injection_mw
            + self.outage.idle_flow_mw
            + self.imputed_flow_mw
        )

    def relief_mw(self, values: Values) -> Floats:
        return self.relief @ values.held_mw[self.criterion.product][:, self.periods]
