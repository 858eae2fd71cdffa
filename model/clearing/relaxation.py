"""The bid pass with commitments allowed to be fractions. Its prices depend on no search."""

from dataclasses import dataclass

from model.clearing.merit_order import likely_units
from model.clearing.readout import read_prices, read_schedule
from model.clearing.schedule import Prices, Schedule
from model.formulation.market import Market
from model.program.partial import Lead, PartialProgram
from model.reserves.design import Design
from model.system.case import Case


@dataclass(frozen=True, eq=False)
class Relaxed:
    schedule: Schedule
    prices: Prices


class Relaxation:
    """The bid pass can go on from here, and so does not solve its relaxation again.

    `lead` is where the same day's relaxation ended under another design. With `every_unit`, none
    stands by until prices call it.
    """

    def __init__(
        self, case: Case, design: Design, lead: Lead | None = None, *, every_unit: bool = False
    ) -> None:
        self.market = Market(case, design)
        self.solver = PartialProgram(
            self.market.program, None if every_unit else likely_units(case)
        )
        if lead is not None:
            self.solver.follow(lead)

    def solve(self) -> Relaxed:
        solution = self.solver.solve()
        return Relaxed(
            read_schedule(self.market, solution.values),
            read_prices(self.market, self.solver.reduced_costs(solution)),
        )
