"""Shift factors and flows for the branches in service.

A shift factor is the change in flow for 1 MW injected at a bus and withdrawn at the reference
bus, or in another AC island at that island's first bus. A large grid keeps only a sparse
factorisation, so memory grows with the number of branches.
"""

from collections.abc import Mapping
from copy import copy

import numpy as np
from scipy import sparse

from model.arrays import Flags, Floats, Indices
from model.errors import InputError
from model.system.grid import BASE_MVA, Branch, Grid
from model.system.islands import anchors, live_buses, outage_groups, parts

# Below this a shift factor is rounding noise, which would otherwise count as relief.
NEGLIGIBLE_SHIFT = 1e-7
# Prices need finer ones: on a large grid, what is dropped adds up to cents in the ledger.
UNPRICED_SHIFT = 1e-10
# Reactances cancel if a MW at every bus drives this many times their sum around a loop.
RESONANT_GAIN = 1e6
_TOPOLOGIES_KEPT = 3
_SUMS_KEPT = 64
_SMALL_GRID_BUSES = 100


class Topology:
    """The network during the `periods` that share one set of outages.

    `island` numbers each bus's AC island, and `slacks` has each island's reference. The main one
    is 0, and buses that are cut off count with it.
    """

    def __init__(self, grid: Grid, in_service: Flags, periods: Indices) -> None:
        self.grid, self.periods, self.ends = grid, periods, grid.ends
        self._by_branches: dict[tuple[int, ...], Floats] = {}
        self._by_weights: dict[bytes, Floats] = {}
        live = live_buses(grid, in_service)
        self.in_service = in_service = in_service & live[self.ends[:, 0]]
        self._find_islands(live)
        branches = grid.branches
        self._incidence = incidence = sparse.csr_array(
            (
                np.tile([1.0, -1.0], len(branches)),
                self.ends.ravel(),
                np.arange(len(branches) + 1) * 2,
            ),
            shape=(len(branches), len(grid.buses)),
        )
        susceptance = in_service * np.array(
            [1 / b.reactance_pu if b.is_ac else 0.0 for b in branches]
        )
        # A phase shift acts like a set flow beside the branch.
        self.fixed_flow_mw = in_service * np.array(
            [b.fixed_flow_mw or 0.0 for b in branches]
        ) - BASE_MVA * susceptance * np.radians([b.phase_shift_deg for b in branches])
        self.fixed_injection_mw = -(incidence.T @ self.fixed_flow_mw)
        self._place_links()
        self._others = np.setdiff1d(np.flatnonzero(live), self.slacks)
        if (susceptance < 0).any():
            self._require_solvable(susceptance)
        self._factorise(susceptance)
        self._flow_per_mw: Floats | None = None
        if len(grid.buses) <= _SMALL_GRID_BUSES:
            self._flow_per_mw = self._flow_per_angle @ self._solve(np.eye(len(grid.buses)))

    def in_periods(self, count: int) -> Flags:
        flags = np.zeros(count, dtype=bool)
        flags[self.periods] = True
        return flags

    def _find_islands(self, live: Flags) -> None:
        grid = self.grid
        part = parts(grid, grid.is_ac & self.in_service)
        reference = grid.bus_index[grid.reference_bus]
        first_buses = np.unique(part, return_index=True)[1]
        first_buses[part[reference]] = reference
        main = part[reference if live[reference] else anchors(grid, self.in_service)[0]]
        slacks = first_buses[live[first_buses]]
        self.slacks = slacks[np.argsort(part[slacks] != main, kind="stable")]
        numbers = np.zeros(len(first_buses), dtype=np.intp)
        numbers[part[self.slacks]] = np.arange(len(slacks))
        self.island = numbers[part]

    def _place_links(self) -> None:
        links = self.grid.links
        self._links = np.array(list(links), dtype=np.intp)
        # Buses by links: what each MW of flow injects. And by bus, the loss at no flow.
        self.link_injection = np.zeros((len(self.grid.buses), len(links)))
        self.link_loss_mw = np.zeros(len(self.grid.buses))
        for number, (index, link) in enumerate(links.items()):
            if self.in_service[index]:
                self.link_injection[self.ends[index], number] = -1.0, 1 - link.loss_share
                self.link_loss_mw[self.ends[index, 1]] += link.loss_mw
        self.fixed_injection_mw = self.fixed_injection_mw - self.link_loss_mw

    def _factorise(self, susceptance: Floats) -> None:
        self._flow_per_angle = sparse.csr_array(self._incidence * susceptance[:, None])
        if self._others.size:
            # Imported late: a one-bus case starts faster without it.
            from scipy.sparse.linalg import splu

            admittance = sparse.csr_array(self._incidence.T @ self._flow_per_angle)
            self._factors = splu(sparse.csc_array(admittance[self._others][:, self._others]))

    def _require_solvable(self, susceptance: Floats) -> None:
        """Reactances that cancel are detuned a little, and then show by the flow between them."""
        self._factorise(susceptance * np.where(susceptance < 0, 1 + 1e-10, 1))
        injection_mw = np.random.default_rng(0).uniform(1, 2, len(self.grid.buses))
        flow_mw = np.abs(self._flow_per_angle @ self._solve(injection_mw))
        if flow_mw.max() > RESONANT_GAIN * len(injection_mw):
            names = np.array([f"'{branch.name}'" for branch in self.grid.branches])
            out = ", ".join(names[~self.in_service][:10])
            raise InputError(
                f"the reactances of branches {', '.join(names[flow_mw > 1e-3 * flow_mw.max()][:10])} "
                "cancel, so their flows are undefined"
                + (f" in period {self.periods[0] + 1}, with {out} out of service" if out else "")
            )

    def _solve(self, right_side: Floats) -> Floats:
        solution = np.zeros(right_side.shape)
        if self._others.size:
            solution[self._others] = self._factors.solve(right_side[self._others])
        return solution

    def branch_flows_mw(self, injection_mw: Floats, link_mw: Floats | None = None) -> Floats:
        """Branches by periods, from net injections of buses by periods and the links' flows."""
        if link_mw is None:
            link_mw = np.zeros((len(self._links), injection_mw.shape[1]))
        net_mw = injection_mw + self.link_injection @ link_mw + self.fixed_injection_mw[:, None]
        if self._flow_per_mw is None:
            flows_mw = self._flow_per_angle @ self._solve(net_mw) + self.fixed_flow_mw[:, None]
        else:
            flows_mw = self._flow_per_mw @ net_mw + self.fixed_flow_mw[:, None]
        flows_mw[self._links] = link_mw
        return flows_mw

    def link_factors(self, branch_weights: Floats, shift_factors: Floats) -> Floats:
        """By link, the change in a weighted sum of flows for 1 MW more on it."""
        return without_noise(
            shift_factors @ self.link_injection + branch_weights[self._links], UNPRICED_SHIFT
        )

    def shift_factors(self, branch_weights: Floats) -> Floats:
        """By bus, for the weighted sum of branch flows."""
        key = np.asarray(branch_weights, dtype=float).tobytes()
        if (shift := self._by_weights.get(key)) is None:
            angles = self._solve(self._flow_per_angle.T @ branch_weights)
            shift = without_noise(angles, UNPRICED_SHIFT)
            shift.flags.writeable = False
            if len(self._by_weights) >= _SUMS_KEPT:
                self._by_weights.clear()
            self._by_weights[key] = shift
        return shift

    def branch_shift_factors(self, branches: tuple[int, ...]) -> Floats:
        """Branches by buses. Facilities that list the same outages share the result."""
        if branches not in self._by_branches:
            rows = [self.shift_factors(np.eye(1, len(self.ends), index)[0]) for index in branches]
            self._by_branches[branches] = np.reshape(rows, (len(branches), len(self.grid.buses)))
        return self._by_branches[branches]

    def idle_flow_mw(self, branch_weights: Floats, shift_factors: Floats) -> Floats:
        """The flow that set flows, phase shifts and idle links cause with no other injection."""
        return shift_factors @ self.fixed_injection_mw + branch_weights @ self.fixed_flow_mw


def without_noise(shift_factors: Floats, least: float = NEGLIGIBLE_SHIFT) -> Floats:
    return np.where(np.abs(shift_factors) < least, 0.0, shift_factors)


def branch_weights(grid: Grid, branches: Mapping[str, float]) -> Floats:
    weights = np.zeros(len(grid.branches))
    weights[[grid.branch_index[name] for name in branches]] = list(branches.values())
    return weights


def topologies(grid: Grid, periods: int) -> list[Topology]:
    """One topology for each distinct set of outages."""
    wiring = (grid.reference_bus, *(bus.name for bus in grid.buses), *map(_wiring, grid.branches))
    found = []
    for in_service, group in outage_groups(grid, periods):
        key = (wiring, in_service.tobytes())
        known = _recent.pop(key, None) or Topology(grid, in_service, group)
        _recent[key] = known
        for oldest in list(_recent)[:-_TOPOLOGIES_KEPT]:
            _recent.pop(oldest, None)
        found.append(same := copy(known))
        same.grid, same.periods = grid, group
    return found


def _wiring(b: Branch) -> tuple[object, ...]:
    link = b.link and (b.link.loss_share, b.link.loss_mw)
    return b.from_bus, b.to_bus, b.reactance_pu, b.fixed_flow_mw, b.phase_shift_deg, link


# Passes and intervals differ in their limits, and seldom in their network.
_recent: dict[tuple[object, bytes], Topology] = {}
