"""Priced slack: every requirement and system limit can be missed at a stated price."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from model.arrays import Floats, by_period
from model.program.expression import Expression
from model.program.program import FEASIBILITY_TOLERANCE, Program
from model.reserves.design import Product, ReliefStep, Step
from model.reserves.shortfalls import Shortage, ShortageKind


@dataclass(frozen=True, eq=False)
class _Slack:
    kind: ShortageKind
    names: Sequence[str]
    product: Product | None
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
        product: Product | None = None,
    ) -> Expression:
        """Slack columns for names by periods. Rows that share a name are the steps of one curve.

        An infinite price makes the limit hard.
        """
        is_hard = np.isinf(usd_per_mwh)
        upper, usd_per_mwh = np.where(is_hard, 0, upper), np.where(is_hard, 0, usd_per_mwh)
        mw = self._program.variables((len(names), len(self._durations_h)), upper=upper)
        usd_per_mw = np.broadcast_to(usd_per_mwh * self._durations_h, mw.shape)
        self._program.minimise(mw * usd_per_mw)
        self._slacks.append(_Slack(kind, names, product, mw, usd_per_mw))
        return mw

    def below_breakpoints(
        self, kind: ShortageKind, name: str, product: Product, steps: Sequence[Step | ReliefStep]
    ) -> Expression:
        """The shortfall below each cumulative breakpoint, priced at that step's drop in price."""
        prices = by_period([*(step.usd_per_mwh for step in steps), 0.0], len(self._durations_h))
        # A step with no drop would leave its slack free to overstate the shortage.
        drops = np.maximum(prices[:-1] - prices[1:], 1e-6)
        return self.allow(kind, [name] * len(steps), drops, product=product)

    def incurred(self, solution: Floats) -> tuple[Shortage, ...]:
        found: dict[tuple[ShortageKind, str, Product | None, int], tuple[float, float]] = {}
        for slack in self._slacks:
            values = slack.mw.value(solution)
            for row, period in np.argwhere(values > FEASIBILITY_TOLERANCE):
                key = (slack.kind, slack.names[row], slack.product, int(period))
                mw, usd = found.get(key, (0.0, 0.0))
                value = float(values[row, period])
                # Shortfalls below breakpoints overlap; steps of other curves lie end to end.
                mw = max(mw, value) if slack.product else mw + value
                found[key] = (mw, usd + value * float(slack.usd_per_mw[row, period]))
        return tuple(Shortage(*key, *amounts) for key, amounts in found.items())
