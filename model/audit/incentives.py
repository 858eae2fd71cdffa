"""Prices support a dispatch if nobody who is free to move could gain by it."""

from itertools import product
from math import inf

import numpy as np

from model.arrays import Flags, Floats, by_period
from model.audit.findings import Findings
from model.audit.responses import gain_by_responding
from model.audit.room import ENERGY, REGULATION, TEN, THIRTY, UPWARD, Room, room_of
from model.audit.shadow_prices import NEAR_MW, ShadowPrices, price_tolerance
from model.audit.system import SystemView
from model.clearing.schedule import Prices
from model.reserves.design import Design

# Each part up, down or unchanged.
_MOVES = np.array([move for move in product((-1.0, 0.0, 1.0), repeat=4) if any(move)])
# The sums that the loss of a source can be measured by.
_EXPOSURES = np.array([ENERGY + part for part in (0, REGULATION, TEN, TEN + THIRTY, UPWARD)])


def check_resources_gain_nothing(
    found: Findings,
    view: SystemView,
    design: Design,
    prices: Prices,
    shadow: ShadowPrices,
    is_free: Flags,
) -> None:
    """Tries every small move within a period, and every shift of limited energy between two."""
    case, on, buses = view.case, view.schedule.on, view.bus_of
    room, tolerance = room_of(view, NEAR_MW), 4 * price_tolerance(prices)
    ten = np.where(on, prices.spin10[buses], prices.nonsync10[buses])
    margins = np.array([prices.regulation[buses], ten, prices.reserve30[buses]]) - room.offers_usd
    more, less = prices.lbmp[buses] - room.next_usd, room.last_usd - prices.lbmp[buses]
    is_store = np.arange(len(buses))[:, None] >= len(case.units)
    # An area that is paid another zone's reserve prices is not scheduled by them.
    is_repriced = np.zeros((len(buses), 1), dtype=bool)
    for cap in design.reserve_caps:
        is_repriced |= view.inside(cap.area)[buses, None] & (cap.paid_as_zone is not None)
    binding = [(uses, left <= NEAR_MW) for uses, left in room.limits]
    binding += [(uses, shadow.is_largest) for uses in _EXPOSURES]

    def is_open(move: Floats) -> Flags:
        is_shut = ~is_free | shadow.is_exposed | (is_repriced & move[1:].any())
        for uses, binds in binding:
            if uses @ move > 0:
                is_shut |= binds
        return ~is_shut

    has_budget = ~is_store & _has_budget(view, room)
    best = np.zeros(on.shape)
    for move in _MOVES:
        gain = np.tensordot(move[1:], margins, 1) + (more if move[0] > 0 else less) * abs(move[0])
        if (pays := gain > tolerance).any():
            pays &= is_open(move) & ~(is_store & bool(move[0]))
            if move[0] > 0 or UPWARD @ move > 0:
                pays &= has_budget | is_store
            best = np.maximum(best, gain * pays)

    may_rise, may_fall = is_open(ENERGY), is_open(-ENERGY)
    for row, unit in enumerate(case.units):
        if unit.energy_limit_mwh < inf:
            spend = np.where(may_rise[row], more[row], -inf)
            save = np.where(may_fall[row], less[row], -inf)
            shifted = _best_shift(spend, save, room.backing_mwh[row], np.full(len(spend), inf))
            best[row] = np.maximum(best[row], shifted)
    for number in range(len(case.storage)):
        row = len(case.units) + number
        shifted = _store_gain(view, number, prices, room, may_rise[row], may_fall[row])
        best[row] = np.maximum(best[row], shifted)
    found.each_at_most("gain by moving", [each.name for each in case.resources], best, tolerance)


def _has_budget(view: SystemView, room: Room) -> Flags:
    """Resources by periods: more energy or reserves would break no energy limit, then or later."""
    case = view.case
    limits_mwh = [*(unit.energy_limit_mwh for unit in case.units), *[inf] * len(case.storage)]
    left_mwh = np.array(limits_mwh) - view.schedule.energy_mw @ case.durations_h
    later_mwh = np.minimum.accumulate(room.backing_mwh[:, ::-1], axis=1)[:, ::-1]
    return np.minimum(later_mwh, left_mwh[:, None]) > NEAR_MW


def _best_shift(
    spend: Floats, save: Floats, stock_mwh: Floats, space_mwh: Floats, kept: Floats | None = None
) -> Floats:
    """By period, the most that a MWh gains by being spent then and saved earlier, or the reverse.

    `spend` and `save` are what each earns. `stock_mwh` and `space_mwh` are left after each period.
    """
    best, spent, saved = np.zeros(len(spend)), -inf, -inf
    for period in range(len(spend)):
        if kept is not None:
            spent, saved = spent / kept[period], saved / kept[period]
        best[period] = max(spent + save[period], saved + spend[period], 0)
        spent = max(spent, spend[period]) if stock_mwh[period] > NEAR_MW else -inf
        saved = max(saved, save[period]) if space_mwh[period] > NEAR_MW else -inf
    return best


def _store_gain(
    view: SystemView, number: int, prices: Prices, room: Room, may_rise: Flags, may_fall: Flags
) -> Floats:
    case, schedule = view.case, view.schedule
    store, row = case.storage[number], len(case.units) + number
    lbmp, charge = prices.lbmp[view.bus_of[row]], schedule.charge_mw[number]
    discharge = schedule.energy_mw[row] + charge
    busy = charge / max(store.charge_mw, 1e-6) + discharge / max(store.discharge_mw, 1e-6)
    # What a stored MWh fetches, and what it costs.
    sold = (lbmp - store.discharge_usd_per_mwh) * store.discharge_efficiency
    bought = lbmp / store.charge_efficiency
    is_idle = busy < 1 - 1e-3
    spend = np.maximum(
        np.where(is_idle & (store.discharge_mw > 0), sold, -inf),
        np.where(charge > NEAR_MW, bought, -inf),
    )
    save = np.maximum(
        np.where(is_idle & (store.charge_mw > 0), -bought, -inf),
        np.where(discharge > NEAR_MW, -sold, -inf),
    )
    return _best_shift(
        np.where(may_rise, spend, -inf),
        np.where(may_fall, save, -inf),
        room.backing_mwh[row],
        store.capacity_mwh - schedule.stored_mwh[number],
        (1 - store.standing_loss_per_h) ** case.durations_h,
    )


def check_demand_gains_nothing(
    found: Findings, view: SystemView, prices: Prices, shadow: ShadowPrices
) -> None:
    """Priced bids, and load that is shed or energy that is dumped."""
    case, tolerance = view.case, 2 * price_tolerance(prices)
    # A bid moves scheduled load and leaves the forecast as it is.
    at_bid_load = prices.lbmp - prices.forecast_reserve - shadow.uncharged
    for bid, spread, cleared in zip(
        case.bids, view.bid_spread, view.schedule.cleared_bids_mw, strict=True
    ):
        is_live = view.live[spread != 0].all(axis=0)
        if bid.response and bid.response.held_mw is None:
            gain = gain_by_responding(bid, cleared, -spread @ at_bid_load)
            found.at_most("gain by moving", bid.name, gain * is_live, tolerance)
        elif bid.usd_per_mwh is not None:
            more = spread.sum() * bid.usd_per_mwh - spread @ at_bid_load
            gain = np.maximum(more * (cleared < bid.mw - NEAR_MW), -more * (cleared > NEAR_MW))
            found.at_most("gain by moving", bid.name, gain * is_live, tolerance)

    buses, rules = [bus.name for bus in case.grid.buses], case.rules
    above = (prices.lbmp - rules.load_shed_usd_per_mwh) * view.live
    is_served = view.shed < case.fixed_load_mw - NEAR_MW
    gain = np.maximum(above * is_served, -above * (view.shed > NEAR_MW))
    found.each_at_most("load shed price", buses, gain, tolerance)
    separation = 0.0 if prices.separation is None else prices.separation
    balance = prices.energy - separation / (1 + case.grid.loss_factors[:, None])
    below = (-rules.surplus_usd_per_mwh - balance) * view.live
    found.each_at_most(
        "surplus price", buses, np.maximum(below, -below * (view.surplus > NEAR_MW)), tolerance
    )


def free_in_pricing_run(view: SystemView, on: Flags, fast_start_min: float | None) -> Flags:
    """All but the quick units whose commitment the pricing run may split."""
    is_free = np.ones(on.shape, dtype=bool)
    for row, unit in enumerate(view.case.units):
        if (
            fast_start_min is not None
            and unit.committable
            and unit.start_time_min <= fast_start_min
        ):
            is_free[row] = not on[row].any()
    return is_free


def free_of_look_ahead(view: SystemView) -> Flags:
    """Those that no later period of a real-time dispatch can hold back."""
    case, is_free = view.case, np.zeros(view.schedule.on.shape, dtype=bool)
    for row, unit in enumerate(case.units):
        low, high = by_period([unit.min_mw, unit.max_mw], case.periods)
        down_rate = unit.ramp_down_mw_per_min
        rate = min(unit.ramp_mw_per_min, inf if down_rate is None else down_rate)
        is_nimble = rate * 60 * case.durations_h.min() >= high.max() - min(low.min(), 0)
        is_free[row] = is_nimble and not unit.committable and unit.energy_limit_mwh == inf
    return is_free
