"""Keys that mean the same column or row in the program of the next interval."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from model.arrays import Indices

# Who added a row, and what they need to know to add it again.
Label = tuple[Hashable, Any]

_FIRST_LABELLED = 1 << 40
_KEYS_PER_LABEL = 1 << 16


class Keys:
    """Formulas count off a key for each element, needed or not. What a separator adds comes in
    no fixed order, so it is keyed by its label."""

    def __init__(self) -> None:
        self._numbers: dict[Label, int] = {}
        self._firsts: Indices = np.zeros(1, dtype=np.intp)
        self._used = 0

    def continue_from(self, earlier: "Keys") -> None:
        self._numbers = earlier._numbers

    def take(self, count: int) -> Indices:
        each = count // len(self._firsts)
        self._used += each
        return (self._firsts[:, None] + np.arange(self._used - each, self._used)).ravel()

    @contextmanager
    def labelled(self, owner: Hashable, *items: Hashable) -> Iterator[None]:
        """With several items, each formula has an equal share of its elements for each."""
        before = self._firsts, self._used
        numbers = [self._numbers.setdefault((owner, item), len(self._numbers)) for item in items]
        self._firsts, self._used = _FIRST_LABELLED + _KEYS_PER_LABEL * np.array(numbers), 0
        try:
            yield
        finally:
            self._firsts, self._used = before

    def labels_of(self, keys: Indices) -> Sequence[Label]:
        labels = list(self._numbers)
        numbers = np.unique((keys[keys >= _FIRST_LABELLED] - _FIRST_LABELLED) // _KEYS_PER_LABEL)
        return [labels[number] for number in numbers]
