"""Energy offers: output above the minimum, block by block, and what it costs."""

from dataclasses import dataclass
from math import inf

import numpy as np

from model.arrays import by_period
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
    unit_count, periods = fleet.shape
    owner = np.repeat(np.arange(unit_count), [len(unit.offer) for unit in fleet.units])
    blocks = [block for unit in fleet.units for block in unit.offer]
    price = by_period((block.usd_per_mwh for block in blocks), periods)
    top_mw = np.minimum(
        by_period((block.up_to_mw for block in blocks), periods), np.maximum(fleet.max_mw[owner], 0)
    )
    is_first = np.diff(owner, prepend=-1)[:, None] > 0
    bottom_mw = np.where(is_first, -inf, np.roll(top_mw, 1, axis=0))
    by_unit = membership(owner, unit_count)

    min_mw, max_mw = fleet.min_mw[owner], fleet.max_mw[owner]
    below_minimum_mw = np.clip(min_mw, bottom_mw, top_mw) - np.clip(0, bottom_mw, top_mw)
    low_mw, high_mw = np.clip(bottom_mw, min_mw, max_mw), np.clip(top_mw, min_mw, max_mw)
    on = commitment.on
    taken_mw = program.variables(price.shape, upper=(high_mw - low_mw) * on.may_be_positive[owner])
    # The capacity row already bounds a unit's only block.
    one_of_several = (high_mw > low_mw) & (high_mw - low_mw < fleet.range_mw[owner])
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
    no_load_usd_per_h = by_period((unit.no_load_usd_per_h for unit in fleet.units), periods)
    return Output(
        energy_mw=on * fleet.min_mw + above_minimum_mw,
        above_minimum_mw=above_minimum_mw,
        minimum_energy_cost_usd=on * (by_unit @ (below_minimum_mw * price) * hours),
        incremental_cost_usd=(taken_mw * (price * hours)).combine(by_unit),
        no_load_cost_usd=on * (no_load_usd_per_h * hours),
    )
