"""Upper limits that a design puts on sources and on an area's reserves."""

from collections.abc import Iterator

import numpy as np

from model.arrays import Floats
from model.formulation.balance import Buses
from model.formulation.criteria import Values
from model.formulation.shortages import Shortages
from model.formulation.transmission import monitored_flow_mw
from model.program.expression import Expression
from model.program.program import FEASIBILITY_TOLERANCE, Program
from model.reserves.design import InflowRule, Product, ReserveCap, SourceCap
from model.reserves.shortfalls import LimitingConstraint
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

    def add(sources: list[int]) -> None:
        if not sources:
            return
        capped[sources] = True
        with program.keys.labelled(SourceCap, *sources):
            excess_mw = shortages.allow(
                "source_cap", [names[i] for i in sources], cap.excess_usd_per_mwh
            )
            program.at_most(schedules_mw[sources] - excess_mw, cap.mw)

    def separate(solution: Floats) -> None:
        above = (schedules_mw.value(solution) > cap.mw + FEASIBILITY_TOLERANCE).any(axis=1)
        add(np.flatnonzero(above & ~capped).tolist())

    program.separators.append(separate)
    program.recallers.append((SourceCap, add))


def add_reserve_cap(
    program: Program, case: Case, cap: ReserveCap, buses: Buses, shortages: Shortages
) -> None:
    """reserves in the area <= cap"""
    held_mw = buses.held_mw[Product.TOTAL_30].combine(cap.area.inside(case.grid))
    excess_mw = shortages.allow("reserve_cap", [cap.area.name], cap.excess_usd_per_mwh)[0]
    program.at_most(held_mw - excess_mw, cap.mw)


class InflowLimit:
    """inflow - what deploying the area's reserves takes off it >= 0"""

    def __init__(
        self,
        program: Program,
        case: Case,
        rule: InflowRule,
        topologies: list[Topology],
        buses: Buses,
        shortages: Shortages,
    ) -> None:
        self._name, self._durations_h = f"{rule.area.name} inflow", case.durations_h
        self._rows: list[tuple[int, int, Floats, Floats, float]] = []
        weights, inside = branch_weights(case.grid, rule.branches), rule.area.inside(case.grid)
        excess_mw = shortages.allow("inflow_rule", [rule.area.name], rule.excess_usd_per_mwh)[0]
        for topology in topologies:
            inflow_mw = monitored_flow_mw(
                topology, weights, buses.injection_mw["bid"], buses.links.flow_mw
            )
            shift = topology.shift_factors(weights)
            relief, idle_mw = (
                np.maximum(-shift, 0) * inside,
                float(topology.idle_flow_mw(weights, shift)),
            )
            deployed_mw = buses.held_mw[Product.TOTAL_30].combine(relief)
            rows = program.at_most((deployed_mw - inflow_mw - excess_mw)[topology.periods], 0)
            self._rows += [
                (p, row, shift, relief, idle_mw)
                for p, row in zip(topology.periods.tolist(), rows.tolist(), strict=True)
            ]

    def limiting(
        self, values: Values, row_duals: Floats, settled_mw: Floats
    ) -> Iterator[LimitingConstraint]:
        """Stated as a limit of zero on outflow, which reserves add to."""
        for period, row, shift, relief, idle_mw in self._rows:
            if row >= 0 and row_duals[row] < -1e-9:
                yield LimitingConstraint(
                    period=period,
                    facility=self._name,
                    product=Product.TOTAL_30,
                    criterion="outflow after deployment",
                    load="bid",
                    contingency="none",
                    flow_mw=-float(shift @ values.injection_mw["bid"][:, period] + idle_mw),
                    relief_mw=-float(relief @ values.held_mw[Product.TOTAL_30][:, period]),
                    limit_mw=0.0,
                    usd_per_mwh=-float(row_duals[row] / self._durations_h[period]),
                    settled_flow_mw=-float(shift @ settled_mw[:, period]),
                )
