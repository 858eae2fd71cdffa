"""Finds a commitment, and proves how far from the best it can be.

The bound comes from the relaxation of the whole problem, or from branch and bound on the whole
problem. Searches that fix units only ever supply schedules. All limits count work, not time, so
the same program always gives the same answer.
"""

from contextlib import suppress
from dataclasses import dataclass
from math import inf

import numpy as np

from model.arrays import Flags, Floats
from model.errors import InfeasibleError, SolverError
from model.program.dive import WHOLE, commitment_of, dive, hold, is_fractional
from model.program.linear import LinearProgram, Solution, WarmStart
from model.program.mixed_integer import Outcome, branch_and_bound
from model.program.nearby import near, widened
from model.program.partial import PartialProgram
from model.program.program import Program

FRACTION_POWERS = (0.2, 1.0, 2.0, 0.5, 4.0, 0.0)
NEIGHBOURHOOD_NODES = 30
# A problem with no more free commitments than this always gets branch and bound.
SMALL_PROBLEM = 250
SMALL_PROBLEM_NODES = 2_000
# Above this many, a problem whose first schedule is this far from its bound is lumpy: branch and
# bound would take minutes to close little of the gap.
TINY_PROBLEM = 100
LUMPY_GAP = 0.2
LUMPY_NODES = 30
UNLIMITED_NODES = 2**31 - 1


@dataclass(frozen=True)
class Effort:
    """Stop within `gap` (a fraction) or `gap_usd` of the bound, or when the work is used up.

    The work is `rounds` dives, a local search, then `max_nodes` of branch and bound. With no
    rounds it is one dive alone.
    """

    gap: float = 0.001
    gap_usd: float = 0.0
    rounds: int = 1
    max_nodes: int = 0
    exact_if_small: bool = True


@dataclass(frozen=True)
class Proof:
    """The optimum lies from `bound` to `objective`."""

    objective: float
    bound: float

    @property
    def gap(self) -> float:
        return (self.objective - self.bound) / max(abs(self.objective), 1.0)


def search(
    program: Program,
    effort: Effort,
    warm: WarmStart | None = None,
    relaxation: LinearProgram | None = None,
) -> tuple[Proof, Floats]:
    """The best solution found, which breaks no row, with its proof.

    It goes on from the program's `relaxation`, where the caller has already solved that.
    """
    state = _Search(program, effort, relaxation or LinearProgram(program, warm))
    state.dive_nearby()
    dives = max(effort.rounds, 1)
    for attempt in range(dives):
        if not state.is_done:
            state.dive(attempt)
        # Local search gains little, so it waits for the last dive unless the gap is nearly met.
        worthwhile = attempt == dives - 1 or (attempt == 0 and state.is_within(1.15))
        if effort.rounds and worthwhile and not (state.is_done or state.is_lumpy):
            state.search_neighbourhood()
    nodes = effort.max_nodes
    if effort.exact_if_small and state.free.sum() <= SMALL_PROBLEM:
        if state.is_lumpy:
            state.search_briefly()
        nodes = max(nodes, 0 if state.is_lumpy else SMALL_PROBLEM_NODES)
    if state.best is None:
        # Any schedule will do when every dive met a dead end, unless the problem is infeasible.
        state.search_whole(UNLIMITED_NODES, any_will_do=True)
    if nodes and not state.is_done:
        state.search_whole(nodes)
    if state.best is None:
        raise SolverError("HiGHS found no whole commitment")
    objective = state.best.objective
    return Proof(objective, min(state.bound, objective)), program.padded(state.best.values)


class _Search:
    def __init__(self, program: Program, effort: Effort, relaxation: LinearProgram) -> None:
        self.program, self.effort = program, effort
        self.free = program.binaries >= 0
        self.relaxation = relaxation
        root = self.relaxation.solve(stall=effort.gap / 20)
        self.bound = root.objective
        self.relaxed = commitment_of(self.relaxation, root.values)
        self.best: Solution | None = None

    @property
    def allowed_usd(self) -> float:
        return max(
            self.effort.gap * abs(self.bound), self.effort.gap_usd, 1e-9 * abs(self.bound), 1e-6
        )

    def is_within(self, multiple: float) -> bool:
        best = self.best
        return best is not None and best.objective - self.bound <= multiple * self.allowed_usd

    @property
    def is_done(self) -> bool:
        return self.is_within(1)

    @property
    def is_lumpy(self) -> bool:
        """Never where the optimum itself is asked for."""
        best, effort = self.best, self.effort
        return (
            best is not None
            and bool(effort.gap or effort.gap_usd)
            and TINY_PROBLEM < self.free.sum() <= SMALL_PROBLEM
            and not self.is_within(10)
            and Proof(best.objective, self.bound).gap > LUMPY_GAP
        )

    def search_briefly(self) -> None:
        """Coarser dives, then the root of branch and bound for what it adds to the bound."""
        assert self.best is not None
        tolerance_usd = (self.best.objective - self.bound) / 100
        for power in FRACTION_POWERS[: 1 + bool(self.effort.rounds)]:
            self._consider(dive(self.relaxation, tolerance_usd, power))
        if self.effort.rounds:
            nothing = np.zeros(self.free.shape)
            outcome = self._branch(nothing, nothing + 1, LUMPY_NODES, self.allowed_usd, brief=True)
            self.bound = max(self.bound, min(outcome.bound, self.best.objective))

    def _consider(self, solution: Solution | None) -> None:
        if solution is not None and (self.best is None or solution.objective < self.best.objective):
            self.best = solution

    def dive_nearby(self) -> None:
        """A fraction of the work of a dive through the whole problem, and mostly as good."""
        relaxation = self.relaxation
        if (
            isinstance(relaxation, PartialProgram)
            and self.free.sum() > SMALL_PROBLEM
            and is_fractional(self.relaxed).any()
        ):
            # A relaxation that stopped early may have whole values that break a waiting row.
            with suppress(InfeasibleError):
                nearby = near(self.program, self.relaxed, relaxation.basis)
                self._consider(dive(nearby, self.allowed_usd / 10, FRACTION_POWERS[0]))

    def dive(self, attempt: int) -> None:
        """Later dives are more careful, and rank the units differently."""
        tolerance_usd = self.allowed_usd / (40 if attempt else 10)
        power = FRACTION_POWERS[attempt % len(FRACTION_POWERS)]
        self._consider(dive(self.relaxation, tolerance_usd, power))

    def search_neighbourhood(self) -> None:
        """Free the commitments near those on which the best schedule and the relaxation differ."""
        if self.best is None:
            return
        on = commitment_of(self.relaxation, self.best.values).round()
        opened = widened(np.abs(on - self.relaxed) > WHOLE)
        self._branch(
            on * ~opened, np.maximum(on, opened), NEIGHBOURHOOD_NODES, self.allowed_usd / 10
        )

    def search_whole(self, nodes: int, any_will_do: bool = False) -> None:
        """A row that is still missing only lowers the bound, so the bound is valid."""
        nothing = np.zeros(self.free.shape)
        while not (self.is_done or (any_will_do and self.best)):
            known_rows = self.program.row_count + len(self.program.waiting_rows())
            outcome = self._branch(
                nothing, nothing + 1, nodes, 1e30 if any_will_do else self.allowed_usd
            )
            if outcome.bound == inf and self.best is None:
                raise InfeasibleError("HiGHS found no schedule within the hard limits")
            if outcome.bound < inf:
                self.bound = max(self.bound, outcome.bound)
            if outcome.values is not None:
                self.program.separate(outcome.values)
            if self.program.row_count + len(self.program.waiting_rows()) == known_rows:
                return

    def _branch(
        self,
        lowest: Floats | Flags,
        highest: Floats,
        nodes: int,
        gap_usd: float,
        brief: bool = False,
    ) -> Outcome:
        program, free = self.program, self.free
        outcome = branch_and_bound(
            program,
            program.binaries[free],
            lowest[free].astype(float),
            highest[free],
            start=None if self.best is None else program.padded(self.best.values),
            max_nodes=nodes,
            gap_usd=gap_usd,
            good_enough=self.bound + self.allowed_usd,
            brief=brief,
        )
        if outcome.values is not None and (
            self.best is None or outcome.objective < self.best.objective - 1e-6
        ):
            # Its cost is known only once the rows that it breaks have been added.
            on = commitment_of(self.relaxation, outcome.values).round()
            hold(self.relaxation, on, on)
            self._consider(self.relaxation.solve())
        return outcome
