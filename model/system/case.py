"""Everything that one clearing needs besides the reserve design."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from model.arrays import Flags, Floats, Indices, Series
from model.system.grid import Grid
from model.system.islands import cut_off
from model.system.resources import Bid, Resource, Storage, Unit
from model.system.unit_arrays import UnitArrays


@dataclass(frozen=True)
class OverloadStep:
    """The next `mw` above a transmission limit cost `usd_per_mwh`."""

    mw: float
    usd_per_mwh: float


@dataclass(frozen=True, kw_only=True)
class MarketRules:
    """The rules that all reserve designs share. A study reads each from its rules file."""

    load_shed_usd_per_mwh: float = 10_000.0
    surplus_usd_per_mwh: float = 1_000.0
    overload_curve: tuple[OverloadStep, ...] = (OverloadStep(inf, 4_000.0),)
    regulation_response_min: float = 5.0
    # How long stored energy must be able to sustain a reserve schedule.
    reserve_duration_h: float = 1.0
    # The weight of incremental energy and reserve offers in the forecast pass.
    forecast_pass_offer_weight: float = 0.01
    # The pglib-uc convention: reserves use what is left of the period's ramp, in place of
    # 10 and 30 minutes of it.
    reserves_share_ramp: bool = False
    # As in pglib-uc's formulation, a unit's limits never yield to each other, and each start cost
    # is open in the hours that it states, whatever its size.
    literal_limits: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Case:
    """A system over periods of any length. Loads are arrays of buses by periods."""

    durations_h: Floats
    grid: Grid
    units: Sequence[Unit]
    fixed_load_mw: Floats
    forecast_load_mw: Floats | None = None
    # Marginal loss factors overstate total losses, and load may include losses: this is given back.
    loss_offset_mw: Series = 0.0
    storage: tuple[Storage, ...] = ()
    bids: tuple[Bid, ...] = ()
    rules: MarketRules = MarketRules()
    # So many last periods lie past midnight. Energy limits and final stored energy are the day's.
    periods_past_midnight: int = 0

    @property
    def periods(self) -> int:
        return len(self.durations_h)

    @cached_property
    def begins_h(self) -> Floats:
        """Hours from the start of the horizon to the start of each period."""
        return np.cumsum(self.durations_h) - self.durations_h

    @property
    def resources(self) -> tuple[Resource, ...]:
        """Units, then storage: the row order of every schedule."""
        return (*self.units, *self.storage)

    @cached_property
    def unit_arrays(self) -> UnitArrays:
        return UnitArrays.of(self.units, self.periods)

    @cached_property
    def resource_buses(self) -> Indices:
        buses = (*self.unit_arrays.traits.buses, *(store.bus for store in self.storage))
        return np.fromiter(map(self.grid.bus_index.__getitem__, buses), np.intp, len(buses))

    @cached_property
    def cut_off(self) -> Flags:
        """Buses by periods: those that outages leave with no path to the network."""
        return cut_off(self.grid, self.periods)

    @cached_property
    def is_connected(self) -> Flags:
        """Resources by periods."""
        if not self.cut_off.any():
            return np.ones((len(self.units) + len(self.storage), self.periods), dtype=bool)
        return ~self.cut_off[[self.grid.bus_index[each.bus] for each in self.resources]]
