"""`assumptions.toml` of a New York study: all that the public files do not say."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from assets.base.study.documents import Document
from assets.ingest.fleet_builder import AssumedOffers
from assets.ingest.new_york.fuel_assumptions import FuelAssumptions, Month
from assets.ingest.new_york.reserve_supply import ReserveSupply

Share = Annotated[float, Field(ge=0, le=1)]
Monthly = Annotated[list[NonNegativeFloat], Field(min_length=12, max_length=12)]
# One figure, or figures by the day from which each holds.
Dated = float | Annotated[dict[date, float], Field(min_length=1)]


def in_force(dated: Dated | None, day: date) -> float | None:
    """The first figure also holds before its day."""
    if not isinstance(dated, dict):
        return dated
    return dated[max((since for since in dated if since <= day), default=min(dated))]


class InterfaceAssumption(Document):
    name: str
    branches: list[str] = []
    reversed_branches: list[str] = []
    posted_as: str | None = None
    max_mw: Dated | None = None
    min_mw: float | None = None
    summer_max_mw: PositiveFloat | None = None
    usual_max_mw: Dated | None = None
    at_most_mw: Dated | None = None


class NetworkAssumptions(Document):
    fixed_flows_mw: dict[str, float] = {}
    reactances_pu: dict[str, PositiveFloat] = {}
    load_weights: dict[str, NonNegativeFloat] = {}
    loss_factors: dict[str, float] = {}
    loss_offset_share: float = 0.0
    summer_months: list[Month] = []
    interface: list[InterfaceAssumption]


class BidAssumptions(Document):
    price_cap_load_price: float | None = None
    virtual_load_price: float | None = None
    virtual_supply_price: float | None = None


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
    reserve_offers: AssumedOffers = AssumedOffers()


class StartTime(Document):
    up_to_mw: float
    minutes: NonNegativeFloat


class ThermalAssumptions(Document):
    summer_months: list[Month]
    twin_boilers: dict[str, str] = {}
    retired_from: dict[str, date] = {}
    in_service_from: dict[str, date] = {}
    must_run: list[str] = []
    min_share: dict[str, Share] = {}
    turbine_start_times: list[StartTime]
    steam: ThermalTechnology
    combined_cycle: ThermalTechnology
    gas_turbine: ThermalTechnology


class Reactor(Document):
    mw: PositiveFloat
    nrc_name: str


class NuclearAssumptions(Document):
    usd_per_mwh: float
    columns: dict[str, str] = {}
    retired_from: dict[str, date] = {}
    # With none, each reactor's output is that of NYgrid's daily table.
    reactors: dict[str, Reactor] = {}
    usual_derate_share: Monthly = [0.0] * 12
    outage_bar_mw: NonNegativeFloat = 0.0
    noise_mw: NonNegativeFloat = 0.0


class HydroAssumptions(Document):
    niagara: str
    st_lawrence: str
    small_capacity_factor: Share
    pumped_output_mw: NonNegativeFloat
    niagara_min_share: Share
    niagara_offer: list[tuple[PositiveFloat, float]] = Field(min_length=1)
    niagara_reserve_energy_mwh: NonNegativeFloat
    reserve_offers: AssumedOffers = AssumedOffers()
    # With none, the two large plants have the month's output in NYgrid's table.
    usual_mw: dict[str, PositiveFloat] = {}


class StorageAssumptions(Document):
    round_trip_efficiency: float = Field(gt=0, le=1)
    discharge_usd_per_mwh: NonNegativeFloat
    ramp_mw_per_min: PositiveFloat
    reserve_offers: AssumedOffers = AssumedOffers()


class BatteryAssumptions(StorageAssumptions):
    hours: PositiveFloat


class UsualFlow(Document):
    mw: float
    winter_mw: float | None = None
    swing_share: NonNegativeFloat
    limits_mw: tuple[float, float]

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        if self.limits_mw[0] > self.limits_mw[1]:
            raise ValueError("limits_mw gives the lower limit first")
        return self

    def flow_mw(self, month: int) -> float:
        return self.winter_mw if month in (12, 1, 2) and self.winter_mw is not None else self.mw


class Tie(Document):
    name: str
    posted_as: str
    less: str | None = None
    buses: dict[str, PositiveFloat] = Field(min_length=1)
    single_source: bool = False
    # Offers are heat rates times this gas price.
    gas: str = "NG_A2E"
    flexible_mw: NonNegativeFloat = 0.0
    scheduled_heat_rate: float = 0.0
    further_mw: NonNegativeFloat = 0.0
    further_heat_rate: float = 0.0
    usual: UsualFlow | None = None
    in_service_from: date = date.min
    retired_from: date = date.max

    def is_in_service(self, day: date) -> bool:
        return self.in_service_from <= day < self.retired_from


class RealTimeAssumptions(Document):
    at_full_rating: list[Literal["steam", "combined_cycle", "gas_turbine"]]
    tie_flexible_share: Share
    niagara_flexible_mw: NonNegativeFloat
    niagara_offer: list[tuple[float, float]] = Field(min_length=1)
    niagara_gas: str
    pumped_storage_spins_as_scheduled: bool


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
    battery: BatteryAssumptions | None = None
    tie_price_elasticity: NonNegativeFloat = 0.0
    prefer_nyiso_reports: bool = False
    use_2024_nonthermal_list: bool = False
    reserve_supply: ReserveSupply = ReserveSupply()
    # With none, real time has the day-ahead offers and hourly wind.
    real_time: RealTimeAssumptions | None = None

    @model_validator(mode="after")
    def _ties_have_gas_prices(self) -> Self:
        regions = self.fuel.regions
        for tie in self.tie:
            if tie.gas not in regions:
                raise ValueError(f"the gas of tie '{tie.name}' must be one of {', '.join(regions)}")
        if self.real_time and self.real_time.niagara_gas not in regions:
            raise ValueError(f"[real_time] niagara_gas must be one of {', '.join(regions)}")
        return self

    def can_infer_flows(self, day: date) -> bool:
        return any(
            tie.usual and tie.usual.swing_share for tie in self.tie if tie.is_in_service(day)
        )
