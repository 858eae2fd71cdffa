"""Rows of a program in compressed sparse form."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from model.arrays import Flags, Floats, Indices


@dataclass(frozen=True, eq=False)
class Rows:
    """`lower <= terms @ x <= upper`. Each row has the next `counts` of `column` and `factor`."""

    counts: Indices
    column: Indices
    factor: Floats
    lower: Floats
    upper: Floats
    keys: Indices

    @staticmethod
    def join(blocks: list[Rows]) -> Rows:
        if len(blocks) == 1:
            return blocks[0]
        if not blocks:
            return _NO_ROWS
        parts = ((b.counts, b.column, b.factor, b.lower, b.upper, b.keys) for b in blocks)
        return Rows(*map(np.concatenate, zip(*parts, strict=True)))

    @cached_property
    def row(self) -> Indices:
        """The row of each term."""
        return np.arange(len(self)).repeat(self.counts)

    def sums(self, by_term: Floats | Flags) -> Floats:
        return np.bincount(self.row, by_term, len(self)).astype(float, copy=False)

    def __getitem__(self, chosen: Flags) -> Rows:
        (rows,) = chosen.nonzero()
        if len(rows) in (0, len(self)):
            return self if len(rows) else _NO_ROWS
        (terms,) = chosen[self.row].nonzero()
        return Rows(
            self.counts[rows],
            self.column[terms],
            self.factor[terms],
            self.lower[rows],
            self.upper[rows],
            self.keys[rows],
        )

    def __len__(self) -> int:
        return len(self.lower)


_NONE = np.empty(0, dtype=np.intp)
_NO_ROWS = Rows(_NONE, _NONE, np.empty(0), np.empty(0), np.empty(0), _NONE)
