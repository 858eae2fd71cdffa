"""Expressions against plain numpy, and programs against rows written out by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from model.errors import InfeasibleError
from model.program import program as program_module
from model.program.expression import Expression, Membership, membership
from model.program.linear import LinearProgram
from model.program.program import Program

ROWS, PERIODS, COLUMNS = 4, 3, 6


def sparse_numbers(rng, *shape):
    return rng.integers(-3, 4, shape) * (rng.random(shape) < 0.6) * 1.0


def random_expression(rng):
    """With repeated terms, in no order, and sometimes with none."""
    count = rng.choice([0, 5, 30])
    element, column = rng.integers(0, ROWS * PERIODS, count), rng.integers(0, COLUMNS, count)
    return Expression(sparse_numbers(rng, ROWS, PERIODS), element, column, rng.normal(size=count))


@given(st.integers(0, 10**6))
def test_each_operation_gives_what_numpy_gives_on_the_values(seed):
    rng = np.random.default_rng(seed)
    x, a, b = rng.normal(size=COLUMNS), random_expression(rng), random_expression(rng)
    one, other = a.constant.copy(), b.constant.copy()
    for values, each in ((one, a), (other, b)):
        for element, column, factor in zip(each.element, each.column, each.factor, strict=True):
            values.flat[element] += factor * x[column]
    by_row, by_period = sparse_numbers(rng, ROWS, 1), sparse_numbers(rng, PERIODS)
    matrix, cube = sparse_numbers(rng, 2, ROWS), sparse_numbers(rng, ROWS, PERIODS, PERIODS)
    owners = rng.integers(-1, 3, ROWS)
    owns, nothing = owners == np.arange(3)[:, None], np.zeros((ROWS, 1))
    picks = rng.integers(0, ROWS, 5), rng.integers(0, PERIODS, 5)
    keys = [1, (slice(None), slice(-1, None)), picks, picks[0], rng.permutation(ROWS), picks[0][:0]]
    for made, expected in [
        (a + b, one + other),
        (a - b, one - other),
        (by_period - a, by_period - one),
        (by_row * a - 2, by_row * one - 2),
        (a * (by_period > 0), one * (by_period > 0)),
        ((a + b - a).merged(), other),
        (Expression.stack([a, b]), np.vstack([one, other])),
        (a.combine(matrix), matrix @ one),
        (a.combine(matrix[0]), matrix[0] @ one),
        (a.combine(matrix[:1] > 0), (matrix[:1] > 0) @ one),
        (a.combine(membership(owners, 3)), owns @ one),
        (a.combine(Membership(owners, 3, by_row[:, 0])), owns @ (by_row * one)),
        (a.total(), one.sum(axis=0)),
        (a.over_periods(cube), np.einsum("rts,rs->rt", cube, one)),
        (a.over_periods(cube[0] > 0), one @ (cube[0] > 0).T),
        (a.previous(), np.hstack([nothing, one[:, :-1]])),
        (a.following(), np.hstack([one[:, 1:], nothing])),
        *((a[key], one[key]) for key in keys),
    ]:
        assert made.shape == expected.shape
        assert made.value(x) == pytest.approx(expected)


@pytest.mark.parametrize("terms_at_once", [0, 1000])
def test_a_reference_finds_the_dual_of_its_row_or_zero(monkeypatch, terms_at_once):
    """Two goods at $2 and $5 meet demands of 3, 14 and nothing. There are 10 of the first."""
    monkeypatch.setattr(program_module, "_TERMS_AT_ONCE", terms_at_once)
    program = Program()
    made = program.variables((2, 3), upper=20)
    program.minimise(made * np.array([[2.0], [5.0]]))
    implied = program.at_most(made[1], 20)
    program.at_most_when_broken(made[0], 10)
    demands = program.at_most(-made.total(), -np.array([3.0, 14.0, 0.0]))
    solution = LinearProgram(program).solve()
    assert solution.objective == pytest.approx(2 * 3 + 2 * 10 + 5 * 4)
    assert program.duals(demands, solution.row_duals) == pytest.approx([-2, -5, 0])
    assert not program.duals(implied, solution.row_duals).any()
    assert (program.row_count, len(program.waiting_rows())) == (3, 2)


def test_a_broken_row_brings_its_other_periods_only_if_asked_to():
    program = Program()
    made = program.variables((2, 3), upper=20)
    program.at_most_when_broken(made, 10, all_periods=True)
    program.at_most_when_broken(made, 12)
    assert program.separate(np.array([0, 0, 0, 0, 15.0, 0]))
    rows = program.rows()
    assert rows.column.tolist() == [3, 4, 5, 4]
    assert rows.upper.tolist() == [10, 10, 10, 12]
    assert not program.separate(np.array([0, 0, 0, 0, 15.0, 0]))


def test_fixed_values_that_break_a_row_are_refused_only_where_it_applies():
    def rows_with(where):
        program = Program()
        program.at_most(program.variables((1, 2), 5, 5), np.array([4, 6]), where=np.array(where))
        return program.row_count

    assert rows_with([False, True]) == 0
    with pytest.raises(InfeasibleError):
        rows_with([True, False])
