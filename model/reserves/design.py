"""What a reserve design asks of a clearing."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal, TypeAlias

import numpy as np

from model.arrays import Flags, Floats, Series
from model.system.case import Case
from model.system.grid import Grid


class Product(StrEnum):
    """What a requirement counts. The three reserve products nest."""

    REGULATION = "REG"
    SPIN_10 = "10S"
    TOTAL_10 = "10T"
    TOTAL_30 = "30T"


# What is lost with a source: its whole schedule, its energy alone, or its energy and the reserves
# that count toward one product.
Exposure: TypeAlias = Literal["schedule", "energy"] | Product


@dataclass(frozen=True)
class Area:
    """Whole zones, and single buses for a load pocket."""

    name: str
    zones: frozenset[str]
    buses: frozenset[str] = frozenset()

    def inside(self, grid: Grid) -> Flags:
        return grid.among(self.zones, self.buses)

    def load_shares(self, case: Case) -> Floats:
        """Buses by periods: each bus's part of the area's load, or equal parts if it has none."""
        inside = self.inside(case.grid)[:, None]
        load_mw = np.maximum(case.fixed_load_mw, 0) * inside
        weights = np.where(load_mw.sum(axis=0) > 0, load_mw, inside)
        return weights / weights.sum(axis=0)


@dataclass(frozen=True)
class Step:
    """A step of a demand curve: reserves are worth `usd_per_mwh` up to its breakpoint.

    breakpoint = fixed_mw + largest x L1 + second_largest x L2 + forecast_gap x G

    L1 and L2 are the two largest source schedules, and G is forecast load above scheduled load.
    Breakpoints are cumulative, which keeps them convex while `largest >= second_largest`.
    """

    usd_per_mwh: Series
    fixed_mw: Series = 0.0
    largest: float = 0.0
    second_largest: float = 0.0
    forecast_gap: float = 0.0


@dataclass(frozen=True)
class Requirement:
    """A demand curve for a product held in an area, dearest step first."""

    area: Area
    product: Product
    steps: tuple[Step, ...]
    exposure: Exposure = "schedule"


@dataclass(frozen=True)
class Criterion:
    """After these losses, reserves of `product` must bring the flow back within `rating`:

    relief >= flow_share x (post-contingency flow - limit) + loss_share x flow added by lost sources
    """

    product: Product
    rating: str
    transmission_losses: int = 0
    source_losses: int = 0
    load: Literal["bid", "forecast"] = "bid"
    flow_share: float = 1.0
    loss_share: float = 1.0
    exposure: Exposure = "schedule"
    # The loss is the area's wind and solar output above the facility's `exceedance_mw`.
    intermittent: bool = False
    # Relief must also match this share of the flow that imputed load would add.
    imputed_share: float = 0.0

    @property
    def label(self) -> str:
        if self.imputed_share:
            return "imputed load"
        losses = "T" * self.transmission_losses + "G" * self.source_losses + "I" * self.intermittent
        return f"{losses or 'base'} {self.rating}"


@dataclass(frozen=True, eq=False)
class ReliefStep:
    """A step of a facility's demand curve, in $/MW per hour of reserves in its area.

    Reserves are worth this much until they also cover `imputed_load_mw` (buses by periods).
    """

    usd_per_mwh: Series
    imputed_load_mw: Floats | None = None


@dataclass(frozen=True, kw_only=True)
class Facility:
    """A line or interface secured with reserves. Its flow is positive into `area`.

    A transmission loss is an outage of one of `outages`, a derate of the rating, or both.
    `derates_mw` gives each rating's derate after one loss and after two. With no `branches` the
    facility is the area's whole boundary, and its flow is the area's load and losses less
    its supply. Those losses are its buses' loss factors times their net load, less `loss_offset_mw`.
    """

    name: str
    area: Area
    branches: Mapping[str, float]
    ratings_mw: Mapping[str, Series]
    criteria: tuple[Criterion, ...]
    curves: Mapping[Product, tuple[ReliefStep, ...]]
    outages: tuple[str, ...] = ()
    derates_mw: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    exceedance_mw: Series = 0.0
    loss_offset_mw: Series = 0.0


@dataclass(frozen=True)
class ReserveCap:
    """At most `mw` of reserves in the area, which may be paid another zone's prices."""

    area: Area
    mw: Series
    excess_usd_per_mwh: float
    paid_as_zone: str | None = None


@dataclass(frozen=True)
class InflowRule:
    """The area's reserves count until their deployment brings the inflow on `branches` to zero.

    An area that holds none may export freely.
    """

    area: Area
    branches: Mapping[str, float]
    excess_usd_per_mwh: float


@dataclass(frozen=True)
class SourceCap:
    """No source is scheduled above `mw`."""

    mw: float
    excess_usd_per_mwh: float


@dataclass(frozen=True, kw_only=True)
class Design:
    """A reserve design for one horizon."""

    name: str
    requirements: tuple[Requirement, ...] = ()
    facilities: tuple[Facility, ...] = ()
    reserve_caps: tuple[ReserveCap, ...] = ()
    inflow_rules: tuple[InflowRule, ...] = ()
    source_cap: SourceCap | None = None

    @property
    def needs_forecast(self) -> bool:
        return any(
            step.forecast_gap for requirement in self.requirements for step in requirement.steps
        ) or any(c.load == "forecast" for facility in self.facilities for c in facility.criteria)
