"""A real-time day as data: what happens, and what the day-ahead market expects of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import ceil, inf

import numpy as np

from model.arrays import Flags, Floats, Indices, by_period
from model.clearing.schedule import Prices, Schedule
from model.real_time.hourly_limits import ramped_across_hours, within_ramp_of_limits
from model.real_time.periods import INTERVAL_H, INTERVALS_PER_HOUR, at_periods
from model.real_time.pick_up import PickUpRules
from model.real_time.scarcity import Region, ScarcityRules
from model.reserves.design import Area, Design, Product
from model.system.case import Case
from model.system.resources import OfferBlock, ReserveOffers, Storage, Unit, UnitState
from model.uncertainty.reserves import UncertaintyReserves

QUICK_START_MIN = 30


@dataclass(frozen=True)
class Trip:
    """A unit or branch fails in interval `first`, and is back in interval `end`.

    Intervals before 0 are yesterday's.
    """

    element: str
    first: int
    end: int
    # "unit" or "branch", where one of each has that name.
    kind: str | None = None

    def takes_out(self, kind: str, name: str) -> bool:
        return self.element == name and self.kind in (None, kind)


@dataclass(frozen=True, eq=False)
class Alerts:
    """Thunderstorm alerts cut transfer limits, and suspend some static requirements."""

    in_force: Flags
    limit_cuts_mw: Mapping[str, float]
    suspended: frozenset[tuple[str, Product]]
    # The limits fall on a straight line over this time.
    onset_min: float = 0.0

    def share_of_cut(self, at: Indices, now: int | None) -> Floats:
        """In those intervals, as seen from `now` or in hindsight. One in force at midnight is whole."""
        calm = np.where(self.in_force, -inf, np.arange(len(self.in_force)))
        seen_from = at if now is None else now
        lasted_min = 5 * (at - np.maximum.accumulate(calm)[seen_from])
        return np.minimum(lasted_min / max(self.onset_min, 5), 1) * self.in_force[seen_from]


@dataclass(frozen=True, kw_only=True, eq=False)
class RealTimeDay:
    """`case` and the day-ahead results are hourly. All else is by five-minute interval."""

    case: Case
    schedule: Schedule
    prices: Prices
    design: Design
    system: Area
    # Buses by intervals. The forecast is what look-ahead periods may know: horizons run as far
    # past midnight as it does.
    load_mw: Floats
    load_forecast_mw: Floats
    # What units such as wind farms can really make.
    available_mw: Mapping[str, Floats] = field(default_factory=dict)
    uncertainty: UncertaintyReserves | None = None
    regions: tuple[Region, ...] = ()
    scarcity: ScarcityRules = ScarcityRules(500.0)
    alerts: Alerts | None = None
    trips: tuple[Trip, ...] = ()
    # Operating reserves are offered at zero. Regulation keeps its offer.
    reserves_are_free: bool = False
    pick_up: PickUpRules | None = None
    # Stores that are not synchronized while they rest, such as pumped storage.
    rotating_stores: frozenset[str] = frozenset()
    # Under fast-start pricing, ten-minute units that are idle set the price of an overload.
    idle_turbines_price: bool = False
    # Units as yesterday's last dispatch left them.
    evening: Mapping[str, UnitState] = field(default_factory=dict)

    @property
    def intervals(self) -> int:
        return self.case.periods * INTERVALS_PER_HOUR

    @property
    def hour_of_interval(self) -> np.ndarray:
        return np.arange(self.intervals) // INTERVALS_PER_HOUR

    @property
    def horizon_end(self) -> int:
        return self.load_forecast_mw.shape[1]

    def within_day(self, at: Indices) -> Indices:
        return np.minimum(at, self.intervals - 1)


def interpolated(hourly: Floats) -> Floats:
    """Five-minute values on straight lines between the middles of the hours."""
    hours = hourly.shape[-1]
    position = np.clip(
        (np.arange(hours * INTERVALS_PER_HOUR) + 0.5) * INTERVAL_H - 0.5, 0, hours - 1
    )
    below = position.astype(int)
    above, weight = np.minimum(below + 1, hours - 1), position - below
    return hourly[..., below] * (1 - weight) + hourly[..., above] * weight


def is_quick(unit: Unit) -> bool:
    return unit.committable and unit.start_time_min <= QUICK_START_MIN


def rested_at(unit: Unit, first: int, back: int) -> int:
    """The first interval in which a unit that tripped may run again."""
    return max(back, first + _intervals(unit.min_down_h))


def _intervals(hours: float) -> int:
    return ceil(hours * INTERVALS_PER_HOUR - 1e-6)


def slow_commitment(day: RealTimeDay, row: int) -> Flags:
    """The day-ahead one, drawn out where a return from a trip owes a minimum time online."""
    unit, hours = day.case.units[row], day.hour_of_interval
    on = day.schedule.on[row, hours]
    for trip in sorted(day.trips, key=lambda each: each.first):
        back = rested_at(unit, trip.first, trip.end)
        if trip.takes_out("unit", unit.name) and back < len(on) and on[back]:
            end = back + _intervals(unit.min_up_h)
            # A break too short for its minimum down time is bridged.
            soon = np.flatnonzero(on[end : end + _intervals(unit.min_down_h)])
            end += int(soon[0]) if soon.size else 0
            is_available = by_period([unit.max_mw], day.case.periods)[0, hours] > 0
            on[back:end] |= np.logical_and.accumulate(is_available[back:end])
    return on


def expected_case(day: RealTimeDay) -> Case:
    """The five-minute case as it was foreseen: no trips, no alerts, and forecasts for actuals."""
    hours = day.hour_of_interval
    case = at_periods(replace(day.case, bids=(), forecast_load_mw=None), hours)
    # What water or stored energy used now would have earned at the day's best price.
    worth = day.prices.lbmp.max(axis=1).clip(min=1.0)

    def offered(offers: ReserveOffers) -> ReserveOffers:
        products = (
            ("spin10", "nonsync10", "reserve30", "nonsync30") if day.reserves_are_free else ()
        )
        return replace(offers, **{p: 0.0 for p in products if getattr(offers, p) is not None})

    units = []
    for row, (unit, hourly) in enumerate(zip(case.units, day.case.units, strict=True)):
        if unit.name in day.available_mw:
            unit = with_availability(
                unit, interpolated(by_period([hourly.max_mw], day.case.periods)[0])
            )
        else:
            unit = ramped_across_hours(unit, day.intervals)
        if unit.energy_limit_mwh < inf:
            scheduled_mw = day.schedule.energy_mw[row, hours]
            dearest = np.max([np.max(block.usd_per_mwh) for block in unit.offer])
            water = OfferBlock(inf, max(dearest, worth[case.grid.bus_index[unit.bus]]))
            blocks = (replace(b, up_to_mw=np.minimum(b.up_to_mw, scheduled_mw)) for b in unit.offer)
            unit = replace(unit, offer=(*blocks, water))
        unit = replace(unit, initial=_state_at_midnight(day, row))
        if is_quick(unit):
            unit = replace(unit, shutdown_limit_mw=float(np.max(unit.max_mw)))
        is_slow = unit.committable and not is_quick(unit)
        unit = within_ramp_of_limits(unit, slow_commitment(day, row) if is_slow else None)
        units.append(replace(unit, reserve_offers=offered(unit.reserve_offers)))
    stores = (
        _spinning_as_scheduled(store, day, row) if store.name in day.rotating_stores else store
        for row, store in enumerate(case.storage, start=len(units))
    )
    return replace(
        case,
        durations_h=np.full(day.intervals, INTERVAL_H),
        units=tuple(units),
        storage=tuple(
            replace(
                store,
                initial_mwh=float(level_mwh[-1]) if store.cyclic else store.initial_mwh,
                final_mwh=float(np.clip(level_mwh[-1], 0, store.capacity_mwh)),
                cyclic=False,
                reserve_offers=offered(store.reserve_offers),
                shortfall_usd_per_mwh=float(
                    worth[case.grid.bus_index[store.bus]] * store.discharge_efficiency
                ),
            )
            for store, level_mwh in zip(stores, day.schedule.stored_mwh, strict=True)
        ),
        fixed_load_mw=day.load_forecast_mw[:, : day.intervals],
    )


def _state_at_midnight(day: RealTimeDay, row: int) -> UnitState | None:
    unit = day.case.units[row]
    tripped = [t.first for t in day.trips if t.first < 0 and t.takes_out("unit", unit.name)]
    if tripped and unit.committable:
        return UnitState(False, -max(tripped) * INTERVAL_H)
    ahead, evening = unit.initial, day.evening.get(unit.name)
    if evening is not None and (is_quick(unit) or not unit.committable):
        return evening
    if ahead is None:
        return None
    # A slow unit keeps its day-ahead commitment, and so the hours that it owes there.
    if evening is not None and evening.on and ahead.on and day.schedule.on[row, 0]:
        return replace(evening, hours_in_state=ahead.hours_in_state)
    # Yesterday's dispatch followed actual load, which a day-ahead state knows nothing of.
    return replace(ahead, output_mw=None)


def _spinning_as_scheduled(store: Storage, day: RealTimeDay, row: int) -> Storage:
    """Where day-ahead leaves it at rest, it spins only for what it sold. More takes a start."""
    hours, offers = day.hour_of_interval, store.reserve_offers
    rests = np.abs(day.schedule.energy_mw[row, hours]) < 1e-3
    spin_mw = np.where(rests, day.schedule.spin10_mw[row, hours], store.reserve_limits.spin10)
    return replace(
        store,
        reserve_limits=replace(store.reserve_limits, spin10=spin_mw),
        reserve_offers=replace(offers, reserve30=offers.spin10)
        if offers.reserve30 is None
        else offers,
    )


def with_availability(unit: Unit, mw: Floats) -> Unit:
    offer = (*unit.offer[:-1], replace(unit.offer[-1], up_to_mw=inf))
    low, high = by_period([unit.min_mw, unit.max_mw], len(mw))
    return replace(unit, max_mw=mw, min_mw=available_minimum_mw(low, high, mw), offer=offer)


def available_minimum_mw(min_mw: Floats, max_mw: Floats, available_mw: Floats) -> Floats:
    """A unit whose output must be taken keeps that, at its new level. The last axis is time."""
    must_take = (min_mw == max_mw).all(axis=-1, keepdims=True) & min_mw.any(axis=-1, keepdims=True)
    return np.where(must_take, available_mw, np.minimum(min_mw, available_mw))
