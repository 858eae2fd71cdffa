"""DC links, whose flows the clearing sets."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Flags, Floats, by_period, column
from model.program.expression import Expression
from model.program.program import Program
from model.system.case import Case
from model.system.topology import Topology


@dataclass(frozen=True, eq=False)
class Links:
    """Links by periods."""

    flow_mw: Expression
    # One more MW of flow, whatever the limits.
    probe: Expression
    cost_usd: Expression
    in_service: Flags
    # The flow nearest to zero that the limits allow.
    least_mw: Floats


def add_links(program: Program, case: Case, topologies: list[Topology]) -> Links:
    links, branches = case.grid.links, case.grid.branches
    in_service = np.zeros((len(links), case.periods), dtype=bool)
    for topology in topologies:
        in_service[:, topology.periods] = topology.in_service[list(links), None]
    high_mw = np.where(
        in_service, by_period((branches[i].limit_mw for i in links), case.periods), 0
    )
    low_mw = np.where(in_service, by_period((branches[i].min_mw for i in links), case.periods), 0)
    low_mw = np.minimum(low_mw, high_mw)
    probe = program.probes(in_service.shape)
    flow_mw = program.variables(in_service.shape, low_mw, high_mw) + probe
    price = column(link.usd_per_mwh for link in links.values()) * case.durations_h
    return Links(flow_mw, probe, flow_mw * price, in_service, np.clip(0, low_mw, high_mw))
