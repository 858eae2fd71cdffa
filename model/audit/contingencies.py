"""Replays each contingency: remove the branches, lose the worst sources, deploy the reserves."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from model.arrays import Floats, Series
from model.audit.power_flow import PowerFlow, summed
from model.audit.system import SystemView, two_largest
from model.reserves.design import Criterion, Facility


@dataclass(frozen=True, eq=False)
class Replay:
    """One criterion and outage. Arrays are by period, and zero outside the periods it applies to."""

    criterion: Criterion
    outage: tuple[str, ...]
    step: int
    # Relief that is asked for and not there, in MW of flow and in MW of the area's reserves.
    lacking_mw: Floats
    lacking_reserves_mw: Floats


def replay(facility: Facility, view: SystemView) -> Iterator[Replay]:
    for base in view.networks:
        candidates = [name for name in facility.outages if name not in base.out]
        for count in sorted({criterion.transmission_losses for criterion in facility.criteria}):
            for outage in combinations(candidates, count) if facility.outages else [()]:
                if (network := base.without(outage)) is None:
                    continue
                responses = responses_of(facility, view, network)
                per_mw = area_response(facility, view, responses)
                for criterion in facility.criteria:
                    if criterion.transmission_losses == count:
                        for step, mw in enumerate(
                            lacking_mw(facility, criterion, view, network, responses)
                        ):
                            lacking = np.where(base.periods, mw, 0).clip(min=0)
                            yield Replay(criterion, outage, step, lacking, lacking / per_mw)


def responses_of(facility: Facility, view: SystemView, network: PowerFlow) -> Floats:
    """The change in the facility's flow when each bus in turn injects 1 MW."""
    if facility.branches:
        return network.responses(facility.branches)
    return -view.inside(facility.area).astype(float)


def area_response(facility: Facility, view: SystemView, responses: Floats) -> Floats:
    """By period, its mean size over the area's load."""
    inside = view.inside(facility.area)[:, None]
    load = np.where(inside, view.case.fixed_load_mw, 0).clip(min=0)
    load = np.where(load.any(axis=0), load, inside)
    return (np.abs(responses) @ load / load.sum(axis=0)).clip(min=0.01)


def added_by_loss(criterion: Criterion, view: SystemView, responses: Floats) -> Floats:
    """Sources by periods."""
    return view.by_source(-responses[view.bus_of, None] * view.exposed[criterion.exposure])


def lacking_mw(
    facility: Facility,
    criterion: Criterion,
    view: SystemView,
    network: PowerFlow,
    responses: Floats,
) -> Iterator[Floats]:
    """For each step of the curve, the relief that is asked for less that which is there."""

    def flow(injection: Floats) -> Floats:
        if not facility.branches:
            losses = (responses * view.case.grid.loss_factors) @ injection - facility.loss_offset_mw
            return responses @ injection + losses
        return summed(view.case.grid, facility.branches, network.flows(injection, view.link_mw))

    limit = facility.ratings_mw[criterion.rating]
    if criterion.transmission_losses and criterion.rating in facility.derates_mw:
        limit = limit - facility.derates_mw[criterion.rating][criterion.transmission_losses - 1]
    lost: Series = 0.0
    if criterion.source_losses:
        lost = sum(
            two_largest(added_by_loss(criterion, view, responses))[: criterion.source_losses]
        )
    if criterion.intermittent:
        for row, resource in enumerate(view.case.resources):
            if resource.technology in ("wind", "solar") and responses[view.bus_of[row]] < 0:
                lost = lost + view.exposed[criterion.exposure][row]
        lost = lost - facility.exceedance_mw
    deployed = view.held[criterion.product] * (responses < 0)[:, None]
    before, relief = flow(view.injection[criterion.load]), -responses @ deployed
    for curve_step in facility.curves[criterion.product]:
        imputed_mw = curve_step.imputed_load_mw
        imputed = 0.0 if imputed_mw is None else -responses @ imputed_mw
        needed = criterion.flow_share * (before + imputed - limit) + criterion.loss_share * lost
        needed += criterion.imputed_share * imputed
        yield needed - relief
