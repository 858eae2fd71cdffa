"""`assumptions.toml` of a New York study: all that the public files do not say."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from assets.base.study.documents import Document
from assets.ingest.fleet_builder import AssumedOffers

Share = Annotated[float, Field(ge=0, le=1)]
GasRegion = Literal["NG_A2E", "NG_F2I", "NG_J", "NG_K"]
Month = Annotated[int, Field(ge=1, le=12)]
Monthly = Annotated[list[NonNegativeFloat], Field(min_length=12, max_length=12)]


class InterfaceAssumption(Document):
    name: str
    branches: list[str] = []
    reversed_branches: list[str] = []
    posted_as: str | None = None
    max_mw: float | None = None
    min_mw: float | None = None
    summer_max_mw: PositiveFloat | None = None


class NetworkAssumptions(Document):
    fixed_flows_mw: dict[str, float] = {}
    reactances_pu: dict[str, PositiveFloat] = {}
    loss_factors: dict[str, float] = {}
    loss_offset_share: float = 0.0
    summer_months: list[Month] = []
    interface: list[InterfaceAssumption]


class BidAssumptions(Document):
    price_cap_load_price: float | None = None
    virtual_load_price: float | None = None
    virtual_supply_price: float | None = None


class GasAssumptions(Document):
    henry_hub_usd_per_mmbtu: dict[int, Annotated[list[PositiveFloat], Field(max_length=12)]]
    heating_months: list[Month]
    night_load_mw: list[PositiveFloat] = Field(min_length=1)
    multiple_of_henry_hub: dict[GasRegion, list[PositiveFloat]]

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if self.night_load_mw != sorted(set(self.night_load_mw)):
            raise ValueError("night_load_mw must rise")
        for region, multiples in self.multiple_of_henry_hub.items():
            if len(multiples) != len(self.night_load_mw):
                raise ValueError(f"{region} needs one multiple for each night_load_mw")
        return self


class FuelAssumptions(Document):
    gas: GasAssumptions
    co2_t_per_mmbtu: dict[str, float]
    co2_allowance_usd_per_t: dict[int, NonNegativeFloat]
    allowance_exempt_below_mw: NonNegativeFloat
    allowance_exempt_plants: list[str] = []


class ThermalTechnology(Document):
    least_heat_rate: PositiveFloat
    peak_share: float = Field(0.0, ge=0, lt=1)
    peak_heat_rate: NonNegativeFloat = 0.0
    variable_usd_per_mwh: NonNegativeFloat
    start_mmbtu_per_mw: NonNegativeFloat
    start_usd_per_mw: NonNegativeFloat
    start_tiers: list[tuple[NonNegativeFloat, PositiveFloat]] = Field(min_length=1)
    min_up_h: NonNegativeFloat
    min_down_h: NonNegativeFloat
    available_share: Monthly
    reserve_offers: AssumedOffers


class StartTime(Document):
    up_to_mw: float
    minutes: NonNegativeFloat


class ThermalAssumptions(Document):
    summer_months: list[Month]
    twin_boilers: dict[str, str] = {}
    retired_from: dict[str, date] = {}
    in_service_from: dict[str, date] = {}
    must_run: list[str] = []
    turbine_start_times: list[StartTime]
    steam: ThermalTechnology
    combined_cycle: ThermalTechnology
    gas_turbine: ThermalTechnology


class NuclearAssumptions(Document):
    usd_per_mwh: float
    columns: dict[str, str]
    retired_from: dict[str, date] = {}


class HydroAssumptions(Document):
    niagara: str
    st_lawrence: str
    small_capacity_factor: Share
    pumped_output_mw: NonNegativeFloat
    niagara_min_share: Share
    niagara_offer: list[tuple[PositiveFloat, float]] = Field(min_length=1)
    niagara_reserve_energy_mwh: NonNegativeFloat
    reserve_offers: AssumedOffers


class StorageAssumptions(Document):
    round_trip_efficiency: float = Field(gt=0, le=1)
    discharge_usd_per_mwh: NonNegativeFloat
    ramp_mw_per_min: PositiveFloat
    reserve_offers: AssumedOffers


class Tie(Document):
    name: str
    posted_as: str
    less: str | None = None
    buses: dict[str, PositiveFloat] = Field(min_length=1)
    single_source: bool = False
    # Offers are heat rates times this gas price.
    gas: GasRegion = "NG_A2E"
    flexible_mw: NonNegativeFloat = 0.0
    scheduled_heat_rate: float = 0.0
    further_mw: NonNegativeFloat = 0.0
    further_heat_rate: float = 0.0


class Assumptions(Document):
    network: NetworkAssumptions
    bids: BidAssumptions = BidAssumptions()
    fuel: FuelAssumptions
    thermal: ThermalAssumptions
    nuclear: NuclearAssumptions
    hydro: HydroAssumptions
    storage: StorageAssumptions
    wind_usd_per_mwh: float
    tie: list[Tie]
