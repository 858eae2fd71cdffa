"""Ten-minute units that are idle: when dispatch calls them, and when they set its price."""

from dataclasses import replace
from math import inf

import numpy as np

from model.arrays import Flags, Floats, Indices, by_period
from model.clearing.schedule import Outcome
from model.system.case import Case
from model.system.resources import OfferBlock, Unit


class Turbines:
    def __init__(self, day_case: Case, rows: Indices) -> None:
        self.rows, units = rows, [day_case.units[row] for row in rows]
        self._buses = [day_case.grid.bus_index[unit.bus] for unit in units]
        self._usd_per_mwh = by_period(
            (_full_cost_usd_per_mwh(unit, day_case.periods) for unit in units), day_case.periods
        )

    def would_pay(self, last: Outcome, is_idle: Flags, now: int) -> bool:
        """Whether one would pay for itself at the last dispatch's prices and its next, or at that
        of an overload which it sees coming. `is_idle` is by unit."""
        margin = (last.prices.lbmp - last.prices.nonsync10)[self._buses]
        overloads = [s.period for s in last.schedule.shortages if s.kind == "overload"]
        best = np.column_stack([margin[:, :2].min(axis=1), margin[:, [p for p in overloads if p]]])
        return bool((is_idle[self.rows] & (best.max(axis=1) > self._usd_per_mwh[:, now])).any())

    def offered_while_idle(self, case: Case, is_ready: Flags, now: int) -> Case:
        """With a stand-in for each that could start, flexible from zero at its full cost."""
        stand_ins = (
            Unit(
                name=f"{unit.name}, idle",
                bus=unit.bus,
                max_mw=unit.max_mw,
                offer=(OfferBlock(inf, usd_per_mwh),),
                pooled=True,
            )
            for row, usd_per_mwh in zip(self.rows, self._usd_per_mwh[:, now], strict=True)
            if is_ready[row] and usd_per_mwh < inf
            for unit in [case.units[row]]
        )
        return replace(case, units=(*case.units, *stand_ins))


def _full_cost_usd_per_mwh(unit: Unit, intervals: int) -> Floats:
    """At full output, with its cheapest start spread over its least time online, or an hour."""
    max_mw = by_period([unit.max_mw], intervals)[0]
    start_usd = unit.start_costs[0].usd if unit.start_costs else 0.0
    fixed_usd_per_h = unit.no_load_usd_per_h + start_usd / max(unit.min_up_h, 1.0)
    per_mwh = unit.offer[0].usd_per_mwh + fixed_usd_per_h / np.maximum(max_mw, 1e-9)
    return np.where(max_mw > 0, per_mwh, inf)
