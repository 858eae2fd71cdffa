"""Each unit's and store's schedule against its own limits and offers."""

from itertools import pairwise
from math import inf

import numpy as np

from model.arrays import Flags, Floats, Series
from model.audit.findings import Findings
from model.clearing.schedule import Schedule
from model.system.case import Case
from model.system.resources import Resource, Storage, Unit

SLACK_H = 1e-6


def check_resources(
    found: Findings,
    case: Case,
    schedule: Schedule,
    connected: Flags | None = None,
    audited: Schedule | None = None,
) -> None:
    """`connected` is resources by periods: false where an outage cuts the bus off.

    A unit that does just the same in the `audited` schedule is passed over.
    """
    is_same = np.zeros(len(case.resources), dtype=bool)
    if audited is not None:
        is_same[:] = np.equal(_by_resource(schedule), _by_resource(audited)).all(axis=(0, 2))
    for row, resource in enumerate(case.resources):
        if is_same[row] and isinstance(resource, Unit):
            continue
        audit = _Audit(found, case, schedule, row, resource)
        if connected is not None:
            audit.connected = connected[row]
        audit.check_offered()
        if isinstance(resource, Unit):
            audit.check_unit(resource)
        elif isinstance(resource, Storage):
            index = row - len(case.units)
            audit.check_storage(resource, schedule.charge_mw[index], schedule.stored_mwh[index])


def _by_resource(schedule: Schedule) -> list[Floats | Flags]:
    reserves = (schedule.spin10_mw, schedule.nonsync10_mw, schedule.reserve30_mw)
    costs = (usd for _, usd in sorted(schedule.costs_usd.items()))
    return [schedule.on, schedule.energy_mw, schedule.regulation_mw, *reserves, *costs]


def offered(resource: Resource, product: str | None) -> tuple[Series, Series]:
    """The price of a field of `ReserveOffers`, and the most MW."""
    if product is None or (price := getattr(resource.reserve_offers, product)) is None:
        return 0.0, 0.0
    return price, getattr(resource.reserve_limits, product)


def initial_mw(unit: Unit, low: float, high: float) -> float | None:
    """The output that the first period ramps from, given that period's limits."""
    state = unit.initial
    if state is None or state.output_mw is None:
        return None
    least = min(low, 0) if state.is_held_down else low
    return min(max(state.output_mw, least), high) * (state.on or not unit.committable)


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
        self.connected = np.ones(case.periods, dtype=bool)
        self.upward = self.regulation + self.spin + self.nonsync + self.thirty
        self.claimed_usd = {name: cost[row] for name, cost in schedule.costs_usd.items()}

    def at_most(self, check: str, value: Floats | float, limit: Floats | float) -> None:
        self.found.at_most(check, self.resource.name, value, limit)

    def check_cost(self, name: str, cost_usd: Floats) -> None:
        self.at_most(f"{name} cost", np.abs(self.claimed_usd[name] - cost_usd), 0.05)

    def check_offered(self) -> None:
        on = self.on
        cost_usd = np.zeros(len(on))
        for name, held, if_online, if_offline in (
            ("regulation", self.regulation, "regulation", None),
            ("spin", self.spin, "spin10", None),
            ("non-synchronized reserve", self.nonsync, None, "nonsync10"),
            ("30-minute reserve", self.thirty, "reserve30", "nonsync30"),
        ):
            if not held.any():
                continue
            online, offline = offered(self.resource, if_online), offered(self.resource, if_offline)
            price, most = (np.where(on, *pair) for pair in zip(online, offline, strict=True))
            self.at_most(f"{name} not offered", np.maximum(-held, held - most), 0.0)
            cost_usd += held * price * self.hours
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
        high = unit.max_mw * self.connected.astype(float)
        low = np.minimum(unit.min_mw * self.connected, high)
        self.at_most("maximum output", energy + self.upward * on, high * on)
        self.at_most("minimum output", self._floor(unit, low, high) * on, energy - self.regulation)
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
            top = np.minimum(block.up_to_mw, np.maximum(energy, 0))
            cost_usd += (np.clip(energy, bottom, top) - np.clip(0, bottom, top)) * block.usd_per_mwh
            bottom = top
        self.check_cost("energy", cost_usd * self.hours)
        self.check_cost("no_load", on * unit.no_load_usd_per_h * self.hours)
        self._walk(unit, low, high)

    def _floor(self, unit: Unit, low: Floats, high: Floats) -> Floats:
        """The minimum, or less where the unit cannot have climbed to it from a derate or a start."""
        if not (self.on & (self.energy - self.regulation < low)).any():
            return low
        state, floor, reach, could_be_on = unit.initial, low.copy(), inf, True
        waits_h = 0.0
        if state is not None and unit.committable and (not state.on or high[0] <= 0):
            could_be_on = False
            waits_h = unit.min_down_h - (0 if state.on else state.hours_in_state)
        elif (before := initial_mw(unit, low[0], high[0])) is not None:
            reach = before
        for period, hours in enumerate(self.hours.tolist()):
            climb = unit.ramp_mw_per_min * 60 * hours
            if could_be_on:
                reach = max(reach + climb, min(low[period], 0))
            else:
                reach = max(
                    low[period], climb if unit.startup_limit_mw is None else unit.startup_limit_mw
                )
            reach = min(reach, high[period])
            floor[period] = min(low[period], reach)
            could_be_on = not unit.committable or (high[period] > 0 and waits_h <= SLACK_H)
            waits_h -= hours
        return floor

    def _start_usd(self, unit: Unit, period: int, offline_h: float) -> float:
        costs, state = unit.start_costs, unit.initial
        if not costs:
            return 0.0
        if not self.rules.literal_limits or state is None:
            return ([c for c in costs if c.offline_h <= offline_h + SLACK_H] or costs[:1])[-1].usd
        was_on = np.append(state.on, self.on[:-1])
        stopped_ago = period - np.flatnonzero((was_on & ~self.on)[:period])
        since_start_h = period + (0 if state.on else state.hours_in_state)
        open_usd = [
            cost.usd
            for cost, colder in pairwise(costs)
            if (
                since_start_h < colder.offline_h
                if period + 1 < colder.offline_h
                else any(cost.offline_h <= ago < colder.offline_h for ago in stopped_ago)
            )
        ]
        return min([*open_usd, costs[-1].usd])

    def _walk(self, unit: Unit, low: Floats, high: Floats) -> None:
        """Follow the unit through time: ramps, starts, stops and the hours between them."""
        state = unit.initial
        was_on = bool(self.on[0]) if state is None else state.on or not unit.committable
        hours_in_state = inf if state is None else state.hours_in_state
        before = initial_mw(unit, low[0], high[0])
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
                start_usd[period] = self._start_usd(unit, period, hours_in_state)
            elif was_on and not on and high[period] > 0:
                start_usd[period] = unit.shutdown_usd
                require("minimum up time", unit.min_up_h - hours_in_state)
                require(
                    "shut-down limit",
                    top_before - (stop_limit if stop_limit_before is None else stop_limit_before),
                )
            elif on and before is not None:
                # A limit that moves takes the output with it, whatever the ramp rate.
                rise = (top if self.rules.reserves_share_ramp else mw) - before
                last = max(period - 1, 0)
                up_mw = max(
                    up_mw + max(low[period] - before, 0), min(low[period], 0) - min(low[last], 0)
                )
                down_mw = max(down_mw + max(before - high[period], 0), high[last] - high[period])
                require("ramp up", rise - up_mw)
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
        usable = self.connected * store.in_service
        self.at_most("maximum output", self.energy + self.upward, store.discharge_mw * usable)
        self.at_most("minimum output", self.regulation - self.energy, store.charge_mw * usable)
        if store.charge_mw and store.discharge_mw:
            busy = charge / store.charge_mw + discharge / store.discharge_mw
            self.at_most("charging while discharging", busy, 1.0 * usable)
        else:
            self.at_most("charging while discharging", np.minimum(charge, discharge), 0.0)
        gained = (
            charge * store.charge_efficiency - discharge / store.discharge_efficiency
        ) * self.hours
        kept, inflow = (1 - store.standing_loss_per_h) ** self.hours, store.inflow_mw * self.hours
        level, held = np.zeros(len(stored)), stored[-1] if store.cyclic else store.initial_mwh
        for period, claimed in enumerate(stored):
            # Any part of the inflow may have been spilled.
            least = held * kept[period] + gained[period]
            held = level[period] = min(max(least, claimed), least + inflow[period])
        self.at_most("stored energy balance", np.abs(level - stored), 0.0)
        self.at_most("storage capacity", level, store.capacity_mwh)
        needed = self.upward * self.rules.reserve_duration_h / store.discharge_efficiency
        self.at_most("energy behind reserves", needed, level)
        is_due = (np.arange(len(level)) == len(level) - 1) & (not store.cyclic)
        owed = np.where(is_due, store.final_mwh - level, 0)
        self.at_most(
            "final stored energy", owed, self.found.reported_mw("stored_energy", store.name)
        )
        usd_per_mwh = store.shortfall_usd_per_mwh or self.rules.load_shed_usd_per_mwh
        reported_mwh = self.found.reported_mw("stored_energy", store.name)
        key = ("stored_energy", store.name, None)
        self.found.owe(key, owed.clip(min=0), reported_mwh * usd_per_mwh, 0.0)
        self.check_cost("no_load", 0 * level)
        self.check_cost("start_up", 0 * level)
        self.check_cost("energy", discharge * store.discharge_usd_per_mwh * self.hours)
