"""The audit's entry point."""

from model.audit.findings import Findings, Violation
from model.audit.reserves import check_design
from model.audit.resources import check_resources
from model.audit.system import SystemView, check_balance_and_flows
from model.clearing.schedule import Schedule
from model.reserves.design import Design
from model.system.case import Case


def audit(case: Case, design: Design, schedule: Schedule) -> list[Violation]:
    """Every limit that the schedule breaks by more than it reported as shortage."""
    found = Findings(case.periods, schedule.shortages)
    view = SystemView(found, case, schedule)
    check_resources(found, case, schedule, view.live[view.bus_of])
    check_balance_and_flows(found, view)
    check_design(found, view, design)
    return found.violations
