"""Faults in a design, and in its fit to a case."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from model.arrays import by_period
from model.errors import InputError, MissingInputError
from model.reserves.design import Design, Facility, ReliefStep, Step
from model.system.case import Case


def validate_design(design: Design, case: Case) -> None:
    """Raise an `InputError` that lists every fault."""
    if design.needs_forecast and case.forecast_load_mw is None:
        raise MissingInputError(f"design '{design.name}' needs a load forecast, and there is none")
    if faults := list(dict.fromkeys(_faults(design, case))):
        raise InputError("\n".join(f"design '{design.name}': {fault}" for fault in faults))


def _faults(design: Design, case: Case) -> Iterator[str]:
    grid = case.grid
    areas = [
        *(each.area for each in design.requirements),
        *(each.area for each in design.facilities),
        *(each.area for each in design.reserve_caps),
        *(each.area for each in design.inflow_rules),
    ]
    for area in areas:
        for zone in sorted(area.zones - set(grid.zones)):
            yield f"area '{area.name}' names unknown zone '{zone}'"
        for bus in sorted(area.buses - set(grid.bus_index)):
            yield f"area '{area.name}' names unknown bus '{bus}'"
    for cap in design.reserve_caps:
        if cap.paid_as_zone not in (None, *grid.zones):
            yield f"area '{cap.area.name}' is paid as unknown zone '{cap.paid_as_zone}'"
    for rule in design.inflow_rules:
        for name in rule.branches:
            if name not in grid.branch_index:
                yield f"the inflow of area '{rule.area.name}' names unknown branch '{name}'"
    for name, count in Counter(facility.name for facility in design.facilities).items():
        if count > 1:
            yield f"{count} facilities or secured areas are named '{name}'"
    for requirement in design.requirements:
        name = f"the {requirement.area.name} {requirement.product} curve"
        if not _prices_fall(requirement.steps, case):
            yield f"{name} needs at least one step, and prices that do not rise from step to step"
        if any(not step.largest >= step.second_largest >= 0 for step in requirement.steps):
            yield f"{name} weighs the second-largest schedule above the largest"
    for facility in design.facilities:
        yield from (f"facility '{facility.name}' {f}" for f in _facility_faults(facility, case))


def _prices_fall(steps: Sequence[Step | ReliefStep], case: Case) -> bool:
    prices = by_period([*(step.usd_per_mwh for step in steps), 0.0], case.periods)
    return bool(steps) and bool((np.diff(prices, axis=0) <= 0).all())


def _facility_faults(facility: Facility, case: Case) -> Iterator[str]:
    grid = case.grid
    for name in (*facility.branches, *facility.outages):
        if name not in grid.branch_index:
            yield f"names unknown branch '{name}'"
        elif name in facility.outages:
            branch = grid.branches[grid.branch_index[name]]
            if branch.fixed_flow_mw or branch.link:
                kind = "DC link" if branch.link else "fixed-flow branch"
                yield f"lists {kind} '{name}' as an outage; give a derate for it"
    is_boundary = not facility.branches and any(each.flow_share for each in facility.criteria)
    if is_boundary and facility.area.inside(grid)[grid.bus_index[grid.reference_bus]]:
        yield f"contains the reference bus '{grid.reference_bus}', which must lie outside the area"
    for criterion in facility.criteria:
        if not np.isfinite(facility.ratings_mw.get(criterion.rating, np.inf)).all():
            yield f"has no '{criterion.rating}' rating"
        if not _prices_fall(facility.curves.get(criterion.product, ()), case):
            yield f"needs {criterion.product} shortage prices that do not rise from step to step"
        losses = criterion.transmission_losses
        derates = facility.derates_mw.get(criterion.rating, ())
        if losses > len(derates) and (derates or not facility.outages):
            yield f"needs outages, or a '{criterion.rating}' derate for {losses} loss(es)"
