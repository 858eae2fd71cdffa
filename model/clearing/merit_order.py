"""A first guess at the units that a day needs. It only saves time: prices call any other."""

import numpy as np

from model.arrays import Flags, by_period, column
from model.system.case import Case

# Of the peak load, for reserves and for supply that congestion holds back.
MARGIN = 0.1


def likely_units(case: Case) -> Flags:
    """Those that are online or must run, and the cheapest at full output that cover the peak."""
    units, periods = case.units, case.periods
    load_mw = case.fixed_load_mw.sum(axis=0) + sum(b.mw for b in case.bids if b.kind == "load")
    peak = int(np.argmax(load_mw))
    max_mw = by_period((unit.max_mw for unit in units), periods)[:, peak].clip(min=0)
    fixed_usd_per_h = by_period((unit.no_load_usd_per_h for unit in units), periods)[:, peak]
    start_usd = column(u.start_costs[0].usd if u.start_costs else 0.0 for u in units)[:, 0]
    fixed_usd_per_h = fixed_usd_per_h + 2 * start_usd / case.durations_h.sum()
    usd_per_mwh = by_period((u.offer[0].usd_per_mwh if u.offer else 0.0 for u in units), periods)
    order = np.argsort(
        usd_per_mwh[:, peak] + fixed_usd_per_h / np.maximum(max_mw, 1e-9), kind="stable"
    )
    likely = np.array(
        [bool((u.initial and u.initial.on) or np.any(u.must_run)) for u in units], bool
    )
    likely[order[np.cumsum(max_mw[order]) - max_mw[order] < (1 + MARGIN) * load_mw[peak]]] = True
    return likely
