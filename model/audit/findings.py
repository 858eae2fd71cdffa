"""What the audit finds, and how reported shortages excuse a miss."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Series
from model.reserves.design import Product
from model.reserves.shortfalls import Shortage, ShortageKind

TOLERANCE_MW = 1e-3


@dataclass(frozen=True)
class Violation:
    """`amount` is the excess beyond the limit, in the limit's own unit: MW, MWh, hours or $."""

    check: str
    subject: str
    period: int
    amount: float


class Findings:
    def __init__(self, periods: int, shortages: Sequence[Shortage]) -> None:
        self.periods = periods
        self.violations: list[Violation] = []
        self._reported: dict[tuple[str, str, Product | None], Floats] = {}
        for short in shortages:
            key = (short.kind, short.name, short.product)
            self._reported.setdefault(key, np.zeros(periods))[short.period] += short.mw

    def reported_mw(self, kind: ShortageKind, name: str, product: Product | None = None) -> Floats:
        return self._reported.get((kind, name, product), np.zeros(self.periods))

    def series(self, value: Series) -> Floats:
        return np.zeros(self.periods) + value

    def add(self, check: str, subject: str, period: int, amount: float) -> None:
        self.violations.append(Violation(check, subject, period, float(amount)))

    def at_most(self, check: str, subject: str, value: Series, limit: Series) -> None:
        excess = self.series(value - limit)
        # Written so that a value that is not a number fails too.
        for period in np.flatnonzero(~(excess <= TOLERANCE_MW)):
            self.add(check, subject, int(period), excess[period])
