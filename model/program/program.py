"""A mixed-integer program that only ever grows."""

from collections.abc import Callable, Hashable
from math import inf
from typing import Any

import numpy as np

from model.arrays import Flags, Floats, Indices
from model.errors import InfeasibleError
from model.program.expression import Expression
from model.program.keys import Keys
from model.program.rows import Rows

FEASIBILITY_TOLERANCE = 1e-6

# Looks at a solution and adds the rows that it breaks and that the program still lacks.
Separator = Callable[[Floats], None]
# Adds the rows that a separator labelled with these items in an earlier program.
Recaller = Callable[[list[Any]], None]


class Program:
    """Minimise `cost @ x + offset` over the rows added so far and those that separators may add.

    Fixed values never become columns, and rows that the bounds imply are dropped. So one general
    formula serves every kind of unit, and costs nothing where it does not apply.
    """

    def __init__(self) -> None:
        self.lower: Floats = np.empty(0)
        self.upper: Floats = np.empty(0)
        self.cost: Floats = np.empty(0)
        self.offset = 0.0
        self.blocks: list[Rows] = []
        self.row_count = 0
        self._waiting: list[Rows] = []
        self._waiting_groups: Indices = np.empty(0, dtype=np.intp)
        self.column_keys: Indices = np.empty(0, dtype=np.intp)
        self.keys = Keys()
        self.separators: list[Separator] = []
        self.recallers: list[tuple[Hashable, Recaller]] = []
        # Units, then any other switches, by periods: their columns, or -1 for a fixed value.
        self.binaries: Indices = np.empty((0, 0), dtype=np.intp)
        self.unit_sizes: Floats = np.empty(0)

    @property
    def column_count(self) -> int:
        return len(self.cost)

    def _append_columns(self, lower: Floats, upper: Floats, created: Flags) -> Expression:
        first, count = self.column_count, int(created.sum())
        self.lower = np.concatenate([self.lower, lower[created]])
        self.upper = np.concatenate([self.upper, upper[created]])
        self.cost = np.concatenate([self.cost, np.zeros(count)])
        self.column_keys = np.concatenate(
            [self.column_keys, self.keys.take(created.size)[created.ravel()]]
        )
        return Expression(
            np.where(created, 0.0, lower),
            np.flatnonzero(created),
            np.arange(first, first + count),
            np.ones(count),
        )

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
        self.cost += weight * np.bincount(cost.column, cost.factor, self.column_count)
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
        excess = (excess if where is True else _only(excess, where)).merged()
        upper = -excess.constant.ravel()
        lower = upper if lowest == 0 else np.full(len(upper), lowest)
        rows = Rows(
            excess.term_counts.ravel(),
            excess.column,
            excess.factor,
            lower,
            upper,
            self.keys.take(len(upper)),
        )
        ends = rows.factor * self.lower[rows.column], rows.factor * self.upper[rows.column]
        least, most = rows.sums(np.minimum(*ends)), rows.sums(np.maximum(*ends))
        if (least > upper + 1e-5).any() or (most < lower - 1e-5).any():
            raise InfeasibleError("the hard limits contradict each other")
        needed = ((most > upper + 1e-9) | (least < lower - 1e-9)) & (rows.counts > 0)
        return np.flatnonzero(needed), rows[needed]

    def append(self, rows: Rows) -> None:
        if len(rows):
            self.blocks.append(rows)
            self.row_count += len(rows)

    def rows(self, first_block: int = 0) -> Rows:
        return Rows.join(self.blocks[first_block:])

    def waiting_rows(self) -> Rows:
        self._waiting = [Rows.join(self._waiting)]
        return self._waiting[0]

    def release(self, chosen: Flags) -> None:
        """Add these of the waiting rows."""
        waiting = self.waiting_rows()
        self.append(waiting[chosen])
        self._waiting, self._waiting_groups = [waiting[~chosen]], self._waiting_groups[~chosen]

    def recall(self, earlier: Keys, row_keys: Indices) -> None:
        """Add the rows that had these keys in an earlier program, without waiting for a breach."""
        self.keys.continue_from(earlier)
        self.release(np.isin(self.waiting_rows().keys, row_keys))
        items: dict[Hashable, list[Any]] = {}
        for owner, item in self.keys.labels_of(row_keys):
            items.setdefault(owner, []).append(item)
        # A recaller may add further recallers, which this loop then reaches.
        for owner, recall in self.recallers:
            if owner in items:
                recall(items[owner])

    def separate(self, solution: Floats) -> bool:
        """Add the missing rows that `solution` breaks. Returns whether there were any."""
        before, solution = self.row_count, self.padded(solution)
        waiting = self.waiting_rows()
        activity = waiting.sums(waiting.factor * solution[waiting.column])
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
        return np.concatenate([values, np.zeros(self.column_count - len(values))])


def _only(excess: Expression, where: Any) -> Expression:
    """Zero, which needs no row, where `where` is false."""
    chosen = np.broadcast_to(where, excess.shape)
    kept = chosen.ravel()[excess.element]
    return Expression(
        np.where(chosen, excess.constant, 0.0),
        excess.element[kept],
        excess.column[kept],
        excess.factor[kept],
    )
