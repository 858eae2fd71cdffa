"""What the audit finds, and how reported shortages excuse a miss."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Series
from model.reserves.design import Product
from model.reserves.shortfalls import Shortage, ShortageKind

TOLERANCE_MW = 1e-3
ShortageKey = tuple[str, str, Product | None]


@dataclass(frozen=True)
class Violation:
    """`amount` is the excess beyond the limit, in the limit's own unit: MW, MWh, hours or $."""

    check: str
    subject: str
    period: int
    amount: float


@dataclass(frozen=True, eq=False)
class Owed:
    """By period: the most that can be short of a limit, and what its true shortage costs."""

    mw: Floats
    usd: Floats
    # What the last bit of tolerance in MW is worth.
    tolerance_usd: Floats


class Findings:
    def __init__(self, periods: int, shortages: Sequence[Shortage]) -> None:
        self.periods = periods
        self.violations: list[Violation] = []
        self.owed: dict[ShortageKey, Owed] = {}
        self._reported: dict[ShortageKey, Floats] = {}
        for short in shortages:
            key = (short.kind, short.name, short.product)
            self._reported.setdefault(key, np.zeros(periods))[short.period] += short.mw

    def reported_mw(self, kind: ShortageKind, name: str, product: Product | None = None) -> Floats:
        return self._reported.get((kind, name, product), np.zeros(self.periods))

    def owe(self, key: ShortageKey, mw: Floats, usd: Floats, usd_per_mw: Series) -> None:
        """Limits that share a key share one reported shortage."""
        before = self.owed.get(key, Owed(*np.zeros((3, self.periods))))
        self.owed[key] = Owed(
            np.maximum(before.mw, mw) if key[2] else before.mw + mw,
            before.usd + usd,
            before.tolerance_usd + TOLERANCE_MW * usd_per_mw,
        )

    def series(self, value: Series) -> Floats:
        return np.zeros(self.periods) + value

    def add(self, check: str, subject: str, period: int, amount: float) -> None:
        self.violations.append(Violation(check, subject, period, float(amount)))

    def at_most(self, check: str, subject: str, value: Series, limit: Series) -> None:
        excess = self.series(value - limit)
        # Written so that a value that is not a number fails too.
        if not excess.max() <= TOLERANCE_MW:
            for period in np.flatnonzero(~(excess <= TOLERANCE_MW)):
                self.add(check, subject, int(period), excess[period])

    def each_at_most(
        self, check: str, subjects: Sequence[str], value: Floats, limit: Series
    ) -> None:
        """For subjects by periods."""
        excess = value - limit
        for row, period in np.argwhere(~(excess <= TOLERANCE_MW)).tolist():
            self.add(check, subjects[row], period, excess[row, period])
