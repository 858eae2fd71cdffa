"""What a clearing reports of the limits that it missed or that set a price."""

from dataclasses import dataclass
from typing import Literal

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
