"""The cases of `explain` and `range`: a study with one assumption scaled."""

from dataclasses import dataclass
from math import inf

from assets.base.study.settings import WhatIf

# The mean absolute gap between New York's posted day-ahead and real-time zonal LBMPs, over the
# hours of the odd months of 2019.
NEW_YORK_SPREAD_USD_PER_MWH = 7.8
SPREAD, GAS = "virtual_spread_usd_per_mwh", "gas"


@dataclass(frozen=True)
class Variant:
    label: str
    what_if: str
    scale: float

    def applied(self, what_if: WhatIf) -> WhatIf:
        now = getattr(what_if, self.what_if)
        if isinstance(now, dict):
            return what_if.model_copy(
                update={self.what_if: now | {GAS: now.get(GAS, 1.0) * self.scale}}
            )
        # No multiple of a fixed position responds, so New York's spread stands in.
        changed = (NEW_YORK_SPREAD_USD_PER_MWH if now == inf else now) * self.scale
        return what_if.model_copy(update={self.what_if: changed})


VARIANTS = {
    "limits-low": Variant("Contingency limits 5% lower", "contingency_limit_scale", 0.95),
    "limits-high": Variant("Contingency limits 5% higher", "contingency_limit_scale", 1.05),
    "offers-low": Variant("Reserve offers 50% lower", "reserve_offer_scale", 0.5),
    "offers-high": Variant("Reserve offers 50% higher", "reserve_offer_scale", 1.5),
}
# It changes nothing, and keeps the days that `range` samples apart from the study's own results.
AS_ASSUMED = "as-assumed"
ALL_VARIANTS = VARIANTS | {
    AS_ASSUMED: Variant("As assumed", "load_scale", 1.0),
    "spread-low": Variant("Virtual spread a quarter as wide", SPREAD, 0.25),
    "spread-high": Variant("Virtual spread four times as wide", SPREAD, 4.0),
    "forecast-low": Variant("Load forecast 3% lower", "forecast_scale", 0.97),
    "forecast-high": Variant("Load forecast 3% higher", "forecast_scale", 1.03),
    "gas-low": Variant("Gas 25% cheaper", "fuel_price_scale", 0.75),
    "gas-high": Variant("Gas 25% dearer", "fuel_price_scale", 1.25),
}
# Those of `range`. Each has the variants NAME-low and NAME-high.
ASSUMPTIONS = {
    "offers": "reserve offers",
    "spread": "the virtual spread",
    "limits": "contingency limits",
    "forecast": "forecast bias",
    "gas": "the gas price",
}
