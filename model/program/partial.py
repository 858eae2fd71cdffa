"""A relaxation of which HiGHS holds only the part that matters.

Most units are too dear to run on a given day, and stand by at zero. After each solve the reduced
costs either call some of them in, or prove that none could lower the objective. The result is the
optimum of the whole relaxation.
"""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from model.arrays import Flags, Floats, Indices
from model.errors import InfeasibleError
from model.program.earnings import Earnings
from model.program.keys import Keys
from model.program.linear import DEVEX, LinearProgram, Solution, checked
from model.program.program import Program
from model.program.rows import Rows
from model.program.tightening import can_bind, tightened

# Of a reduced cost, as in HiGHS.
DUAL_TOLERANCE = 1e-7
# Prices that are far too high tempt every unit, so only the best come in at once: this share of
# the size of all units, and twice as much each time that more were tempted.
FIRST_CALL = 0.06
# After so few new rows, steepest-edge weights cost more than the pivots that they would save.
FEW_ROWS = 40
_CHOOSE = -1


@dataclass(frozen=True, eq=False)
class Basis:
    """A vertex, by the program's own columns and rows."""

    basic_columns: Indices
    binding_rows: Indices
    values: Floats


@dataclass(frozen=True, eq=False)
class Lead:
    """A vertex by keys, from which a program that begins with the same formulas can start."""

    keys: Keys
    basic_columns: Indices
    binding_rows: Indices
    used_columns: Indices


class PartialProgram(LinearProgram):
    """The program's `seldom_used` columns stand by, and so do the units that are not `likely`."""

    def __init__(self, program: Program, likely: Flags | None = None) -> None:
        super().__init__(program)
        self._catch_up_columns()
        self._rows_sent: Indices = np.empty(0, dtype=np.intp)
        self._rows_seen = self._size_solved = 0
        self._basis: Basis | None = None
        self._loose = program.seldom_used
        self._left_out[self._loose] = True
        self.earnings = None if likely is None else Earnings(program)
        self.standing_by = np.zeros(len(program.starts), dtype=bool) if likely is None else ~likely
        if self.earnings:
            self._left_out[self.earnings.columns_of(self.standing_by)] = True
        self._call_share = FIRST_CALL

    def _to_send(self, rows: Rows) -> Rows:
        is_kept = self._is_kept(rows)
        self._rows_sent = np.append(self._rows_sent, self._rows_seen + np.flatnonzero(is_kept))
        self._rows_seen += len(rows)
        rows = rows[is_kept]
        resting = rows.sums(rows.factor * np.where(self._left_out, self._lower, 0)[rows.column])
        return replace(rows, lower=rows.lower - resting, upper=rows.upper - resting)

    def _is_kept(self, rows: Rows) -> Flags:
        return np.ones(len(rows), dtype=bool)

    def solve(self, stall: float = 0.0) -> Solution:
        solution = super().solve(stall)
        columns, rows = self._vertex()
        self._basis = Basis(columns, self._rows_sent[rows], solution.values)
        return solution

    @property
    def basis(self) -> Basis:
        """Where `solve` last ended."""
        assert self._basis is not None
        return self._basis

    def lead(self) -> Lead:
        basis, program = self.basis, self.program
        return Lead(
            program.keys,
            program.column_keys[basis.basic_columns],
            np.sort(program.rows().keys[basis.binding_rows]),
            program.column_keys[np.flatnonzero(basis.values)],
        )

    def follow(self, lead: Lead) -> None:
        program = self.program
        program.recall(lead.keys, lead.binding_rows)
        self.start_from(
            Basis(
                np.flatnonzero(np.isin(program.column_keys, lead.basic_columns)),
                np.flatnonzero(np.isin(program.rows().keys, lead.binding_rows)),
                np.isin(program.column_keys, lead.used_columns).astype(float),
            )
        )

    def start_from(self, basis: Basis) -> None:
        self._catch_up()
        values = self.program.padded(basis.values)
        self._call(np.union1d(np.flatnonzero(values), basis.basic_columns))
        is_basic = np.zeros(len(values), dtype=bool)
        is_basic[basis.basic_columns] = True
        is_binding = np.zeros(self._rows_seen, dtype=bool)
        is_binding[basis.binding_rows] = True
        self._set_basis(self._stay_basic(is_basic, is_binding, values), is_binding[self._rows_sent])

    def _stay_basic(self, is_basic: Flags, is_binding: Flags, values: Floats) -> Flags:
        return is_basic

    def call_beside(self, columns: Indices) -> None:
        """The seldom used columns that share a row with these, before these are held elsewhere."""
        rows = self.program.rows()
        is_shared = rows.sums(np.isin(rows.column, columns)) > 0
        self._call(np.intersect1d(rows.column[is_shared[rows.row]], self._loose))

    def _call(self, columns: Indices) -> bool:
        """Those of the columns that stand by, each with the whole of its unit."""
        is_called = np.isin(self._loose, columns, kind="table")
        called, self._loose = self._loose[is_called], self._loose[~is_called]
        if self.earnings:
            units = self.standing_by & self.earnings.units_of(columns)
            self.standing_by = self.standing_by & ~units
            called = np.concatenate([called, self.earnings.columns_of(units)])
        if called.size:
            self._admit(called)
        return bool(called.size)

    def _admit(self, columns: Indices) -> None:
        """With their terms in the rows that HiGHS already has."""
        self._catch_up()
        self._left_out[columns] = False
        rows, is_new = self.program.rows(), np.zeros(len(self._place), dtype=bool)
        is_new[columns] = True
        row_place = np.full(len(rows), -1, dtype=np.int32)
        row_place[self._rows_sent] = np.arange(len(self._rows_sent))
        terms = np.flatnonzero(is_new[rows.column] & (row_place[rows.row] >= 0))
        terms = terms[np.argsort(rows.column[terms], kind="stable")]
        new, firsts = np.unique(rows.column[terms], return_index=True)
        self._place[new] = len(self._sent) + np.arange(len(new))
        self._sent = np.concatenate([self._sent, new])
        status = self._highs.addCols(
            len(new),
            self.program.cost[new],
            self._lower[new],
            self._upper[new],
            len(terms),
            firsts.astype(np.int32),
            row_place[rows.row[terms]],
            rows.factor[terms],
        )
        checked(status, "columns")

    def call_gainful(self, solution: Solution) -> bool:
        if not (self._loose.size or self.standing_by.any()):
            return False
        reduced = self.reduced_costs(solution)
        called = self._loose[reduced[self._loose] < -DUAL_TOLERANCE]
        if earnings := self.earnings:
            margins = earnings.margins(self.standing_by, reduced)
            margins[self._upper[earnings.on] <= 0] = -inf
            profit = earnings.best_runs(margins, reduced, self.program.padded(solution.values))
            sizes = np.maximum(self.program.unit_sizes[: len(profit)], 1e-9)
            ranked = np.argsort(-profit / sizes, kind="stable")[: np.sum(profit > DUAL_TOLERANCE)]
            fits = np.cumsum(sizes[ranked]) - sizes[ranked] <= self._call_share * sizes.sum()
            self._call_share *= 1 if fits.all() else 2
            called = np.concatenate([called, earnings.on[ranked[fits]].max(axis=1)])
        return bool(called.size) and self._call(called)

    def set_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        self._catch_up()
        if (forced := columns[self._left_out[columns] & (lower > self._lower[columns])]).size:
            self._call(forced)
        super().set_bounds(columns, lower, upper)

    def _run(self, cutoff: float) -> Solution | None:
        self._catch_up()
        size = len(self._rows_sent) + len(self._sent) // 4
        is_slight = 0 < size - self._size_solved <= FEW_ROWS
        self._highs.setOptionValue(
            "simplex_dual_edge_weight_strategy", DEVEX if is_slight else _CHOOSE
        )
        self._size_solved = size
        try:
            solution = super()._run(cutoff)
        except InfeasibleError:
            # With no prices, nothing says which column is missing.
            if cutoff < inf or not (self._call(self._loose) or self._call_every_unit()):
                raise
            return self._run(cutoff)
        if solution is None:
            return None
        row_duals = np.zeros(self._rows_seen)
        row_duals[self._rows_sent] = solution.row_duals
        return replace(solution, row_duals=row_duals)

    def _call_every_unit(self) -> bool:
        return bool(self.earnings and self._call(self.earnings.columns_of(self.standing_by)))


class NarrowedProgram(PartialProgram):
    """The program within tighter bounds, without the columns that they fix or the rows that they
    make idle. No bound that is set later can widen them."""

    def __init__(self, program: Program, lower: Floats, upper: Floats, start: Basis) -> None:
        super().__init__(program)
        self._floor, self._ceiling = tightened(program, lower, upper)
        self._lower, self._upper = self._floor.copy(), self._ceiling.copy()
        is_fixed = self._floor == self._ceiling
        self._loose = self._loose[~is_fixed[self._loose] & (self._floor[self._loose] == 0)]
        self._left_out = is_fixed
        self._left_out[self._loose] = True
        self.start_from(start)

    def _bounds(self) -> tuple[Floats, Floats]:
        known, program = len(self._floor), self.program
        return (
            np.concatenate([self._floor, program.lower[known:]]),
            np.concatenate([self._ceiling, program.upper[known:]]),
        )

    def _is_kept(self, rows: Rows) -> Flags:
        return can_bind(rows, *self._bounds())

    def _stay_basic(self, is_basic: Flags, is_binding: Flags, values: Floats) -> Flags:
        """A column that a dropped row held is now held by its bound."""
        rows, (lower, upper) = self.program.rows(), self._bounds()
        is_dropped = is_binding.copy()
        is_dropped[self._rows_sent] = False
        was_held = np.bincount(rows.column, is_dropped[rows.row], len(values)) > 0
        return is_basic & ~(was_held & ((values < lower + 1e-7) | (values > upper - 1e-7)))

    def set_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        floor, ceiling = self._floor[columns], self._ceiling[columns]
        super().set_bounds(columns, lower.clip(floor, ceiling), upper.clip(floor, ceiling))
