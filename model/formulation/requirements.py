"""Area requirements and their demand curves, static or following the largest schedules."""

from collections.abc import Iterator

import numpy as np

from model.arrays import Floats, Indices, by_period, column
from model.formulation.balance import Buses
from model.formulation.shortages import Shortages
from model.formulation.sources import LargestLosses, Sources, worst_losses
from model.program.expression import Expression
from model.program.program import Program
from model.reserves.design import Area, Design, Product, Requirement
from model.system.case import Case


class Requirements:
    """held + shortfall >= fixed + largest x L1 + second_largest x L2 + forecast_gap x G,
    for each step of each curve."""

    def __init__(
        self,
        program: Program,
        case: Case,
        design: Design,
        buses: Buses,
        sources: Sources,
        shortages: Shortages,
    ) -> None:
        self._program, self._buses, self._periods = program, buses, case.periods
        self._durations_h = case.durations_h
        self._rows: list[tuple[Requirement, Indices]] = []
        exposures = dict.fromkeys(requirement.exposure for requirement in design.requirements)
        self._largest = {
            each: LargestLosses(program, sources.losses_mw(each), each) for each in exposures
        }
        steps = [(r.exposure, step) for r in design.requirements for step in r.steps]
        self._losses_counted = dict.fromkeys(
            [
                *((exposure, 1) for exposure, step in steps if step.largest > step.second_largest),
                *((exposure, 2) for exposure, step in steps if step.second_largest),
            ]
        )
        program.separators.append(self._separate)

        gap_mw = Expression.of(np.zeros(case.periods))
        if any(step.forecast_gap for _, step in steps):
            gap_mw = program.variables((case.periods,))
            program.at_most(buses.forecast_excess_mw, gap_mw)
        drivers_mw = {
            exposure: Expression.stack(
                [mw[None, :] for mw in (worst[1], worst[2] - worst[1], gap_mw)]
            )
            for exposure, worst in ((name, each.worst_mw) for name, each in self._largest.items())
        }

        for requirement in design.requirements:
            area, product = requirement.area, requirement.product
            held_mw = buses.held_mw[product].combine(area.inside(case.grid)[None, :])
            if len(requirement.steps) > 1:
                held_mw = program.alias(held_mw)
            short_mw = shortages.below_breakpoints("reserve", area.name, product, requirement.steps)
            fixed_mw, weights = self._breakpoints(requirement)
            rows = program.at_most(
                drivers_mw[requirement.exposure].combine(weights) + fixed_mw,
                held_mw[np.zeros(len(weights), dtype=int)] + short_mw,
            )
            self._rows.append((requirement, rows))

    def shadow_prices(self, row_duals: Floats) -> Iterator[tuple[Area, Product, Floats]]:
        for requirement, rows in self._rows:
            usd = -self._program.duals(rows, row_duals).sum(axis=0)
            yield requirement.area, requirement.product, usd / self._durations_h

    def _breakpoints(self, requirement: Requirement) -> tuple[Floats, Floats]:
        steps = requirement.steps
        weights = [
            column(getattr(step, name) for step in steps)
            for name in ("largest", "second_largest", "forecast_gap")
        ]
        return by_period((step.fixed_mw for step in steps), self._periods), np.hstack(weights)

    def _separate(self, solution: Floats) -> None:
        for exposure, count in self._losses_counted:
            self._largest[exposure].bound(solution, count, np.ones(self._periods, dtype=bool))

    def required_mw(self, requirement: Requirement, solution: Floats) -> Floats:
        """The last breakpoint, from the schedules: a column that costs nothing may overstate it."""
        first_mw, second_mw = worst_losses(
            self._largest[requirement.exposure].losses_mw.value(solution)
        )
        gap_mw = np.maximum(self._buses.forecast_excess_mw.value(solution), 0)
        fixed_mw, weights = self._breakpoints(requirement)
        return (fixed_mw + weights @ np.array([first_mw, second_mw, gap_mw])).max(axis=0)
