"""The sensitivity cases: a study with one assumption scaled."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Variant:
    label: str
    what_if: str
    scale: float


VARIANTS = {
    "limits-low": Variant("Contingency limits 5% lower", "contingency_limit_scale", 0.95),
    "limits-high": Variant("Contingency limits 5% higher", "contingency_limit_scale", 1.05),
    "offers-low": Variant("Reserve offers 50% lower", "reserve_offer_scale", 0.5),
    "offers-high": Variant("Reserve offers 50% higher", "reserve_offer_scale", 1.5),
}
