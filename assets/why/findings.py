"""What is found out about one interval of one market."""

from dataclasses import dataclass, field
from datetime import datetime


@dataclass(frozen=True)
class Part:
    label: str
    usd_per_mwh: float


@dataclass(frozen=True)
class Price:
    """`name` is the column of the price tables. The parts add up to the stored figure."""

    name: str
    usd_per_mwh: float
    parts: list[Part]


@dataclass(frozen=True)
class Asked:
    """One area's requirement for one product."""

    area: str
    product: str
    required_mw: float
    scheduled_mw: float
    shortage_mw: float
    shadow_price: float | None
    set_by: str


@dataclass(frozen=True)
class Marginal:
    """What sets a price where it stands. `kind` says how, and `remark` what qualifies that."""

    name: str
    zone: str | None
    kind: str
    price: Price
    remark: str = ""
    # A binding limit lies between it and the zone that was asked about.
    is_apart: bool = False
    # It is free only to trade energy for a reserve, so it ties two prices together.
    is_trade: bool = False


@dataclass(frozen=True)
class Interval:
    market: str
    design: str
    start: datetime
    prices: list[Price]
    requirements: list[Asked]
    bound: list[str] = field(default_factory=list)
    marginal: list[Marginal] = field(default_factory=list)
    # What cannot be told, and why.
    doubts: list[str] = field(default_factory=list)
    charge: list[str] = field(default_factory=list)
    # Where a real-time interval lies in its hour, and the events in force.
    preface: list[str] = field(default_factory=list)
