"""Area requirements and their demand curves, static or following the largest schedules."""

from collections.abc import Iterator

import numpy as np

from model.arrays import Floats, by_period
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
        self._requirements = requirements = design.requirements
        exposures = list(dict.fromkeys(each.exposure for each in requirements))
        self._largest = {
            each: LargestLosses(program, sources.losses_mw(each), each) for each in exposures
        }
        steps = [(r.exposure, step) for r in requirements for step in r.steps]
        self._losses_counted = dict.fromkeys(
            [
                *((exposure, 1) for exposure, step in steps if step.largest > step.second_largest),
                *((exposure, 2) for exposure, step in steps if step.second_largest),
            ]
        )
        program.separators.append(self._separate)

        gap_mw = Expression.of(np.zeros((1, case.periods)))
        if any(step.forecast_gap for _, step in steps):
            gap_mw = program.variables((1, case.periods))
            program.at_most(buses.forecast_excess_mw[None, :], gap_mw)
        # Steps by drivers: G, and then L1 and L1 + L2 for each exposure.
        drivers_mw = Expression.stack([gap_mw, *(x.both_mw for x in self._largest.values())])
        self._weights = np.zeros((len(steps), drivers_mw.shape[0]))
        for row, (exposure, step) in enumerate(steps):
            first = 1 + 2 * exposures.index(exposure)
            self._weights[row, 0] = step.forecast_gap
            self._weights[row, first] = step.largest - step.second_largest
            self._weights[row, first + 1] = step.second_largest
        self._fixed_mw = by_period((step.fixed_mw for _, step in steps), case.periods)

        counts = np.array([len(each.steps) for each in requirements], dtype=np.intp)
        self._first_steps = counts.cumsum() - counts
        held_mw = program.alias(_held_mw(case, requirements, buses), where=counts[:, None] > 1)
        short_mw = shortages.below_breakpoints(
            "reserve", [(each.area.name, each.product, each.steps) for each in requirements]
        )
        self._rows = program.at_most(
            drivers_mw.combine(self._weights) + self._fixed_mw,
            held_mw[np.arange(len(counts)).repeat(counts)] + short_mw,
        )

    def shadow_prices(self, row_duals: Floats) -> Iterator[tuple[Area, Product, Floats]]:
        usd = np.add.reduceat(-self._program.duals(self._rows, row_duals), self._first_steps)
        for each, usd_per_mwh in zip(self._requirements, usd / self._durations_h, strict=True):
            yield each.area, each.product, usd_per_mwh

    def _separate(self, solution: Floats) -> None:
        for exposure, count in self._losses_counted:
            self._largest[exposure].bound(solution, count, np.ones(self._periods, dtype=bool))

    def required_mw(self, solution: Floats) -> Floats:
        """Each one's last breakpoint, from the schedules: a column that costs nothing may overstate it."""
        drivers_mw = [np.maximum(self._buses.forecast_excess_mw.value(solution), 0)]
        for each in self._largest.values():
            first_mw, second_mw = worst_losses(each.losses_mw.value(solution))
            drivers_mw += [first_mw, first_mw + second_mw]
        breakpoints_mw = self._fixed_mw + self._weights @ np.array(drivers_mw)
        return np.maximum.reduceat(breakpoints_mw, self._first_steps)


def _held_mw(case: Case, requirements: tuple[Requirement, ...], buses: Buses) -> Expression:
    """Requirements by periods."""
    products = list(buses.held_mw)
    counted = np.zeros((len(requirements), len(products), len(case.grid.buses)))
    for row, each in enumerate(requirements):
        counted[row, products.index(each.product)] = each.area.inside(case.grid)
    everywhere_mw = Expression.stack(list(buses.held_mw.values()))
    return everywhere_mw.combine(counted.reshape(len(requirements), everywhere_mw.shape[0]))
