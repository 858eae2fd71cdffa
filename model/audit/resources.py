"""Each unit's and store's schedule against its own limits and offers."""

from math import inf

import numpy as np

from model.arrays import Floats
from model.audit.findings import Findings
from model.clearing.schedule import Schedule
from model.system.case import Case
from model.system.resources import Resource, Storage, Unit

SLACK_H = 1e-6


def check_resources(found: Findings, case: Case, schedule: Schedule) -> None:
    for row, resource in enumerate(case.resources):
        audit = _Audit(found, case, schedule, row, resource)
        audit.check_offered()
        if isinstance(resource, Unit):
            audit.check_unit(resource)
        elif isinstance(resource, Storage):
            index = row - len(case.units)
            audit.check_storage(resource, schedule.charge_mw[index], schedule.stored_mwh[index])


class _Audit:
    def __init__(
        self, found: Findings, case: Case, schedule: Schedule, row: int, resource: Resource
    ) -> None:
        self.found, self.rules, self.hours, self.resource = (
            found,
            case.rules,
            case.durations_h,
            resource,
        )
        self.on, self.energy = schedule.on[row], schedule.energy_mw[row]
        self.regulation, self.spin = schedule.regulation_mw[row], schedule.spin10_mw[row]
        self.nonsync, self.thirty = schedule.nonsync10_mw[row], schedule.reserve30_mw[row]
        self.upward = self.regulation + self.spin + self.nonsync + self.thirty
        self.claimed_usd = {name: cost[row] for name, cost in schedule.costs_usd.items()}

    def at_most(self, check: str, value: Floats | float, limit: Floats | float) -> None:
        self.found.at_most(check, self.resource.name, value, limit)

    def check_cost(self, name: str, cost_usd: Floats) -> None:
        self.at_most(f"{name} cost", np.abs(self.claimed_usd[name] - cost_usd), 0.05)

    def check_offered(self) -> None:
        offers, on = self.resource.reserve_offers, self.on
        cost_usd = np.zeros(len(on))
        for name, held, if_online, if_offline in (
            ("regulation", self.regulation, offers.regulation, None),
            ("spin", self.spin, offers.spin10, None),
            ("non-synchronized reserve", self.nonsync, None, offers.nonsync10),
            ("30-minute reserve", self.thirty, offers.reserve30, offers.nonsync30),
        ):
            allowed = np.where(on, if_online is not None, if_offline is not None)
            self.at_most(f"{name} not offered", np.where(allowed, -held, np.abs(held)), 0.0)
            cost_usd += held * np.where(on, if_online or 0.0, if_offline or 0.0) * self.hours
        self.check_cost("reserves", cost_usd)
        if not self.rules.reserves_share_ramp:
            rate = self.resource.ramp_mw_per_min
            self.at_most(
                "regulation ramp", self.regulation, rate * self.rules.regulation_response_min
            )
            self.at_most("10-minute ramp", self.spin, rate * 10)
            self.at_most("30-minute ramp", (self.spin + self.thirty) * on, rate * 30)

    def check_unit(self, unit: Unit) -> None:
        on, energy = self.on, self.energy
        high = self.found.series(unit.max_mw)
        low = np.minimum(unit.min_mw, high)
        self.at_most("maximum output", energy + self.upward * on, high * on)
        self.at_most("minimum output", low * on, energy - self.regulation)
        if unit.committable:
            self.at_most("online in an outage", on * (high <= 0) * 1.0, 0.0)
        else:
            self.at_most("offline but not committable", ~on * 1.0, 0.0)
        for minutes, held in ((10, self.nonsync), (30, self.nonsync + self.thirty)):
            left_min = minutes - unit.start_time_min
            climbed = unit.ramp_mw_per_min * left_min if left_min > 0 else 0.0
            reach = np.minimum(low + climbed, high) if left_min >= 0 else 0.0
            self.at_most(f"{minutes}-minute start", held * ~on, reach)

        used_mwh = np.cumsum(energy * self.hours)
        self.at_most(
            "energy limit",
            np.where(np.arange(len(on)) == len(on) - 1, used_mwh, 0),
            unit.energy_limit_mwh,
        )
        backed_mwh = np.where(
            self.upward > 0, used_mwh + self.upward * self.rules.reserve_duration_h, 0
        )
        self.at_most(
            "energy behind reserves", backed_mwh, unit.energy_limit_mwh + unit.reserve_energy_mwh
        )

        cost_usd, bottom = np.zeros(len(on)), self.found.series(-inf)
        for block in unit.offer:
            top = self.found.series(block.up_to_mw)
            cost_usd += (np.clip(energy, bottom, top) - np.clip(0, bottom, top)) * block.usd_per_mwh
            bottom = top
        self.check_cost("energy", cost_usd * self.hours)
        self.check_cost("no_load", on * unit.no_load_usd_per_h * self.hours)
        self._walk(unit, low, high)

    def _walk(self, unit: Unit, low: Floats, high: Floats) -> None:
        """Follow the unit through time: ramps, starts, stops and the hours between them."""
        state = unit.initial
        was_on = bool(self.on[0]) if state is None else state.on or not unit.committable
        hours_in_state = inf if state is None else state.hours_in_state
        before = (
            None
            if state is None or state.output_mw is None
            else min(max(state.output_mw, low[0]), high[0]) * was_on
        )
        if state is not None and was_on and unit.committable and high[0] <= 0:
            was_on, hours_in_state, before = False, 0.0, 0.0
        top_before, stop_limit_before = before or 0.0, None
        down_rate = (
            unit.ramp_mw_per_min if unit.ramp_down_mw_per_min is None else unit.ramp_down_mw_per_min
        )
        must_run = np.broadcast_to(unit.must_run, len(low))
        start_usd, stopped_by_choice = np.zeros(len(low)), False

        def require(check: str, excess: float) -> None:
            if excess > 1e-3:
                self.found.add(check, unit.name, period, excess)

        for period, (on, mw, hours) in enumerate(
            zip(self.on.tolist(), self.energy.tolist(), self.hours.tolist(), strict=True)
        ):
            top = mw + self.upward[period] * on
            up_mw, down_mw = unit.ramp_mw_per_min * 60 * hours, down_rate * 60 * hours
            start_limit = max(
                low[period], up_mw if unit.startup_limit_mw is None else unit.startup_limit_mw
            )
            stop_limit = max(
                low[period], down_mw if unit.shutdown_limit_mw is None else unit.shutdown_limit_mw
            )
            if on and not was_on:
                require("minimum down time", unit.min_down_h - hours_in_state)
                require("start-up limit", top - start_limit)
                reached = [c for c in unit.start_costs if c.offline_h <= hours_in_state + SLACK_H]
                start_usd[period] = (
                    (reached or unit.start_costs[:1])[-1].usd if unit.start_costs else 0.0
                )
            elif was_on and not on and high[period] > 0:
                require("minimum up time", unit.min_up_h - hours_in_state)
                require(
                    "shut-down limit",
                    top_before - (stop_limit if stop_limit_before is None else stop_limit_before),
                )
            elif on and before is not None:
                # A limit that moves takes the output with it, whatever the ramp rate.
                before = min(max(before, low[period]), high[period])
                require("ramp up", (top if self.rules.reserves_share_ramp else mw) - before - up_mw)
                require("ramp down", before - mw - down_mw)
            if on != was_on:
                hours_in_state, stopped_by_choice = 0.0, not on and high[period] > 0
            if not on:
                resting = hours_in_state + SLACK_H < unit.min_down_h
                require("reserves within minimum down time", self.upward[period] * resting)
                require(
                    "must run",
                    float(
                        must_run[period] and high[period] > 0 and (stopped_by_choice or not resting)
                    ),
                )
            was_on, before, top_before, stop_limit_before = on, mw, top, stop_limit
            hours_in_state += hours
        self.check_cost("start_up", start_usd)

    def check_storage(self, store: Storage, charge: Floats, stored: Floats) -> None:
        discharge = self.energy + charge
        self.at_most("negative charge or discharge", -np.minimum(charge, discharge), 0.0)
        self.at_most(
            "charging while discharging",
            charge / store.charge_mw + discharge / store.discharge_mw,
            1.0,
        )
        self.at_most("maximum output", self.energy + self.upward, store.discharge_mw)
        self.at_most("minimum output", self.regulation - self.energy, store.charge_mw)
        gained = (
            charge * store.charge_efficiency - discharge / store.discharge_efficiency
        ) * self.hours
        level = store.initial_mwh + np.cumsum(gained)
        self.at_most("stored energy balance", np.abs(level - stored), 0.0)
        self.at_most("storage capacity", level, store.capacity_mwh)
        needed = self.upward * self.rules.reserve_duration_h / store.discharge_efficiency
        self.at_most("energy behind reserves", needed, level)
        owed = np.where(np.arange(len(level)) == len(level) - 1, store.final_mwh - level, 0)
        self.at_most(
            "final stored energy", owed, self.found.reported_mw("stored_energy", store.name)
        )
        self.check_cost("energy", discharge * store.discharge_usd_per_mwh * self.hours)
