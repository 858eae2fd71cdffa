"""The `[fuel]` table of `assumptions.toml`."""

from datetime import date
from typing import Annotated, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from assets.base.study.documents import Document

Month = Annotated[int, Field(ge=1, le=12)]
# NYgrid's gas regions, by the letters of their zones.
NYGRID_REGIONS = {"NG_A2E": "ABCDE", "NG_F2I": "FGHI", "NG_J": "J", "NG_K": "K"}
# The prices that are not those of regional hubs.
HENRY_HUB, DISTILLATE, RESIDUAL, COAL = "henry_hub", "distillate", "residual", "coal"


class GasAssumptions(Document):
    henry_hub_usd_per_mmbtu: dict[int, Annotated[list[PositiveFloat], Field(max_length=12)]] = {}
    heating_months: list[Month]
    night_load_mw: list[PositiveFloat] = Field(min_length=1)
    night_hours: list[Annotated[int, Field(ge=0, le=23)]] = Field([23], min_length=1)
    actual_over_forecast: PositiveFloat = 1.0
    # Used where there is no `[fuel.spot]`.
    multiple_of_henry_hub: dict[str, list[PositiveFloat]] = {}

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if self.night_load_mw != sorted(set(self.night_load_mw)):
            raise ValueError("night_load_mw must rise")
        for region, multiples in self.multiple_of_henry_hub.items():
            if region not in NYGRID_REGIONS:
                raise ValueError(f"'{region}' is not one of {', '.join(NYGRID_REGIONS)}")
            if len(multiples) != len(self.night_load_mw):
                raise ValueError(f"{region} needs one multiple for each night_load_mw")
        return self

    def monthly_henry_hub(self, day: date) -> float | None:
        months = self.henry_hub_usd_per_mmbtu.get(day.year, [])
        return months[day.month - 1] if day.month <= len(months) else None


class GasRegion(Document):
    zones: str = Field("", pattern="^[A-K]*$")
    # The starts of the names of plants that buy here, whatever their zone.
    plants: list[str] = []
    hubs: dict[str, PositiveFloat] = Field(min_length=1)
    delivery_usd_per_mmbtu: float = 0.0


class SpotAssumptions(Document):
    stale_after_days: int = Field(ge=0)
    coal_usd_per_mmbtu: PositiveFloat
    oil_delivery_usd_per_mmbtu: NonNegativeFloat
    residual_share_of_distillate: PositiveFloat
    supply_hub: str
    discount_swing_share: NonNegativeFloat
    deepest_discount_month: Month
    cold: list[NonNegativeFloat]
    mild_weather_share: float = Field(ge=0, le=1)
    ceiling_times_distillate: PositiveFloat
    usual_mean_cold: PositiveFloat
    mean_cold: dict[int, PositiveFloat] = {}
    yearly_means: dict[int, dict[str, PositiveFloat]] = Field(min_length=1)
    regions: dict[str, GasRegion]

    @property
    def hubs(self) -> list[str]:
        prices = next(iter(self.yearly_means.values()))
        return [name for name in prices if name not in (HENRY_HUB, DISTILLATE)]

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        needed = {HENRY_HUB, DISTILLATE, self.supply_hub}.union(
            *self.yearly_means.values(), *(region.hubs for region in self.regions.values())
        )
        for year, means in self.yearly_means.items():
            if absent := needed - means.keys():
                raise ValueError(f"yearly_means.{year} lacks {', '.join(sorted(absent))}")
        if sorted("".join(region.zones for region in self.regions.values())) != [*"ABCDEFGHIJK"]:
            raise ValueError("regions must hold each of the zones A to K once")
        return self


class FuelAssumptions(Document):
    gas: GasAssumptions
    co2_t_per_mmbtu: dict[str, float]
    co2_allowance_usd_per_t: dict[int, NonNegativeFloat]
    allowance_exempt_below_mw: NonNegativeFloat
    allowance_exempt_plants: list[str] = []
    allowance_exempt_plants_until: date = date.max
    nox_allowance_usd_per_short_ton: dict[int, NonNegativeFloat] = {}
    ozone_months: list[Month] = []
    spot: SpotAssumptions | None = None

    @model_validator(mode="after")
    def _has_one_cold_for_each_load(self) -> Self:
        if self.spot and len(self.spot.cold) != len(self.gas.night_load_mw):
            raise ValueError("spot.cold needs one value for each of gas.night_load_mw")
        return self

    @property
    def regions(self) -> dict[str, GasRegion]:
        if self.spot:
            return self.spot.regions
        return {name: GasRegion(zones=z, hubs={name: 1}) for name, z in NYGRID_REGIONS.items()}

    def gas_region(self, plant: str, zone: str) -> str:
        regions = self.regions.items()
        own = [name for name, region in regions if plant.startswith(tuple(region.plants))]
        return (own or [name for name, region in regions if zone in region.zones])[0]
