"""What a clearing returns, as plain arrays. The audit reads these and nothing of the program."""

from dataclasses import dataclass, field

import numpy as np

from model.arrays import Flags, Floats
from model.reserves.design import Product
from model.reserves.shortfalls import LimitingConstraint, Shortage
from model.reserves.shortfalls import ShortageKind as ShortageKind


@dataclass(frozen=True, eq=False)
class Schedule:
    """Resources by periods, in the order of `Case.resources`, unless noted."""

    on: Flags
    energy_mw: Floats
    regulation_mw: Floats
    spin10_mw: Floats
    nonsync10_mw: Floats
    reserve30_mw: Floats
    # Storage by periods; the energy is that at the end of the period.
    charge_mw: Floats
    stored_mwh: Floats
    # Bids by periods.
    cleared_bids_mw: Floats
    shortages: tuple[Shortage, ...]
    # The cost of each resource's offers: "energy", "no_load", "start_up" and "reserves".
    costs_usd: dict[str, Floats]
    # DC links by periods, in the order of `Grid.links`.
    link_mw: Floats = field(default_factory=lambda: np.zeros((0, 1)))
    link_cost_usd: Floats = field(default_factory=lambda: np.zeros((0, 1)))

    @property
    def production_cost_usd(self) -> float:
        return float(sum(cost.sum() for cost in self.costs_usd.values()) + self.link_cost_usd.sum())

    @property
    def shortage_cost_usd(self) -> float:
        return sum((shortage.cost_usd for shortage in self.shortages), 0.0)


@dataclass(frozen=True, eq=False)
class Prices:
    """$/MWh for buses by periods. lbmp = energy + losses - congestion, with NYISO's sign."""

    lbmp: Floats
    energy: Floats
    losses: Floats
    congestion: Floats
    regulation: Floats
    spin10: Floats
    nonsync10: Floats
    reserve30: Floats
    # The part of the LBMP and of the reserve prices that comes from forecast load ("30F").
    forecast_reserve: Floats
    # The part of congestion that comes from balancing another AC island than the main one.
    separation: Floats | None = None


@dataclass(frozen=True, eq=False)
class AreaReserves:
    """One area and product, by period."""

    area: str
    product: Product
    required_mw: Floats
    scheduled_mw: Floats
    shortage_mw: Floats
    # Of the constraints that ask for it, for a MW spread like the area's load.
    usd_per_mwh: Floats | float = 0.0


@dataclass(frozen=True, eq=False)
class Flows:
    """Branches, then interfaces, by periods."""

    names: list[str]
    flow_mw: Floats
    min_mw: Floats
    max_mw: Floats
    usd_per_mwh: Floats
    # The part of the flow that settled injections cause. Rent is this times the shadow price.
    settled_flow_mw: Floats


@dataclass(frozen=True, eq=False)
class Outcome:
    """All that a market yields over some periods."""

    schedule: Schedule
    prices: Prices
    flows: Flows
    area_reserves: tuple[AreaReserves, ...]
    limiting_constraints: tuple[LimitingConstraint, ...]
    warnings: tuple[str, ...]
    # Day-ahead, for the audit: the schedule behind the proof, and that behind the prices under
    # fast-start pricing.
    bid_pass: Schedule | None = None
    pricing_run: Schedule | None = None


@dataclass(frozen=True)
class Totals:
    """What a clearing says that it cost. The objective and bound are those of the bid pass."""

    production_cost_usd: float
    shortage_cost_usd: float
    bid_cost_usd: float
    objective_usd: float | None = None
    bound_usd: float | None = None
