"""Deviations from day-ahead schedules, at real-time prices."""

from collections.abc import Collection, Mapping

import numpy as np

from model.arrays import Floats, Series
from model.settlement.ledger import Ledger, Party, load_of
from model.settlement.positions import RESERVES, Positions


def settle_real_time(
    ledger: Ledger,
    day_ahead: Positions,
    market: Positions,
    *,
    load_buffer_mw: float = 1.0,
    failed: Collection[str] = (),
    metered_mw: Mapping[str, Floats] | None = None,
) -> None:
    """`failed` names the suppliers that tripped or lagged, which are not made whole.

    A supplier with a meter is paid for what that shows, and the others for their schedule.
    """
    case, prices, grid = market.case, market.prices, market.case.grid
    hours = case.durations_h
    hour_of = np.searchsorted(day_ahead.case.begins_h, case.begins_h + 1e-9) - 1

    def deviation_usd(product: str, price: Floats) -> Floats:
        name = f"{product}_mw"
        deviation_mw = (
            getattr(market.schedule, name) - getattr(day_ahead.schedule, name)[:, hour_of]
        )
        return deviation_mw * price[market.buses] * hours

    paid_usd = {
        "energy": deviation_usd("energy", prices.lbmp),
        "reserves": np.sum([deviation_usd(p, getattr(prices, p)) for p in RESERVES], axis=0),
        "regulation": deviation_usd("regulation", prices.regulation),
    }
    added_cost_usd = np.sum(list(market.schedule.costs_usd.values()), axis=(0, 2))
    added_cost_usd -= _scheduled_cost_usd(day_ahead, market, hour_of)
    eligible = day_ahead.is_dispatchable & [
        each.name not in failed and not each.is_intermittent for each in case.resources
    ]
    make_whole_usd = (added_cost_usd - np.sum(list(paid_usd.values()), axis=(0, 2))).clip(
        min=0
    ) * eligible
    delivered_mw = np.array(
        [
            (metered_mw or {}).get(each.name, mw)
            for each, mw in zip(case.resources, market.schedule.energy_mw, strict=True)
        ]
    )
    off_schedule_usd = (
        (delivered_mw - market.schedule.energy_mw) * prices.lbmp[market.buses] * hours
    )
    paid_usd["energy"] = paid_usd["energy"] + off_schedule_usd
    # No dispatch replaced what a meter shows to be missing, so load takes the difference.
    market.post_to_load(ledger, "real_time_metering_residual", -off_schedule_usd.sum(axis=0))
    for item, usd in (*paid_usd.items(), ("make_whole", make_whole_usd)):
        for party, amount_usd in zip(market.suppliers, usd, strict=True):
            ledger.post(party, f"real_time_{item}", amount_usd)

    deviation_mw = market.served_load_mw - day_ahead.served_load_mw[:, hour_of]
    for zone, usd in zip(grid.zones, market.by_zone(deviation_mw * prices.lbmp), strict=True):
        ledger.post(load_of(zone), "real_time_energy", -usd * hours)
    for bid, cleared_mw in zip(
        day_ahead.case.bids, day_ahead.schedule.cleared_bids_mw, strict=True
    ):
        if bid.kind != "load":
            price = grid.zone_shares[grid.zones.index(bid.zone)] @ prices.lbmp
            sign = -1 if bid.kind == "virtual_supply" else 1
            ledger.post(
                Party(bid.name, "virtual", bid.zone),
                "real_time_energy",
                sign * cleared_mw[hour_of] * price * hours,
            )
    market.post_to_load(ledger, "real_time_reserves", -paid_usd["reserves"].sum(axis=0))
    market.post_to_load(ledger, "real_time_regulation", -paid_usd["regulation"].sum(axis=0))
    market.post_to_load(ledger, "real_time_make_whole", -make_whole_usd.sum())
    unbalanced_mw = market.unbalanced_mw - day_ahead.unbalanced_mw[hour_of]
    market.post_to_load(
        ledger, "real_time_loss_residual", -unbalanced_mw * prices.energy[0] * hours
    )
    rent_usd = market.rent_usd + market.link_rent_usd(
        market.injection_mw - day_ahead.injection_mw[:, hour_of],
        market.link_losses_mw - day_ahead.link_losses_mw[hour_of],
    )
    for party, usd in market.link_costs_usd.items():
        added_usd = usd - day_ahead.link_costs_usd[party]
        ledger.post(party, "real_time_energy", added_usd)
        rent_usd -= added_usd
    market.post_to_load(ledger, "real_time_congestion_residual", rent_usd)
    _charge_for_forecast_reserves(ledger, day_ahead, market, delivered_mw, hour_of, load_buffer_mw)


def _scheduled_cost_usd(day_ahead: Positions, market: Positions, hour_of: np.ndarray) -> Floats:
    """By resource: the day-ahead schedule at real time's offers, so that only a deviation adds cost."""
    schedule, hours = day_ahead.schedule, market.case.durations_h
    usd = {name: cost.sum(axis=1) for name, cost in schedule.costs_usd.items()}
    for row, (unit, ahead) in enumerate(zip(market.case.units, day_ahead.case.units, strict=True)):
        mw = schedule.energy_mw[row, hour_of]
        bottom: Series = -np.inf
        usd["energy"][row] = 0.0
        for block in unit.offer:
            # The last block runs on, for a schedule that real time can no longer reach.
            end_mw = np.inf if block is unit.offer[-1] else block.up_to_mw
            top = np.maximum(np.minimum(end_mw, np.maximum(mw, 0)), bottom)
            taken_mw = np.clip(mw, bottom, top) - np.clip(0, bottom, top)
            usd["energy"][row] += (taken_mw * block.usd_per_mwh) @ hours
            bottom = top
        usd["no_load"][row] = (schedule.on[row, hour_of] * unit.no_load_usd_per_h) @ hours
        if ahead.start_costs and ahead.start_costs[-1].usd:
            usd["start_up"][row] *= unit.start_costs[-1].usd / ahead.start_costs[-1].usd
    return np.sum(list(usd.values()), axis=0)


def _charge_for_forecast_reserves(
    ledger: Ledger,
    day_ahead: Positions,
    market: Positions,
    delivered_mw: Floats,
    hour_of: np.ndarray,
    buffer_mw: float,
) -> None:
    """Load above its schedule, and imports below theirs, pay the day-ahead 30F price."""
    grid, hours = day_ahead.case.grid, day_ahead.case.durations_h
    to_hours = (
        (hour_of[:, None] == np.arange(len(hours))) * market.case.durations_h[:, None] / hours
    )
    price = day_ahead.prices.forecast_reserve
    unbid_mw = (
        market.by_zone(market.served_load_mw @ to_hours - day_ahead.served_load_mw) - buffer_mw
    )
    charges = list(
        zip(
            map(load_of, grid.zones), unbid_mw.clip(min=0) * (grid.zone_shares @ price), strict=True
        )
    )
    missing_mw = day_ahead.schedule.energy_mw.clip(min=0) - (delivered_mw @ to_hours).clip(min=0)
    charges += [
        (party, mw.clip(min=0) * price[bus])
        for party, mw, bus in zip(market.suppliers, missing_mw, market.buses, strict=True)
        if party.technology == "import"
    ]
    for party, usd_per_h in charges:
        ledger.post(party, "forecast_reserve_charge", -usd_per_h * hours)
    day_ahead.post_to_load(
        ledger, "forecast_reserve_credit", np.sum([usd for _, usd in charges], axis=0) * hours
    )
