"""Priced slack: every requirement and system limit can be missed at a stated price."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf
from typing import Any

import numpy as np

from model.arrays import Floats, by_period
from model.program.expression import Expression
from model.program.program import FEASIBILITY_TOLERANCE, Program
from model.reserves.design import Product, ReliefStep, Step
from model.reserves.shortfalls import Shortage, ShortageKind

# Whose demand curve it is, for which product, and its steps.
Curve = tuple[str, Product, Sequence[Step | ReliefStep]]


@dataclass(frozen=True, eq=False)
class _Slack:
    kind: ShortageKind
    names: Sequence[str]
    products: Sequence[Product] | None
    mw: Expression
    usd_per_mw: Floats


class Shortages:
    def __init__(self, program: Program, durations_h: Floats) -> None:
        self._program = program
        self._durations_h = durations_h
        self._slacks: list[_Slack] = []

    def allow(
        self,
        kind: ShortageKind,
        names: Sequence[str],
        usd_per_mwh: Any,
        *,
        upper: Any = inf,
        products: Sequence[Product] | None = None,
    ) -> Expression:
        """Slack columns for names by periods. Rows that share a name are the steps of one curve.

        An infinite price makes the limit hard.
        """
        if (is_hard := np.isinf(usd_per_mwh)).any():
            upper, usd_per_mwh = np.where(is_hard, 0, upper), np.where(is_hard, 0, usd_per_mwh)
        mw = self._program.variables((len(names), len(self._durations_h)), upper=upper)
        usd_per_mw = np.multiply(usd_per_mwh, self._durations_h, out=np.empty(mw.shape))
        self._program.minimise(mw * usd_per_mw)
        self._slacks.append(_Slack(kind, names, products, mw, usd_per_mw))
        return mw

    def below_breakpoints(self, kind: ShortageKind, curves: Sequence[Curve]) -> Expression:
        """The shortfall below each cumulative breakpoint, priced at that step's drop in price.

        Its rows are the steps of each curve in turn.
        """
        prices = [[*(step.usd_per_mwh for step in steps), 0.0] for _, _, steps in curves]
        drops = by_period(
            (dearer - cheaper for each in prices for dearer, cheaper in pairwise(each)),
            len(self._durations_h),
        )
        names = [name for name, _, steps in curves for _ in steps]
        products = [product for _, product, steps in curves for _ in steps]
        # A step with no drop would leave its slack free to overstate the shortage.
        return self.allow(kind, names, np.maximum(drops, 1e-6), products=products)

    def incurred(self, solution: Floats) -> tuple[Shortage, ...]:
        found: dict[tuple[ShortageKind, str, Product | None, int], tuple[float, float]] = {}
        for slack in self._slacks:
            if not (solution[slack.mw.column] > FEASIBILITY_TOLERANCE).any():
                continue
            values = slack.mw.value(solution)
            for row, period in np.argwhere(values > FEASIBILITY_TOLERANCE):
                product = slack.products[row] if slack.products else None
                key = (slack.kind, slack.names[row], product, int(period))
                mw, usd = found.get(key, (0.0, 0.0))
                value = float(values[row, period])
                # Shortfalls below breakpoints overlap; steps of other curves lie end to end.
                mw = max(mw, value) if product else mw + value
                found[key] = (mw, usd + value * float(slack.usd_per_mw[row, period]))
        return tuple(Shortage(*key, *amounts) for key, amounts in found.items())
