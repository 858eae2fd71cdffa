"""The files under `rules/` and `designs/`."""

from collections.abc import Iterable
from datetime import date
from typing import Annotated, Literal, Self, TypeVar

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from assets.base.study.documents import Document
from model.reserves.design import Product

# One figure, or one for each hour of the local clock.
Hourly = NonNegativeFloat | Annotated[list[NonNegativeFloat], Field(min_length=24, max_length=24)]


class Dated(Document):
    """In force from `from` up to, but not on, `until`."""

    start: date = Field(default=date.min, alias="from")
    until: date = date.max


R = TypeVar("R", bound=Dated)


def in_force(rules: Iterable[R], day: date) -> list[R]:
    return [rule for rule in rules if rule.start <= day < rule.until]


class CurveStep(Document):
    mw: Hourly
    weekend_mw: Hourly | None = None
    price: NonNegativeFloat


class TailStep(Document):
    mw: PositiveFloat
    price: NonNegativeFloat


class OverloadCurve(Dated):
    steps: list[TailStep]
    beyond: PositiveFloat


class DynamicRules(Document):
    spin_share: float = Field(gt=0, le=1)
    first_step_price: PositiveFloat
    first_step_second_largest: float = Field(ge=0, le=1)
    tail: list[TailStep] = Field(min_length=1)


class MarketFile(Document):
    load_shed_price: PositiveFloat
    surplus_price: PositiveFloat
    cap_excess_price: PositiveFloat
    regulation_response_min: PositiveFloat
    reserve_duration_h: NonNegativeFloat
    forecast_pass_offer_weight: float = Field(ge=0, le=1)
    overload: list[OverloadCurve]
    dynamic: DynamicRules


class AreaMembers(Document):
    zones: list[str] = []
    buses: list[str] = []


class StaticRequirement(Dated):
    area: str
    product: Product
    steps: list[CurveStep] = Field(min_length=1)


class ExportLimitedArea(Document):
    """Static: reserves are capped at the area's 30T requirement. Dynamic: the inflow rule."""

    area: str
    paid_as_zone: str | None = None
    inflow_interface: str
    inflow_excess_price: PositiveFloat


class SuspendedRequirement(Document):
    area: str
    product: Literal["10S", "10T", "30T"]


class AlertSection(Document):
    suspended: list[SuspendedRequirement] = []
    limit_cuts_mw: dict[str, NonNegativeFloat] = {}


class ReservesFile(Document):
    system_area: str
    source_cap_mw: PositiveFloat | None = None
    areas: dict[str, AreaMembers]
    groups: dict[str, list[str]] = {}
    requirement: list[StaticRequirement] = []
    export_limited: list[ExportLimitedArea] = []
    alerts: AlertSection = AlertSection()

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        named = [rule.area for rule in self.requirement] + [
            each.area for each in self.export_limited
        ]
        for area in (self.system_area, *named):
            if area not in self.areas:
                raise ValueError(f"area '{area}' is not under [areas]")
        for index, one in enumerate(self.requirement):
            for other in self.requirement[:index]:
                same = (one.area, one.product) == (other.area, other.product)
                if same and one.start < other.until and other.start < one.until:
                    raise ValueError(f"two {one.area} {one.product} requirements overlap in time")
        return self


class CriterionRule(Document):
    product: Literal["10S", "10T", "30T"]
    rating: str
    transmission_losses: int = Field(default=0, ge=0, le=2)
    source_losses: int = Field(default=0, ge=0, le=2)


class FacilityRule(Dated):
    name: str
    area: str
    element: str
    reversed: bool = False
    criteria: str
    ratings_mw: dict[str, float] = {}
    ratings_above_limit_mw: dict[str, float] = {}
    derates_mw: dict[str, list[float]] = {}
    outages: list[str] = []
    shortage_prices: dict[Literal["10S", "10T", "30T"], PositiveFloat] = {}


class FacilitiesFile(Document):
    criteria: dict[str, list[CriterionRule]] = {}
    facility: list[FacilityRule] = []

    @model_validator(mode="after")
    def _criteria_exist(self) -> Self:
        for facility in self.facility:
            if facility.criteria not in self.criteria:
                raise ValueError(
                    f"facility '{facility.name}': '{facility.criteria}' is not under [criteria]"
                )
        return self


Method = Literal["static", "nodal", "area"]


class DesignFile(Document):
    """Each concept of the dynamic design is a switch. All off is the static design."""

    system_requirement: Method = "static"
    locational_requirements: Method = "static"
    areas: dict[str, Method] = {}
    source_cap: bool = True
    inflow_rule: bool = False
    forecast_reserves: bool = False
    uncertainty_reserves: bool = False
    # Off, the design clears energy alone.
    reserves: bool = True

    @model_validator(mode="after")
    def _no_switch_is_in_vain(self) -> Self:
        if not self.reserves and (
            others := self.model_dump(exclude_defaults=True).keys() - {"reserves", "source_cap"}
        ):
            raise ValueError(
                f"{', '.join(sorted(others))} can have no effect with reserves = false"
            )
        return self

    @property
    def uses_history(self) -> bool:
        methods = (self.system_requirement, self.locational_requirements, *self.areas.values())
        return self.uncertainty_reserves or "area" in methods

    def method(self, area: str) -> Method:
        return self.areas.get(area, self.locational_requirements)


class AreaLimitsRule(Document):
    """With `limit_of`, each figure is added to `limit_scale` times that element's hourly limit."""

    name: str
    multipliers: dict[Literal["10S", "10T", "30T"], PositiveFloat]
    limit_of: str | None = None
    limit_scale: PositiveFloat = 1.0
    normal: float
    emergency: float
    normal_after_one: float
    emergency_after_one: float
    normal_after_two: float | None = None


class AreaDesignFile(Document):
    system_multipliers: dict[Literal["10S", "10T", "30T"], PositiveFloat]
    exceedance_percent: float = Field(gt=0, lt=100)
    area: list[AreaLimitsRule] = []


class UncertaintyFile(Document):
    percentile: float = Field(gt=0, lt=100)
    remove_bias: bool
    price_30: NonNegativeFloat
    price_10: NonNegativeFloat
    level_bins: int = Field(ge=1, le=50)
    full_year_days: int = Field(ge=1, le=366)
    trailing_days: int = Field(ge=1)
    short_horizon_trailing_days: int = Field(ge=1)
    least_days: int = Field(ge=1)


class ScarcitySection(Document):
    price: PositiveFloat
    first_step_until: date


class PerformanceSection(Document):
    multiplier: NonNegativeFloat
    tolerance_share: float = Field(ge=0, le=1)
    lag_s: NonNegativeFloat
    scenario_output_share: float = Field(ge=0, le=1)


class PickUpSection(Document):
    least_loss_mw: NonNegativeFloat
    deployed_min: NonNegativeFloat
    restored_min: NonNegativeFloat


class RealTimeFile(Document):
    reserves_are_free: bool = False
    alerts_from_log: bool = False
    alert_onset_min: NonNegativeFloat = 0.0
    crosses_midnight: bool = False
    idle_turbines_price: bool = False
    pick_up: PickUpSection | None = None
    forecast_reserve_buffer_mw: NonNegativeFloat
    scarcity: ScarcitySection
    performance: PerformanceSection
