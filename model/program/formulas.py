"""Constraints as they were written, and the rows that they come to."""

from typing import Any, NamedTuple

import numpy as np

from model.arrays import Floats, Indices
from model.errors import InfeasibleError
from model.program.expression import Expression
from model.program.rows import Rows


class Formula(NamedTuple):
    """`excess <= 0`, or `== 0`, for the elements that `where` picks."""

    excess: Expression
    is_equality: bool
    where: Any
    keys: Indices
    # Its rows wait until one is broken, which then brings those of all its periods or comes alone.
    all_periods: bool = False


def needed_rows(formulas: list[Formula], lower: Floats, upper: Floats) -> tuple[Indices, Rows]:
    """The rows that the columns' bounds do not imply, with their places among all the elements."""
    sizes = [each.excess.constant.size for each in formulas]
    firsts = np.cumsum(sizes) - sizes
    is_chosen = np.ones(sum(sizes), dtype=bool)
    for each, first, size in zip(formulas, firsts.tolist(), sizes, strict=True):
        if each.where is not True:
            is_chosen[first : first + size].reshape(each.excess.shape)[...] = each.where
    constant = np.concatenate([each.excess.constant.ravel() for each in formulas])
    element = np.concatenate([each.excess.element for each in formulas])
    element += firsts.repeat([each.excess.element.size for each in formulas])
    (terms,) = is_chosen[element].nonzero()
    excess = Expression(
        constant,
        element[terms],
        np.concatenate([each.excess.column for each in formulas])[terms],
        np.concatenate([each.excess.factor for each in formulas])[terms],
    ).merged()

    counts, is_equality = excess.term_counts, np.repeat([f.is_equality for f in formulas], sizes)
    is_missed = (constant > 1e-5) | (is_equality & (constant < -1e-5))
    (places,) = (counts > 0).nonzero()
    counts, most_allowed = counts[places], -constant[places]
    least_allowed = np.where(is_equality[places], most_allowed, -np.inf)
    keys = np.concatenate([each.keys for each in formulas])[places]
    rows = Rows(counts, excess.column, excess.factor, least_allowed, most_allowed, keys)
    ends = rows.factor * lower[rows.column], rows.factor * upper[rows.column]
    least, most = rows.sums(np.minimum(*ends)), rows.sums(np.maximum(*ends))
    is_missed[places] = (least > most_allowed + 1e-5) | (most < least_allowed - 1e-5)
    if (is_missed & is_chosen).any():
        raise InfeasibleError("the hard limits contradict each other")
    needed = (most > most_allowed + 1e-9) | (least < least_allowed - 1e-9)
    return places[needed], rows[needed]


def groups_of(formulas: list[Formula], places: Indices) -> Indices:
    """For rows at these places, a place that those which come together share."""
    sizes = [each.excess.constant.size for each in formulas]
    ends = np.cumsum(sizes)
    formula = ends.searchsorted(places, side="right")
    widths = np.array([each.excess.shape[-1] if each.all_periods else 1 for each in formulas])
    return places - (places - (ends - sizes)[formula]) % widths[formula]
