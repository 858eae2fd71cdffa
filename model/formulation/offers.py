"""Energy offers: output above the minimum, block by block, and what it costs."""

from dataclasses import dataclass
from math import inf

import numpy as np

from model.arrays import clipped
from model.formulation.commitment import Commitment
from model.formulation.fleet import Fleet
from model.formulation.output_limits import limit_near_starts_and_stops
from model.program.expression import Expression, membership
from model.program.program import Program


@dataclass(frozen=True, eq=False)
class Output:
    energy_mw: Expression
    above_minimum_mw: Expression
    minimum_energy_cost_usd: Expression
    incremental_cost_usd: Expression
    no_load_cost_usd: Expression


def add_output(program: Program, fleet: Fleet, commitment: Commitment) -> Output:
    owner, price = fleet.traits.block_owner, fleet.given.usd_per_mwh
    by_unit = membership(owner, fleet.shape[0])
    min_mw, max_mw = fleet.min_mw.take(owner, 0), fleet.max_mw.take(owner, 0)
    top_mw = np.minimum(fleet.given.up_to_mw, np.maximum(max_mw, 0))
    bottom_mw = np.empty(top_mw.shape)
    bottom_mw[1:], bottom_mw[fleet.traits.first_blocks] = top_mw[:-1], -inf
    below_minimum_mw = clipped(min_mw, bottom_mw, top_mw) - clipped(0, bottom_mw, top_mw)
    low_mw, high_mw = clipped(bottom_mw, min_mw, max_mw), clipped(top_mw, min_mw, max_mw)
    on = commitment.on
    width_mw = high_mw - low_mw
    taken_mw = program.variables(price.shape, upper=width_mw * on.may_be_positive.take(owner, 0))
    # The capacity row already bounds a unit's only block.
    one_of_several = (width_mw > 0) & (width_mw < max_mw - min_mw)
    limit_near_starts_and_stops(
        program,
        fleet,
        commitment,
        owner,
        taken_mw,
        low_mw,
        high_mw,
        where=one_of_several,
        seldom_binds=True,
        energy_only=True,
    )

    above_minimum_mw = taken_mw.combine(by_unit)
    hours = fleet.durations_h
    return Output(
        energy_mw=on * fleet.min_mw + above_minimum_mw,
        above_minimum_mw=above_minimum_mw,
        minimum_energy_cost_usd=on * (by_unit @ (below_minimum_mw * price) * hours),
        incremental_cost_usd=(taken_mw * (price * hours)).combine(by_unit),
        no_load_cost_usd=on * (fleet.given.no_load_usd_per_h * hours),
    )
