"""The units of a case as arrays of units by periods."""

from math import inf

import numpy as np

from model.arrays import Flags, Floats, by_period, column
from model.program.expression import Expression
from model.system.case import Case
from model.system.resources import Resource, UnitState

# Guards comparisons of times that are sums of fractions of an hour.
TIME_TOLERANCE_H = 1e-6


class Fleet:
    def __init__(self, case: Case) -> None:
        units, periods = case.units, case.periods
        self.units = units
        self.shape = (len(units), periods)
        self.durations_h = case.durations_h
        self.begins_h = case.begins_h
        self.is_today = np.arange(periods) < periods - case.periods_past_midnight
        # elapsed_h[t, s] runs from the start of period s to the start of period t.
        self.elapsed_h = case.begins_h[:, None] - case.begins_h[None, :]

        self.committable = column(unit.committable for unit in units) > 0
        is_connected = case.is_connected[: len(units)]
        self.max_mw = by_period((unit.max_mw for unit in units), periods) * is_connected
        self.min_mw = np.minimum(
            by_period((unit.min_mw for unit in units), periods) * is_connected, self.max_mw
        )
        self.is_literal = case.rules.literal_limits
        self.available = ~self.committable | (self.max_mw > 0) | self.is_literal
        # Each outage adds to this count, so no outage lies between periods in which it is equal.
        self.outages_so_far = np.cumsum(~self.available, axis=1)
        self.goes_out = ~self.available & np.roll(self.available, 1, axis=1)
        self.goes_out[:, 0] = False
        self.must_run = by_period((unit.must_run for unit in units), periods) > 0
        self.min_up_h = column(unit.min_up_h for unit in units)
        self.min_down_h = column(unit.min_down_h for unit in units)
        self.start_time_min = column(unit.start_time_min for unit in units)

        self.ramp_mw_per_min = column(unit.ramp_mw_per_min for unit in units)
        ramp_down_mw_per_min = column(
            unit.ramp_mw_per_min if unit.ramp_down_mw_per_min is None else unit.ramp_down_mw_per_min
            for unit in units
        )
        # No ramp can exceed this span, and a finite figure keeps the arithmetic clean.
        span_mw = (self.max_mw.max(axis=1) - np.minimum(self.min_mw.min(axis=1), 0))[:, None]
        self.ramp_up_mw = np.minimum(self.ramp_mw_per_min * 60 * case.durations_h, span_mw)
        self.ramp_down_mw = np.minimum(ramp_down_mw_per_min * 60 * case.durations_h, span_mw)
        self.startup_mw = self._edge_limit([u.startup_limit_mw for u in units], self.ramp_up_mw)
        last_mw = self._edge_limit([u.shutdown_limit_mw for u in units], self.ramp_down_mw)
        # An outage takes a unit from any output, and an export as fast as its limit shrinks.
        self.shutdown_mw = np.where(np.roll(self.goes_out, -1, axis=1), self.max_mw, last_mw)
        # The most energy in the last period online; `shutdown_mw` also bounds reserves.
        self.last_energy_mw = self.shutdown_mw
        if self.is_literal:
            self.last_energy_mw = last_mw = np.minimum(last_mw, self.min_mw + self.ramp_down_mw)
        self.before_stop_mw = np.hstack([last_mw[:, :1], self.last_energy_mw[:, :-1]])
        self.ramp_up_mw[:, 1:] = np.maximum(
            self.ramp_up_mw[:, 1:], np.diff(np.minimum(self.min_mw, 0), axis=1)
        )

        states = [unit.initial or UnitState(on=False) for unit in units]
        self.has_state = column(unit.initial is not None for unit in units) > 0
        was_on = ~self.committable | (column(state.on for state in states) > 0)
        # A unit that is unavailable from the first period went offline at that moment.
        tripped = was_on & ~self.available[:, :1]
        self.was_on = was_on & ~tripped
        self.hours_in_state = np.where(tripped, 0, column(s.hours_in_state for s in states))
        is_held_down = column(state.is_held_down for state in states) > 0
        self.initial_mw = self.was_on * np.clip(
            column(state.output_mw or 0.0 for state in states),
            np.minimum(self.min_mw[:, :1], np.where(is_held_down, 0, inf)),
            self.max_mw[:, :1],
        )
        self.has_output = self.has_state & (column(s.output_mw is not None for s in states) > 0)
        self.first_period = np.arange(periods) == 0
        self.owes_down_time = ~self.was_on & (
            self.hours_in_state + self.begins_h + TIME_TOLERANCE_H < self.min_down_h
        )
        self.min_mw = np.minimum(self.min_mw, self._reachable_mw())
        self.range_mw = self.max_mw - self.min_mw

    def _reachable_mw(self) -> Floats:
        """The most that each unit can have climbed to. After a derate, its minimum yields to this."""
        reach_mw = np.empty(self.shape)
        may_be_on = self.available & ~self.owes_down_time
        was_on = (self.was_on | ~self.has_state)[:, 0]
        before_mw = np.where(self.has_output, self.initial_mw, inf)[:, 0]
        for period in range(self.shape[1]):
            climbed_mw = np.where(
                was_on, before_mw + self.ramp_up_mw[:, period], self.startup_mw[:, period]
            )
            before_mw = reach_mw[:, period] = np.minimum(climbed_mw, self.max_mw[:, period])
            was_on = may_be_on[:, period]
        return reach_mw

    def uninterrupted(self) -> Flags:
        """[unit, t, s]: no outage falls after the earlier of the periods and by the later."""
        count = self.outages_so_far
        return count[:, :, None] == count[:, None, :]

    def _edge_limit(self, given: list[float | None], ramp_mw: Floats) -> Floats:
        limit_mw = column(np.nan if limit is None else limit for limit in given)
        return np.clip(np.where(np.isnan(limit_mw), ramp_mw, limit_mw), self.min_mw, self.max_mw)


def offer_prices(
    resources: tuple[Resource, ...], product: str, periods: int = 1
) -> tuple[Floats, Floats]:
    """Each resource's price for a field of `ReserveOffers`, and a MW bound: zero if not offered."""
    prices = [getattr(resource.reserve_offers, product) for resource in resources]
    limits_mw = (
        0.0 if price is None else getattr(resource.reserve_limits, product)
        for resource, price in zip(resources, prices, strict=True)
    )
    return (
        by_period((0.0 if price is None else price for price in prices), periods),
        by_period(limits_mw, periods),
    )


def offered_cost_usd(
    resources: tuple[Resource, ...], durations_h: Floats, **held_mw: Expression
) -> Expression:
    """The cost of reserves, given by the fields of `ReserveOffers`."""
    first, *others = (
        mw * offer_prices(resources, product, len(durations_h))[0]
        for product, mw in held_mw.items()
    )
    return sum(others, first) * durations_h
