"""Keys that mean the same column or row in the program of the next interval.

A key packs the number of a formula, the row within it, and the period. Keys are only hints: one
that means something else in the next program costs a few pivots.
"""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from math import prod
from typing import Any

import numpy as np

from model.arrays import Flags, Indices

# Who added a row, and what they need to know to add it again.
Label = tuple[Hashable, Any]

_PERIODS = 1 << 14
_KEYS_PER_FORMULA = _PERIODS << 20
_KEYS_PER_LABEL = _KEYS_PER_FORMULA << 3
_FIRST_LABELLED = 1 << 62


@lru_cache(maxsize=64)
def _within_formula(count: int, periods: int) -> Indices:
    row, period = np.divmod(np.arange(count), max(periods, 1))
    return row * _PERIODS + period


class Keys:
    """Formulas are numbered as they come, needed or not. What a separator adds comes in no fixed
    order, so it is keyed by its label."""

    def __init__(self) -> None:
        self._numbers: dict[Label, int] = {}
        self._firsts: Any = 0
        self._formulas = 0

    def continue_from(self, earlier: "Keys") -> None:
        self._numbers = earlier._numbers

    def take(self, shape: tuple[int, ...]) -> Indices:
        """For each element of the next formula."""
        first, count = self._firsts + self._formulas * _KEYS_PER_FORMULA, prod(shape)
        self._formulas += 1
        if isinstance(first, int):
            return _within_formula(count, shape[-1]) + first
        return (first[:, None] + _within_formula(count // len(first), shape[-1])).ravel()

    def skip(self, formulas: int) -> None:
        self._formulas += formulas

    @contextmanager
    def labelled(
        self, owner: Hashable, *items: Hashable, periods: Indices | int = 0
    ) -> Iterator[None]:
        """With several items, each formula has an equal share of its elements for each.

        Where that share is one element, `periods` says which period it is of.
        """
        before = self._firsts, self._formulas
        numbers = [self._numbers.setdefault((owner, item), len(self._numbers)) for item in items]
        firsts = np.array([_FIRST_LABELLED + _KEYS_PER_LABEL * each for each in numbers])
        self._firsts, self._formulas = firsts + periods, 0
        try:
            yield
        finally:
            self._firsts, self._formulas = before

    def labels_of(self, keys: Indices) -> Sequence[Label]:
        labels = list(self._numbers)
        numbers = (keys[keys >= _FIRST_LABELLED] - _FIRST_LABELLED) // _KEYS_PER_LABEL
        return [labels[number] for number in sorted(set(numbers.tolist()))]


def among(keys: Indices, known: Indices) -> Flags:
    """`known` is sorted."""
    if not known.size:
        return np.zeros(len(keys), dtype=bool)
    return known.take(known.searchsorted(keys), mode="clip") == keys


def timeless_set(keys: Indices) -> Indices:
    """The keys of the same rows in the first period, sorted and each once."""
    firsts = np.sort(keys & -_PERIODS)
    return firsts[np.diff(firsts, prepend=-1) > 0]


def in_periods(keys: Indices, periods: Indices) -> Indices:
    """Each key of period p becomes that of the same row in `periods[p]`."""
    return (keys & -_PERIODS) + periods.take(keys & (_PERIODS - 1), mode="clip")
