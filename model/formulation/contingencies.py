"""A facility's shift factors after the loss of branches."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, islice

import numpy as np

from model.arrays import Floats, Indices
from model.reserves.design import Facility
from model.system.topology import Topology, branch_weights, without_noise

# Outage sets are screened in batches, so that memory does not grow with the number of pairs.
BATCH_SIZE = 2048


@dataclass(frozen=True, eq=False)
class Outage:
    """The facility with the named branches out:

    flow = flow_factors @ injections + link_factors @ link flows + idle flow

    The flow factors are the shift factors, but for an area's boundary, where they count losses too.
    """

    branches: tuple[str, ...]
    shift_factors: Floats
    idle_flow_mw: float
    flow_factors: Floats
    link_factors: Floats

    @cached_property
    def relief(self) -> Floats:
        """By bus: how much one MW of reserves lowers the flow."""
        return np.maximum(-self.shift_factors, 0)

    @cached_property
    def sizes(self) -> Floats:
        return np.abs(self.shift_factors)


class Contingencies:
    """The outages of one facility's list in one topology.

    An outage that would split the network has no post-contingency flow. It is left out and
    recorded in `islanding`.
    """

    def __init__(self, facility: Facility, topology: Topology) -> None:
        grid = topology.grid
        self.topology = topology
        self.islanding: dict[tuple[str, ...], None] = {}
        self._by_derate_alone = not facility.outages
        self._names = [n for n in facility.outages if topology.in_service[grid.branch_index[n]]]
        self._lost = np.array([grid.branch_index[name] for name in self._names], dtype=int)
        self._weights = branch_weights(grid, facility.branches)
        self._shift = topology.shift_factors(self._weights)
        if not facility.branches:
            self._shift = -facility.area.inside(grid).astype(float)
        self._is_boundary = not facility.branches
        # An outage acts like a transfer across the lost branch that cancels its flow.
        from_bus, to_bus = topology.ends[self._lost].T
        self._transfer = self._shift[from_bus] - self._shift[to_bus] - self._weights[self._lost]

    @property
    def _lost_shift(self) -> Floats:
        return self.topology.branch_shift_factors(tuple(self._lost.tolist()))

    @cached_property
    def intact(self) -> Outage:
        return self._outage((), self._shift)

    def _outage(self, branches: tuple[str, ...], shift: Floats, moved_mw: float = 0.0) -> Outage:
        """`moved_mw` is what comes over of the flow that the lost branches' phase shifts set."""
        topology, grid = self.topology, self.topology.grid
        if self._is_boundary:
            with_losses = shift * (1 + grid.loss_factors)
            return Outage(branches, shift, 0.0, with_losses, np.zeros(len(grid.links)))
        idle_mw = float(topology.idle_flow_mw(self._weights, shift)) + moved_mw
        return Outage(branches, shift, idle_mw, shift, topology.link_factors(self._weights, shift))

    def _batches(self, count: int) -> Iterator[tuple[Indices, Floats]]:
        """Outage sets, and the share of each lost branch's flow that moves onto the facility."""
        sets = combinations(range(len(self._names)), count)
        while batch := list(islice(sets, BATCH_SIZE)):
            lost = np.array(batch)
            ends = self.topology.ends[self._lost[lost]]
            across = self._lost_shift[lost[:, :, None, None], ends[:, None, :, :]]
            retained = np.eye(count) - (across[..., 0] - across[..., 1])
            splits = np.abs(np.linalg.det(retained)) < 1e-6
            self.islanding.update({self._named(each): None for each in lost[splits]})
            lost, retained = lost[~splits], retained[~splits]
            shares = np.linalg.solve(retained.transpose(0, 2, 1), self._transfer[lost][:, :, None])
            yield lost, shares[:, :, 0]

    def _named(self, lost: Indices) -> tuple[str, ...]:
        return tuple(self._names[index] for index in lost)

    def stays_intact(self, count: int) -> bool:
        return count == 0 or self._by_derate_alone

    def outages(
        self,
        count: int,
        injection_mw: Floats,
        above_mw: Floats | None = None,
        link_mw: Floats | None = None,
    ) -> Iterator[Outage]:
        """Each loss of `count` branches; with `above_mw`, those whose flow ever exceeds it."""
        topology, lost_shift = self.topology, self._lost_shift
        flow_mw = self.intact.flow_factors @ injection_mw + self.intact.idle_flow_mw
        if link_mw is not None and len(link_mw):
            flow_mw = flow_mw + self.intact.link_factors @ link_mw
            injection_mw = injection_mw + topology.link_injection @ link_mw
        set_mw = topology.fixed_flow_mw[self._lost]
        lost_flow_mw = (
            lost_shift @ (injection_mw + topology.fixed_injection_mw[:, None]) + set_mw[:, None]
        )
        for lost, shares in self._batches(count):
            if above_mw is not None:
                after_mw = flow_mw + np.einsum("ck,ckt->ct", shares, lost_flow_mw[lost])
                matters = (after_mw > above_mw).any(axis=1)
                lost, shares = lost[matters], shares[matters]
            for branches, share in zip(lost, shares, strict=True):
                shift = without_noise(self._shift + share @ lost_shift[branches])
                yield self._outage(self._named(branches), shift, share @ set_mw[branches])
