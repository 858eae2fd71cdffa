"""Upper limits that a design puts on sources and on an area's reserves."""

import numpy as np

from model.arrays import Floats
from model.formulation.balance import Buses
from model.formulation.shortages import Shortages
from model.formulation.transmission import monitored_flow_mw
from model.program.expression import Expression
from model.program.program import FEASIBILITY_TOLERANCE, Program
from model.reserves.design import InflowRule, Product, ReserveCap, SourceCap
from model.system.case import Case
from model.system.topology import Topology, branch_weights


def add_source_cap(
    program: Program,
    cap: SourceCap,
    names: list[str],
    schedules_mw: Expression,
    shortages: Shortages,
) -> None:
    """schedule <= cap, added for a source once it is broken."""
    capped = np.zeros(len(names), dtype=bool)

    def separate(solution: Floats) -> None:
        above = (schedules_mw.value(solution) > cap.mw + FEASIBILITY_TOLERANCE).any(axis=1)
        if (new := np.flatnonzero(above & ~capped)).size:
            capped[new] = True
            excess_mw = shortages.allow(
                "source_cap", [names[i] for i in new], cap.excess_usd_per_mwh
            )
            program.at_most(schedules_mw[new] - excess_mw, cap.mw)

    program.separators.append(separate)


def add_reserve_cap(
    program: Program, case: Case, cap: ReserveCap, buses: Buses, shortages: Shortages
) -> None:
    """reserves in the area <= cap"""
    held_mw = buses.held_mw[Product.TOTAL_30].combine(cap.area.inside(case.grid))
    excess_mw = shortages.allow("reserve_cap", [cap.area.name], cap.excess_usd_per_mwh)[0]
    program.at_most(held_mw - excess_mw, cap.mw)


def add_inflow_rule(
    program: Program,
    case: Case,
    rule: InflowRule,
    topologies: list[Topology],
    buses: Buses,
    shortages: Shortages,
) -> None:
    """inflow - what deploying the area's reserves takes off it >= 0"""
    weights = branch_weights(case.grid, rule.branches)
    inside = rule.area.inside(case.grid)
    excess_mw = shortages.allow("inflow_rule", [rule.area.name], rule.excess_usd_per_mwh)[0]
    for topology in topologies:
        inflow_mw = monitored_flow_mw(topology, weights, buses.injection_mw["bid"])
        relief = np.maximum(-topology.shift_factors(weights), 0) * inside
        deployed_mw = buses.held_mw[Product.TOTAL_30].combine(relief)
        program.at_most((deployed_mw - inflow_mw - excess_mw)[topology.periods], 0)
