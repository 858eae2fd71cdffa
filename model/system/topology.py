"""Shift factors and flows for the branches in service.

A shift factor is the change in flow for 1 MW injected at a bus and withdrawn at the reference
bus. Only a sparse factorisation is kept, so memory grows with the number of branches.
"""

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from model.arrays import Flags, Floats, Indices, by_period
from model.errors import InputError
from model.system.grid import Grid

# Below this a shift factor is rounding noise, which would otherwise count as relief.
NEGLIGIBLE_SHIFT = 1e-7


class Topology:
    """The network during the `periods` that share one set of outages."""

    def __init__(self, grid: Grid, in_service: Flags, periods: Indices) -> None:
        self.grid = grid
        self.periods = periods
        self._by_branches: dict[tuple[int, ...], Floats] = {}
        self.in_service = in_service
        branches = grid.branches
        self.ends = np.array(
            [(grid.bus_index[b.from_bus], grid.bus_index[b.to_bus]) for b in branches], dtype=int
        ).reshape(-1, 2)
        incidence = sparse.csr_array(
            (
                np.tile([1.0, -1.0], len(branches)),
                self.ends.ravel(),
                np.arange(len(branches) + 1) * 2,
            ),
            shape=(len(branches), len(grid.buses)),
        )
        susceptance = in_service * np.array(
            [1 / b.reactance_pu if b.fixed_flow_mw is None else 0.0 for b in branches]
        )
        self.fixed_flow_mw = in_service * np.array([b.fixed_flow_mw or 0.0 for b in branches])
        self.fixed_injection_mw = -(incidence.T @ self.fixed_flow_mw)
        self._others = np.delete(np.arange(len(grid.buses)), grid.bus_index[grid.reference_bus])
        self._flow_per_angle = sparse.csr_array(incidence * susceptance[:, None])
        if self._others.size:
            # Imported late: a one-bus case starts faster without it.
            from scipy.sparse.linalg import splu

            self._require_connected(susceptance != 0)
            admittance = sparse.csr_array(incidence.T @ self._flow_per_angle)
            self._factors = splu(sparse.csc_array(admittance[self._others][:, self._others]))

    def _require_connected(self, conducting: Flags) -> None:
        from scipy.sparse.csgraph import connected_components

        grid, ends = self.grid, self.ends[conducting]
        links = sparse.coo_array(
            (np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(len(grid.buses),) * 2
        )
        _, island = connected_components(links, directed=False)
        cut_off = np.flatnonzero(island != island[grid.bus_index[grid.reference_bus]])
        if cut_off.size:
            names = ", ".join(grid.buses[index].name for index in cut_off[:10])
            out = ", ".join(grid.branches[index].name for index in np.flatnonzero(~self.in_service))
            raise InputError(
                f"the network is islanded in period {self.periods[0] + 1}: {cut_off.size} bus(es) "
                f"({names}) have no AC path to the reference bus '{grid.reference_bus}'"
                + (f" with {out} out of service" if out else "")
            )

    def _solve(self, right_side: Floats) -> Floats:
        solution = np.zeros(right_side.shape)
        if self._others.size:
            solution[self._others] = self._factors.solve(right_side[self._others])
        return solution

    def branch_flows_mw(self, injection_mw: Floats) -> Floats:
        """Branches by periods, from net injections of buses by periods."""
        angles = self._solve(injection_mw + self.fixed_injection_mw[:, None])
        return self._flow_per_angle @ angles + self.fixed_flow_mw[:, None]

    def shift_factors(self, branch_weights: Floats) -> Floats:
        """By bus, for the weighted sum of branch flows."""
        return without_noise(self._solve(self._flow_per_angle.T @ branch_weights))

    def branch_shift_factors(self, branches: tuple[int, ...]) -> Floats:
        """Branches by buses. Facilities that list the same outages share the result."""
        if branches not in self._by_branches:
            rows = [self.shift_factors(np.eye(1, len(self.ends), index)[0]) for index in branches]
            self._by_branches[branches] = np.reshape(rows, (len(branches), len(self.grid.buses)))
        return self._by_branches[branches]

    def idle_flow_mw(self, branch_weights: Floats, shift_factors: Floats) -> Floats:
        """The flow that fixed-flow branches cause with no other injection."""
        return shift_factors @ self.fixed_injection_mw + branch_weights @ self.fixed_flow_mw


def without_noise(shift_factors: Floats) -> Floats:
    return np.where(np.abs(shift_factors) < NEGLIGIBLE_SHIFT, 0.0, shift_factors)


def branch_weights(grid: Grid, branches: Mapping[str, float]) -> Floats:
    weights = np.zeros(len(grid.branches))
    weights[[grid.branch_index[name] for name in branches]] = list(branches.values())
    return weights


def topologies(grid: Grid, periods: int) -> list[Topology]:
    """One topology for each distinct set of outages."""
    in_service = by_period((branch.in_service for branch in grid.branches), periods) > 0
    groups: dict[bytes, list[int]] = {}
    for period in range(periods):
        groups.setdefault(in_service[:, period].tobytes(), []).append(period)
    return [Topology(grid, in_service[:, group[0]], np.array(group)) for group in groups.values()]
