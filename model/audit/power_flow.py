"""A DC power flow that solves for angles on the network as it stands after each outage."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from math import radians

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from model.arrays import Flags, Floats, Indices
from model.system.grid import BASE_MVA, Grid


def _pieces(grid: Grid, conducting: Flags) -> Indices:
    one, other = grid.ends[conducting].T
    graph = coo_array((np.ones(len(one)), (one, other)), shape=(len(grid.buses),) * 2)
    return connected_components(graph, directed=False)[1].astype(np.intp)


def _closed(grid: Grid, out: frozenset[str]) -> Flags:
    closed = np.ones(len(grid.branches), dtype=bool)
    closed[[grid.branch_index[name] for name in out]] = False
    return closed


class PowerFlow:
    """Any imbalance is taken up at the reference bus, or in another island at its first bus.

    With `base`, `is_connected` says whether the further outages leave its islands whole.
    """

    def __init__(self, grid: Grid, out: frozenset[str], base: "PowerFlow | None" = None) -> None:
        self._grid, size, closed = grid, len(grid.buses), _closed(grid, out)
        self.closed, self.island = closed, _pieces(grid, closed & grid.is_ac)
        self.is_connected = bool(self.island.max() == (base.island.max() if base else 0))
        self.slacks = np.unique(self.island, return_index=True)[1]
        reference = grid.bus_index[grid.reference_bus]
        self.slacks[self.island[reference]] = reference
        self._susceptance, self._set_mw = np.zeros((2, len(closed)))
        for index in np.flatnonzero(closed).tolist():
            branch = grid.branches[index]
            if branch.fixed_flow_mw is not None:
                self._set_mw[index] = branch.fixed_flow_mw
            elif branch.link is None:
                self._susceptance[index] = 1 / branch.reactance_pu
                self._set_mw[index] = (
                    -BASE_MVA * radians(branch.phase_shift_deg) / branch.reactance_pu
                )
        one, other = grid.ends.T
        self.set_injection = np.bincount(other, self._set_mw, size) - np.bincount(
            one, self._set_mw, size
        )
        self._is_free = ~np.isin(np.arange(size), self.slacks)
        here, there = np.tile(one, 2), np.tile(other, 2)
        rows = np.concatenate([here, there])
        columns = np.concatenate([one, other, other, one])
        values = np.concatenate([self._susceptance, -self._susceptance] * 2)
        values *= self._is_free[rows] & self._is_free[columns]
        matrix = coo_array((values, (rows, columns)), shape=(size, size))
        self._solve = None
        # An outage can leave reactances that cancel, and then there is no flow to find.
        with suppress(RuntimeError):
            self._solve = splu((matrix + diags_array(1.0 * ~self._is_free)).tocsc()).solve
        self.is_connected &= self._solve is not None

    def link_injection(self, link_mw: Floats) -> Floats:
        """Buses by periods: what the DC links take and deliver."""
        injection = np.zeros((len(self.island), link_mw.shape[1]))
        for (index, link), sent in zip(self._grid.links.items(), link_mw, strict=True):
            if self.closed[index]:
                one, other = self._grid.ends[index]
                injection[one] -= sent
                injection[other] += sent - link.loss_share * sent - link.loss_mw
        return injection

    def angles(self, injection: Floats) -> Floats:
        assert self._solve is not None
        return self._solve((injection + self.set_injection[:, None]) * self._is_free[:, None])

    def flows(self, injection: Floats, link_mw: Floats) -> Floats:
        """Branches by periods."""
        angles = self.angles(injection + self.link_injection(link_mw))
        one, other = self._grid.ends.T
        flows = (angles[one] - angles[other]) * self._susceptance[:, None] + self._set_mw[:, None]
        flows[list(self._grid.links)] = link_mw
        return flows

    def flow(self, branches: Mapping[str, float], angles: Floats) -> Floats:
        """Without that of DC links."""
        total = np.zeros(angles.shape[1])
        for name, sign in branches.items():
            index = self._grid.branch_index[name]
            one, other = self._grid.ends[index]
            across = angles[one] - angles[other]
            total += sign * (across * self._susceptance[index] + self._set_mw[index])
        return total

    def responses(self, branches: Mapping[str, float]) -> Floats:
        """The change in flow when each bus in turn injects 1 MW.

        By reciprocity it is the angle there when the branches' ends are driven apart.
        """
        assert self._solve is not None
        driven = np.zeros(len(self.island))
        for name, sign in branches.items():
            index = self._grid.branch_index[name]
            driven[self._grid.ends[index]] += sign * self._susceptance[index] * np.array([1, -1])
        return self._solve(driven * self._is_free).round(9)


def summed(grid: Grid, branches: Mapping[str, float], flows: Floats) -> Floats:
    return np.array(list(branches.values())) @ flows[[grid.branch_index[n] for n in branches]]


def energised(grid: Grid, out: frozenset[str]) -> tuple[Flags, int]:
    """The buses that still run, and a bus of the main island.

    Of each AC system the largest piece runs on, with all that any kind of branch joins to it.
    """
    reference, closed = grid.bus_index[grid.reference_bus], _closed(grid, out)
    if not out:
        return np.ones(len(grid.buses), dtype=bool), reference
    system, piece = _pieces(grid, grid.is_ac), _pieces(grid, grid.is_ac & closed)
    sizes = np.bincount(piece)
    best: dict[int, int] = {}
    for bus in (reference, *range(len(piece))):
        if system[bus] not in best or sizes[piece[bus]] > sizes[piece[best[system[bus]]]]:
            best[system[bus]] = bus
    joined = _pieces(grid, closed)
    live = np.isin(joined, joined[list(best.values())])
    return live, reference if live[reference] else best[system[reference]]


def scheduled_outages(grid: Grid, periods: int) -> Iterator[tuple[frozenset[str], Flags]]:
    """Each set of branches that is out together, and when."""
    status = {
        branch.name: np.broadcast_to(branch.in_service, periods)
        for branch in grid.branches
        if branch.in_service is not True
    }
    out = [
        frozenset(name for name, up in status.items() if not up[period])
        for period in range(periods)
    ]
    for each in dict.fromkeys(out):
        yield each, np.array([each == other for other in out])


class Network:
    """The grid in the `periods` of one set of scheduled outages."""

    def __init__(self, grid: Grid, scheduled: frozenset[str], periods: Flags) -> None:
        self.periods, self._grid = periods, grid
        self.live, main_bus = energised(grid, scheduled)
        self.out = scheduled | {
            grid.branches[index].name for index in np.flatnonzero(~self.live[grid.ends[:, 0]])
        }
        self.power_flow = PowerFlow(grid, self.out)
        self.main = self.power_flow.island[main_bus]
        # A bus that is cut off is priced with the main island.
        self.island = np.where(self.live, self.power_flow.island, self.main)
        self._after: dict[tuple[str, ...], PowerFlow] = {}

    def without(self, lost: tuple[str, ...]) -> PowerFlow | None:
        """`None` if the loss would split the network."""
        if not lost:
            return self.power_flow
        if lost not in self._after:
            # Facilities often share their outages, but a long list of pairs would fill the memory.
            if len(self._after) > 200:
                self._after.clear()
            self._after[lost] = PowerFlow(self._grid, self.out | set(lost), self.power_flow)
        return self._after[lost] if self._after[lost].is_connected else None
