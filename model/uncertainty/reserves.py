"""Adds uncertainty requirements to any design, as the last and cheapest step of its curves."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Floats
from model.reserves.design import Design, Facility, Product, ReliefStep, Requirement
from model.system.case import Case

AreaSeries = Mapping[tuple[str, Product], Floats]


@dataclass(frozen=True, eq=False)
class UncertaintyReserves:
    """`mw` is by area name and product, then by period."""

    mw: AreaSeries
    usd_per_mwh: Mapping[Product, float]

    def beyond(self, scarcity_mw: AreaSeries) -> "UncertaintyReserves":
        """What is left once scarcity reserves count toward it: the larger of the two applies."""
        left = {key: np.maximum(mw - scarcity_mw.get(key, 0.0), 0.0) for key, mw in self.mw.items()}
        return replace(self, mw=left)


def with_uncertainty(design: Design, case: Case, added: UncertaintyReserves) -> Design:
    def extended(requirement: Requirement) -> Requirement:
        last, product = requirement.steps[-1], requirement.product
        if (mw := added.mw.get((requirement.area.name, product))) is None:
            return requirement
        price = np.minimum(added.usd_per_mwh[product], last.usd_per_mwh)
        return replace(
            requirement,
            steps=(
                *requirement.steps,
                replace(last, usd_per_mwh=price, fixed_mw=last.fixed_mw + mw),
            ),
        )

    def imputed(facility: Facility) -> Facility:
        curves = dict(facility.curves)
        for product, steps in facility.curves.items():
            mw = added.mw.get((facility.area.name, product))
            if mw is not None and any(criterion.flow_share for criterion in facility.criteria):
                load_mw = facility.area.load_shares(case) * mw
                if steps[-1].imputed_load_mw is not None:
                    load_mw = load_mw + steps[-1].imputed_load_mw
                price = np.minimum(added.usd_per_mwh[product], steps[-1].usd_per_mwh)
                curves[product] = (*steps, ReliefStep(price, load_mw))
        return replace(facility, curves=curves)

    return replace(
        design,
        requirements=tuple(map(extended, design.requirements)),
        facilities=tuple(map(imputed, design.facilities)),
        # A cap at the area's requirement rises with it.
        reserve_caps=tuple(
            replace(cap, mw=cap.mw + added.mw.get((cap.area.name, Product.TOTAL_30), 0.0))
            for cap in design.reserve_caps
        ),
    )
