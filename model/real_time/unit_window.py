"""A day's units over the periods of one run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from model.arrays import Flags, Floats, Indices
from model.real_time.periods import at_periods, changed_unit
from model.system.resources import Unit
from model.system.unit_arrays import ArrayBacked, States, UnitArrays

_LIMITS = ("min_mw", "max_mw", "energy_limit_mwh", "reserve_energy_mwh")


@dataclass(frozen=True, eq=False)
class UnitWindow(ArrayBacked):
    """A day has 384 runs, and copying every unit for each would cost more than solving it."""

    arrays: UnitArrays
    whole_day: Sequence[Unit]
    periods: Indices
    # Where the arrays differ from the day's units: in these rows' limits, and in how all start.
    limited: frozenset[int] = frozenset()
    is_restarted: bool = False

    def _unit(self, row: int) -> Unit:
        arrays, changes = self.arrays, dict[str, Any]()
        if row in self.limited:
            changes |= {name: getattr(arrays, name)[row] for name in _LIMITS[:2]}
            changes |= {name: getattr(arrays, name).item(row) for name in _LIMITS[2:]}
        if self.is_restarted:
            changes |= {"initial": arrays.states[row], "must_run": arrays.must_run[row]}
        return changed_unit(at_periods(self.whole_day[row], self.periods), **changes)

    def with_limits(self, rows: list[int], **limits: Floats | float) -> UnitWindow:
        """With other values of `min_mw`, `max_mw` or the energy limits in these rows."""
        changed: dict[str, Any] = {name: np.array(getattr(self.arrays, name)) for name in limits}
        for name, values in limits.items():
            changed[name][rows] = values
        arrays = replace(self.arrays, **changed)
        return replace(self, arrays=arrays, limited=self.limited.union(rows))

    def with_limits_of(self, row: int, unit: Unit) -> UnitWindow:
        return self.with_limits([row], **{name: getattr(unit, name) for name in _LIMITS})

    def restarted(self, states: States, may_be_ordered: Flags) -> UnitWindow:
        """From these states, and with no must-run instruction for the other units."""
        must_run = self.arrays.must_run & may_be_ordered
        arrays = replace(self.arrays, states=states, must_run=must_run)
        return replace(self, arrays=arrays, is_restarted=True)
