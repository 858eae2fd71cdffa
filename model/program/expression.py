"""Arrays of affine expressions over a program's columns.

One sparse matrix holds a whole array, so a constraint is written once for all units and periods
and reads like its formula.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from model.arrays import Flags, Floats, Indices


@dataclass(frozen=True, eq=False)
class Expression:
    """`terms @ x + constant`, with one row of `terms` for each element of `constant`."""

    terms: sparse.csr_array
    constant: Floats

    # Makes `array * expression` call `__rmul__` once, not once for each element.
    __array_ufunc__ = None

    @staticmethod
    def of(values: Any) -> Expression:
        constant = np.array(values, dtype=float)
        return Expression(sparse.csr_array((constant.size, 1)), constant)

    @staticmethod
    def stack(parts: list[Expression]) -> Expression:
        """Join along the first axis."""
        width = max(part.terms.shape[1] for part in parts)
        terms = sparse.vstack([widened(part.terms, width) for part in parts], format="csr")
        return Expression(sparse.csr_array(terms), np.concatenate([p.constant for p in parts]))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.constant.shape

    @property
    def term_counts(self) -> Indices:
        return np.diff(self.terms.indptr).astype(np.intp).reshape(self.shape)

    @property
    def may_be_positive(self) -> Flags:
        return (self.term_counts > 0) | (self.constant > 0)

    @property
    def columns(self) -> Indices:
        """The first column of each element, or -1 for a constant."""
        first = np.append(self.terms.indices, -1)[self.terms.indptr[:-1]].reshape(self.shape)
        return np.where(self.term_counts > 0, first, -1)

    def value(self, solution: Floats) -> Floats:
        return (self.terms @ solution[: self.terms.shape[1]]).reshape(self.shape) + self.constant

    def __getitem__(self, key: Any) -> Expression:
        rows = np.arange(self.constant.size).reshape(self.shape)[key]
        return Expression(self.terms[np.ravel(rows)], self.constant[key])

    def __add__(self, other: Any) -> Expression:
        if not isinstance(other, Expression):
            return Expression(self.terms, self.constant + np.broadcast_to(other, self.shape))
        if other.shape != self.shape:
            raise ValueError(f"cannot add expressions of shapes {self.shape} and {other.shape}")
        constant = self.constant + other.constant
        if not other.terms.nnz:
            return Expression(self.terms, constant)
        if not self.terms.nnz:
            return Expression(other.terms, constant)
        width = max(self.terms.shape[1], other.terms.shape[1])
        return Expression(widened(self.terms, width) + widened(other.terms, width), constant)

    def __mul__(self, factor: Any) -> Expression:
        factors = np.broadcast_to(factor, self.shape)
        terms = self.terms
        if terms.nnz:
            data = terms.data * np.repeat(factors.ravel(), np.diff(terms.indptr))
            terms = sparse.csr_array((data, terms.indices.copy(), terms.indptr.copy()), terms.shape)
            terms.eliminate_zeros()
        return Expression(terms, self.constant * factors)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Expression:
        return self * -1.0

    def __sub__(self, other: Any) -> Expression:
        return self + other * -1.0

    def __rsub__(self, other: Any) -> Expression:
        return -self + other

    def _mapped(self, mapping: sparse.csr_array, shape: tuple[int, ...]) -> Expression:
        return Expression(mapping @ self.terms, (mapping @ self.constant.ravel()).reshape(shape))

    def combine(self, weights: Floats | Flags | sparse.csr_array) -> Expression:
        """`weights @ self` for an array of rows by periods. A vector gives a single row."""
        rows, periods = self.shape
        if not isinstance(weights, sparse.csr_array) and weights.ndim == 1:
            return self.combine(weights[None, :])[0]
        entries = sparse.coo_array(weights)
        period = np.arange(periods)
        targets = (entries.row[:, None] * periods + period).ravel()
        origins = (entries.col[:, None] * periods + period).ravel()
        mapping = sparse.csr_array(
            (np.repeat(entries.data.astype(float), periods), (targets, origins)),
            shape=(entries.shape[0] * periods, rows * periods),
        )
        return self._mapped(mapping, (entries.shape[0], periods))

    def total(self) -> Expression:
        """The sum of the rows in each period."""
        return self.combine(np.ones(self.shape[0]))

    def over_periods(self, weights: Floats | Flags) -> Expression:
        """For each row and period t, the sum over periods s of `weights[row, t, s] * self[row, s]`."""
        rows, periods = self.shape
        weights = np.broadcast_to(weights, (rows, periods, periods))
        row, target, origin = np.nonzero(weights)
        mapping = sparse.csr_array(
            (
                weights[row, target, origin].astype(float),
                (row * periods + target, row * periods + origin),
            ),
            shape=(rows * periods,) * 2,
        )
        return self._mapped(mapping, self.shape)

    def previous(self) -> Expression:
        """Each row one period earlier; zero in the first period."""
        period = np.arange(self.shape[1])
        return self[:, np.maximum(period - 1, 0)] * (period > 0)

    def following(self) -> Expression:
        """Each row one period later; zero in the last period."""
        period = np.arange(self.shape[1])
        return self[:, np.minimum(period + 1, period[-1])] * (period < period[-1])


def widened(terms: sparse.csr_array, width: int) -> sparse.csr_array:
    """The same rows, for a program that has since gained columns."""
    if terms.shape[1] == width:
        return terms
    return sparse.csr_array((terms.data, terms.indices, terms.indptr), (terms.shape[0], width))


def membership(owners: Indices, owner_count: int) -> sparse.csr_array:
    """The matrix that sums rows into their owners. An owner of -1 leaves a row out."""
    members = np.flatnonzero(owners >= 0)
    return sparse.csr_array(
        (np.ones(len(members)), (owners[members], members)), shape=(owner_count, len(owners))
    )
