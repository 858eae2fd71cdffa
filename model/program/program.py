"""A mixed-integer program that only ever grows."""

from collections.abc import Callable, Hashable
from math import inf
from typing import Any

import numpy as np

from model.arrays import Floats, Indices
from model.program.expression import Expression, positions
from model.program.formulas import Formula, needed_rows
from model.program.keys import Keys, among
from model.program.rows import Rows
from model.program.waiting import Waiting

FEASIBILITY_TOLERANCE = 1e-6
# Formulas become rows many at a time, which saves calls, but no more than this, which bounds memory.
_TERMS_AT_ONCE = 100_000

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
        self.column_count, self.offset = 0, 0.0
        # Each is in pieces, which are joined when it is read.
        self._lower, self._upper, self._cost = [np.empty(0)], [np.empty(0)], np.empty(0)
        self._column_keys, self._row_of_element = ([np.empty(0, dtype=np.intp)] for _ in range(2))
        self._new_costs: list[tuple[Indices, Floats]] = []
        self._blocks: list[Rows] = []
        self._waiting = Waiting()
        self._formulas: list[Formula] = []
        self._waiting_formulas: list[Formula] = []
        self._row_count = self._element_count = self._terms_written = 0
        self.keys = Keys()
        self.separators: list[Separator] = []
        self.recallers: list[tuple[Hashable, Recaller]] = []
        # Units, then any other switches, by periods: their columns, or -1 for a fixed value.
        self.binaries: Indices = np.empty((0, 0), dtype=np.intp)
        self.unit_sizes: Floats = np.empty(0)
        # Units by periods, likewise: a start is at least the rise of its unit's commitment.
        self.starts: Indices = np.empty((0, 0), dtype=np.intp)
        # Columns from zero up that the solver may leave out for as long as they would not pay.
        self.seldom_used: Indices = np.empty(0, dtype=np.intp)

    @property
    def lower(self) -> Floats:
        return _joined(self._lower)

    @property
    def upper(self) -> Floats:
        return _joined(self._upper)

    @property
    def column_keys(self) -> Indices:
        return _joined(self._column_keys)

    @property
    def cost(self) -> Floats:
        if len(self._cost) < self.column_count:
            self._cost = self.padded(self._cost)
        if self._new_costs:
            columns, usd = map(np.concatenate, zip(*self._new_costs, strict=True))
            self._cost += np.bincount(columns, usd, self.column_count)
            self._new_costs = []
        return self._cost

    @property
    def blocks(self) -> list[Rows]:
        self._make_rows()
        return self._blocks

    @property
    def row_count(self) -> int:
        self._make_rows()
        return self._row_count

    def _columns(
        self, constant: Floats, element: Indices, lower: Floats, upper: Floats
    ) -> Expression:
        first = self.column_count
        self.column_count += len(element)
        self._lower.append(lower)
        self._upper.append(upper)
        self._column_keys.append(self.keys.take(constant.shape)[element])
        return Expression(
            constant, element, np.arange(first, self.column_count), np.ones(len(element))
        )

    def variables(self, shape: tuple[int, ...], lower: Any = 0.0, upper: Any = inf) -> Expression:
        low, high = np.empty(shape), np.empty(shape)
        low[...], high[...] = lower, upper
        flat_low, flat_high = low.ravel(), high.ravel()
        (free,) = (flat_high > flat_low + 1e-9).nonzero()
        bounds = flat_low[free], flat_high[free]
        flat_low[free] = 0.0
        return self._columns(low, free, *bounds)

    def probes(self, shape: tuple[int, ...]) -> Expression:
        """Columns fixed at zero. The reduced cost of one is the cost of one more of what it is
        added to, summed over every row in which that appears."""
        zeros = np.zeros(shape)
        return self._columns(zeros, positions(shape).ravel(), zeros.ravel(), zeros.ravel())

    def alias(self, expression: Expression, where: Any = True) -> Expression:
        """The same values, with long sums replaced by single columns so that rows stay sparse."""
        long = (expression.term_counts > 3) & where
        (element,) = long.ravel().nonzero()
        most = np.full(len(element), inf)
        named = self._columns(np.zeros(long.shape), element, -most, most)
        self.equal(named, expression, where=long)
        return named + expression * ~long

    def minimise(self, cost: Expression, weight: float = 1.0) -> None:
        self._new_costs.append((cost.column, cost.factor if weight == 1 else weight * cost.factor))
        self.offset += weight * float(cost.constant.sum())

    def at_most(self, left: Expression, right: Any, where: Any = True) -> Indices:
        """Add `left <= right`. Returns a reference to each element's row, for `duals`."""
        return self._add(left - right, False, where)

    def equal(self, left: Expression, right: Any, where: Any = True) -> Indices:
        return self._add(left - right, True, where)

    def duals(self, references: Indices, row_duals: Floats) -> Floats:
        """Zero where no row was needed."""
        self._make_rows()
        rows = _joined(self._row_of_element)[references]
        return row_duals[rows] * (rows >= 0) if row_duals.size else np.zeros(rows.shape)

    def at_most_when_broken(
        self, left: Expression, right: Any, where: Any = True, *, all_periods: bool = False
    ) -> None:
        """`left <= right`, with each row held back until a solution breaks it.

        With `all_periods`, a unit that breaks one period's row gets those of every period.
        """
        self._write(self._waiting_formulas, left - right, False, where, all_periods)

    def equal_when_broken(self, left: Expression, right: Any, where: Any = True) -> None:
        self._write(self._waiting_formulas, left - right, True, where, all_periods=True)

    def _add(self, excess: Expression, is_equality: bool, where: Any) -> Indices:
        references = positions(excess.shape) + self._element_count
        self._element_count += references.size
        self._write(self._formulas, excess, is_equality, where)
        return references

    def _write(
        self,
        formulas: list[Formula],
        excess: Expression,
        is_equality: bool,
        where: Any,
        all_periods: bool = False,
    ) -> None:
        keys = self.keys.take(excess.shape)
        formulas.append(Formula(excess, is_equality, where, keys, all_periods))
        self._terms_written += excess.factor.size
        if self._terms_written > _TERMS_AT_ONCE:
            self._make_rows()
            self._waiting_rows()

    def _make_rows(self) -> None:
        if formulas := self._formulas:
            self._formulas, self._terms_written = [], 0
            places, rows = needed_rows(formulas, self.lower, self.upper)
            row_of_element = np.full(sum(len(each.keys) for each in formulas), -1)
            row_of_element[places] = np.arange(self._row_count, self._row_count + len(rows))
            self._row_of_element.append(row_of_element)
            self.append(rows)

    def _waiting_rows(self) -> Waiting:
        if formulas := self._waiting_formulas:
            self._waiting_formulas, self._terms_written = [], 0
            self._waiting.add(formulas, self.lower, self.upper)
        return self._waiting

    def append(self, rows: Rows) -> None:
        if len(rows):
            self.blocks.append(rows)
            self._row_count += len(rows)

    def rows(self, first_block: int = 0) -> Rows:
        return Rows.join(self.blocks[first_block:])

    def waiting_rows(self) -> Rows:
        return self._waiting_rows().left()

    def recall(self, earlier: Keys, row_keys: Indices, all_waiting: bool = False) -> None:
        """Add the rows that had these sorted keys in an earlier program, without waiting for a breach."""
        self.keys.continue_from(earlier)
        items: dict[Hashable, list[Any]] = {}
        for owner, item in self.keys.labels_of(row_keys):
            items.setdefault(owner, []).append(item)
        # A recaller may add further recallers, which this loop then reaches.
        for owner, recall in self.recallers:
            if owner in items:
                recall(items[owner])
        waiting = self._waiting_rows()
        self.append(waiting.take(all_waiting or among(waiting.written.keys, row_keys)))

    def separate(self, solution: Floats) -> bool:
        """Add the missing rows that `solution` breaks. Returns whether there were any."""
        before, solution = self.row_count, self.padded(solution)
        self.append(self._waiting_rows().take_broken(solution, FEASIBILITY_TOLERANCE))
        for separator in self.separators:
            separator(self.padded(solution))
        return self.row_count > before

    def padded(self, values: Floats) -> Floats:
        """Values by column, with zeros for the columns added since."""
        return np.concatenate((values, np.zeros(self.column_count - len(values))))


def _joined(pieces: list[Any]) -> Any:
    if len(pieces) > 1:
        pieces[:] = [np.concatenate(pieces)]
    return pieces[0]
