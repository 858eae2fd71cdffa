"""Branch and bound in HiGHS, over a part of the commitment or all of it."""

from dataclasses import dataclass
from math import inf

import highspy
import numpy as np

from model.arrays import Floats, Indices
from model.errors import SolverError
from model.program.linear import Status, add_columns, add_rows, checked, new_solver
from model.program.program import Program
from model.program.rows import Rows

_FINISHED = (
    Status.kOptimal,
    Status.kInfeasible,
    Status.kSolutionLimit,
    Status.kObjectiveTarget,
    Status.kObjectiveBound,
    Status.kInterrupt,
)
_STALLED = (Status.kUnknown, Status.kSolveError)
# A neighbourhood is small and starts from a good schedule: HiGHS's own heuristics would only
# repeat the search that led to it.
_NEIGHBOURHOOD_OPTIONS: dict[str, float | bool] = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
    "mip_root_presolve_only": True,
}


@dataclass(frozen=True, eq=False)
class Outcome:
    """`bound` holds only for the part that was searched, and is infinite if that is infeasible."""

    values: Floats | None
    objective: float
    bound: float


def load_program(
    highs: highspy.Highs, program: Program, binaries: Indices, lower: Floats, upper: Floats
) -> None:
    """The program with every row that is known, and these bounds on its whole-number columns."""
    column_lower, column_upper = program.lower.copy(), program.upper.copy()
    column_lower[binaries], column_upper[binaries] = lower, upper
    add_columns(highs, program.cost, column_lower, column_upper)
    add_rows(highs, Rows.join([program.rows(), program.waiting_rows()]))
    integer = np.full(len(binaries), highspy.HighsVarType.kInteger.value, dtype=np.uint8)
    checked(
        highs.changeColsIntegrality(len(binaries), binaries.astype(np.int32), integer), "integers"
    )
    highs.changeObjectiveOffset(program.offset)


def branch_and_bound(
    program: Program,
    binaries: Indices,
    lower: Floats,
    upper: Floats,
    *,
    start: Floats | None,
    max_nodes: int,
    gap_usd: float,
    good_enough: float = -inf,
    brief: bool = False,
) -> Outcome:
    """A `brief` search, like that of a neighbourhood, goes without HiGHS's heuristics."""
    is_thorough = bool((lower < upper).all()) and not brief
    highs = new_solver(
        mip_max_nodes=max_nodes,
        mip_rel_gap=0.0,
        mip_abs_gap=gap_usd,
        objective_target=good_enough,
        **({} if is_thorough else _NEIGHBOURHOOD_OPTIONS),
    )
    load_program(highs, program, binaries, lower, upper)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in _STALLED:
        # It has shown nothing, so the caller's schedule and bound stand.
        return Outcome(None, inf, -inf)
    if status not in _FINISHED:
        raise SolverError(f"HiGHS stopped with status '{highs.modelStatusToString(status)}'")
    if status == Status.kInfeasible:
        return Outcome(None, inf, inf)
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Outcome(None, inf, info.mip_dual_bound)
    values = np.array(highs.getSolution().col_value)
    return Outcome(values, info.objective_function_value, info.mip_dual_bound)
