"""A cleared market as the settlement sees it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from model.arrays import Flags, Floats, by_period
from model.clearing.schedule import Prices, Schedule
from model.settlement.ledger import Ledger, Party, load_of
from model.system.case import Case
from model.system.resources import Unit
from model.system.topology import topologies

RESERVES = ("spin10", "nonsync10", "reserve30")


@dataclass(frozen=True, eq=False)
class Positions:
    """`rent_usd` is the sum, over all limits on flows, of shadow price times settled flow.

    `link_rent_usd` gives the rest of the rent.
    """

    case: Case
    schedule: Schedule
    prices: Prices
    rent_usd: float

    @cached_property
    def buses(self) -> list[int]:
        return [self.case.grid.bus_index[each.bus] for each in self.case.resources]

    @cached_property
    def suppliers(self) -> list[Party]:
        buses = self.case.grid.buses
        return [
            Party(each.name, "supplier", buses[bus].zone, each.technology)
            for each, bus in zip(self.case.resources, self.buses, strict=True)
        ]

    @cached_property
    def is_dispatchable(self) -> Flags:
        """Those that the market could have left at zero. The rest schedule themselves."""
        return np.array(
            [
                not isinstance(each, Unit)
                or each.committable
                or bool(np.all(np.less_equal(each.min_mw, 0) & np.greater_equal(each.max_mw, 0)))
                for each in self.case.resources
            ]
        )

    def shortage_mw(self, kind: str) -> Floats:
        """Buses by periods."""
        mw = np.zeros(self.case.fixed_load_mw.shape)
        for short in self.schedule.shortages:
            if short.kind == kind:
                mw[self.case.grid.bus_index[short.name], short.period] += short.mw
        return mw

    def bids_by_bus_mw(self, **signs: float) -> Floats:
        """Cleared bids of the given kinds, each with its sign."""
        grid, bids = self.case.grid, self.case.bids
        shares = grid.zone_shares[[grid.zones.index(bid.zone) for bid in bids]]
        return (
            shares.T * [signs.get(bid.kind, 0.0) for bid in bids]
        ) @ self.schedule.cleared_bids_mw

    @cached_property
    def served_load_mw(self) -> Floats:
        """Physical load that is served, as buses by periods."""
        return self.case.fixed_load_mw + self.bids_by_bus_mw(load=1) - self.shortage_mw("load_shed")

    @cached_property
    def injection_mw(self) -> Floats:
        supply_mw = self.bids_by_bus_mw(virtual_supply=1, virtual_load=-1)
        np.add.at(supply_mw, self.buses, self.schedule.energy_mw)
        return supply_mw - self.served_load_mw

    @cached_property
    def unbalanced_mw(self) -> Floats:
        """Bought from suppliers and sold to no load, less what the loss offset gives back."""
        offset_mw = by_period([self.case.loss_offset_mw], self.case.periods)[0]
        return self.shortage_mw("surplus").sum(axis=0) - offset_mw

    @cached_property
    def link_losses_mw(self) -> Floats:
        """By period: what DC links lose, less the AC losses that they save."""
        grid, lost_mw = self.case.grid, np.zeros(self.case.periods)
        for network in topologies(grid, self.case.periods) if grid.links else ():
            flows_mw = self.schedule.link_mw[:, network.periods]
            drawn_mw = network.link_loss_mw[:, None] - network.link_injection @ flows_mw
            lost_mw[network.periods] = (1 + grid.loss_factors) @ drawn_mw
        return lost_mw

    def link_rent_usd(self, injection_mw: Floats, link_losses_mw: Floats) -> float:
        """What the price differences between AC islands collect, less the links' losses."""
        usd_per_h = -self.prices.energy[0] * link_losses_mw
        if self.prices.separation is not None:
            usd_per_h = usd_per_h + (self.prices.separation * injection_mw).sum(axis=0)
        return float(usd_per_h @ self.case.durations_h)

    @cached_property
    def link_costs_usd(self) -> dict[Party, float]:
        """Each link is paid its cost, out of the rent."""
        branches = self.case.grid.branches
        return {
            Party(branches[index].name, "transmission_owner"): float(usd.sum())
            for index, usd in zip(self.case.grid.links, self.schedule.link_cost_usd, strict=True)
        }

    def by_zone(self, by_bus: Floats) -> Floats:
        return self.case.grid.in_zone @ by_bus

    def post_to_load(self, ledger: Ledger, item: str, usd: Floats | float) -> None:
        """By load-ratio share: in each period for a series, over the day for a single amount."""
        load_mwh = self.by_zone(self.served_load_mw.clip(min=0)) * self.case.durations_h + 1e-12
        if np.ndim(usd) == 0:
            load_mwh = load_mwh.sum(axis=1)
        for zone, share in zip(self.case.grid.zones, load_mwh / load_mwh.sum(axis=0), strict=True):
            ledger.post(load_of(zone), item, share * usd)
