"""Solves one real-time run after another, each from where the last one left off."""

from collections.abc import Callable

import numpy as np

from model.arrays import Flags, Floats, Indices
from model.clearing.passes import dispatch, fast_start_limits
from model.clearing.readout import Dispatch, read_outcome
from model.clearing.schedule import Outcome
from model.formulation.commitment import CommitmentLimits
from model.formulation.inflow import solve_with_switches
from model.formulation.market import Market
from model.program.dive import hold
from model.program.linear import LinearProgram, WarmStart
from model.program.search import Effort, search
from model.reserves.design import Design
from model.system.case import Case

COMMITMENT_EFFORT = Effort(gap=0.005, rounds=0, exact_if_small=False)


class Runs:
    def __init__(self, fast_start_min: float | None) -> None:
        self.fast_start_min = fast_start_min
        self._commitments, self._dispatches = WarmStart(), WarmStart(all_rows=True)
        self._edges: dict[WarmStart, Indices] = {}

    def _moved_to(self, edges: Indices, warm: WarmStart) -> WarmStart:
        """A period is like the last run's in which it ends. The first is like the first, since
        both begin from a given state."""
        before, self._edges[warm] = self._edges.get(warm, edges), edges
        warm.like = before[1:-1].searchsorted(edges[1:])
        warm.like[0] = 0
        return warm

    def commit(self, case: Case, design: Design, edges: Indices, limits: CommitmentLimits) -> Flags:
        market = Market(case, design, limits)
        warm = self._moved_to(edges, self._commitments)
        _, values = search(market.program, COMMITMENT_EFFORT, warm)
        return market.units.commitment.on.value(values) > 0.5

    def dispatch(
        self,
        case: Case,
        design: Design,
        edges: Indices,
        on: Flags,
        settled_mw: Floats,
        with_relief: Callable[[], Case] | None = None,
    ) -> Outcome:
        """One program serves twice: quick units are held online, then freed for the pricing run.

        `with_relief` gives the case with further units, which price an overload of the first period.
        """
        flexible = fast_start_limits(case, on, self.fast_start_min, periods=1)
        market = Market(case, design, flexible or CommitmentLimits(on, on))
        relaxation = LinearProgram(market.program, self._moved_to(edges, self._dispatches))
        online = on.astype(float)
        hold(relaxation, online, online)
        physical = priced = solve_with_switches(relaxation, market.inflow_limits)
        if flexible:
            hold(relaxation, 0 * online, online)
            priced = relaxation.solve()
        pricing = Dispatch(market, priced, relaxation.reduced_costs(priced))
        values = market.program.padded(physical.values)
        outcome = read_outcome(market, values, pricing, settled_mw)
        overloads = (s.kind == "overload" and not s.period for s in outcome.schedule.shortages)
        if with_relief is None or self.fast_start_min is None or not any(overloads):
            return outcome
        return read_outcome(market, values, self._relieved(with_relief(), design, on), settled_mw)

    def _relieved(self, case: Case, design: Design, on: Flags) -> Dispatch:
        on = np.vstack([on, np.ones((len(case.units) - len(on), case.periods), bool)])
        flexible = fast_start_limits(case, on, self.fast_start_min)
        return dispatch(case, design, flexible or CommitmentLimits(on, on))
