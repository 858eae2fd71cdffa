"""A responding bid against its curve, walked step by step from the posted volume."""

import numpy as np

from model.arrays import Floats
from model.system.resources import RESPONSE_STEPS, Bid

_NEAR_MW = 1e-4


def _steps(bid: Bid, periods: int) -> tuple[Floats, Floats, Floats]:
    """Steps by periods, from no volume to twice that posted: where each begins and ends, and its cost.

    Virtual load is worth less with each step, so its cost rises too.
    """
    assert bid.response is not None
    edges = np.linspace(0, 2, 2 * RESPONSE_STEPS + 1)[:, None]
    sign = 1 if bid.kind == "virtual_supply" else -1
    rise = ((edges[:-1] + edges[1:]) / 2 - 1) * bid.response.spread_usd_per_mwh
    edges_mw = edges * bid.mw * np.ones(periods)
    return edges_mw[:-1], edges_mw[1:], rise + sign * bid.response.centre_usd_per_mwh


def response_cost_usd_per_h(bid: Bid, cleared_mw: Floats) -> Floats:
    begins_mw, ends_mw, cost = _steps(bid, len(cleared_mw))
    moved_mw = np.clip(cleared_mw, begins_mw, ends_mw) - np.clip(bid.mw, begins_mw, ends_mw)
    return (moved_mw * cost).sum(axis=0)


def gain_by_responding(bid: Bid, cleared_mw: Floats, usd_per_mwh: Floats) -> Floats:
    """For each MW of virtual supply that would rather move at this price. Virtual load is held."""
    if bid.kind != "virtual_supply":
        return np.zeros(len(cleared_mw))
    begins_mw, ends_mw, cost = _steps(bid, len(cleared_mw))
    may_rise, may_fall = cleared_mw < ends_mw - _NEAR_MW, cleared_mw > begins_mw + _NEAR_MW
    margin = usd_per_mwh - cost
    return np.maximum(margin * may_rise, -margin * may_fall).max(axis=0)
