"""HiGHS sometimes stops on rounding error with no conclusion. Here it is made to."""

import highspy
import numpy as np
import pytest

from model.errors import SolverError
from model.program import mixed_integer
from model.program.linear import LinearProgram, Status
from model.program.program import Program


def stall_unless(monkeypatch, concludes):
    """Returns the solvers that are made."""
    made = []

    class Stalling(highspy.Highs):
        def __init__(self):
            super().__init__()
            made.append(self)

        def getModelStatus(self):
            return super().getModelStatus() if concludes(self) else Status.kUnknown

    monkeypatch.setattr(highspy, "Highs", Stalling)
    return made


def two_goods():
    """Ten each at $2 and $5 meet a demand of 14: $40, and $5 for one more."""
    program = Program()
    made = program.variables((2, 1), upper=10)
    program.minimise(made * np.array([[2.0], [5.0]]))
    return program, program.at_most(-made.total(), -14.0)


@pytest.mark.parametrize(("option", "value"), [("presolve", "on"), ("solver", "ipm")])
def test_a_stalled_relaxation_is_solved_by_another_path(monkeypatch, option, value):
    solvers = stall_unless(monkeypatch, lambda highs: highs.getOptionValue(option)[1] == value)
    program, demand = two_goods()
    solution = LinearProgram(program).solve()
    assert solution.objective == pytest.approx(40)
    assert program.duals(demand, solution.row_duals) == pytest.approx([-5])
    (highs,) = solvers
    assert highs.getBasis().valid
    assert highs.getOptionValue(option)[1] != value


def test_a_relaxation_that_stalls_on_every_path_is_an_error(monkeypatch):
    stall_unless(monkeypatch, lambda _: False)
    with pytest.raises(SolverError, match="Unknown"):
        LinearProgram(two_goods()[0]).solve()


def test_a_stalled_branch_and_bound_claims_no_schedule_and_no_bound(monkeypatch):
    stall_unless(monkeypatch, lambda _: False)
    outcome = mixed_integer.branch_and_bound(
        two_goods()[0], np.array([0]), np.zeros(1), np.ones(1), start=None, max_nodes=9, gap_usd=0
    )
    assert (outcome.values, outcome.bound) == (None, -np.inf)
