"""Units: commitment, energy and the reserves that each can hold."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats
from model.formulation.commitment import Commitment, CommitmentLimits, add_commitment
from model.formulation.fleet import Fleet, offered_cost_usd
from model.formulation.offers import Output, add_output
from model.formulation.output_limits import add_capacity, add_energy_limits, add_ramps
from model.formulation.supply import Supply
from model.program.expression import Expression
from model.program.program import Program
from model.system.case import Case


@dataclass(frozen=True, eq=False)
class Units:
    commitment: Commitment
    output: Output
    supply: Supply
    reserve_cost_usd: Expression
    offline_reserves_mw: tuple[Expression, Expression]


def add_units(program: Program, case: Case, limits: CommitmentLimits | None = None) -> Units:
    fleet, rules = Fleet(case), case.rules
    commitment = add_commitment(program, fleet, limits)
    output = add_output(program, fleet, commitment)
    regulation_mw, spin10_mw, online30_mw = _online_reserves(program, case, fleet, commitment.on)
    nonsync10_mw, offline30_mw = _offline_reserves(program, fleet, commitment, limits)
    supply = Supply(
        output.energy_mw, regulation_mw, spin10_mw, nonsync10_mw, online30_mw + offline30_mw
    )

    headroom_mw = regulation_mw + spin10_mw + online30_mw
    add_capacity(program, fleet, commitment, output.above_minimum_mw, regulation_mw, headroom_mw)
    reach_mw = output.energy_mw + headroom_mw if rules.reserves_share_ramp else output.energy_mw
    add_ramps(program, fleet, commitment, output.energy_mw, reach_mw)
    reserves_mw = headroom_mw + nonsync10_mw + offline30_mw
    add_energy_limits(program, fleet, output.energy_mw, reserves_mw * rules.reserve_duration_h)
    reserve_cost_usd = offered_cost_usd(
        fleet.given.reserve_usd_per_mwh,
        case.durations_h,
        regulation=regulation_mw,
        spin10=spin10_mw,
        nonsync10=nonsync10_mw,
        reserve30=online30_mw,
        nonsync30=offline30_mw,
    )
    return Units(commitment, output, supply, reserve_cost_usd, (nonsync10_mw, offline30_mw))


def _online_reserves(
    program: Program, case: Case, fleet: Fleet, on: Expression
) -> tuple[Expression, Expression, Expression]:
    """Regulation, spin and 30-minute reserve, each within what the unit can ramp in its time."""
    range_mw = fleet.range_mw * on.may_be_positive

    def reach_mw(minutes: float) -> Floats:
        if case.rules.reserves_share_ramp:
            return range_mw
        return np.minimum(fleet.traits.ramp_mw_per_min * minutes, range_mw)

    regulation_limit_mw = np.minimum(reach_mw(case.rules.regulation_response_min), range_mw / 2)
    regulation_mw = _offered(program, fleet, "regulation", regulation_limit_mw)
    in10_mw, in30_mw = reach_mw(10), reach_mw(30)
    spin10_mw = _offered(program, fleet, "spin10", in10_mw)
    online30_mw = _offered(program, fleet, "reserve30", in30_mw)
    # Where the limit is the whole range, the capacity row already says this.
    for held_mw, limit_mw, where in (
        (regulation_mw, regulation_limit_mw, regulation_limit_mw < range_mw / 2),
        (spin10_mw, in10_mw, in10_mw < range_mw),
        (spin10_mw + online30_mw, in30_mw, (in30_mw < range_mw) & (online30_mw.term_counts > 0)),
    ):
        program.at_most_when_broken(held_mw, on * limit_mw, where=where)
    return regulation_mw, spin10_mw, online30_mw


def _offline_reserves(
    program: Program, fleet: Fleet, commitment: Commitment, limits: CommitmentLimits | None
) -> tuple[Expression, Expression]:
    """An offline unit reaches its minimum after its start time, and ramps in the time left."""
    eligible = commitment.may_be_ready
    if limits is not None:
        eligible = eligible & ~(limits.at_most & limits.flexible)

    def reach_mw(minutes: float) -> Floats:
        spare_min, rate = minutes - fleet.traits.start_time_min, fleet.traits.ramp_mw_per_min
        ramped_mw = np.where(spare_min > 0, rate, 0) * np.maximum(spare_min, 0)
        return np.minimum(fleet.min_mw + ramped_mw, fleet.max_mw) * (spare_min >= 0) * eligible

    in10_mw, in30_mw = reach_mw(10), reach_mw(30)
    nonsync10_mw = _offered(program, fleet, "nonsync10", in10_mw)
    offline30_mw = _offered(program, fleet, "nonsync30", in30_mw)
    holds_both = offline30_mw.term_counts > 0
    program.at_most_when_broken(
        nonsync10_mw,
        commitment.ready * in10_mw,
        where=(nonsync10_mw.term_counts > 0) & (~holds_both | (in10_mw < in30_mw)),
    )
    program.at_most_when_broken(
        nonsync10_mw + offline30_mw, commitment.ready * in30_mw, where=holds_both
    )
    return nonsync10_mw, offline30_mw


def _offered(program: Program, fleet: Fleet, product: str, limit_mw: Floats) -> Expression:
    offered_mw = fleet.given.reserve_offered_mw[product]
    return program.variables(fleet.shape, upper=np.minimum(offered_mw, limit_mw))
