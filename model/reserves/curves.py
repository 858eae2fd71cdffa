"""Demand curves from the way that rules state them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from model.arrays import Series
from model.reserves.design import Step


def static_curve(steps: Sequence[tuple[Series, float]]) -> tuple[Step, ...]:
    """From (width in MW, price) pairs, dearest first."""
    breakpoints_mw = accumulate(width_mw for width_mw, _ in steps)
    return tuple(Step(price, mw) for mw, (_, price) in zip(breakpoints_mw, steps, strict=True))


def proportional_curve(
    first_usd_per_mwh: float,
    tail: Sequence[tuple[float, float]],
    *,
    first_step_second_largest: float = 0.5,
) -> tuple[Step, ...]:
    """The 30-minute curve for L1 + L2.

    The first step reaches L1 + L2 / 2. The rest, L2 / 2, is split in proportion to the
    widths in `tail`, which are (width, price) pairs.
    """
    total = sum(width for width, _ in tail)
    fractions = [0.0, *(reached / total for reached in accumulate(width for width, _ in tail))]
    prices = [first_usd_per_mwh, *(price for _, price in tail)]
    return tuple(
        Step(
            price,
            largest=1.0,
            second_largest=first_step_second_largest + fraction * (1 - first_step_second_largest),
        )
        for fraction, price in zip(fractions, prices, strict=True)
    )


def with_forecast_gap(steps: Sequence[Step]) -> tuple[Step, ...]:
    """Add G to a 30-minute curve, spread over the steps after the first by their widths."""
    ends = [float(np.mean(step.fixed_mw)) + step.largest + step.second_largest for step in steps]
    tail = ends[-1] - ends[0]
    return tuple(
        replace(step, forecast_gap=(end - ends[0]) / tail if tail else 1.0)
        for step, end in zip(steps, ends, strict=True)
    )
