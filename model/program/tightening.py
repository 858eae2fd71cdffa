"""What fixed commitments imply for the other columns of their units."""

import numpy as np

from model.arrays import Flags, Floats
from model.errors import InfeasibleError
from model.program.program import Program
from model.program.rows import Rows

# A commitment fixes a start, which fixes a stop, which bounds an output.
_ROUNDS = 3
_TOLERANCE = 1e-9


def is_private(program: Program, rows: Rows) -> Flags:
    """Rows whose shadow price is part of no price: they have no probe, slack or named sum."""
    is_shared = (program.lower == program.upper) & (program.upper == 0) | np.isinf(program.upper)
    return rows.sums(is_shared[rows.column]) == 0


def tightened(program: Program, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Bounds that allow the same solutions, from private rows with one column left, or no room."""
    rows = Rows.join([program.rows(), program.waiting_rows()])
    rows, lower, upper = rows[is_private(program, rows)], lower.copy(), upper.copy()
    for _ in range(_ROUNDS):
        low, high = lower[rows.column], upper[rows.column]
        is_free, rises = high > low, rows.factor > 0
        room = rows.upper - rows.sums(rows.factor * np.where(rises, low, high))
        spare = rows.sums(rows.factor * np.where(rises, high, low)) - rows.lower
        if (np.minimum(room, spare) < -1e-5).any():
            raise InfeasibleError("the hard limits contradict each other")
        free_counts = rows.sums(is_free)
        for slack, sign in ((room, 1), (spare, -1)):
            is_decisive = (slack < _TOLERANCE) | ((free_counts == 1) & (slack < np.inf))
            terms = np.flatnonzero(is_decisive[rows.row] & is_free)
            reach = np.maximum(slack[rows.row[terms]], 0) / (sign * rows.factor[terms])
            caps = rises[terms] == (sign > 0)
            np.minimum.at(upper, rows.column[terms[caps]], (low[terms] + reach)[caps])
            np.maximum.at(lower, rows.column[terms[~caps]], (high[terms] + reach)[~caps])
        if (lower > upper + 1e-5).any():
            raise InfeasibleError("the hard limits contradict each other")
        upper = np.where(upper < lower + _TOLERANCE, lower, upper)
        rows = rows[free_counts > 1]
    return lower, upper


def can_bind(rows: Rows, lower: Floats, upper: Floats) -> Flags:
    ends = rows.factor * lower[rows.column], rows.factor * upper[rows.column]
    least, most = rows.sums(np.minimum(*ends)), rows.sums(np.maximum(*ends))
    return (most > rows.upper + 1e-7) | (least < rows.lower - 1e-7)
