"""Scarcity pricing: reserves stand in for demand response, so that prices show its cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Flags, Floats, Series, column
from model.clearing.schedule import Schedule
from model.reserves.design import (
    Area,
    Criterion,
    Design,
    Facility,
    Product,
    ReliefStep,
    Requirement,
    Step,
)
from model.system.case import Case
from model.uncertainty.reserves import AreaSeries

THIRTY = Product.TOTAL_30


@dataclass(frozen=True, eq=False)
class Region:
    """Activated zones, with the expected response as the grid's zones by periods.

    A zone is part of the region in the periods in which `is_active` says so.
    """

    name: str
    expected_mw: Floats
    is_active: Floats


@dataclass(frozen=True)
class ScarcityRules:
    usd_per_mwh: float
    # Under the 2016 rules the system's added MW join its dearest step; later, the scarcity step.
    on_first_system_step: bool = False


def available_operating_capacity_mw(
    case: Case, schedule: Schedule, resting: Sequence[bool] | Flags
) -> Floats:
    """By zone, in the first period: energy that could come in more than 30 minutes and within 60.

    A megawatt that a unit can give as 30-minute reserve is never also counted here.
    `resting` marks the offline units that have not served their minimum down time.
    """
    units, count = case.unit_arrays, len(case.units)
    traits, on = units.traits, schedule.on[:count, :1]
    may_start = (traits.start_time_min <= 30) & ~np.array(resting, dtype=bool)[:, None]
    is_eligible = np.where(
        on,
        traits.offers["spin10"] | traits.offers["reserve30"],
        may_start & (traits.offers["nonsync10"] | traits.offers["nonsync30"]),
    )
    # A turbine is at its minimum, which can be all of its range, once it has started.
    ramp_min = np.maximum(30 - traits.start_time_min, 0)
    started_mw = units.min_mw[:, :1] + np.where(ramp_min > 0, traits.ramp_mw_per_min, 0) * ramp_min
    half_hour_mw = np.maximum(traits.ramp_mw_per_min * 30, np.where(on, 0, started_mw))
    taken_mw = schedule.energy_mw[:count, :1] + schedule.regulation_mw[:count, :1]
    potential_mw = np.maximum(units.max_mw[:, :1] - taken_mw - half_hour_mw, 0.0)
    capacity_mw = np.where(on, np.minimum(potential_mw, half_hour_mw), potential_mw) * is_eligible
    return case.grid.in_zone[:, case.resource_buses[:count]] @ capacity_mw[:, 0]


def scarcity_requirement_mw(region: Region, capacity_mw: Floats) -> Floats:
    """By period, from Available Operating Capacity as zones by periods."""
    return np.maximum(((region.expected_mw - capacity_mw) * region.is_active).sum(axis=0), 0.0)


def with_scarcity(
    design: Design,
    case: Case,
    system: Area,
    regions: Sequence[Region],
    capacity_mw: Floats,
    rules: ScarcityRules,
) -> tuple[Design, AreaSeries]:
    """The adjusted design, and the scarcity requirement that it adds to each area."""
    grid, price = case.grid, rules.usd_per_mwh
    regions = [region for region in regions if region.is_active.any()]
    if not regions:
        return design, {}
    required_mw = [scarcity_requirement_mw(region, capacity_mw) for region in regions]
    activated = np.any([region.is_active.any(axis=0) for region in regions], axis=0)
    # The response that is missing from load, at its buses, scaled to the requirement.
    imputed_mw = sum(
        grid.zone_shares.T
        @ (region.expected_mw * mw / np.maximum(region.expected_mw.sum(axis=0), 1e-9))
        for region, mw in zip(regions, required_mw, strict=True)
    )
    zones_of = [
        frozenset(z for z, on in zip(grid.zones, region.is_active, strict=True) if on.any())
        for region in regions
    ]
    added: dict[tuple[str, Product], Floats] = {}

    def adjusted(requirement: Requirement) -> Requirement:
        area, steps = requirement.area, requirement.steps
        if requirement.product != THIRTY:
            return requirement
        nothing = np.zeros(case.periods)
        own_mw = sum(
            (mw for mw, zones in zip(required_mw, zones_of, strict=True) if zones == area.zones),
            nothing,
        )
        within_mw = sum(
            (mw for mw, zones in zip(required_mw, zones_of, strict=True) if zones < area.zones),
            nothing,
        )
        added[area.name, THIRTY] = own_mw + within_mw
        if area != system:
            return replace(requirement, steps=_inserted(_widened(steps, within_mw), own_mw, price))
        if rules.on_first_system_step and not any(step.largest for step in steps):
            steps = _widened(steps, own_mw + within_mw)
        else:
            steps = _inserted(steps, own_mw + within_mw, price)
        raised = (
            replace(step, usd_per_mwh=np.maximum(step.usd_per_mwh, price * activated))
            for step in steps
        )
        return replace(requirement, steps=tuple(raised))

    requirements = [adjusted(requirement) for requirement in design.requirements]
    covered = {each.area.zones for each in requirements if each.product == THIRTY}
    secured = [each.area for each in design.facilities if _takes_load(each) and each.area != system]
    for region, zones, mw in zip(regions, zones_of, required_mw, strict=True):
        # Behind a secured facility, the requirement is imputed load instead.
        if zones not in covered and not any(zones <= area.zones for area in secured):
            name = f"{region.name} scarcity"
            requirements.append(Requirement(Area(name, zones), THIRTY, (Step(price, mw),)))
            added[name, THIRTY] = mw

    facilities = []
    for facility in design.facilities:
        if not _takes_load(facility):
            facilities.append(facility)
            continue
        added[facility.area.name, THIRTY] = facility.area.inside(grid) @ np.asarray(imputed_mw)
        facilities += _with_imputed_load(facility, np.asarray(imputed_mw), price)
    expected_mw = grid.zone_shares.T @ sum(region.expected_mw for region in regions)
    caps = (
        replace(cap, mw=cap.mw + cap.area.inside(grid) @ expected_mw) for cap in design.reserve_caps
    )
    return replace(
        design,
        requirements=tuple(requirements),
        facilities=tuple(facilities),
        reserve_caps=tuple(caps),
    ), added


def _takes_load(facility: Facility) -> bool:
    return THIRTY in facility.curves and any(each.flow_share for each in facility.criteria)


def _widened(steps: tuple[Step, ...], mw: Series) -> tuple[Step, ...]:
    """Wider by `mw` on the first of these steps."""
    return tuple(replace(step, fixed_mw=step.fixed_mw + mw) for step in steps)


def _inserted(steps: tuple[Step, ...], mw: Floats, usd_per_mwh: float) -> tuple[Step, ...]:
    """With `mw` more at this price, in its place on the curve."""
    if not mw.any():
        return steps
    dearer = int((column(float(np.max(step.usd_per_mwh)) for step in steps) >= usd_per_mwh).sum())
    before = steps[dearer - 1] if dearer else Step(usd_per_mwh)
    return (
        *steps[:dearer],
        *_widened((replace(before, usd_per_mwh=usd_per_mwh), *steps[dearer:]), mw),
    )


def _with_imputed_load(
    facility: Facility, imputed_mw: Floats, usd_per_mwh: float
) -> list[Facility]:
    """Secure the flow as if the load were still there, and hold relief for that load itself."""
    steps = tuple(replace(step, imputed_load_mw=imputed_mw) for step in facility.curves[THIRTY])
    but_for = replace(
        facility,
        name=f"{facility.name} scarcity",
        ratings_mw={"none": 0.0},
        criteria=(Criterion(THIRTY, "none", flow_share=0.0, imputed_share=1.0),),
        curves={THIRTY: (ReliefStep(usd_per_mwh, imputed_mw),)},
        outages=(),
    )
    return [replace(facility, curves={**facility.curves, THIRTY: steps}), but_for]
