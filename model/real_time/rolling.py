"""Rolls RTC and RTD through a day, on the same formulation as day-ahead."""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from model.arrays import Flags, Floats, Indices, column
from model.clearing.passes import explained, fast_start_limits
from model.clearing.readout import Dispatch, read_outcome
from model.clearing.schedule import Outcome
from model.clearing.state import is_held_down
from model.formulation.commitment import CommitmentLimits
from model.formulation.inflow import solve_with_switches
from model.formulation.market import Market
from model.program.dive import hold
from model.program.linear import LinearProgram, WarmStart
from model.program.search import Effort, search
from model.real_time.day import RealTimeDay, is_quick
from model.real_time.outlook import Outlook
from model.real_time.periods import (
    INTERVAL_H,
    INTERVALS_PER_HOUR,
    INTERVALS_PER_QUARTER,
    changed_unit,
    commitment_edges,
    dispatch_edges,
    joined_first_periods,
)
from model.real_time.scarcity import available_operating_capacity_mw
from model.reserves.design import Design
from model.system.case import Case
from model.system.resources import UnitState

COMMITMENT_EFFORT = Effort(gap=0.005, rounds=0, exact_if_small=False)


@dataclass(frozen=True, eq=False)
class RealTimeResult:
    outcome: Outcome
    # Available Operating Capacity, as zones by intervals.
    capacity_mw: Floats


def clear_real_time(
    day: RealTimeDay, day_ahead_injection_mw: Floats, fast_start_min: float | None = None
) -> RealTimeResult:
    """`day_ahead_injection_mw` (buses by hours) is what has been settled already."""
    operator = _Operator(day, fast_start_min)
    outcomes = []
    for now in range(day.intervals):
        operator.notice_trips(now)
        if now % INTERVALS_PER_QUARTER == 0:
            operator.commit(now)
        outcomes.append(
            operator.dispatch(now, day_ahead_injection_mw[:, [now // INTERVALS_PER_HOUR]])
        )
    outcome = joined_first_periods(outcomes)
    # Leaving the day-ahead path of storage is a priced choice, not a shortage.
    shortages = tuple(
        short for short in outcome.schedule.shortages if short.kind != "stored_energy"
    )
    return RealTimeResult(
        replace(outcome, schedule=replace(outcome.schedule, shortages=shortages)),
        operator.capacity_mw,
    )


class _Operator:
    def __init__(self, day: RealTimeDay, fast_start_min: float | None) -> None:
        self.day, self.fast_start_min, self.outlook = day, fast_start_min, Outlook(day)
        units = day.case.units
        self.quick = column(is_quick(unit) for unit in units) > 0
        self.start_time_min = column(unit.start_time_min for unit in units)
        # Units by intervals. Slow units keep their day-ahead commitment.
        self.plan = day.schedule.on[: len(units), day.hour_of_interval]
        self.states = [unit.initial for unit in self.outlook.expected.units]
        self.stored_mwh = [store.initial_mwh for store in self.outlook.expected.storage]
        path_mwh = np.hstack([column(self.stored_mwh), day.schedule.stored_mwh])
        hours = np.arange(day.intervals + 1) * INTERVAL_H
        self.path_mwh = [np.interp(hours, np.arange(path_mwh.shape[1]), row) for row in path_mwh]
        self.capacity_mw = np.zeros((len(day.case.grid.zones), day.intervals))
        self._latest_capacity_mw = self.capacity_mw[:, 0]
        self._warm = {"commit": WarmStart(), "dispatch": WarmStart(all_rows=True)}

    def notice_trips(self, now: int) -> None:
        for trip in self.day.trips:
            if trip.first != now:
                continue
            is_connected = self.outlook.case(np.array([now, now + 1]), now).is_connected[:, 0]
            for row, unit in enumerate(self.day.case.units):
                is_lost = trip.takes_out("unit", unit.name) or (
                    not is_connected[row] and self.outlook.expected.is_connected[row, now]
                )
                if not is_lost or not unit.committable:
                    continue
                # A slow unit waits for its next day-ahead start; RTC may call a quick one back.
                rested = max(trip.end, now + ceil(unit.min_down_h * INTERVALS_PER_HOUR))
                starts = np.flatnonzero(self.plan[row, 1:] & ~self.plan[row, :-1]) + 1
                later = starts[starts >= rested]
                self.plan[row, now : later[0] if later.size and not is_quick(unit) else None] = (
                    False
                )

    def _window(self, edges: Indices) -> tuple[Case, Design]:
        now = int(edges[0])
        case = self.outlook.case(edges, now)
        units = (
            changed_unit(unit, initial=state, must_run=unit.must_run if is_quick(unit) else False)
            for unit, state in zip(case.units, self.states, strict=True)
        )
        storage = (
            replace(store, initial_mwh=mwh, final_mwh=float(path[edges[-1]]))
            for store, mwh, path in zip(case.storage, self.stored_mwh, self.path_mwh, strict=True)
        )
        case = replace(case, units=tuple(units), storage=tuple(storage))
        return case, self.outlook.design(case, edges, now, self._latest_capacity_mw[:, None])[0]

    def commit(self, now: int) -> None:
        """The first quarter hour is already decided, and so is any that a start would not reach."""
        edges = commitment_edges(now, self.day.intervals)
        case, design = self._window(edges)
        planned = self.plan[:, edges[:-1]]
        ahead_min = 5 * (edges[:-1] - now)
        open_ = self.quick & (ahead_min > 0) & (planned[:, :1] | (ahead_min >= self.start_time_min))
        if now == 0:
            # This run stands in for those of the evening before.
            open_ = np.broadcast_to(self.quick, planned.shape)
        with explained(case, design, f"RTC of interval {now + 1}"):
            market = Market(case, design, CommitmentLimits(planned & ~open_, planned | open_))
            _, values = search(market.program, COMMITMENT_EFFORT, self._warm["commit"])
        on = np.repeat(market.units.commitment.on.value(values) > 0.5, np.diff(edges), axis=1)
        self.plan[:, now : edges[-1]] = on

    def _dispatched_and_priced(
        self, case: Case, design: Design, on: Flags
    ) -> tuple[Dispatch, Floats]:
        """One program serves both: quick units are held online, then freed for the pricing run."""
        flexible = fast_start_limits(case, on, self.fast_start_min, periods=1)
        market = Market(case, design, flexible or CommitmentLimits(on, on))
        relaxation = LinearProgram(market.program, self._warm["dispatch"])
        online = on.astype(float)
        hold(relaxation, online, online)
        physical = priced = solve_with_switches(relaxation, market.inflow_limits)[0]
        if flexible:
            hold(relaxation, 0 * online, online)
            priced = relaxation.solve()
        pricing = Dispatch(market, priced, relaxation.reduced_costs(priced))
        return pricing, market.program.padded(physical.values)

    def dispatch(self, now: int, settled_mw: Floats) -> Outcome:
        edges = dispatch_edges(now, self.day.intervals)
        case, design = self._window(edges)
        on = self.plan[:, edges[:-1]]
        with explained(case, design, f"RTD of interval {now + 1}"):
            priced, physical = self._dispatched_and_priced(case, design, on)
        outcome = read_outcome(priced.market, physical, priced, settled_mw)

        schedule, resting = outcome.schedule, []
        held_down = is_held_down(case, schedule, 0).tolist()
        for row, (unit, before) in enumerate(zip(case.units, self.states, strict=True)):
            is_on = bool(schedule.on[row, 0])
            hours = (
                np.inf if before is None else before.hours_in_state if before.on == is_on else 0.0
            )
            self.states[row] = UnitState(
                is_on, hours + INTERVAL_H, float(schedule.energy_mw[row, 0]), held_down[row]
            )
            resting.append(hours + INTERVAL_H < unit.min_down_h - 1e-6)
        self.stored_mwh = [
            float(np.clip(mwh, 0, s.capacity_mwh))
            for mwh, s in zip(schedule.stored_mwh[:, 0], case.storage, strict=True)
        ]
        # Each run uses the capacity that the dispatch before it left.
        self.capacity_mw[:, now] = self._latest_capacity_mw
        if self.day.regions:
            self._latest_capacity_mw = available_operating_capacity_mw(case, schedule, resting)
        return outcome
