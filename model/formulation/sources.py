"""The largest and second-largest source schedules.

Both L1 and L1 + L2 are convex in the schedules, so each is a column bounded below by every single
source, or every pair. Only the bounds that a solution breaks are added, which keeps the program
from growing with the number of pairs.
"""

from collections.abc import Hashable
from functools import cache, lru_cache
from itertools import combinations

import numpy as np

from model.arrays import Flags, Floats
from model.formulation.supply import Supply
from model.program.expression import Expression, Membership
from model.program.program import FEASIBILITY_TOLERANCE, Program
from model.reserves.design import Exposure
from model.system.case import Case

# Bounding the runners-up too saves rounds in which the solver only swaps one source for the next.
SOURCES_BOUNDED_AT_ONCE = 4
# How many losses the column counts, the period, and the sources that bound it.
_Bound = tuple[int, int, tuple[int, ...]]


class Sources:
    """The contingencies that take out supply: single resources and correlated groups."""

    def __init__(self, case: Case, supply: Supply) -> None:
        self.exposed_mw = cache(supply.exposed_mw)
        traits, stores = case.unit_arrays.traits, case.storage
        self.names, self.members = _grouped((*traits.sources, *(each.source for each in stores)))
        self.resource_buses = case.resource_buses
        self.is_intermittent = np.append(
            traits.is_intermittent, np.array([each.is_intermittent for each in stores], dtype=bool)
        )

    def losses_mw(self, exposure: Exposure) -> Expression:
        return self.exposed_mw(exposure).combine(self.members)

    def weighted(self, bus_weights: Floats) -> Membership:
        """Sources by resources, with each member weighted as its bus is."""
        return Membership(self.members.owners, len(self.names), bus_weights[self.resource_buses])


@lru_cache(maxsize=2)
def _grouped(sources: tuple[str | None, ...]) -> tuple[list[str], Membership]:
    names = list(dict.fromkeys(source for source in sources if source is not None))
    index = {name: position for position, name in enumerate(names)}
    owners = np.array([-1 if name is None else index[name] for name in sources], dtype=int)
    return names, Membership(owners, len(names))


def worst_losses(losses_mw: Floats) -> tuple[Floats, Floats]:
    """The largest and second-largest of sources by periods. Losing nothing counts as a loss of 0."""
    ranked = np.zeros((losses_mw.shape[1], len(losses_mw) + 2))
    ranked[:, 2:] = losses_mw.T
    ranked.sort()
    return ranked[:, -1], ranked[:, -2]


class LargestLosses:
    """Columns for the worst loss of one source and of two, given each source's loss."""

    def __init__(self, program: Program, losses_mw: Expression, name: Hashable) -> None:
        self._program, self.losses_mw, self._name = program, losses_mw, (LargestLosses, name)
        # The worst loss of one source, then of two, by periods.
        self.both_mw = program.variables((2, losses_mw.shape[1]))
        self._bounded: set[_Bound] = set()
        program.recallers.append((self._name, self._recall))

    def bound(self, solution: Floats, count: int, periods: Flags) -> None:
        """In these periods, make the column for `count` losses cover those in `solution`."""
        solution = self._program.padded(solution)
        losses_mw = self.losses_mw.value(solution)
        actual_mw = sum(worst_losses(losses_mw)[:count])
        understated = actual_mw > self.both_mw.value(solution)[count - 1] + FEASIBILITY_TOLERANCE
        bounds: list[_Bound] = []
        for period in np.flatnonzero(understated & periods).tolist():
            ranked = np.argsort(-losses_mw[:, period], kind="stable")[:SOURCES_BOUNDED_AT_ONCE]
            leaders = sorted(ranked[losses_mw[ranked, period] > 0].tolist())
            # A lone source bounds the pair too, when no second source would add to its loss.
            bounds += [
                (count, period, lost) for lost in combinations(leaders, min(count, len(leaders)))
            ]
        self._add(bounds)

    def _recall(self, losses: list[tuple[int, tuple[int, ...]]]) -> None:
        """Sources that were the worst in one period are likely to be so in the others."""
        periods = range(self.losses_mw.shape[1])
        self._add([(count, period, lost) for count, lost in losses for period in periods])

    def _add(self, bounds: list[_Bound]) -> None:
        new = [each for each in bounds if each not in self._bounded]
        if not new:
            return
        self._bounded.update(new)
        counts, at, lost = zip(*new, strict=True)
        periods = np.array(at)
        total_mw = self.losses_mw[np.array([each[0] for each in lost]), periods]
        if any(is_pair := [len(each) == 2 for each in lost]):
            second_mw = self.losses_mw[np.array([each[-1] for each in lost]), periods]
            total_mw += second_mw * np.array(is_pair)
        with self._program.keys.labelled(
            self._name, *zip(counts, lost, strict=True), periods=periods
        ):
            self._program.at_most(total_mw, self.both_mw[np.array(counts) - 1, periods])
