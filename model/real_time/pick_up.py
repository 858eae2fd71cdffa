"""The reserve pick-up: after a large loss, reserves are deployed and then restored."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Floats, Indices
from model.reserves.design import Design, Product
from model.system.case import Case


@dataclass(frozen=True)
class PickUpRules:
    least_loss_mw: float
    # The requirements stay lower by the loss for so long, and then return on a straight line.
    deployed_min: float
    restored_min: float


@dataclass(frozen=True)
class Loss:
    """What a unit at this bus was making when it tripped, in interval `first`."""

    bus: str
    first: int
    mw: float


def with_reserves_deployed(
    design: Design, case: Case, losses: Sequence[Loss], rules: PickUpRules, at: Indices
) -> Design:
    """Each operating reserve requirement of an area that lost supply asks for that much less."""
    if not (losses := _large(losses, rules)):
        return design
    deployed_mw = np.zeros((len(case.grid.buses), len(at)))
    for loss in losses:
        deployed_mw[case.grid.bus_index[loss.bus]] += loss.mw * _share(5 * (at - loss.first), rules)
    requirements = []
    for requirement in design.requirements:
        less_mw = requirement.area.inside(case.grid) @ deployed_mw
        if requirement.product != Product.REGULATION and less_mw.any():
            # A breakpoint that follows the largest schedules is lowered through its fixed part.
            steps = (
                replace(
                    step,
                    fixed_mw=np.maximum(step.fixed_mw - less_mw, -np.inf if step.largest else 0),
                )
                for step in requirement.steps
            )
            requirement = replace(requirement, steps=tuple(steps))
        requirements.append(requirement)
    return replace(design, requirements=tuple(requirements))


def _large(losses: Sequence[Loss], rules: PickUpRules) -> list[Loss]:
    """Units that trip together are one loss."""
    return [
        loss
        for loss in losses
        if sum(each.mw for each in losses if each.first == loss.first) >= rules.least_loss_mw
    ]


def _share(since_min: Floats | Indices, rules: PickUpRules) -> Floats:
    restored = (since_min + 5 - rules.deployed_min) / max(rules.restored_min, 5)
    return np.clip(1 - restored, 0, 1) * (since_min >= 0)
