"""The design of 2022: an area's reserves cover its worst loss, less its headroom to import.

With F the flow into the area (its load and losses less its generation), G its largest source and M
a product's multiplier:

    10S, 10T >= M x G - (emergency - F)          30T >= M x G - (normal - F)
    10S, 10T >= M x (F - emergency after one)    30T >= M x (F - normal after one)
    30T >= G + F - emergency after one           30T >= F - normal after two
    30T >= M x (wind and solar above their exceedance forecast) - (normal - F)

The slides also ask for the loss of two elements, with the largest unit's energy subtracted. With it
added, as it must be, the constraint follows from the third line's first, and needs no row.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from model.arrays import Series
from model.reserves.design import Area, Criterion, Facility, Product, ReliefStep, Requirement, Step


@dataclass(frozen=True, kw_only=True)
class ImportLimits:
    """Into the area, in MW, with all lines in and after one or two transmission losses."""

    normal: Series
    emergency: Series
    normal_after_one: Series
    emergency_after_one: Series
    normal_after_two: Series | None = None


def secured_area(
    area: Area,
    limits: ImportLimits,
    multipliers: Mapping[Product, float],
    usd_per_mwh: Mapping[Product, float],
    *,
    load: Literal["bid", "forecast"] = "bid",
    exceedance_mw: Series | None = None,
    loss_offset_mw: Series = 0.0,
) -> Facility:
    """A product with no multiplier has no requirement."""
    criteria = []
    for product, multiplier in multipliers.items():
        rating = "normal" if product == Product.TOTAL_30 else "emergency"
        criteria += [
            Criterion(product, rating, source_losses=1, loss_share=multiplier, exposure=product),
            Criterion(product, f"{rating}_after_one", flow_share=multiplier),
        ]
        if product != Product.TOTAL_30:
            continue
        criteria.append(
            Criterion(product, "emergency_after_one", source_losses=1, exposure=product)
        )
        if limits.normal_after_two is not None:
            criteria.append(Criterion(product, "normal_after_two"))
        if exceedance_mw is not None:
            criteria.append(
                Criterion(
                    product, "normal", loss_share=multiplier, exposure="energy", intermittent=True
                )
            )
    return Facility(
        name=area.name,
        area=area,
        branches={},
        ratings_mw={name: mw for name, mw in vars(limits).items() if mw is not None},
        criteria=tuple(replace(criterion, load=load) for criterion in criteria),
        curves={product: (ReliefStep(usd_per_mwh[product]),) for product in multipliers},
        exceedance_mw=0.0 if exceedance_mw is None else exceedance_mw,
        loss_offset_mw=loss_offset_mw,
    )


def system_requirement(
    system: Area, product: Product, multiplier: float, curve: tuple[Step, ...]
) -> Requirement:
    """The whole system has no headroom, so it holds M x G. `curve` gives the steps' proportions."""
    whole = curve[-1].largest + curve[-1].second_largest
    steps = (
        Step(s.usd_per_mwh, largest=multiplier * (s.largest + s.second_largest) / whole)
        for s in curve
    )
    return Requirement(system, product, tuple(steps), exposure=product)


def system_intermittent_contingency(
    system: Area, multiplier: float, usd_per_mwh: float, exceedance_mw: Series
) -> Facility:
    product = Product.TOTAL_30
    criterion = Criterion(
        product,
        "normal",
        flow_share=0.0,
        loss_share=multiplier,
        exposure="energy",
        intermittent=True,
    )
    return Facility(
        name=f"{system.name} wind and solar",
        area=system,
        branches={},
        ratings_mw={"normal": 0.0},
        criteria=(criterion,),
        curves={product: (ReliefStep(usd_per_mwh),)},
        exceedance_mw=exceedance_mw,
    )
