"""A first guess at the units that a day needs. It only saves time: prices call any other."""

import numpy as np

from model.arrays import Flags
from model.system.case import Case

# Of the peak load, for reserves and for supply that congestion holds back.
MARGIN = 0.1


def likely_units(case: Case) -> Flags:
    """Those that are online or must run, and the cheapest at full output that cover the peak."""
    units = case.unit_arrays
    load_mw = case.fixed_load_mw.sum(axis=0) + sum(b.mw for b in case.bids if b.kind == "load")
    peak = int(np.argmax(load_mw))
    max_mw = units.max_mw[:, peak].clip(min=1e-9)
    # A start is spread over half of the horizon.
    start_usd_per_h = 2 * units.traits.cheapest_start_usd[:, 0] / case.durations_h.sum()
    usd_per_mwh = (units.no_load_usd_per_h[:, peak] + start_usd_per_h) / max_mw
    usd_per_mwh += units.usd_per_mwh[units.traits.first_blocks, peak]
    order = np.argsort(usd_per_mwh, kind="stable")
    likely = units.states.on[:, 0] | units.must_run.any(axis=1)
    likely[order[np.cumsum(max_mw[order]) - max_mw[order] < (1 + MARGIN) * load_mw[peak]]] = True
    return likely
