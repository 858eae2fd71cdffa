"""A DC power flow that solves for angles on the network as it stands after each outage."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from model.arrays import Flags, Floats
from model.system.grid import Grid


class PowerFlow:
    """Any imbalance is taken up at the reference bus."""

    def __init__(self, grid: Grid, out: frozenset[str]) -> None:
        self._size = len(grid.buses)
        self._branches = {branch.name: branch for branch in grid.branches if branch.name not in out}
        self._number = {bus.name: number for number, bus in enumerate(grid.buses)}
        self._reference = self._number[grid.reference_bus]
        self._set_injection = np.zeros((self._size, 1))
        entries = [(self._reference, self._reference, 1.0)]
        for branch in self._branches.values():
            one, other = self._number[branch.from_bus], self._number[branch.to_bus]
            if branch.fixed_flow_mw is not None:
                self._set_injection[one] -= branch.fixed_flow_mw
                self._set_injection[other] += branch.fixed_flow_mw
                continue
            for here, there in ((one, other), (other, one)):
                if here != self._reference:
                    entries += [
                        (here, here, 1 / branch.reactance_pu),
                        (here, there, -1 / branch.reactance_pu),
                    ]
        rows, columns, values = (np.array(each) for each in zip(*entries, strict=True))
        matrix = coo_array((values, (rows, columns)), shape=(self._size, self._size)).tocsc()
        self.is_connected = connected_components(abs(matrix), directed=False)[0] == 1
        if self.is_connected:
            self._solve = splu(matrix).solve

    def angles(self, injection: Floats) -> Floats:
        balance = injection + self._set_injection
        balance[self._reference] = 0
        return self._solve(balance)

    def flow(self, branches: Mapping[str, float], angles: Floats) -> Floats:
        total = np.zeros(angles.shape[1])
        for name, sign in branches.items():
            if (branch := self._branches.get(name)) is None:
                continue
            if branch.fixed_flow_mw is None:
                across = angles[self._number[branch.from_bus]] - angles[self._number[branch.to_bus]]
                total += sign * across / branch.reactance_pu
            else:
                total += sign * branch.fixed_flow_mw
        return total

    def responses(self, branches: Mapping[str, float]) -> Floats:
        """The change in flow when each bus in turn injects 1 MW."""
        idle = self.flow(branches, self.angles(np.zeros((self._size, 1))))
        return np.concatenate(
            [
                self.flow(
                    branches, self.angles(np.eye(self._size, min(256, self._size - first), -first))
                )
                - idle
                for first in range(0, self._size, 256)
            ]
        ).round(9)


def scheduled_outages(grid: Grid, periods: int) -> Iterator[tuple[frozenset[str], Flags]]:
    """Each set of branches that is out together, and when."""
    status = {branch.name: np.broadcast_to(branch.in_service, periods) for branch in grid.branches}
    out = [
        frozenset(name for name, up in status.items() if not up[period])
        for period in range(periods)
    ]
    for each in dict.fromkeys(out):
        yield each, np.array([each == other for other in out])
