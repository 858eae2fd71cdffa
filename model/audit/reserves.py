"""A schedule against its reserve design. A miss must have been reported, and at its price."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from model.arrays import Flags, Floats
from model.audit.contingencies import replay
from model.audit.findings import Findings
from model.audit.power_flow import summed
from model.audit.system import SystemView, two_largest
from model.reserves.design import Area, Design, Product, ReliefStep, Step


def check_design(found: Findings, view: SystemView, design: Design) -> None:
    _check_requirements(found, view, design)
    _check_facilities(found, view, design)
    _check_caps(found, view, design)


def _inside(area: Area, view: SystemView) -> Flags:
    return np.array(
        [bus.zone in area.zones or bus.name in area.buses for bus in view.case.grid.buses]
    )


def _check_priced(
    found: Findings,
    view: SystemView,
    key: tuple[str, str, Product],
    steps: Sequence[Step | ReliefStep],
    shortfalls_mw: Sequence[Floats],
) -> None:
    """Walk up the curve, charging each MW that is missing at the price of its own step."""
    owed_usd, covered_mw = found.series(0.0), found.series(0.0)
    for step, shortfall_mw in zip(steps, shortfalls_mw, strict=True):
        missing_mw = np.maximum(shortfall_mw - 1e-4, covered_mw)
        owed_usd += (missing_mw - covered_mw) * step.usd_per_mwh * view.case.durations_h
        covered_mw = missing_mw
    charged_usd = found.series(0.0)
    for short in view.schedule.shortages:
        if (short.kind, short.name, short.product) == key:
            charged_usd[short.period] += short.cost_usd
    found.at_most("shortage cost", f"{key[1]} {key[2]}", owed_usd, charged_usd * (1 + 1e-6) + 0.5)


def _check_requirements(found: Findings, view: SystemView, design: Design) -> None:
    unbid = found.series(0.0)
    if view.case.forecast_load_mw is not None:
        unbid = (view.case.forecast_load_mw.sum(axis=0) - view.scheduled_load.sum(axis=0)).clip(
            min=0
        )
    for requirement in design.requirements:
        name, product = requirement.area.name, requirement.product
        largest, second = two_largest(view.by_source(view.exposed[requirement.exposure]))
        held = view.held[product][_inside(requirement.area, view)].sum(axis=0)
        shortfalls = [
            step.fixed_mw
            + step.largest * largest
            + step.second_largest * second
            + step.forecast_gap * unbid
            - held
            for step in requirement.steps
        ]
        found.at_most(
            "requirement",
            f"{name} {product}",
            np.max(shortfalls, axis=0),
            found.reported_mw("reserve", name, product),
        )
        _check_priced(found, view, ("reserve", name, product), requirement.steps, shortfalls)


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
            worst_mw[key] = np.maximum(
                worst_mw[key], each.lacking_reserves_mw * (each.lacking_mw > 1e-4)
            )
        for product, steps in facility.curves.items():
            shortfalls = [worst_mw[product, step] for step in range(len(steps))]
            _check_priced(found, view, ("facility", facility.name, product), steps, shortfalls)


def _check_caps(found: Findings, view: SystemView, design: Design) -> None:
    if design.source_cap:
        for name, mw in zip(
            view.source_rows, view.by_source(view.exposed["schedule"]), strict=True
        ):
            found.at_most(
                "source cap", name, mw - design.source_cap.mw, found.reported_mw("source_cap", name)
            )
    reserves = view.held[Product.TOTAL_30]
    for cap in design.reserve_caps:
        excess = reserves[_inside(cap.area, view)].sum(axis=0) - cap.mw
        found.at_most(
            "reserve cap", cap.area.name, excess, found.reported_mw("reserve_cap", cap.area.name)
        )
    for rule in design.inflow_rules:
        name, grid = rule.area.name, view.case.grid
        for network in view.networks:
            responses = network.power_flow.responses(rule.branches)
            deployed = -(responses * (_inside(rule.area, view) & (responses < 0))) @ reserves
            excess = (
                deployed - summed(grid, rule.branches, view.flows).clip(min=0)
            ) * network.periods
            found.at_most("inflow rule", name, excess, found.reported_mw("inflow_rule", name))
