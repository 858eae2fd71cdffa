"""The transmission network."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import inf

import numpy as np

from model.arrays import Flags, FlagSeries, Floats, Indices, Series

# Reactances are per unit on this base, which only phase shifts depend on.
BASE_MVA = 100.0


@dataclass(frozen=True)
class Bus:
    """`load_weight` is the bus's part of its zone's load, on any scale and of either sign.

    `loss_factor` is the further MW lost when 1 MW is sent from the reference bus to this one.
    """

    name: str
    zone: str
    load_weight: float = 1.0
    loss_factor: float = 0.0


@dataclass(frozen=True)
class Link:
    """What makes a branch a DC link, whose flow the clearing sets from `min_mw` to its limit.

    The flow is measured where it leaves `from_bus`. Its loss and cost are linear in it, sign and all.
    """

    min_mw: Series
    loss_share: float = 0.0
    loss_mw: float = 0.0
    usd_per_mwh: float = 0.0


@dataclass(frozen=True)
class Branch:
    """A line or transformer, a dispatched DC `link`, or a set flow of `fixed_flow_mw`.

    An AC flow is the angle across the branch, less `phase_shift_deg`, over its reactance.
    """

    name: str
    from_bus: str
    to_bus: str
    reactance_pu: float
    limit_mw: Series = inf
    in_service: FlagSeries = True
    fixed_flow_mw: float | None = None
    phase_shift_deg: float = 0.0
    link: Link | None = None

    @property
    def is_ac(self) -> bool:
        return self.fixed_flow_mw is None and self.link is None

    @property
    def min_mw(self) -> Series:
        return -self.limit_mw if self.link is None else self.link.min_mw


@dataclass(frozen=True)
class Interface:
    """A limited sum of flows: each branch counts +1 along its direction or -1 against it."""

    name: str
    branches: Mapping[str, float]
    max_mw: Series = inf
    min_mw: Series = -inf


@dataclass(frozen=True)
class Grid:
    """A DC network. Lost supply and unbid forecast load are made up at `reference_bus`."""

    buses: tuple[Bus, ...]
    reference_bus: str
    branches: tuple[Branch, ...] = ()
    interfaces: tuple[Interface, ...] = ()

    @cached_property
    def bus_index(self) -> dict[str, int]:
        return {bus.name: index for index, bus in enumerate(self.buses)}

    @cached_property
    def branch_index(self) -> dict[str, int]:
        return {branch.name: index for index, branch in enumerate(self.branches)}

    @cached_property
    def zones(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(bus.zone for bus in self.buses))

    @cached_property
    def ends(self) -> Indices:
        """Branches by their two buses."""
        index = self.bus_index
        pairs = [(index[branch.from_bus], index[branch.to_bus]) for branch in self.branches]
        return np.array(pairs, dtype=np.intp).reshape(-1, 2)

    @cached_property
    def is_ac(self) -> Flags:
        return np.array([branch.is_ac for branch in self.branches], dtype=bool)

    @cached_property
    def links(self) -> dict[int, Link]:
        """By branch index, in the row order of a schedule's link flows."""
        return {index: b.link for index, b in enumerate(self.branches) if b.link is not None}

    @cached_property
    def in_zone(self) -> Flags:
        """Zones by buses."""
        index = {zone: number for number, zone in enumerate(self.zones)}
        return np.arange(len(index))[:, None] == [index[bus.zone] for bus in self.buses]

    def among(self, zones: frozenset[str], buses: frozenset[str]) -> Flags:
        """By bus: whether it is in one of these zones, or one of these buses."""
        return _among(self._places, frozenset(zones), frozenset(buses))

    @cached_property
    def _places(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        return tuple([bus.name for bus in self.buses]), tuple([bus.zone for bus in self.buses])

    @cached_property
    def zone_shares(self) -> Floats:
        """Zones by buses, for zonal prices and bids. Negative load counts for nothing."""
        return self._shares([max(bus.load_weight, 0.0) for bus in self.buses])

    @cached_property
    def load_shares(self) -> Floats:
        """Zones by buses, for a zone's own load."""
        return self._shares([bus.load_weight for bus in self.buses])

    def _shares(self, weights: list[float]) -> Floats:
        """Each row sums to one. A zone with no load weighs its buses alike."""
        shares = self.in_zone * np.array(weights, dtype=float)
        shares = np.where(shares.sum(axis=1, keepdims=True) != 0, shares, self.in_zone)
        return shares / shares.sum(axis=1, keepdims=True)

    @cached_property
    def loss_factors(self) -> Floats:
        return np.array([bus.loss_factor for bus in self.buses])


@lru_cache(maxsize=256)
def _among(
    places: tuple[tuple[str, ...], ...], zones: frozenset[str], buses: frozenset[str]
) -> Flags:
    flags = np.array([zone in zones or bus in buses for bus, zone in zip(*places, strict=True)])
    flags.flags.writeable = False
    return flags
