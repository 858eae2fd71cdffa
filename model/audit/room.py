"""The room that each resource has to move, with its commitment and its other periods held."""

from dataclasses import dataclass
from math import inf

import numpy as np

from model.arrays import Flags, Floats, by_period, column
from model.audit.resources import initial_mw, offered
from model.audit.system import SystemView
from model.system.resources import Resource, Unit

# A move's four parts: energy, regulation, 10-minute reserve and 30-minute reserve.
ENERGY, REGULATION, TEN, THIRTY = np.eye(4)
UPWARD = REGULATION + TEN + THIRTY


@dataclass(frozen=True, eq=False)
class Room:
    """Arrays end in resources by periods. A limit is the move that uses it, and what is left."""

    limits: list[tuple[Floats, Floats]]
    # Of each kind of reserve.
    offers_usd: Floats
    # Of the next MW of a unit's energy, and of the last.
    next_usd: Floats
    last_usd: Floats
    # What an energy limit leaves after each period, when the reserves held then are backed.
    backing_mwh: Floats


def room_of(view: SystemView, step_mw: float) -> Room:
    case, schedule = view.case, view.schedule
    resources, periods, on, energy = case.resources, case.periods, schedule.on, schedule.energy_mw
    held = np.array(
        [schedule.regulation_mw, schedule.spin10_mw + schedule.nonsync10_mw, schedule.reserve30_mw]
    )
    offers_usd, offered_mw = np.where(
        on,
        _offers(resources, periods, "regulation", "spin10", "reserve30"),
        _offers(resources, periods, None, "nonsync10", "nonsync30"),
    )
    low, high = _range_mw(view)
    rate = column(each.ramp_mw_per_min for each in resources)
    count = len(case.units)
    top, floor, ceiling = high.copy(), low.copy(), high.copy()
    reach = np.array([rate * 10 + 0 * low, rate * 30 + 0 * low])
    for row, unit in enumerate(case.units):
        if on[row].any() and min(unit.ramp_mw_per_min, _edge_or_down(unit)) < inf:
            top[row], floor[row], ceiling[row] = _ramp_room(view, row, unit, low[row], high[row])
        if not on[row].all():
            offline = _offline_reach_mw(view, row, unit, low[row], high[row])
            reach[:, row] = np.where(on[row], reach[:, row], offline)

    upward, is_unit = held.sum(axis=0), np.arange(len(resources))[:, None] < count
    budget = column([*(unit.energy_limit_mwh for unit in case.units), *[inf] * len(case.storage)])
    spare = column([*(unit.reserve_energy_mwh for unit in case.units), *[0] * len(case.storage)])
    used = np.cumsum(energy * case.durations_h, axis=1)
    backing = budget + spare - used - upward * case.rules.reserve_duration_h
    efficiency = column(store.discharge_efficiency for store in case.storage)
    backing[count:] = (
        schedule.stored_mwh - upward[count:] * case.rules.reserve_duration_h / efficiency
    )
    return Room(
        [
            (ENERGY + UPWARD, np.where(on, top - energy - upward, inf)),
            (REGULATION - ENERGY, np.where(on, energy - held[0] - low, inf)),
            (ENERGY, np.where(on, ceiling - energy, 0)),
            (-ENERGY, np.where(on, energy - floor, 0)),
            *zip(np.eye(4)[1:], offered_mw - held, strict=True),
            *zip(-np.eye(4)[1:], held, strict=True),
            (REGULATION, rate * case.rules.regulation_response_min - held[0]),
            (TEN, reach[0] - held[1]),
            (TEN + THIRTY, reach[1] - held[1] - held[2]),
            (UPWARD, np.where(is_unit, inf, backing)),
        ],
        offers_usd,
        _block_price(view, energy + step_mw),
        _block_price(view, energy - step_mw),
        backing,
    )


def _offers(resources: tuple[Resource, ...], periods: int, *products: str | None) -> Floats:
    """Prices, then MW limits, by product."""
    pairs = [[offered(each, product) for each in resources] for product in products]
    return np.array([[by_period((p[k] for p in each), periods) for each in pairs] for k in (0, 1)])


def _range_mw(view: SystemView) -> tuple[Floats, Floats]:
    case, stores = view.case, view.case.storage
    low = by_period(
        [*(u.min_mw for u in case.units), *(-s.charge_mw for s in stores)], case.periods
    )
    high = by_period(
        [*(u.max_mw for u in case.units), *(s.discharge_mw for s in stores)], case.periods
    )
    usable = by_period([*(True for _ in case.units), *(s.in_service for s in stores)], case.periods)
    usable *= view.live[view.bus_of]
    return np.minimum(low, high) * usable, high * usable


def _block_price(view: SystemView, output_mw: Floats) -> Floats:
    price = np.zeros(output_mw.shape)
    for row, unit in enumerate(view.case.units):
        if view.schedule.on[row].any():
            price[row] = unit.offer[-1].usd_per_mwh
            for block in reversed(unit.offer[:-1]):
                price[row] = np.where(
                    output_mw[row] < block.up_to_mw, block.usd_per_mwh, price[row]
                )
    return price


def _edge_or_down(unit: Unit) -> float:
    given = (unit.ramp_down_mw_per_min, unit.startup_limit_mw, unit.shutdown_limit_mw)
    return min(inf if limit is None else limit for limit in given)


def _ramp_room(
    view: SystemView, row: int, unit: Unit, low: Floats, high: Floats
) -> tuple[Floats, Floats, Floats]:
    """The most for energy and reserves together, and the least and most for energy."""
    on, energy, state = view.schedule.on[row], view.schedule.energy_mw[row], unit.initial
    down_rate = (
        unit.ramp_mw_per_min if unit.ramp_down_mw_per_min is None else unit.ramp_down_mw_per_min
    )
    up, down = (rate * 60 * view.case.durations_h for rate in (unit.ramp_mw_per_min, down_rate))
    was_on = np.append(state is None or not unit.committable or state.on, on[:-1])
    stays_on = np.append(on[1:], True)
    first = up if unit.startup_limit_mw is None else unit.startup_limit_mw
    last = down if unit.shutdown_limit_mw is None else unit.shutdown_limit_mw
    top = np.minimum(high, np.minimum(np.where(was_on, inf, first), np.where(stays_on, inf, last)))
    start = initial_mw(unit, low[0], high[0])
    before = np.where(was_on, np.append(np.nan if start is None else start, energy[:-1]), np.nan)
    after = np.where(stays_on, np.append(energy[1:], np.nan), np.nan)
    floor = np.fmax(low, np.fmax(before - down, after - np.roll(up, -1)))
    ceiling = np.fmin(high, np.fmin(before + up, after + np.roll(down, -1)))
    return top, floor, ceiling


def _offline_reach_mw(view: SystemView, row: int, unit: Unit, low: Floats, high: Floats) -> Floats:
    """Within 10 minutes and within 30."""
    if unit.start_time_min > 30:
        return np.zeros((2, len(low)))
    case, state, on = view.case, unit.initial, view.schedule.on[row]
    first_h = -inf if state is None else 0 if state.on else -state.hours_in_state
    stopped_h = np.maximum.accumulate(np.where(on, case.begins_h + case.durations_h, first_h))
    has_rested: Flags = case.begins_h - stopped_h >= unit.min_down_h - 1e-7
    # A minimum may have yielded wherever the limits move.
    is_steady = np.ptp(low) == 0 and not (state and state.is_held_down and state.on)
    reach = []
    for left_min in (10 - unit.start_time_min, 30 - unit.start_time_min):
        climbed = unit.ramp_mw_per_min * left_min if left_min > 0 else 0.0
        reach.append(np.minimum(low * is_steady + climbed, high) * has_rested * (left_min >= 0))
    return np.array(reach)
