"""Rolls RTC and RTD through a day, on the same formulation as day-ahead."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from model.arrays import Flags, Floats, Indices, column
from model.clearing.passes import explained
from model.clearing.schedule import Outcome, Schedule
from model.clearing.state import is_held_down
from model.formulation.commitment import CommitmentLimits
from model.real_time.commitments import Commitments
from model.real_time.day import RealTimeDay, is_quick
from model.real_time.energy_limits import on_until_spent, with_energy_left
from model.real_time.outlook import Outlook
from model.real_time.periods import (
    INTERVAL_H,
    INTERVALS_PER_HOUR,
    INTERVALS_PER_QUARTER,
    commitment_edges,
    dispatch_edges,
    first_period,
    joined_first_periods,
)
from model.real_time.scarcity import available_operating_capacity_mw
from model.real_time.solving import Runs
from model.real_time.turbines import Turbines
from model.real_time.unit_window import UnitWindow
from model.reserves.design import Design
from model.system.case import Case
from model.system.unit_arrays import States


@dataclass(frozen=True, eq=False)
class RealTimeResult:
    outcome: Outcome
    # Available Operating Capacity, as zones by intervals.
    capacity_mw: Floats


def clear_real_time(
    day: RealTimeDay, day_ahead_injection_mw: Floats, fast_start_min: float | None = None
) -> RealTimeResult:
    """`day_ahead_injection_mw` (buses by hours) is what has been settled already."""
    return roll_through(Outlook(day), day_ahead_injection_mw, fast_start_min)


def roll_through(
    outlook: Outlook, day_ahead_injection_mw: Floats, fast_start_min: float | None
) -> RealTimeResult:
    day, operator = outlook.day, _Operator(outlook, fast_start_min)
    outcomes: list[Outcome] = []
    last: Outcome | None = None
    for now in range(day.intervals):
        has_lost_supply = operator.notice_trips(now)
        if now % INTERVALS_PER_QUARTER == 0:
            operator.commit(now)
        if has_lost_supply or (last and operator.would_start_a_turbine(last, now)):
            operator.call_turbines(now)
        settled_mw = day_ahead_injection_mw[:, [now // INTERVALS_PER_HOUR]]
        if now == 0 and day.regions:
            case, trial = operator.dispatched(now, settled_mw)
            operator.measure_capacity(case, trial.schedule)
        last = operator.dispatch(now, settled_mw)
        outcomes.append(first_period(last))
    return RealTimeResult(joined_first_periods(outcomes), operator.capacity_mw)


class _Operator:
    def __init__(self, outlook: Outlook, fast_start_min: float | None) -> None:
        self.day = day = outlook.day
        self.outlook = outlook
        expected, count = self.outlook.expected, len(day.case.units)
        self.plan = Commitments(day)
        self.states = expected.unit_arrays.states
        self.energy_mw = np.zeros((count, day.intervals))
        self.stored_mwh = [store.initial_mwh for store in expected.storage]
        path_mwh = np.hstack([column(self.stored_mwh), day.schedule.stored_mwh])
        hours = np.arange(day.intervals + 1) * INTERVAL_H
        self.path_mwh = [np.interp(hours, np.arange(path_mwh.shape[1]), row) for row in path_mwh]
        self.capacity_mw = np.zeros((len(day.case.grid.zones), day.intervals))
        # Until a first dispatch stands in for the evening's last, the day-ahead schedule does.
        self.measure_capacity(day.case, day.schedule)
        self._turbines = Turbines(expected, np.flatnonzero(self.plan.answers_dispatch))
        self._runs = Runs(fast_start_min)

    def notice_trips(self, now: int) -> bool:
        """Returns whether anything tripped."""
        trips = [trip for trip in self.outlook.trips if max(trip.first, 0) == now]
        for trip in trips:
            is_connected = self.outlook.case(np.array([now, now + 1]), now).is_connected[:, 0]
            for row, unit in enumerate(self.day.case.units):
                is_lost = trip.takes_out("unit", unit.name) or (
                    not is_connected[row] and self.outlook.expected.is_connected[row, now]
                )
                if is_lost and unit.committable:
                    self.plan.trip(row, trip.first, trip.end)
        return bool(trips)

    def _window(self, edges: Indices) -> tuple[Case, Design]:
        now, day = int(edges[0]), self.day
        case = self.outlook.case(edges, now)
        assert isinstance(case.units, UnitWindow)
        units = case.units.restarted(self.states, may_be_ordered=self.plan.quick)
        for row in np.flatnonzero(units.arrays.energy_limit_mwh < inf).tolist():
            unit = units[row]
            is_bound = is_quick(unit) and bool(np.any(unit.must_run) or self.states.on[row, 0])
            unit = with_energy_left(
                unit,
                case.durations_h[: case.periods - case.periods_past_midnight],
                self.plan.on[row, edges[:-1]] | is_bound,
                unit.energy_limit_mwh - self.energy_mw[row].sum() * INTERVAL_H,
                day.schedule.energy_mw[row, day.hour_of_interval[edges[-1] :]].sum() * INTERVAL_H,
            )
            units = units.with_limits_of(row, unit)
        end = min(edges[-1], day.intervals)
        storage = (
            replace(store, initial_mwh=mwh, final_mwh=float(path[end]))
            for store, mwh, path in zip(case.storage, self.stored_mwh, self.path_mwh, strict=True)
        )
        case = replace(case, units=units, storage=tuple(storage))
        losses = [loss for loss in self.outlook.losses(self.energy_mw) if loss.first <= now]
        capacity_mw = self._latest_capacity_mw[:, None]
        return case, self.outlook.design(case, edges, now, capacity_mw, losses)[0]

    def commit(self, now: int) -> None:
        edges = self.plan.split(commitment_edges(now, self.day.horizon_end))
        self._commit(edges, self.plan.open_to_commitment(edges), f"RTC of interval {now + 1}")

    def call_turbines(self, now: int) -> None:
        """Dispatch starts ten-minute units itself, without waiting for the next RTC."""
        if self._turbines.rows.size:
            quarters = commitment_edges(now - now % INTERVALS_PER_QUARTER, self.day.horizon_end)
            soon = np.minimum(now + np.arange(3), self.day.horizon_end)
            edges = self.plan.split(np.union1d(soon, quarters[quarters > now]), after_stops=True)
            self._commit(edges, self.plan.open_to_dispatch(edges), f"RTD of interval {now + 1}")

    def _commit(self, edges: Indices, limits: CommitmentLimits, run: str) -> None:
        case, design = self._window(edges)
        with explained(case, design, run):
            self.plan.adopt(
                edges, on_until_spent(case, self._runs.commit(case, design, edges, limits))
            )

    def would_start_a_turbine(self, last: Outcome, now: int) -> bool:
        is_called = np.logical_or.reduce(self.plan.on[:, now : now + 3], axis=1)
        return self._turbines.would_pay(last, ~is_called, now)

    def dispatched(self, now: int, settled_mw: Floats) -> tuple[Case, Outcome]:
        edges = self.plan.split(dispatch_edges(now, self.day.horizon_end), after_stops=True)
        case, design = self._window(edges)
        on = self.plan.on[:, edges[:-1]]

        def with_idle_turbines() -> Case:
            is_ready = ~on[:, 0] & ~self._resting(case)
            return self._turbines.offered_while_idle(case, is_ready, now)

        relief = with_idle_turbines if self.day.idle_turbines_price else None
        with explained(case, design, f"RTD of interval {now + 1}"):
            return case, self._runs.dispatch(case, design, edges, on, settled_mw, relief)

    def _resting(self, case: Case) -> Flags:
        """By unit: it was online in the last interval, or has not served its minimum down time."""
        states, min_down_h = self.states, case.unit_arrays.traits.min_down_h
        return (states.on | (states.hours_in_state < min_down_h - 1e-6))[:, 0]

    def dispatch(self, now: int, settled_mw: Floats) -> Outcome:
        """Makes its first period binding."""
        case, outcome = self.dispatched(now, settled_mw)
        schedule, before, count = outcome.schedule, self.states, len(case.units)
        on, output_mw = schedule.on[:count, :1], schedule.energy_mw[:count, :1]
        hours = np.where(before.is_known & (before.on != on), 0.0, before.hours_in_state)
        held_down = is_held_down(case, schedule, 0)[:, None]
        self.states = States(np.ones_like(on), on, hours + INTERVAL_H, output_mw, held_down)
        self.energy_mw[:, now] = output_mw[:, 0]
        self.stored_mwh = [
            float(min(max(mwh, 0), s.capacity_mwh))
            for mwh, s in zip(schedule.stored_mwh[:, 0], case.storage, strict=True)
        ]
        # Each run uses the capacity that the dispatch before it left.
        self.capacity_mw[:, now] = self._latest_capacity_mw
        self.measure_capacity(case, schedule)
        return outcome

    def measure_capacity(self, case: Case, schedule: Schedule) -> None:
        self._latest_capacity_mw = np.zeros(len(case.grid.zones))
        if self.day.regions:
            resting = self._resting(case)
            self._latest_capacity_mw = available_operating_capacity_mw(case, schedule, resting)
