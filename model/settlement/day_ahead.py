"""Day-ahead schedules at day-ahead prices."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from model.arrays import Floats
from model.settlement.ledger import OPERATOR, TRANSMISSION_OWNERS, Ledger, Party, load_of
from model.settlement.positions import RESERVES, Positions
from model.system.names import meanings

Allocation = Literal["nyiso", "monitor"]


@dataclass(frozen=True)
class CongestionContract:
    """Pays `mw` times the day-ahead congestion from one bus or zone to another.

    Where a bus and a zone share a name, `bus:NAME` or `zone:NAME` says which is meant.
    """

    holder: str
    injection: str
    withdrawal: str
    mw: float


@dataclass(frozen=True)
class CongestionAccount:
    rent_usd: float
    owed_usd: float
    # What reserves are paid beyond the system price. The monitor would take this from the rent.
    locational_reserves_usd: float

    def residual_usd(self, allocation: Allocation) -> float:
        funded_usd = self.locational_reserves_usd if allocation == "monitor" else 0.0
        return self.rent_usd - self.owed_usd - funded_usd


def settle_day_ahead(
    ledger: Ledger,
    market: Positions,
    contracts: tuple[CongestionContract, ...] = (),
    allocation: Allocation = "nyiso",
) -> CongestionAccount:
    case, schedule, prices = market.case, market.schedule, market.prices
    grid, hours = case.grid, case.durations_h
    reference = grid.bus_index[grid.reference_bus]

    def paid_usd(product: str, price: Floats) -> Floats:
        return getattr(schedule, f"{product}_mw") * price * hours

    energy_usd = paid_usd("energy", prices.lbmp[market.buses])
    regulation_usd = paid_usd("regulation", prices.regulation[market.buses])
    reserves_usd = np.sum([paid_usd(p, getattr(prices, p)[market.buses]) for p in RESERVES], axis=0)
    system_usd = np.sum([paid_usd(p, getattr(prices, p)[reference]) for p in RESERVES], axis=0)
    loss_usd = (sum(schedule.costs_usd.values()) - energy_usd - regulation_usd - reserves_usd).sum(
        axis=1
    )
    make_whole_usd = loss_usd.clip(min=0) * market.is_dispatchable
    for item, usd in (
        ("energy", energy_usd),
        ("reserves", reserves_usd),
        ("regulation", regulation_usd),
        ("make_whole", make_whole_usd),
    ):
        for party, amount_usd in zip(market.suppliers, usd, strict=True):
            ledger.post(party, f"day_ahead_{item}", amount_usd)

    for zone, usd in zip(
        grid.zones, market.by_zone(market.served_load_mw * prices.lbmp), strict=True
    ):
        ledger.post(load_of(zone), "day_ahead_energy", -usd * hours)
    charged_usd = system_usd if allocation == "monitor" else reserves_usd
    market.post_to_load(ledger, "day_ahead_reserves", -charged_usd.sum(axis=0))
    market.post_to_load(ledger, "day_ahead_regulation", -regulation_usd.sum(axis=0))
    market.post_to_load(ledger, "day_ahead_make_whole", -make_whole_usd.sum())
    # Marginal losses collect more than losses cost, and the difference goes back to load.
    market.post_to_load(
        ledger, "day_ahead_loss_residual", -market.unbalanced_mw * prices.energy[0] * hours
    )
    _settle_virtuals(ledger, market)

    def congestion(place: str) -> Floats:
        kind, name = meanings(place, {"bus": grid.bus_index, "zone": grid.zones})[0]
        if kind == "bus":
            return prices.congestion[grid.bus_index[name]]
        return grid.zone_shares[grid.zones.index(name)] @ prices.congestion

    owed_usd = 0.0
    for contract in contracts:
        # With NYISO's sign, congestion is negative where it raises the price.
        usd = contract.mw * float(
            (congestion(contract.injection) - congestion(contract.withdrawal)) @ hours
        )
        ledger.post(Party(contract.holder, "contract_holder"), "congestion_contract", usd)
        owed_usd += usd
    rent_usd = market.rent_usd + market.link_rent_usd(market.injection_mw, market.link_losses_mw)
    for party, usd in market.link_costs_usd.items():
        ledger.post(party, "day_ahead_energy", usd)
        rent_usd -= usd
    account = CongestionAccount(rent_usd, owed_usd, float((reserves_usd - system_usd).sum()))
    residual_usd = account.residual_usd(allocation)
    ledger.post(TRANSMISSION_OWNERS, "congestion_residual", residual_usd)
    ledger.post(OPERATOR, "congestion_rent", account.rent_usd)
    ledger.post(OPERATOR, "congestion_rent_paid_out", -account.rent_usd)
    return account


def _settle_virtuals(ledger: Ledger, market: Positions) -> None:
    grid, hours = market.case.grid, market.case.durations_h
    for bid, cleared_mw in zip(market.case.bids, market.schedule.cleared_bids_mw, strict=True):
        if bid.kind == "load":
            continue
        party, shares = (
            Party(bid.name, "virtual", bid.zone),
            grid.zone_shares[grid.zones.index(bid.zone)],
        )
        sign = 1 if bid.kind == "virtual_supply" else -1
        ledger.post(
            party, "day_ahead_energy", sign * cleared_mw * (shares @ market.prices.lbmp) * hours
        )
        if bid.kind == "virtual_supply":
            charge_usd = cleared_mw * (shares @ market.prices.forecast_reserve) * hours
            ledger.post(party, "forecast_reserve_charge", -charge_usd)
            market.post_to_load(ledger, "forecast_reserve_credit", charge_usd)
