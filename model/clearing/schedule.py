"""What a clearing returns, as plain arrays. The audit reads these and nothing of the program."""

from dataclasses import dataclass
from typing import Literal

from model.arrays import Flags, Floats
from model.reserves.design import Product

ShortageKind = Literal[
    "load_shed",
    "surplus",
    "overload",
    "reserve",
    "facility",
    "source_cap",
    "reserve_cap",
    "inflow_rule",
    "stored_energy",
]


@dataclass(frozen=True)
class Shortage:
    """A soft limit missed at its price. `name` is a bus, element, area, facility or source."""

    kind: ShortageKind
    name: str
    product: Product | None
    period: int
    mw: float
    cost_usd: float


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

    @property
    def production_cost_usd(self) -> float:
        return float(sum(cost.sum() for cost in self.costs_usd.values()))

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


@dataclass(frozen=True, eq=False)
class AreaReserves:
    """One area and product, by period."""

    area: str
    product: Product
    required_mw: Floats
    scheduled_mw: Floats
    shortage_mw: Floats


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


@dataclass(frozen=True)
class LimitingConstraint:
    """A reserve constraint on a flow that has a shadow price, in $/MWh of flow."""

    period: int
    facility: str
    product: Product
    criterion: str
    load: str
    contingency: str
    # After the contingency, before reserves are deployed.
    flow_mw: float
    relief_mw: float
    limit_mw: float
    usd_per_mwh: float
    # The part of the flow that settled injections cause. Rent is this times the shadow price.
    settled_flow_mw: float


@dataclass(frozen=True, eq=False)
class Outcome:
    """All that a market yields over some periods."""

    schedule: Schedule
    prices: Prices
    flows: Flows
    area_reserves: tuple[AreaReserves, ...]
    limiting_constraints: tuple[LimitingConstraint, ...]
    warnings: tuple[str, ...]
