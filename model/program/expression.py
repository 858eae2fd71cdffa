"""Arrays of affine expressions over a program's columns.

A constraint is written once for all units and periods, and reads like its formula. Real time builds
hundreds of small programs, whose cost lies in the number of numpy calls. So terms are plain arrays
in no order, and each operation takes a short way where it has one.
"""

from __future__ import annotations

from functools import lru_cache
from math import prod
from typing import Any

import numpy as np

from model.arrays import Flags, Floats, Indices

_NONE = np.empty(0, dtype=np.intp)
_NO_FACTORS = np.empty(0)


class Membership:
    """The matrix that sums rows, times their `weights`, into their owners. -1 leaves a row out."""

    def __init__(self, owners: Indices, owner_count: int, weights: Floats | None = None) -> None:
        self.owners, self.owner_count = owners, owner_count
        is_member = owners >= 0
        is_plain = weights is None and is_member.all()
        self.weights = None if is_plain else is_member * (1.0 if weights is None else weights)
        self._targets: dict[int, Indices] = {}

    def targets(self, periods: int) -> Indices:
        """For each flat position among rows by periods, its place among owners by periods."""
        if periods not in self._targets:
            firsts = np.maximum(self.owners, 0) * periods
            self._targets[periods] = (firsts[:, None] + np.arange(periods)).ravel()
        return self._targets[periods]

    def __matmul__(self, values: Floats) -> Floats:
        periods = values.shape[1]
        if not (self.owner_count and values.size):
            return np.zeros((self.owner_count, periods))
        if self.weights is not None:
            values = values * self.weights[:, None]
        sums = np.bincount(self.targets(periods), values.ravel(), self.owner_count * periods)
        return sums.reshape(self.owner_count, periods)  # type: ignore[return-value]


def membership(owners: Indices, owner_count: int) -> Membership:
    return _membership(owners.astype(np.intp).tobytes(), owner_count)


@lru_cache(maxsize=16)
def _membership(owners: bytes, owner_count: int) -> Membership:
    return Membership(np.frombuffer(owners, dtype=np.intp), owner_count)


@lru_cache(maxsize=64)
def positions(shape: tuple[int, ...]) -> Indices:
    """The flat position of each element."""
    counted = np.arange(prod(shape)).reshape(shape)
    counted.flags.writeable = False
    return counted


@lru_cache(maxsize=64)
def _places(shape: tuple[int, ...]) -> tuple[Indices, Indices]:
    """The row and the period of each flat position."""
    return np.divmod(np.arange(prod(shape)), max(shape[-1], 1))


class Expression:
    """Term k adds `factor[k] * x[column[k]]` to the element at flat position `element[k]`.

    Expressions share their arrays, so none is ever changed.
    """

    __slots__ = ("_counts", "column", "constant", "element", "factor", "shape")
    # Makes `array * expression` call `__rmul__` once, not once for each element.
    __array_ufunc__ = None

    def __init__(
        self,
        constant: Floats,
        element: Indices = _NONE,
        column: Indices = _NONE,
        factor: Floats = _NO_FACTORS,
    ) -> None:
        self.constant, self.element, self.column, self.factor = constant, element, column, factor
        self.shape: tuple[int, ...] = constant.shape
        self._counts: Indices | None = None

    @staticmethod
    def of(values: Any) -> Expression:
        return Expression(np.array(values, dtype=float))

    @staticmethod
    def stack(parts: list[Expression]) -> Expression:
        """Join along the first axis."""
        first, elements = 0, []
        for part in parts:
            elements.append(part.element + first if first else part.element)
            first += part.constant.size
        return Expression(
            np.concatenate([part.constant for part in parts]),
            np.concatenate(elements),
            np.concatenate([part.column for part in parts]),
            np.concatenate([part.factor for part in parts]),
        )

    def merged(self) -> Expression:
        """With one term for each element and column, in their order, and none that cancels."""
        if not self.element.size:
            return self
        place = self.element * (self.column.max() + 1) + self.column
        order = place.argsort(kind="stable")
        place, is_new = place[order], np.ones(len(order), dtype=bool)
        np.not_equal(place[1:], place[:-1], out=is_new[1:])
        factor: Any = np.bincount(is_new.cumsum(), self.factor[order])[1:]
        kept = np.abs(factor) > 1e-11
        terms = order[is_new][kept]
        return Expression(self.constant, self.element[terms], self.column[terms], factor[kept])

    @property
    def term_counts(self) -> Indices:
        if self._counts is None:
            self._counts = np.bincount(self.element, None, self.constant.size).reshape(self.shape)
        return self._counts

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

    def _joined(self, other: Expression, constant: Floats, factor: Floats) -> Expression:
        if other.shape != self.shape:
            raise ValueError(f"cannot add expressions of shapes {self.shape} and {other.shape}")
        if not factor.size:
            return Expression(constant, self.element, self.column, self.factor)
        if not self.factor.size:
            return Expression(constant, other.element, other.column, factor)
        return Expression(
            constant,
            np.concatenate((self.element, other.element)),
            np.concatenate((self.column, other.column)),
            np.concatenate((self.factor, factor)),
        )

    def __add__(self, other: Any) -> Expression:
        if type(other) is Expression:
            return self._joined(other, self.constant + other.constant, other.factor)
        constant = np.add(self.constant, other, out=np.empty(self.shape))
        return Expression(constant, self.element, self.column, self.factor)

    def __sub__(self, other: Any) -> Expression:
        if type(other) is Expression:
            return self._joined(other, self.constant - other.constant, -other.factor)
        constant = np.subtract(self.constant, other, out=np.empty(self.shape))
        return Expression(constant, self.element, self.column, self.factor)

    def __mul__(self, other: Any) -> Expression:
        factors = other
        if type(other) is not np.ndarray or other.shape != self.shape:
            factors = np.empty(self.shape)
            factors[...] = other
        constant = self.constant * factors
        if not self.factor.size:
            return Expression(constant)
        return self._weighted(constant, self.element, factors.ravel()[self.element])

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Expression:
        return Expression(-self.constant, self.element, self.column, -self.factor)

    def __rsub__(self, other: Any) -> Expression:
        return -self + other

    def _weighted(self, constant: Floats, element: Indices, weights: Any) -> Expression:
        """Each term goes to its `element`, times its weight. A weight of zero drops it."""
        factor = self.factor * weights
        if np.count_nonzero(weights) == len(factor):
            return Expression(constant, element, self.column, factor)
        (kept,) = (factor != 0).nonzero()
        return Expression(constant, element[kept], self.column[kept], factor[kept])

    def _copied(
        self, constant: Floats, targets: Indices, origins: Indices, weights: Floats | None = None
    ) -> Expression:
        """Each target gains the terms of its origin, times its weight."""
        all_counts = self.term_counts.ravel()
        counts = all_counts[origins]
        link = positions(origins.shape).repeat(counts)
        ends = all_counts.cumsum()[origins] - counts.cumsum()
        terms = self.element.argsort(kind="stable")[ends[link] + np.arange(len(link))]
        factor = self.factor[terms] if weights is None else self.factor[terms] * weights[link]
        return Expression(constant, targets[link], self.column[terms], factor)

    def __getitem__(self, key: Any) -> Expression:
        constant = self.constant[key]
        if not (self.factor.size and constant.size):
            return Expression(constant)
        origins = positions(self.shape)[key].ravel()
        targets = positions(origins.shape)
        # One more than where each element goes, so that zero is nowhere.
        places = np.zeros(self.constant.size, dtype=np.intp)
        places[origins] = targets + 1
        if np.count_nonzero(places) < len(origins):
            return self._copied(constant, targets, origins)
        element = places[self.element] - 1
        if len(origins) == len(places):
            return Expression(constant, element, self.column, self.factor)
        (kept,) = (element >= 0).nonzero()
        return Expression(constant, element[kept], self.column[kept], self.factor[kept])

    def combine(self, weights: Floats | Flags | Membership) -> Expression:
        """`weights @ self` for an array of rows by periods. A vector gives a single row."""
        constant = weights @ self.constant
        if not (self.factor.size and constant.size):
            return Expression(constant)
        periods, (rows, own_periods) = self.shape[1], _places(self.shape)
        if isinstance(weights, Membership):
            element = weights.targets(periods)[self.element]
            if weights.weights is None:
                return Expression(constant, element, self.column, self.factor)
            return self._weighted(constant, element, weights.weights[rows[self.element]])
        if weights.ndim == 1 or len(weights) == 1:
            by_term = weights.ravel()[rows[self.element]]
            return self._weighted(constant, own_periods[self.element], by_term)
        target, origin = weights.nonzero()
        return self._copied(
            constant,
            positions(constant.shape)[target].ravel(),
            positions(self.shape)[origin].ravel(),
            weights[target, origin].repeat(periods).astype(float),
        )

    def total(self) -> Expression:
        """The sum of the rows in each period."""
        element = _places(self.shape)[1][self.element]
        return Expression(self.constant.sum(axis=0), element, self.column, self.factor)

    def over_periods(self, weights: Floats | Flags) -> Expression:
        """For each row and period t, the sum over periods s of `weights[row, t, s]` times period s."""
        rows, periods = _places(self.shape)

        def spread(elements: Indices) -> tuple[Indices, Indices, Any]:
            row, period = rows[elements], periods[elements]
            by_target = weights[row, :, period] if weights.ndim == 3 else weights.T[period]
            link, target = by_target.nonzero()
            return link, (elements - period)[link] + target, by_target[link, target]

        constant = np.zeros(self.shape)
        if (given := (self.constant.ravel() != 0).nonzero()[0]).size:
            link, element, factor = spread(given)
            np.add.at(constant.reshape(-1), element, self.constant.ravel()[given[link]] * factor)
        if not self.factor.size:
            return Expression(constant)
        link, element, factor = spread(self.element)
        return Expression(constant, element, self.column[link], self.factor[link] * factor)

    def previous(self) -> Expression:
        """Each row one period earlier; zero in the first period."""
        constant = np.zeros(self.shape)
        constant[:, 1:] = self.constant[:, :-1]
        stays = _places(self.shape)[1][self.element] < self.shape[1] - 1
        return self._weighted(constant, self.element + 1, stays)

    def following(self) -> Expression:
        """Each row one period later; zero in the last period."""
        constant = np.zeros(self.shape)
        constant[:, :-1] = self.constant[:, 1:]
        return self._weighted(constant, self.element - 1, _places(self.shape)[1][self.element] > 0)
