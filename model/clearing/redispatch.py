"""The redispatch and the pricing run: the bid pass's own program, with its commitment fixed."""

import numpy as np

from model.arrays import Flags, Floats
from model.clearing.readout import Dispatch
from model.formulation.commitment import CommitmentLimits
from model.formulation.inflow import solve_with_switches
from model.formulation.market import Market
from model.program.dive import hold
from model.program.partial import Basis, NarrowedProgram


def redispatch(
    market: Market, on: Flags, limits: CommitmentLimits | None, start: Basis
) -> tuple[Floats, Dispatch]:
    """The values of the physical dispatch, and the dispatch within `limits` that sets prices."""
    program = market.program
    is_flexible = on & (limits.flexible if limits else False)
    columns = market.units.commitment.on.columns
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[columns[columns >= 0]] = (on & ~is_flexible)[columns >= 0]
    upper[columns[columns >= 0]] = on[columns >= 0]
    # The fraction of a committed unit that the pricing run leaves out is not offline.
    for reserves_mw in market.units.offline_reserves_mw:
        upper[reserves_mw.columns[is_flexible & (reserves_mw.columns >= 0)]] = 0.0

    solver, online = NarrowedProgram(program, lower, upper, start), on.astype(float)
    hold(solver, online, online)
    physical = priced = solve_with_switches(solver, market.inflow_limits)
    if limits:
        hold(solver, np.zeros(on.shape), online)
        priced = solver.solve()
    return program.padded(physical.values), Dispatch(market, priced, solver.reduced_costs(priced))
