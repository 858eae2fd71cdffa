"""Suppliers and bids."""

from dataclasses import dataclass, field
from math import inf
from typing import Literal

from model.arrays import FlagSeries, Series


@dataclass(frozen=True)
class OfferBlock:
    """Energy from the end of the previous block up to `up_to_mw`.

    The first block also covers negative output, so it is the price that an export pays.
    """

    up_to_mw: Series
    usd_per_mwh: Series


@dataclass(frozen=True)
class StartCost:
    """The cost of a start after at least `offline_h` hours offline."""

    offline_h: float
    usd: float


@dataclass(frozen=True)
class ReserveOffers:
    """Availability offers in $/MW per hour. `None` means that the product is not offered."""

    regulation: Series | None = None
    spin10: Series | None = None
    nonsync10: Series | None = None
    # 30-minute reserve from an online and from an offline resource.
    reserve30: Series | None = None
    nonsync30: Series | None = None


@dataclass(frozen=True)
class ReserveLimits:
    """The most MW that are offered of each product, beside what ramp and headroom allow."""

    regulation: Series = inf
    spin10: Series = inf
    nonsync10: Series = inf
    reserve30: Series = inf
    nonsync30: Series = inf


@dataclass(frozen=True)
class UnitState:
    """A unit just before the first period."""

    on: bool
    hours_in_state: float = inf
    # With no output given, the first period has no ramp limit.
    output_mw: float | None = 0.0
    # Its maximum, or the climb back from one, held the output down. It then rises at its ramp
    # rate; any other output below the first period's minimum is taken to be at that minimum.
    is_held_down: bool = field(default=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class Resource:
    """What units and storage share."""

    name: str
    bus: str
    technology: str = "other"
    reserve_offers: ReserveOffers = ReserveOffers()
    ramp_mw_per_min: float = inf
    group: str | None = None
    # A fleet of small machines, or a tie of many lines, is not a single contingency.
    pooled: bool = False
    reserve_limits: ReserveLimits = ReserveLimits()

    @property
    def is_intermittent(self) -> bool:
        return self.technology in ("wind", "solar")

    @property
    def offers_reserves(self) -> bool:
        return any(price is not None for price in vars(self.reserve_offers).values())

    @property
    def source(self) -> str | None:
        """The contingency that would take this resource out."""
        return None if self.pooled else self.group or self.name


@dataclass(frozen=True, kw_only=True)
class Unit(Resource):
    """A generator or an import. One that is not `committable` is always online."""

    max_mw: Series
    min_mw: Series = 0.0
    offer: tuple[OfferBlock, ...] = (OfferBlock(inf, 0.0),)
    committable: bool = False
    must_run: FlagSeries = False
    no_load_usd_per_h: Series = 0.0
    start_costs: tuple[StartCost, ...] = ()
    min_up_h: float = 0.0
    min_down_h: float = 0.0
    # From the call to minimum output; decides which offline reserves the unit can hold.
    start_time_min: float = inf
    ramp_down_mw_per_min: float | None = None
    # Output in the first and last period online. Default: minimum output or one period's ramp.
    startup_limit_mw: float | None = None
    shutdown_limit_mw: float | None = None
    # Energy for the whole horizon, and what is kept beyond it to back reserves.
    energy_limit_mwh: float = inf
    reserve_energy_mwh: float = 0.0
    # With no state the first period is free: no ramp limit, no start cost, no time owed.
    initial: UnitState | None = None
    # Of a stop that no outage forces.
    shutdown_usd: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Storage(Resource):
    """A battery or a pumped-storage unit."""

    discharge_mw: float
    charge_mw: float
    capacity_mwh: float
    initial_mwh: float
    final_mwh: float
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    discharge_usd_per_mwh: float = 0.0
    # The cost of ending below `final_mwh`. Default: that of shedding load.
    shortfall_usd_per_mwh: float | None = None
    # The share of stored energy that is lost in an hour, and natural inflow, which may be spilled.
    standing_loss_per_h: float = 0.0
    inflow_mw: Series = 0.0
    # The clearing picks the starting level and ends on it, whatever the two stated levels are.
    cyclic: bool = False
    in_service: FlagSeries = True


BidKind = Literal["load", "virtual_load", "virtual_supply"]
# On each side of the posted volume.
RESPONSE_STEPS = 20


@dataclass(frozen=True)
class Response:
    """How a virtual bid follows its price, net of charges.

    It clears its posted MW at the centre, none when the price is worse by the spread, and twice
    as many when it is better by as much. Each step in between has the price of its middle.
    """

    centre_usd_per_mwh: Series
    spread_usd_per_mwh: float
    # A place on the curve that has already been chosen.
    held_mw: Series | None = None


@dataclass(frozen=True)
class Bid:
    """A bid at a zone, spread over its buses by load share.

    With neither a price nor a response it always clears.
    """

    name: str
    zone: str
    kind: BidKind
    mw: Series
    usd_per_mwh: Series | None = None
    response: Response | None = None

    @property
    def most_mw(self) -> Series:
        return 2 * self.mw if self.response else self.mw
