"""Rows of a program in compressed sparse form."""

from __future__ import annotations

from dataclasses import dataclass, fields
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
        return Rows(
            *(
                np.concatenate([getattr(b, f.name) for b in (_NO_ROWS, *blocks)])
                for f in fields(Rows)
            )
        )

    @cached_property
    def row(self) -> Indices:
        """The row of each term."""
        return np.repeat(np.arange(len(self)), self.counts)

    def sums(self, by_term: Floats) -> Floats:
        return np.bincount(self.row, by_term, len(self)).astype(float)

    def __getitem__(self, chosen: Flags) -> Rows:
        terms = chosen[self.row]
        return Rows(
            self.counts[chosen],
            self.column[terms],
            self.factor[terms],
            self.lower[chosen],
            self.upper[chosen],
            self.keys[chosen],
        )

    def __len__(self) -> int:
        return len(self.lower)


_NONE = np.empty(0, dtype=np.intp)
_NO_ROWS = Rows(_NONE, _NONE, np.empty(0), np.empty(0), np.empty(0), _NONE)
