"""The supply curve of reserves: which of the estimated units offer each product, and at what price."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator

from assets.base.day import Day
from assets.base.study.documents import Document

Product = Literal["regulation", "spin10", "reserve30", "nonsync10", "nonsync30"]
Technology = Literal["steam", "combined_cycle", "gas_turbine", "hydro", "pumped_storage"]
# An offline unit must start within the product's time.
START_WITHIN_MIN: dict[Product, float] = {"nonsync10": 10, "nonsync30": 30}
_DEALT_IN_ORDER: tuple[Product, ...] = ("regulation", "spin10", "reserve30", *START_WITHIN_MIN)


class Curve(Document):
    """`share` of a technology's capability offers, in equal slices with a price each."""

    share: float = Field(1.0, ge=0, le=1)
    peak: list[NonNegativeFloat] = Field(min_length=1)
    off_peak: list[NonNegativeFloat] | None = None

    @model_validator(mode="after")
    def _has_both_prices_for_each_slice(self) -> Self:
        if self.off_peak is not None and len(self.off_peak) != len(self.peak):
            raise ValueError("off_peak needs as many prices as peak")
        return self


class ReserveSupply(Document):
    peak_hours: list[Annotated[int, Field(ge=0, le=23)]] = Field(default_factory=list)
    # Scales the curves of operating reserves, and not those of regulation.
    level: NonNegativeFloat = 1.0
    curves: dict[Technology, dict[Product, Curve]] = Field(default_factory=dict)


@dataclass(frozen=True)
class Supplier:
    name: str
    technology: str
    zone: str
    mw: float
    start_min: float | None = None
    # Dealt last, so that adding a plant changes no other's offer.
    is_added: bool = False


def reserve_offers(
    supply: ReserveSupply, suppliers: Sequence[Supplier], day: Day
) -> dict[str, dict[str, Any]]:
    """By supplier, the offer column of each product that has a curve: `None` if it makes no offer."""
    is_peak = np.isin([day.local(start).hour for start in day.hours], supply.peak_hours)
    offers: dict[str, dict[str, Any]] = {each.name: {} for each in suppliers}
    in_order = sorted(suppliers, key=lambda each: (each.is_added, each.zone, -each.mw, each.name))
    for technology, curves in supply.curves.items():
        peers = [each for each in in_order if each.technology == technology]
        for product in (each for each in _DEALT_IN_ORDER if each in curves):
            curve, column = curves[product], f"{product}_offer"
            level = 1.0 if product == "regulation" else supply.level
            able = [each for each in peers if _can_offer(each, product, offers[each.name])]
            share = curve.share * _listed_mw(peers) / (_listed_mw(able) or 1)
            slices = _dealt([each.mw for each in able], min(share, 1), len(curve.peak))
            for each in peers:
                offers[each.name][column] = None
            for each, index in zip(able, slices, strict=True):
                if index is not None:
                    peak = level * curve.peak[index]
                    off_peak = level * (curve.off_peak or curve.peak)[index]
                    by_hour = np.where(is_peak, peak, off_peak)
                    offers[each.name][column] = peak if peak == off_peak else by_hour
    return offers


def _listed_mw(suppliers: Sequence[Supplier]) -> float:
    return sum(each.mw for each in suppliers if not each.is_added)


def _can_offer(supplier: Supplier, product: Product, made: Mapping[str, Any]) -> bool:
    if product not in START_WITHIN_MIN:
        return True
    # The faster product serves the slower requirement too.
    has_faster = product == "nonsync30" and made.get("nonsync10_offer") is not None
    start_min = supplier.start_min
    return not has_faster and start_min is not None and start_min <= START_WITHIN_MIN[product]


def _dealt(sizes_mw: Sequence[float], share: float, slices: int) -> list[int | None]:
    """Each unit in turn joins the slice that is furthest short of its part of the MW so far.

    So any run of units, such as a zone's, has about the whole curve. `None` is to make no offer.
    """
    parts = np.array([*[share / slices] * slices, 1 - share])
    # Of slices that are equally short, the one nearest the middle of the curve comes first.
    preferred = np.argsort(np.abs(np.arange(slices + 1) - (slices - 1) / 2), kind="stable")
    short_mw, dealt = np.zeros(slices + 1), []
    for mw in sizes_mw:
        short_mw += parts * mw
        wants = np.where(parts > 0, short_mw.round(6), -np.inf)
        index = int(preferred[np.argmax(wants[preferred])])
        short_mw[index] -= mw
        dealt.append(index if index < slices else None)
    return dealt
