"""A mixed-integer program that only ever grows."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np
from scipy import sparse

from model.arrays import Flags, Floats, Indices
from model.errors import InfeasibleError
from model.program.expression import Expression, widened

FEASIBILITY_TOLERANCE = 1e-6

# Looks at a solution and adds the rows that it breaks and that the program still lacks.
Separator = Callable[[Floats], None]


@dataclass(frozen=True, eq=False)
class Rows:
    """`lower <= terms @ x <= upper`."""

    terms: sparse.csr_array
    lower: Floats
    upper: Floats
    keys: Indices

    @staticmethod
    def join(blocks: list["Rows"], width: int) -> "Rows":
        if not blocks:
            return Rows(
                sparse.csr_array((0, width)), np.empty(0), np.empty(0), np.empty(0, dtype=np.intp)
            )
        if len(blocks) == 1:
            return replace(blocks[0], terms=widened(blocks[0].terms, width))
        terms = sparse.vstack([widened(block.terms, width) for block in blocks], format="csr")
        return Rows(
            sparse.csr_array(terms),
            np.concatenate([block.lower for block in blocks]),
            np.concatenate([block.upper for block in blocks]),
            np.concatenate([block.keys for block in blocks]),
        )

    def __getitem__(self, chosen: Flags | Indices) -> "Rows":
        return Rows(self.terms[chosen], self.lower[chosen], self.upper[chosen], self.keys[chosen])

    def __len__(self) -> int:
        return len(self.lower)


class Program:
    """Minimise `cost @ x + offset` over the rows added so far and those that separators may add.

    Fixed values never become columns, and rows that the bounds imply are dropped. So one general
    formula serves every kind of unit, and costs nothing where it does not apply.

    Columns and rows have keys that count every element of every formula, needed or not. So a key
    means the same in the program of the next interval. What separators add has the key -1.
    """

    def __init__(self) -> None:
        # Column 0 is a placeholder, fixed at zero, that gives constants a matrix of some width.
        self.lower: Floats = np.zeros(1)
        self.upper: Floats = np.zeros(1)
        self.cost: Floats = np.zeros(1)
        self.offset = 0.0
        self.blocks: list[Rows] = []
        self.row_count = 0
        self._waiting: list[Rows] = []
        self._waiting_groups: Indices = np.empty(0, dtype=np.intp)
        self.column_keys: Indices = np.full(1, -1)
        self._next_key: int | None = 0
        self.separators: list[Separator] = []
        # Units by periods: the commitment columns, with -1 where a value is fixed.
        self.binaries: Indices = np.empty((0, 0), dtype=np.intp)
        self.unit_sizes: Floats = np.empty(0)

    @property
    def column_count(self) -> int:
        return len(self.cost)

    def _keys(self, count: int) -> Indices:
        if self._next_key is None:
            return np.full(count, -1)
        self._next_key += count
        return np.arange(self._next_key - count, self._next_key)

    def _append_columns(self, lower: Floats, upper: Floats, created: Flags) -> Expression:
        first, count = self.column_count, int(created.sum())
        self.lower = np.concatenate([self.lower, lower[created]])
        self.upper = np.concatenate([self.upper, upper[created]])
        self.cost = np.concatenate([self.cost, np.zeros(count)])
        self.column_keys = np.concatenate(
            [self.column_keys, self._keys(created.size)[created.ravel()]]
        )
        starts = np.concatenate([[0], np.cumsum(created.ravel())]).astype(np.int32)
        terms = sparse.csr_array(
            (np.ones(count), np.arange(first, first + count, dtype=np.int32), starts),
            shape=(created.size, self.column_count),
        )
        return Expression(terms, np.where(created, 0.0, lower))

    def variables(self, shape: tuple[int, ...], lower: Any = 0.0, upper: Any = inf) -> Expression:
        lower, upper = (np.broadcast_to(np.asarray(b, dtype=float), shape) for b in (lower, upper))
        return self._append_columns(lower, upper, upper > lower + 1e-9)

    def probes(self, shape: tuple[int, ...]) -> Expression:
        """Columns fixed at zero. The reduced cost of one is the cost of one more of what it is
        added to, summed over every row in which that appears."""
        return self._append_columns(np.zeros(shape), np.zeros(shape), np.ones(shape, dtype=bool))

    def alias(self, expression: Expression) -> Expression:
        """The same values, with long sums replaced by single columns so that rows stay sparse."""
        long = expression.term_counts > 3
        named = self.variables(expression.shape, np.where(long, -inf, 0), np.where(long, inf, 0))
        self.equal(named, expression, where=long)
        return named + expression * ~long

    def minimise(self, cost: Expression, weight: float = 1.0) -> None:
        terms = cost.terms
        self.cost += weight * np.bincount(terms.indices, terms.data, minlength=self.column_count)
        self.offset += weight * float(cost.constant.sum())

    def at_most(self, left: Expression, right: Any, where: Any = True) -> Indices:
        """Add `left <= right`. Returns each row's index, or -1 where no row was needed."""
        return self._add(left - right, -inf, where)

    def equal(self, left: Expression, right: Any, where: Any = True) -> Indices:
        return self._add(left - right, 0.0, where)

    def at_most_when_broken(
        self, left: Expression, right: Any, where: Any = True, *, all_periods: bool = False
    ) -> None:
        """`left <= right`, with each row held back until a solution breaks it.

        With `all_periods`, a unit that breaks one period's row gets those of every period.
        """
        self._hold_back(left - right, -inf, where, all_periods)

    def equal_when_broken(self, left: Expression, right: Any, where: Any = True) -> None:
        self._hold_back(left - right, 0.0, where, all_periods=True)

    def _hold_back(self, excess: Expression, lowest: float, where: Any, all_periods: bool) -> None:
        elements, rows = self._needed(excess, lowest, where)
        self._waiting.append(rows)
        groups = rows.keys - (elements % excess.shape[-1] if all_periods else 0)
        self._waiting_groups = np.concatenate([self._waiting_groups, groups])

    def _add(self, excess: Expression, lowest: float, where: Any) -> Indices:
        elements, rows = self._needed(excess, lowest, where)
        indices = np.full(excess.constant.size, -1, dtype=np.intp)
        indices[elements] = self.row_count + np.arange(len(rows))
        self.append(rows)
        return indices.reshape(excess.shape)

    def _needed(self, excess: Expression, lowest: float, where: Any) -> tuple[Indices, Rows]:
        chosen = np.flatnonzero(np.broadcast_to(where, excess.shape))
        constant = excess.constant.ravel()[chosen]
        terms = excess.terms if len(chosen) == excess.constant.size else excess.terms[chosen]
        rows = Rows(
            terms,
            -constant if lowest == 0 else np.full(len(chosen), lowest),
            -constant,
            self._keys(excess.constant.size)[chosen],
        )
        least, most = self._activity_range(rows.terms)
        if (least > rows.upper + 1e-5).any() or (most < rows.lower - 1e-5).any():
            raise InfeasibleError("the hard limits contradict each other")
        needed = (most > rows.upper + 1e-9) | (least < rows.lower - 1e-9)
        needed &= np.diff(rows.terms.indptr) > 0
        return chosen[needed], rows[needed]

    def append(self, rows: Rows) -> None:
        if len(rows):
            self.blocks.append(rows)
            self.row_count += len(rows)

    def _activity_range(self, terms: sparse.csr_array) -> tuple[Floats, Floats]:
        ends = terms.data * np.stack([self.lower[terms.indices], self.upper[terms.indices]])
        row = np.repeat(np.arange(terms.shape[0]), np.diff(terms.indptr))
        least, most = (
            np.bincount(row, end, minlength=terms.shape[0]).astype(float)
            for end in (ends.min(axis=0), ends.max(axis=0))
        )
        return least, most

    def rows(self, first_block: int = 0) -> Rows:
        return Rows.join(self.blocks[first_block:], self.column_count)

    def waiting_rows(self) -> Rows:
        self._waiting = [Rows.join(self._waiting, self.column_count)]
        return self._waiting[0]

    def release(self, chosen: Flags) -> None:
        """Add these of the waiting rows."""
        waiting = self.waiting_rows()
        self.append(waiting[chosen])
        self._waiting, self._waiting_groups = [waiting[~chosen]], self._waiting_groups[~chosen]

    def separate(self, solution: Floats) -> bool:
        """Add the missing rows that `solution` breaks. Returns whether there were any."""
        before, self._next_key = self.row_count, None
        waiting = self.waiting_rows()
        activity = waiting.terms @ self.padded(solution)
        broken = (
            np.maximum(activity - waiting.upper, waiting.lower - activity) > FEASIBILITY_TOLERANCE
        )
        if broken.any():
            self.release(np.isin(self._waiting_groups, self._waiting_groups[broken], kind="table"))
        for separator in self.separators:
            separator(self.padded(solution))
        return self.row_count > before

    def padded(self, values: Floats) -> Floats:
        """Values by column, with zeros for the columns added since."""
        return np.pad(values, (0, self.column_count - len(values)))
