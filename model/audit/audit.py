"""The audit's entry points."""

from dataclasses import replace

import numpy as np

from model.audit import incentives
from model.audit.findings import Findings, Violation
from model.audit.objective import check_totals
from model.audit.reserves import check_design
from model.audit.resources import check_resources
from model.audit.shadow_prices import ShadowPrices
from model.audit.shortages import check_shortages
from model.audit.system import SystemView, check_balance_and_flows
from model.clearing.schedule import Outcome, Schedule, Totals
from model.reserves.design import Design
from model.system.case import Case


def audit(case: Case, design: Design, schedule: Schedule) -> list[Violation]:
    """Every limit that the schedule breaks by more than it reported as shortage, and every
    reported shortage that is not real or not paid for."""
    return _audited(case, design, schedule)[0].violations


def audit_outcome(
    case: Case,
    design: Design,
    outcome: Outcome,
    totals: Totals | None = None,
    *,
    fast_start_min: float | None = None,
    is_real_time: bool = False,
) -> list[Violation]:
    """As `audit`, and also the prices, the flows and the `totals`.

    A real-time price also answers to look-ahead periods and a pricing run that are not kept, so
    less can be asked of it.
    """
    found, view = _audited(case, design, outcome.schedule)
    found.each_at_most(
        "flow", outcome.flows.names, np.abs(outcome.flows.flow_mw - view.flows), 0.01
    )
    if totals is not None:
        check_totals(found, case, totals, outcome.schedule, outcome.bid_pass)
    if outcome.bid_pass is not None:
        found.violations += _in("bid pass", _audited(case, design, outcome.bid_pass, view)[0])
    priced = Findings(case.periods, (outcome.pricing_run or outcome.schedule).shortages)
    if outcome.pricing_run is not None:
        view = SystemView(priced, case, outcome.pricing_run, view.networks)
        check_balance_and_flows(priced, view)
        found.violations += _in("pricing run", priced)
        priced.violations = []

    is_priced = not is_real_time or fast_start_min is None
    shadow = ShadowPrices(priced, view, design, outcome, is_priced)
    if is_priced:
        incentives.check_demand_gains_nothing(priced, view, outcome.prices, shadow)
    if is_priced and not case.rules.reserves_share_ramp:
        is_free = (
            incentives.free_of_look_ahead(view)
            if is_real_time
            else incentives.free_in_pricing_run(view, outcome.schedule.on, fast_start_min)
        )
        incentives.check_resources_gain_nothing(
            priced, view, design, outcome.prices, shadow, is_free
        )
    return found.violations + priced.violations


def _audited(
    case: Case, design: Design, schedule: Schedule, final: SystemView | None = None
) -> tuple[Findings, SystemView]:
    """With the view of the `final` schedule, this is that of an earlier pass."""
    found = Findings(case.periods, schedule.shortages)
    view = SystemView(found, case, schedule, final.networks if final else None)
    check_resources(
        found, case, schedule, view.live[view.bus_of], final.schedule if final else None
    )
    check_balance_and_flows(found, view)
    check_design(found, view, design, is_final=final is None)
    check_shortages(found, view)
    return found, view


def _in(run: str, found: Findings) -> list[Violation]:
    return [replace(each, subject=f"{each.subject} ({run})") for each in found.violations]
