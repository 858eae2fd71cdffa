"""The transmission network."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from model.arrays import FlagSeries, Floats, Series


@dataclass(frozen=True)
class Bus:
    """`load_weight` is the bus's part of its zone's load, on any scale.

    `loss_factor` is the further MW lost when 1 MW is sent from the reference bus to this one.
    """

    name: str
    zone: str
    load_weight: float = 1.0
    loss_factor: float = 0.0


@dataclass(frozen=True)
class Branch:
    """A line or transformer. With `fixed_flow_mw` it is a DC link or a phase-shifted line."""

    name: str
    from_bus: str
    to_bus: str
    reactance_pu: float
    limit_mw: Series = inf
    in_service: FlagSeries = True
    fixed_flow_mw: float | None = None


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
    def zone_shares(self) -> Floats:
        """Zones by buses; each row sums to one. A zone with no load weighs its buses alike."""
        weights = np.array([bus.load_weight for bus in self.buses], dtype=float)
        inside = np.array([[bus.zone == zone for bus in self.buses] for zone in self.zones])
        shares = np.where((inside @ weights > 0)[:, None], inside * weights, inside)
        return shares / shares.sum(axis=1, keepdims=True)

    @cached_property
    def loss_factors(self) -> Floats:
        return np.array([bus.loss_factor for bus in self.buses])
