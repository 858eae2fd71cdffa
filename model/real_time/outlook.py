"""What the operator knows at a moment of the day."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

import numpy as np

from model.arrays import Flags, Floats, Indices, by_period
from model.clearing.schedule import Schedule
from model.real_time.day import RealTimeDay, available_minimum_mw, expected_case, rested_at
from model.real_time.energy_limits import out_once_spent
from model.real_time.periods import INTERVAL_H, at_periods, by_periods
from model.real_time.pick_up import Loss, with_reserves_deployed
from model.real_time.scarcity import with_scarcity
from model.real_time.unit_window import UnitWindow
from model.reserves.design import Design
from model.system.case import Case
from model.uncertainty.reserves import AreaSeries, with_uncertainty


class Outlook:
    """Later periods see their forecast, corrected by the error of the present interval. A trip or
    an alert is seen only once it has begun, and then has no end in sight. Activations are
    announced, so they are seen ahead. Past midnight, all but load stays as in the last interval."""

    def __init__(self, day: RealTimeDay) -> None:
        self.day = day
        self.expected = expected_case(day)
        # The commitment holds other units to their minimum down time.
        always_on = {unit.name: unit for unit in day.case.units if not unit.committable}
        self.trips = [
            replace(trip, end=rested_at(always_on[trip.element], trip.first, trip.end))
            if trip.kind != "branch" and trip.element in always_on
            else trip
            for trip in day.trips
        ]
        self._design_at = by_periods(at_periods(day.design, day.hour_of_interval))
        self._case_at = by_periods(replace(self.expected, units=()))
        names = [unit.name for unit in self.expected.units]
        self._row_of = {name: row for row, name in enumerate(names)}
        # The units whose real availability is known, and that availability by intervals.
        self._metered = [row for row, name in enumerate(names) if name in day.available_mw]
        self._available_mw = by_period(
            (day.available_mw[names[row]] for row in self._metered), day.intervals
        )

    def losses(self, energy_mw: Floats) -> list[Loss]:
        """What each unit that tripped was making, from the output of units by intervals."""
        return [
            Loss(unit.bus, trip.first, float(energy_mw[row, trip.first - 1]))
            for trip in self.trips
            for row, unit in enumerate(self.day.case.units)
            if trip.first > 0
            and trip.takes_out("unit", unit.name)
            and energy_mw[row, trip.first - 1] > 0
        ]

    def _known(self, in_force: Flags, at: Indices, now: int | None) -> Flags:
        if now is None:
            return in_force[at]
        return np.full(len(at), in_force[now])

    def case(self, edges: Indices, now: int | None) -> Case:
        """For the periods between `edges`, each as at its last interval. With no `now`, in hindsight."""
        day, last = self.day, edges[1:] - 1
        at = day.within_day(last)
        case = self._case_at(at)

        def seen(actual: Floats, forecast: Floats, at: Indices = at) -> Floats:
            if now is None:
                return actual[..., at]
            return forecast[..., at] + (actual[..., now] - forecast[..., now])[..., None]

        tripped: dict[str, Flags] = {}
        opened: dict[str, Flags] = {}
        for trip in self.trips:
            intervals = np.arange(day.intervals)
            out = self._known((intervals >= trip.first) & (intervals < trip.end), at, now)
            for kind, lost in (("unit", tripped), ("branch", opened)):
                if trip.takes_out(kind, trip.element):
                    lost[trip.element] = lost.get(trip.element, False) | out
        whole = self.expected.unit_arrays
        units = UnitWindow(whole.at(at), self.expected.units, at)
        if rows := self._metered:
            high = np.maximum(seen(self._available_mw, whole.max_mw[rows]), 0)
            low = available_minimum_mw(units.arrays.min_mw[rows], units.arrays.max_mw[rows], high)
            units = units.with_limits(rows, min_mw=low, max_mw=high)
        for name, out in tripped.items():
            if (row := self._row_of.get(name)) is not None:
                low, high = units.arrays.min_mw[row] * ~out, units.arrays.max_mw[row] * ~out
                units = units.with_limits([row], min_mw=low, max_mw=high)

        grid = case.grid
        if day.alerts is not None and (alert := day.alerts.share_of_cut(last, now)).any():
            cuts_mw = day.alerts.limit_cuts_mw
            grid = replace(
                grid,
                interfaces=tuple(
                    replace(i, max_mw=i.max_mw - alert * cuts_mw.get(i.name, 0.0))
                    for i in grid.interfaces
                ),
                branches=tuple(
                    replace(b, limit_mw=b.limit_mw - alert * cuts_mw[b.name])
                    if b.name in cuts_mw
                    else b
                    for b in grid.branches
                ),
            )
        if opened.keys() & grid.branch_index.keys():
            branches = (
                replace(b, in_service=b.in_service & ~opened[b.name]) if b.name in opened else b
                for b in grid.branches
            )
            grid = replace(grid, branches=tuple(branches))
        return replace(
            case,
            grid=grid,
            units=tuple(units) if now is None else units,
            durations_h=np.diff(edges) * INTERVAL_H,
            fixed_load_mw=seen(day.load_mw, day.load_forecast_mw, last),
            periods_past_midnight=int((last > at).sum()),
        )

    def design(
        self,
        case: Case,
        edges: Indices,
        now: int | None,
        capacity_mw: Floats,
        losses: Sequence[Loss] = (),
    ) -> tuple[Design, AreaSeries]:
        """With the scarcity requirement of each area. `capacity_mw` is zones by periods."""
        day, at = self.day, self.day.within_day(edges[1:] - 1)
        design = self._design_at(at)
        uncertainty = at_periods(day.uncertainty, at)
        if day.alerts is not None:
            calm = ~self._known(day.alerts.in_force, at, now)
            static = {
                (r.area.name, r.product)
                for r in design.requirements
                if not any(s.largest for s in r.steps)
            }
            suspended = day.alerts.suspended & static
            design = replace(
                design,
                requirements=tuple(
                    replace(
                        r,
                        steps=tuple(
                            replace(step, fixed_mw=np.where(calm, step.fixed_mw, 0.0))
                            for step in r.steps
                        ),
                    )
                    if (r.area.name, r.product) in suspended
                    else r
                    for r in design.requirements
                ),
            )
            if uncertainty is not None:
                uncertainty = replace(
                    uncertainty,
                    mw={
                        key: mw * calm if key in suspended else mw
                        for key, mw in uncertainty.mw.items()
                    },
                )
        design, scarcity_mw = with_scarcity(
            design, case, day.system, at_periods(day.regions, at), capacity_mw, day.scarcity
        )
        if uncertainty is not None:
            design = with_uncertainty(design, case, uncertainty.beyond(scarcity_mw))
        if day.pick_up is not None:
            design = with_reserves_deployed(design, case, losses, day.pick_up, edges[1:] - 1)
        return design, scarcity_mw

    def hindsight(
        self, capacity_mw: Floats, schedule: Schedule | None = None
    ) -> tuple[Case, Design, AreaSeries]:
        """The whole day as each binding interval saw it: what the audit holds the result to.

        The `schedule` tells how much each trip took, and when a unit's energy for the day ran out.
        """
        edges = np.arange(self.day.intervals + 1)
        case = self.case(edges, None)
        if schedule is None:
            return case, *self.design(case, edges, None, capacity_mw)
        units = (
            out_once_spent(unit, schedule, row) if unit.energy_limit_mwh < inf else unit
            for row, unit in enumerate(case.units)
        )
        case = replace(case, units=tuple(units))
        return case, *self.design(case, edges, None, capacity_mw, self.losses(schedule.energy_mw))
