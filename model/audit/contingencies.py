"""Replays each contingency: remove the branches, lose the worst sources, deploy the reserves."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from model.arrays import Flags, Floats, Series
from model.audit.power_flow import PowerFlow, scheduled_outages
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
    grid = view.case.grid
    inside = np.array(
        [[b.zone in facility.area.zones or b.name in facility.area.buses] for b in grid.buses]
    )
    load = np.where(inside, view.case.fixed_load_mw, 0).clip(min=0)
    load = np.where(load.any(axis=0), load, inside)
    for already_out, periods in scheduled_outages(grid, view.case.periods):
        candidates = [name for name in facility.outages if name not in already_out]
        for count in sorted({criterion.transmission_losses for criterion in facility.criteria}):
            for outage in combinations(candidates, count) if facility.outages else [()]:
                network = PowerFlow(grid, already_out | set(outage))
                if not network.is_connected:
                    continue
                responses = (
                    network.responses(facility.branches)
                    if facility.branches
                    else -1.0 * inside[:, 0]
                )
                area_response = (np.abs(responses) @ load / load.sum(axis=0)).clip(min=0.01)
                for criterion in facility.criteria:
                    if criterion.transmission_losses == count:
                        for step, lacking in _lacking(
                            facility, criterion, view, network, responses, periods
                        ):
                            yield Replay(criterion, outage, step, lacking, lacking / area_response)


def _lacking(
    facility: Facility,
    criterion: Criterion,
    view: SystemView,
    network: PowerFlow,
    responses: Floats,
    periods: Flags,
) -> Iterator[tuple[int, Floats]]:
    def flow(injection: Floats) -> Floats:
        if not facility.branches:
            return responses @ injection
        return network.flow(facility.branches, network.angles(injection))

    limit = facility.ratings_mw[criterion.rating]
    if criterion.transmission_losses and criterion.rating in facility.derates_mw:
        limit = limit - facility.derates_mw[criterion.rating][criterion.transmission_losses - 1]
    added_by_loss = view.by_source(-responses[view.bus_of, None] * view.exposed[criterion.exposure])
    lost: Series = sum(two_largest(added_by_loss)[: criterion.source_losses])
    if criterion.intermittent:
        for row, resource in enumerate(view.case.resources):
            if resource.technology in ("wind", "solar") and responses[view.bus_of[row]] < 0:
                lost = lost + view.exposed[criterion.exposure][row]
        lost = lost - facility.exceedance_mw
    deployed = view.held[criterion.product] * (responses < 0)[:, None]
    for step, curve_step in enumerate(facility.curves[criterion.product]):
        injection = view.injection[criterion.load]
        if curve_step.imputed_load_mw is not None:
            injection = injection - curve_step.imputed_load_mw
        before = flow(injection)
        relief = before - flow(injection + deployed)
        needed = criterion.flow_share * (before - limit) + criterion.loss_share * lost
        needed += criterion.imputed_share * (before - flow(view.injection[criterion.load]))
        yield step, np.where(periods, needed - relief, 0).clip(min=0)
