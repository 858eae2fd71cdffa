"""The rows of a program that wait until a solution breaks them."""

import numpy as np
from scipy import sparse

from model.arrays import Flags, Floats, Indices
from model.program.formulas import Formula, groups_of, needed_rows
from model.program.rows import Rows


class Waiting:
    """Rows that have left keep their place, since copying the others would cost more."""

    def __init__(self) -> None:
        self._pieces: list[Rows] = []
        self._groups: Indices = np.empty(0, dtype=np.intp)
        self._group_count = 0
        self._waits: Flags = np.empty(0, dtype=bool)
        self._matrix: sparse.csr_array | None = None

    def add(self, formulas: list[Formula], lower: Floats, upper: Floats) -> None:
        places, rows = needed_rows(formulas, lower, upper)
        self._pieces.append(rows)
        self._groups = np.append(self._groups, self._group_count + groups_of(formulas, places))
        self._group_count += sum(len(each.keys) for each in formulas)
        self._waits = np.append(self._waits, np.ones(len(rows), dtype=bool))
        self._matrix = None

    @property
    def written(self) -> Rows:
        self._pieces = [Rows.join(self._pieces)]
        return self._pieces[0]

    def left(self) -> Rows:
        return self.written[self._waits]

    def take(self, chosen: Flags | bool) -> Rows:
        """Those of the `written` rows that still wait."""
        taken = self._waits & chosen
        self._waits = self._waits & ~taken
        return self.written[taken]

    def take_broken(self, solution: Floats, tolerance: float) -> Rows:
        """Each with the rest of its group."""
        rows = self.written
        if not self._waits.any():
            return self.take(False)
        if self._matrix is None:
            starts = np.append(0, rows.counts.cumsum())
            shape = (len(rows), len(solution))
            self._matrix = sparse.csr_array((rows.factor, rows.column, starts), shape)
        activity = self._matrix @ solution[: self._matrix.shape[1]]
        broken = np.maximum(activity - rows.upper, rows.lower - activity) > tolerance
        is_broken = np.zeros(self._group_count, dtype=bool)
        is_broken[self._groups[broken & self._waits]] = True
        return self.take(is_broken[self._groups])
