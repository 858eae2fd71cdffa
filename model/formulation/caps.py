"""Upper limits that a design puts on sources and on an area's reserves."""

import numpy as np

from model.arrays import Floats
from model.formulation.balance import Buses
from model.formulation.inflow import InflowLimit as InflowLimit
from model.formulation.shortages import Shortages
from model.program.expression import Expression
from model.program.program import FEASIBILITY_TOLERANCE, Program
from model.reserves.design import Product, ReserveCap, SourceCap
from model.system.case import Case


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
