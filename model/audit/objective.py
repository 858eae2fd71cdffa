"""A day's totals and its proof, from schedules whose own costs have been audited."""

import numpy as np

from model.audit.findings import Findings
from model.audit.responses import response_cost_usd_per_h
from model.clearing.schedule import Schedule, Totals
from model.system.case import Case


def _bid_cost_usd(case: Case, schedule: Schedule) -> float:
    """Virtual supply at its offer, and demand that was not served at its bid."""
    total_usd = 0.0
    for bid, cleared_mw in zip(case.bids, schedule.cleared_bids_mw, strict=True):
        if bid.usd_per_mwh is not None:
            priced_mw = cleared_mw if bid.kind == "virtual_supply" else bid.mw - cleared_mw
            total_usd += float(np.sum(priced_mw * bid.usd_per_mwh * case.durations_h))
        elif bid.response:
            total_usd += float(response_cost_usd_per_h(bid, cleared_mw) @ case.durations_h)
    return total_usd


def _objective_usd(case: Case, schedule: Schedule) -> float:
    return schedule.production_cost_usd + schedule.shortage_cost_usd + _bid_cost_usd(case, schedule)


def check_totals(
    found: Findings, case: Case, totals: Totals, final: Schedule, bid_pass: Schedule | None
) -> None:
    def at_most(check: str, subject: str, excess_usd: float, scale_usd: float) -> None:
        if not excess_usd <= 0.5 + 1e-6 * abs(scale_usd):
            found.add(check, subject, 0, excess_usd)

    for subject, claimed_usd, usd in (
        ("production cost", totals.production_cost_usd, final.production_cost_usd),
        ("shortage cost", totals.shortage_cost_usd, final.shortage_cost_usd),
        ("bid cost", totals.bid_cost_usd, _bid_cost_usd(case, final)),
    ):
        at_most("total", subject, abs(claimed_usd - usd), usd)
    if bid_pass is None or totals.objective_usd is None or totals.bound_usd is None:
        return
    usd = _objective_usd(case, bid_pass)
    at_most("objective", "bid pass", abs(totals.objective_usd - usd), usd)
    # The final schedule is open to the bid pass too, so neither can cost less than a true bound.
    at_most("bound", "bid pass", totals.bound_usd - min(usd, _objective_usd(case, final)), usd)
