"""The units of a case as arrays of units by periods."""

from collections.abc import Mapping
from functools import cached_property
from math import inf

import numpy as np

from model.arrays import Flags, Floats, clipped, delayed
from model.program.expression import Expression
from model.system.case import Case
from model.system.unit_arrays import offer_prices as offer_prices

# Guards comparisons of times that are sums of fractions of an hour.
TIME_TOLERANCE_H = 1e-6


class Fleet:
    def __init__(self, case: Case) -> None:
        self.units, self.given = case.units, case.unit_arrays
        self.traits = traits = self.given.traits
        self.shape = self.given.max_mw.shape
        self.durations_h = case.durations_h
        self.begins_h = case.begins_h
        self.is_today = np.arange(case.periods) < case.periods - case.periods_past_midnight
        # elapsed_h[t, s] runs from the start of period s to the start of period t.
        self.elapsed_h = case.begins_h[:, None] - case.begins_h[None, :]
        self.first_period = np.arange(case.periods) == 0
        self.is_literal = case.rules.literal_limits
        self.committable, self.must_run = traits.committable, self.given.must_run
        self.min_up_h, self.min_down_h = traits.min_up_h, traits.min_down_h

        is_connected = case.is_connected[: self.shape[0]]
        self.max_mw = self.given.max_mw * is_connected
        self.min_mw = np.minimum(self.given.min_mw * is_connected, self.max_mw)
        self.available = ~self.committable | (self.max_mw > 0) | self.is_literal
        self.goes_out = ~self.available & delayed(self.available, False)
        self._set_ramps()
        self._set_initial_state()
        self.min_mw = np.minimum(self.min_mw, self._reachable_mw())
        self.range_mw = self.max_mw - self.min_mw

    def _set_ramps(self) -> None:
        traits, hours, export_mw = self.traits, self.durations_h, np.minimum(self.min_mw, 0)
        self.size_mw = self.max_mw.T.copy().max(axis=0)
        # No ramp can exceed this span, and a finite figure keeps the arithmetic clean.
        span_mw = (self.size_mw - export_mw.T.copy().min(axis=0))[:, None]
        self.ramp_up_mw = np.minimum(traits.ramp_mw_per_min * 60 * hours, span_mw)
        self.ramp_down_mw = np.minimum(traits.ramp_down_mw_per_min * 60 * hours, span_mw)
        self.startup_mw = self._edge_limit(traits.startup_limit_mw, self.ramp_up_mw)
        last_mw = self._edge_limit(traits.shutdown_limit_mw, self.ramp_down_mw)
        # An outage takes a unit from any output, and an export as fast as its limit shrinks.
        self.shutdown_mw = last_mw
        if self.goes_out.any():
            self.shutdown_mw = np.where(np.roll(self.goes_out, -1, axis=1), self.max_mw, last_mw)
        shrinks_mw = export_mw - delayed(export_mw, inf)
        self.ramp_up_mw = np.maximum(self.ramp_up_mw, shrinks_mw)
        # The most energy in the last period online; `shutdown_mw` also bounds reserves.
        self.last_energy_mw = self.shutdown_mw
        if self.is_literal:
            self.last_energy_mw = last_mw = np.minimum(last_mw, self.min_mw + self.ramp_down_mw)
        self.before_stop_mw = delayed(self.last_energy_mw, last_mw[:, :1])

    def _edge_limit(self, given_mw: Floats, ramp_mw: Floats) -> Floats:
        return clipped(np.where(np.isnan(given_mw), ramp_mw, given_mw), self.min_mw, self.max_mw)

    def _set_initial_state(self) -> None:
        states = self.given.states
        self.has_state, self.has_output = states.is_known, ~np.isnan(states.output_mw)
        was_on = ~self.committable | states.on
        # A unit that is unavailable from the first period went offline at that moment.
        tripped = was_on & ~self.available[:, :1]
        self.was_on = was_on & ~tripped
        self.hours_in_state = np.where(tripped, 0, states.hours_in_state)
        self.initial_mw = self.was_on * clipped(
            np.where(self.has_output, states.output_mw, 0.0),
            np.minimum(self.min_mw[:, :1], np.where(states.is_held_down, 0, inf)),
            self.max_mw[:, :1],
        )
        self.owes_down_time = ~self.was_on & (
            self.hours_in_state + self.begins_h + TIME_TOLERANCE_H < self.min_down_h
        )

    def _reachable_mw(self) -> Floats:
        """The most that each unit can have climbed to. After a derate, its minimum yields to this."""
        was_on = delayed(self.available & ~self.owes_down_time, self.was_on | ~self.has_state)
        reach_mw = np.empty(self.shape)
        before_mw = np.where(self.has_output, self.initial_mw, inf)[:, 0]
        for period in range(self.shape[1]):
            climbed_mw = np.where(
                was_on[:, period],
                before_mw + self.ramp_up_mw[:, period],
                self.startup_mw[:, period],
            )
            before_mw = reach_mw[:, period] = np.minimum(climbed_mw, self.max_mw[:, period])
        return reach_mw

    def within(self, hours: Floats) -> Flags:
        """[unit, t, s]: period s is t itself, or began less than the unit's `hours` before it."""
        limit_h = np.maximum(hours, 2 * TIME_TOLERANCE_H) - TIME_TOLERANCE_H
        elapsed_h = np.where(self.elapsed_h >= 0, self.elapsed_h, inf)
        return (elapsed_h.ravel() < limit_h).reshape(len(hours), *elapsed_h.shape)

    @cached_property
    def within_up_time(self) -> Flags:
        """[unit, t, s]: a start in s keeps the unit online in t. An outage ends that duty."""
        owed = self.within(self.min_up_h)
        broken = np.flatnonzero((~self.available).any(axis=1))
        # Each outage adds to this count, so no outage lies between periods in which it is equal.
        count = (~self.available[broken]).cumsum(axis=1)
        owed[broken] &= count[:, :, None] == count[:, None, :]
        return owed


def offered_cost_usd(
    usd_per_mwh: Mapping[str, Floats], durations_h: Floats, **held_mw: Expression
) -> Expression:
    """The cost of reserves. Both they and their prices go by the fields of `ReserveOffers`."""
    first, *others = (mw * usd_per_mwh[product] for product, mw in held_mw.items())
    return sum(others, first) * durations_h
