"""A schedule against its reserve design. A miss must have been reported, and at its price."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from model.arrays import Floats, Series
from model.audit.contingencies import replay
from model.audit.findings import Findings
from model.audit.power_flow import summed
from model.audit.system import SystemView, two_largest
from model.reserves.design import Design, InflowRule, Product, ReliefStep, Requirement, Step
from model.reserves.shortfalls import ShortageKind


def check_design(found: Findings, view: SystemView, design: Design, is_final: bool = True) -> None:
    """A schedule that is not final may have paid the inflow rule for an export."""
    _check_requirements(found, view, design)
    _check_facilities(found, view, design)
    _check_caps(found, view, design)
    _check_inflows(found, view, design, is_final)


def _owe_on_curve(
    found: Findings,
    view: SystemView,
    key: tuple[str, str, Product],
    steps: Sequence[Step | ReliefStep],
    shortfalls_mw: Sequence[Floats],
) -> None:
    """Walk up the curve, charging each MW that is missing at the price of its own step."""
    owed_usd, covered_mw, hours = found.series(0.0), found.series(0.0), view.case.durations_h
    for step, shortfall_mw in zip(steps, shortfalls_mw, strict=True):
        missing_mw = np.maximum(shortfall_mw, covered_mw)
        owed_usd += (missing_mw - covered_mw) * step.usd_per_mwh * hours
        covered_mw = missing_mw
    found.owe(key, covered_mw, owed_usd, steps[0].usd_per_mwh * hours)


def shortfalls_mw(requirement: Requirement, view: SystemView) -> list[Floats]:
    """Below each step's breakpoint; negative where more is held."""
    unbid: Series = 0.0
    if view.case.forecast_load_mw is not None:
        unbid = (view.case.forecast_load_mw - view.scheduled_load).sum(axis=0).clip(min=0)
    largest, second = two_largest(view.by_source(view.exposed[requirement.exposure]))
    held = view.held[requirement.product][view.inside(requirement.area)].sum(axis=0)
    return [
        step.fixed_mw
        + step.largest * largest
        + step.second_largest * second
        + step.forecast_gap * unbid
        - held
        for step in requirement.steps
    ]


def _check_requirements(found: Findings, view: SystemView, design: Design) -> None:
    for requirement in design.requirements:
        name, product = requirement.area.name, requirement.product
        shortfalls = shortfalls_mw(requirement, view)
        found.at_most(
            "requirement",
            f"{name} {product}",
            np.max(shortfalls, axis=0),
            found.reported_mw("reserve", name, product),
        )
        _owe_on_curve(found, view, ("reserve", name, product), requirement.steps, shortfalls)


def _check_facilities(found: Findings, view: SystemView, design: Design) -> None:
    for facility in design.facilities:
        worst_mw: dict[tuple[Product, int], Floats] = defaultdict(lambda: found.series(0.0))
        for each in replay(facility, view):
            criterion = each.criterion
            subject = (
                f"{facility.name}: {criterion.product} {criterion.label} at {criterion.load} load"
            )
            found.at_most(
                "contingency",
                subject + "".join(f", without {name}" for name in each.outage),
                each.lacking_reserves_mw * (each.lacking_mw > 1e-4),
                found.reported_mw("facility", facility.name, criterion.product),
            )
            key = (criterion.product, each.step)
            worst_mw[key] = np.maximum(worst_mw[key], each.lacking_reserves_mw)
        for product, steps in facility.curves.items():
            shortfalls = [worst_mw[product, step] for step in range(len(steps))]
            _owe_on_curve(found, view, ("facility", facility.name, product), steps, shortfalls)


def _check_caps(found: Findings, view: SystemView, design: Design) -> None:
    def check(kind: ShortageKind, name: str, excess_mw: Floats, usd_per_mwh: float) -> None:
        found.at_most(kind.replace("_", " "), name, excess_mw, found.reported_mw(kind, name))
        excess_mw, usd_per_mw = excess_mw.clip(min=0), usd_per_mwh * view.case.durations_h
        found.owe((kind, name, None), excess_mw, excess_mw * usd_per_mw, usd_per_mw)

    if source_cap := design.source_cap:
        for name, mw in zip(
            view.source_rows, view.by_source(view.exposed["schedule"]), strict=True
        ):
            if not mw.max() <= source_cap.mw:
                check("source_cap", name, mw - source_cap.mw, source_cap.excess_usd_per_mwh)
    for cap in design.reserve_caps:
        held_mw = view.held[Product.TOTAL_30][view.inside(cap.area)].sum(axis=0)
        check("reserve_cap", cap.area.name, held_mw - cap.mw, cap.excess_usd_per_mwh)


def deployed_mw(rule: InflowRule, view: SystemView) -> Floats:
    """What the area's reserves would take off its inflow."""
    total_mw = np.zeros(view.case.periods)
    for network in view.networks:
        relief = -network.power_flow.responses(rule.branches).clip(max=0) * view.inside(rule.area)
        total_mw += relief @ view.held[Product.TOTAL_30] * network.periods
    return total_mw


def _check_inflows(found: Findings, view: SystemView, design: Design, is_final: bool) -> None:
    for rule in design.inflow_rules:
        name, reserves_mw = rule.area.name, deployed_mw(rule, view)
        inflow_mw = summed(view.case.grid, rule.branches, view.flows)
        excess_mw = (reserves_mw - inflow_mw.clip(min=0)).clip(min=0)
        reported_mw = found.reported_mw("inflow_rule", name)
        found.at_most("inflow rule", name, excess_mw, reported_mw)
        if not is_final:
            excess_mw = np.clip(reported_mw, excess_mw, reserves_mw - inflow_mw.clip(max=0))
        usd_per_mw = rule.excess_usd_per_mwh * view.case.durations_h
        found.owe(("inflow_rule", name, None), excess_mw, excess_mw * usd_per_mw, usd_per_mw)
