"""Bids that follow their price: how far each moves from its posted volume, and what that costs.

The cost is the area under the bid's curve from the posted volume. For virtual supply, that is
the energy which it no longer stands for, or newly does, at its own offer.
"""

import numpy as np

from model.arrays import Floats, by_period, column
from model.program.expression import Expression, membership
from model.program.program import Program
from model.system.case import Case
from model.system.resources import RESPONSE_STEPS


def add_responses(program: Program, case: Case) -> tuple[Expression, Expression]:
    """Bids by periods: the MW beyond the posted volume, and their cost."""
    curves, periods = [bid.response for bid in case.bids], case.periods
    if not any(curves):
        nothing = Expression.of(np.zeros((len(curves), periods)))
        return nothing, nothing
    posted_mw = by_period((bid.mw if bid.response else 0.0 for bid in case.bids), periods)
    held_mw = by_period(
        (c.held_mw if c and c.held_mw is not None else np.nan for c in curves), periods
    )
    is_free = np.isnan(held_mw)
    moved_mw = program.variables(
        posted_mw.shape,
        np.where(is_free, 0, held_mw) - posted_mw,
        np.where(is_free, 2 * posted_mw, held_mw) - posted_mw,
    )
    # Each bid's steps away from its posted volume: first those up, then those down.
    owner = np.repeat(np.arange(len(curves)), 2 * RESPONSE_STEPS)
    direction = np.tile(np.repeat([1.0, -1.0], RESPONSE_STEPS), len(curves))[:, None]
    middle = np.tile((np.arange(RESPONSE_STEPS) + 0.5) / RESPONSE_STEPS, 2 * len(curves))[:, None]
    taken_mw = program.variables((len(owner), periods), upper=posted_mw[owner] / RESPONSE_STEPS)
    # Few bids move more than a step or two.
    far = taken_mw.columns[middle[:, 0] > 2 / RESPONSE_STEPS]
    program.seldom_used = far[far >= 0]
    by_bid = membership(owner, len(curves))
    program.equal(moved_mw, (taken_mw * direction).combine(by_bid))
    spread = column(curve.spread_usd_per_mwh if curve else 0.0 for curve in curves)
    steps_usd = (taken_mw * (spread[owner] * middle * case.durations_h)).combine(by_bid)
    return moved_mw, moved_mw * centre_costs_usd_per_mw(case) + steps_usd


def centre_costs_usd_per_mw(case: Case) -> Floats:
    """Bids by periods: one more MW at the centre of the curve. Virtual load's is a benefit."""
    centre = by_period(
        (bid.response.centre_usd_per_mwh if bid.response else 0.0 for bid in case.bids),
        case.periods,
    )
    sign = column(1 if bid.kind == "virtual_supply" else -1 for bid in case.bids)
    return sign * centre * case.durations_h
