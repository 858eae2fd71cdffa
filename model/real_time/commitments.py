"""Which units are to be online, and which of that each commitment run may still change."""

import numpy as np

from model.arrays import Flags, Indices, column
from model.formulation.commitment import CommitmentLimits
from model.real_time.day import RealTimeDay, is_quick, rested_at, slow_commitment
from model.real_time.periods import INTERVALS_PER_HOUR, INTERVALS_PER_QUARTER

DISPATCH_START_MIN = 10
# Time enough to call a ten-minute unit.
_NEAR_INTERVALS = 4


class Commitments:
    def __init__(self, day: RealTimeDay) -> None:
        self._day, units = day, day.case.units
        self.quick = column(is_quick(unit) for unit in units) > 0
        self._start_time_min = column(unit.start_time_min for unit in units)
        self.answers_dispatch = self.quick & (self._start_time_min <= DISPATCH_START_MIN)
        # Units by intervals. Slow units keep their day-ahead commitment.
        self._in_day = day.within_day(np.arange(day.horizon_end))
        self.on = day.schedule.on[: len(units), day.hour_of_interval[self._in_day]]

    def split(self, edges: Indices, after_stops: bool = False) -> Indices:
        """With an edge wherever a unit starts or stops, so that its minimum times read true.

        A stop is a step that others must follow in five minutes, which a longer period would hide.
        So `after_stops` gives its own period to one that is near.
        """
        first, end = edges[0], edges[-1]
        before, after = self.on[:, first : end - 1], self.on[:, first + 1 : end]
        added = first + 1 + np.flatnonzero((before != after).any(axis=0))
        if after_stops:
            stops = (before & ~after)[:, :_NEAR_INTERVALS].any(axis=0)
            added = np.append(added, first + 2 + np.flatnonzero(stops))
        return np.union1d(edges, added)

    def open_to_commitment(self, edges: Indices) -> CommitmentLimits:
        """RTC: the first quarter hour is already decided, and so is any that a start would not reach."""
        planned, ahead = self.on[:, edges[:-1]], edges[:-1] - edges[0]
        is_called = planned[:, ahead < INTERVALS_PER_QUARTER].any(axis=1, keepdims=True)
        open_ = (
            self.quick
            & (ahead >= INTERVALS_PER_QUARTER)
            & (is_called | (5 * ahead >= self._start_time_min))
        )
        if edges[0] == 0:
            # This run stands in for those of the evening before.
            open_ = np.broadcast_to(self.quick, planned.shape)
        return CommitmentLimits(planned & ~open_, planned | open_)

    def open_to_dispatch(self, edges: Indices) -> CommitmentLimits:
        """RTD: ten-minute units may be started or kept on, and nothing that is planned is undone."""
        planned, ahead = self.on[:, edges[:-1]], edges[:-1] - edges[0]
        in_time = (ahead > 0) & (planned[:, :1] | (5 * ahead >= self._start_time_min))
        return CommitmentLimits(planned, planned | (self.answers_dispatch & in_time))

    def adopt(self, edges: Indices, on: Flags) -> None:
        quick = self.quick[:, 0]
        self.on[quick, edges[0] : edges[-1]] = np.repeat(on[quick], np.diff(edges), axis=1)

    def trip(self, row: int, first: int, back: int) -> None:
        """RTC may call a quick unit back. A slow one rejoins its day-ahead commitment once it has rested."""
        unit, on = self._day.case.units[row], self.on[row]
        rested = rested_at(unit, first, back)
        on[max(first, 0) :] = False
        if not is_quick(unit):
            on[rested:] = slow_commitment(self._day, row)[self._in_day[rested:]]
            # One that a branch cut off stays off for a spell that is too short.
            stops = np.flatnonzero(~on[rested:])
            if stops.size and stops[0] < unit.min_up_h * INTERVALS_PER_HOUR - 1e-6:
                on[rested : rested + stops[0]] = False
