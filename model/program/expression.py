"""Arrays of affine expressions over a program's columns.

A constraint is written once for all units and periods, and reads like its formula. Terms are plain
arrays: real time builds hundreds of small programs, and making a scipy matrix for each step of
each formula cost more than solving them.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from model.arrays import Flags, Floats, Indices

_NONE = np.empty(0, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Expression:
    """Term k adds `factor[k] * x[column[k]]` to the element at flat position `element[k]`."""

    constant: Floats
    element: Indices
    column: Indices
    factor: Floats

    # Makes `array * expression` call `__rmul__` once, not once for each element.
    __array_ufunc__ = None

    @staticmethod
    def of(values: Any) -> Expression:
        return Expression(np.array(values, dtype=float), _NONE, _NONE, np.empty(0))

    @staticmethod
    def stack(parts: list[Expression]) -> Expression:
        """Join along the first axis."""
        firsts = np.cumsum([0, *(part.constant.size for part in parts[:-1])])
        return Expression(
            np.concatenate([part.constant for part in parts]),
            np.concatenate(
                [part.element + first for part, first in zip(parts, firsts, strict=True)]
            ),
            np.concatenate([part.column for part in parts]),
            np.concatenate([part.factor for part in parts]),
        )

    @property
    def shape(self) -> tuple[int, ...]:
        return self.constant.shape

    def merged(self) -> Expression:
        """With one term for each element and column, in their order, and none that cancels."""
        if not self.element.size:
            return self
        order = np.argsort(self.element * (self.column.max() + 1) + self.column, kind="stable")
        element, column = self.element[order], self.column[order]
        is_new = np.ones(len(order), dtype=bool)
        is_new[1:] = (element[1:] != element[:-1]) | (column[1:] != column[:-1])
        firsts = np.flatnonzero(is_new)
        factor = np.add.reduceat(self.factor[order], firsts)
        kept = np.abs(factor) > 1e-11
        return Expression(self.constant, element[firsts[kept]], column[firsts[kept]], factor[kept])

    @cached_property
    def term_counts(self) -> Indices:
        return np.bincount(self.element, minlength=self.constant.size).reshape(self.shape)

    @property
    def may_be_positive(self) -> Flags:
        return (self.term_counts > 0) | (self.constant > 0)

    @property
    def columns(self) -> Indices:
        """For elements that are single variables, the column; -1 for a constant."""
        columns = np.full(self.constant.size, -1)
        columns[self.element] = self.column
        return columns.reshape(self.shape)

    def value(self, solution: Floats) -> Floats:
        sums = np.bincount(self.element, self.factor * solution[self.column], self.constant.size)
        return sums.reshape(self.shape) + self.constant

    def __add__(self, other: Any) -> Expression:
        if not isinstance(other, Expression):
            constant = np.add(self.constant, other, out=np.empty(self.shape))
            return Expression(constant, self.element, self.column, self.factor)
        if other.shape != self.shape:
            raise ValueError(f"cannot add expressions of shapes {self.shape} and {other.shape}")
        return Expression(
            self.constant + other.constant,
            np.concatenate([self.element, other.element]),
            np.concatenate([self.column, other.column]),
            np.concatenate([self.factor, other.factor]),
        )

    def __mul__(self, other: Any) -> Expression:
        factors = np.empty(self.shape)
        factors[...] = other
        factor = self.factor * factors.ravel()[self.element]
        kept = factor != 0
        return Expression(
            self.constant * factors, self.element[kept], self.column[kept], factor[kept]
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Expression:
        return Expression(-self.constant, self.element, self.column, -self.factor)

    def __sub__(self, other: Any) -> Expression:
        return self + (-other if isinstance(other, Expression) else np.multiply(other, -1.0))

    def __rsub__(self, other: Any) -> Expression:
        return -self + other

    @cached_property
    def _by_element(self) -> tuple[Indices, Indices]:
        """The terms in order of their element, and where each element's begin in that order."""
        counts = self.term_counts.ravel()
        return np.argsort(self.element, kind="stable"), np.cumsum(counts) - counts

    def _mapped(
        self, constant: Floats, targets: Indices, origins: Indices, weights: Floats | None
    ) -> Expression:
        """Each target gains the terms of its origin, times its weight."""
        order, begins = self._by_element
        counts = self.term_counts.ravel()[origins]
        link = np.repeat(np.arange(len(origins)), counts)
        terms = order[(begins[origins] - np.cumsum(counts) + counts)[link] + np.arange(len(link))]
        factor = self.factor[terms] if weights is None else self.factor[terms] * weights[link]
        return Expression(constant, targets[link], self.column[terms], factor)

    def _summed(
        self, shape: tuple[int, ...], targets: Indices, origins: Indices, weights: Floats
    ) -> Expression:
        constant = np.bincount(
            targets, weights * self.constant.ravel()[origins], shape[0] * shape[1]
        )
        return self._mapped(constant.reshape(shape).astype(float), targets, origins, weights)

    def __getitem__(self, key: Any) -> Expression:
        origins = np.ravel(np.arange(self.constant.size).reshape(self.shape)[key])
        return self._mapped(self.constant[key], np.arange(len(origins)), origins, None)

    def combine(self, weights: Floats | Flags | sparse.csr_array) -> Expression:
        """`weights @ self` for an array of rows by periods. A vector gives a single row."""
        if isinstance(weights, sparse.csr_array):
            target = np.repeat(np.arange(weights.shape[0]), np.diff(weights.indptr))
            origin, values = weights.indices.astype(np.intp), weights.data
        elif weights.ndim == 1:
            row = self.combine(weights[None, :])
            return Expression(row.constant[0], row.element, row.column, row.factor)
        else:
            target, origin = np.nonzero(weights)
            values = weights[target, origin]
        periods, used = self.shape[1], values != 0
        targets, origins = (
            (rows[used, None] * periods + np.arange(periods)).ravel() for rows in (target, origin)
        )
        return self._summed(
            (weights.shape[0], periods),
            targets,
            origins,
            np.repeat(values[used].astype(float), periods),
        )

    def total(self) -> Expression:
        """The sum of the rows in each period."""
        return self.combine(np.ones(self.shape[0]))

    def over_periods(self, weights: Floats | Flags) -> Expression:
        """For each row and period t, the sum over periods s of `weights[row, t, s]` times period s."""
        rows, periods = self.shape
        full = np.broadcast_to(weights, (rows, periods, periods))
        row, target, origin = np.nonzero(full)
        values = full[row, target, origin].astype(float)
        return self._summed(self.shape, row * periods + target, row * periods + origin, values)

    def previous(self) -> Expression:
        """Each row one period earlier; zero in the first period."""
        period = np.arange(self.shape[1])
        return self[:, np.maximum(period - 1, 0)] * (period > 0)

    def following(self) -> Expression:
        """Each row one period later; zero in the last period."""
        period = np.arange(self.shape[1])
        return self[:, np.minimum(period + 1, period[-1])] * (period < period[-1])


def membership(owners: Indices, owner_count: int) -> sparse.csr_array:
    """The matrix that sums rows into their owners. An owner of -1 leaves a row out."""
    members = np.flatnonzero(owners >= 0)
    members = members[np.argsort(owners[members], kind="stable")]
    starts = np.searchsorted(owners[members], np.arange(owner_count + 1))
    return sparse.csr_array((np.ones(len(members)), members, starts), (owner_count, len(owners)))
