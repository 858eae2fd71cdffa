"""The linear relaxation of a program, kept in HiGHS with its basis."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import chain
from math import inf

import highspy
import numpy as np

from model.arrays import Flags, Floats, Indices
from model.errors import InfeasibleError, SolverError
from model.program.keys import Keys, among, in_periods, timeless_set
from model.program.program import Program
from model.program.rows import Rows

Status = highspy.HighsModelStatus
DEVEX = 1
PROGRAMS_REMEMBERED = 4
_CONCLUSIVE = (Status.kOptimal, Status.kInfeasible, Status.kModelEmpty, Status.kObjectiveBound)
# The simplex can stall on rounding error. These take other paths, and each ends with a basis.
_OTHER_PATHS: tuple[dict[str, str], ...] = ({}, {"presolve": "on"}, {"solver": "ipm"})


@dataclass(frozen=True, eq=False)
class Solution:
    objective: float
    values: Floats
    row_duals: Floats


def new_solver(**options: float | str | bool) -> highspy.Highs:
    """One thread and no clock, so that the same program gives the same answer."""
    highs = highspy.Highs()
    _set_options(highs, {"output_flag": False, "threads": 1, **options})
    return highs


def _set_options(highs: highspy.Highs, options: Mapping[str, float | str | bool]) -> None:
    for name, value in options.items():
        checked(highs.setOptionValue(name, value), f"option {name}")


def checked(status: highspy.HighsStatus, what: str) -> None:
    # highspy returns errors rather than raising them.
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS rejected the {what}")


def add_columns(highs: highspy.Highs, cost: Floats, lower: Floats, upper: Floats) -> None:
    none = np.empty(0, dtype=np.int32)
    checked(highs.addCols(len(cost), cost, lower, upper, 0, none, none, np.empty(0)), "columns")


def add_rows(highs: highspy.Highs, rows: Rows) -> None:
    starts = (np.cumsum(rows.counts) - rows.counts).astype(np.int32)
    columns = rows.column.astype(np.int32)
    status = highs.addRows(
        len(rows), rows.lower, rows.upper, len(columns), starts, columns, rows.factor
    )
    checked(status, "rows")


def _run_to_conclusion(highs: highspy.Highs) -> Status:
    """From the basis at hand, and if that stalls, afresh by each other path in turn."""
    highs.run()
    status = highs.getModelStatus()
    for options in _OTHER_PATHS:
        if status in _CONCLUSIVE:
            break
        usual = {name: highs.getOptionValue(name)[1] for name in options}
        _set_options(highs, options)
        highs.clearSolver()
        highs.run()
        status = highs.getModelStatus()
        _set_options(highs, usual)
    return status


class WarmStart:
    """Carries one HiGHS instance, the rows that were binding and the basis to the next program.

    With `all_rows`, no written row waits to be broken: in a small program, a round costs more.
    """

    def __init__(self, all_rows: bool = False) -> None:
        self.all_rows = all_rows
        # Steepest-edge weights for a carried basis cost more than the few pivots that follow.
        self.highs = new_solver(presolve="off", simplex_dual_edge_weight_strategy=DEVEX)
        # By sorted keys.
        self.basic_columns: Indices = np.empty(0, dtype=np.intp)
        self.binding_rows: Indices = np.empty(0, dtype=np.intp)
        # Rows that were binding lately often are again, and each saves a round of solving.
        self.recent_rows: deque[list[Indices]] = deque(maxlen=PROGRAMS_REMEMBERED)
        self.keys = Keys()
        # For each period of the next program, the one of the last that is most like it.
        self.like: Indices | None = None


class LinearProgram:
    """HiGHS holds only the columns that some row uses. The others rest at their cheaper bound."""

    def __init__(self, program: Program, warm: WarmStart | None = None) -> None:
        self.program, self._warm = program, warm
        # Presolve costs more than it saves when rows arrive only as they are needed.
        self._highs = warm.highs if warm else new_solver(presolve="off")
        self._blocks_sent = 0
        self._is_remembered = False
        # Under a warm start: the last solution, until a row, a bound or a cost changes.
        self._standing: Solution | None = None
        # The program's columns in HiGHS's order, and each one's place there or -1.
        self._sent: Indices = np.empty(0, dtype=np.intp)
        self._place: Indices = np.empty(0, dtype=np.intp)
        self._lower: Floats = np.empty(0)
        self._upper: Floats = np.empty(0)
        # Columns that rest at their lower bound although rows use them.
        self._left_out: Flags = np.empty(0, dtype=bool)
        if warm is not None:
            self._resume(warm)

    def _row_keys(self) -> Indices:
        sent = self.program.blocks[: self._blocks_sent]
        return np.concatenate([np.empty(0, dtype=np.intp), *(block.keys for block in sent)])

    def _resume(self, warm: WarmStart) -> None:
        self._highs.clearModel()
        periods = np.arange(self.program.binaries.shape[1])
        recent = np.concatenate([warm.binding_rows, *chain(*warm.recent_rows)])
        wanted = (timeless_set(recent)[:, None] + periods).ravel()
        self.program.recall(warm.keys, wanted, warm.all_rows)
        warm.recent_rows.append([])
        if not warm.binding_rows.size:
            return
        self._catch_up()
        like = periods if warm.like is None else warm.like
        self._set_basis(
            among(in_periods(self.program.column_keys, like), warm.basic_columns),
            among(in_periods(self._row_keys(), like), warm.binding_rows),
        )

    def _set_basis(self, is_basic: Flags, is_binding: Flags) -> None:
        """By the program's columns, and by HiGHS's rows."""
        kinds = highspy.HighsBasisStatus
        statuses = np.array([kinds.kNonbasic, kinds.kBasic], dtype=object)
        basis = highspy.HighsBasis()
        basis.col_status = statuses[is_basic[self._sent].astype(int)].tolist()
        basis.row_status = statuses[1 - is_binding].tolist()
        # HiGHS completes or trims an alien basis to fit.
        basis.alien = True
        checked(self._highs.setBasis(basis), "basis")

    def _vertex(self) -> tuple[Indices, Indices]:
        """The program's columns that are basic, and HiGHS's rows that bind."""
        basic = np.asarray(self._highs.getBasicVariables()[1])  # type: ignore[attr-defined]
        rows = np.delete(np.arange(len(basic)), -1 - basic[basic < 0])
        return self._sent[basic[basic >= 0]], rows

    def _remember(self, warm: WarmStart) -> None:
        """The next program's first solve is most like this one's first."""
        columns, rows = self._vertex()
        warm.basic_columns = np.sort(self.program.column_keys[columns])
        warm.binding_rows = np.sort(self._row_keys()[rows])
        warm.recent_rows[-1].append(warm.binding_rows)
        self._is_remembered = True

    def _catch_up_columns(self) -> None:
        program, known = self.program, len(self._place)
        if added := program.column_count - known:
            self._place = np.concatenate([self._place, np.full(added, -1)])
            self._left_out = np.concatenate([self._left_out, np.zeros(added, dtype=bool)])
            self._lower = np.concatenate([self._lower, program.lower[known:]])
            self._upper = np.concatenate([self._upper, program.upper[known:]])

    def _to_send(self, rows: Rows) -> Rows:
        return rows

    def _catch_up(self) -> None:
        program = self.program
        self._catch_up_columns()
        if len(program.blocks) == self._blocks_sent:
            return
        self._standing = None
        rows, self._blocks_sent = (
            self._to_send(program.rows(self._blocks_sent)),
            len(program.blocks),
        )
        is_probe = (program.lower == 0) & (program.upper == 0)
        used = np.bincount(rows.column, minlength=program.column_count) > 0
        new = np.flatnonzero(used & ~is_probe & ~self._left_out & (self._place < 0))
        self._place[new] = len(self._sent) + np.arange(len(new))
        self._sent = np.concatenate([self._sent, new])
        add_columns(self._highs, program.cost[new], self._lower[new], self._upper[new])
        place = self._place[rows.column]
        sent = place >= 0
        counts = np.bincount(rows.row[sent], minlength=len(rows))
        add_rows(
            self._highs, replace(rows, counts=counts, column=place[sent], factor=rows.factor[sent])
        )

    def set_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        self._catch_up()
        if self._warm is not None:
            moved = (self._lower[columns] != lower) | (self._upper[columns] != upper)
            if not moved.any():
                return
            columns, lower, upper, self._standing = columns[moved], lower[moved], upper[moved], None
        self._lower[columns], self._upper[columns] = lower, upper
        sent = columns[self._place[columns] >= 0]
        places = self._place[sent].astype(np.int32)
        status = self._highs.changeColsBounds(
            len(sent), places, self._lower[sent], self._upper[sent]
        )
        checked(status, "bounds")

    def set_costs(self, columns: Indices, cost: Floats) -> None:
        """In the program too."""
        self._catch_up()
        self.program.cost[columns], self._standing = cost, None
        sent = columns[self._place[columns] >= 0]
        places = self._place[sent].astype(np.int32)
        checked(self._highs.changeColsCost(len(sent), places, self.program.cost[sent]), "costs")

    def solve(self, stall: float = 0.0) -> Solution:
        """The optimum of the whole relaxation: rows are added until none is broken.

        With `stall`, stop once a round of rows lifts the objective by less than that fraction.
        The objective is then a valid bound still, but the values may break some rows.
        """
        before = -inf
        while True:
            solution = self._run(inf)
            assert solution is not None
            rise, before = solution.objective - before, solution.objective
            is_short = self.call_gainful(solution)
            is_broken = self.program.separate(solution.values)
            if not is_short and (not is_broken or (stall and abs(rise) < stall * abs(before))):
                if self._warm is not None and not self._is_remembered:
                    self._remember(self._warm)
                return replace(solution, values=self.program.padded(solution.values))

    def call_gainful(self, solution: Solution) -> bool:
        """Send columns that were left out and might pay. If there are none, none can."""
        return False

    def attempt(self, cutoff: float = inf) -> Solution | None:
        """One run on the rows known so far; `None` if it is infeasible or passes `cutoff`."""
        try:
            solution = self._run(cutoff)
        except InfeasibleError:
            return None
        return solution if solution and solution.objective <= cutoff else None

    def reduced_costs(self, solution: Solution) -> Floats:
        """Of every column, probes too, for a solution that `solve` returned in full."""
        cost, rows = self.program.cost, self.program.rows()
        duals = np.zeros(len(rows))
        duals[: len(solution.row_duals)] = solution.row_duals
        return cost - np.bincount(rows.column, rows.factor * duals[rows.row], len(cost))

    def _run(self, cutoff: float) -> Solution | None:
        highs, program = self._highs, self.program
        self._catch_up()
        if self._standing is not None:
            return self._standing
        values = np.where((program.cost < 0) & ~self._left_out, self._upper, self._lower)
        values[self._sent] = 0.0
        values[~np.isfinite(values)] = 0.0
        highs.setOptionValue("objective_bound", cutoff - program.offset - program.cost @ values)
        status = _run_to_conclusion(highs)
        if status == Status.kObjectiveBound:
            return None
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
            raise InfeasibleError("HiGHS found no schedule within the hard limits")
        solution = highs.getSolution()
        if status != Status.kModelEmpty and not (status == Status.kOptimal and solution.dual_valid):
            raise SolverError(f"HiGHS stopped with status '{highs.modelStatusToString(status)}'")
        values[self._sent] = np.fromiter(solution.col_value, float, len(self._sent))
        objective = float(program.cost @ values) + program.offset
        found = Solution(objective, values, np.array(solution.row_dual, dtype=float))
        if self._warm is not None and found.row_duals.size:
            self._warm.recent_rows[-1].append(self._row_keys()[found.row_duals != 0])
            self._standing = found
        return found
