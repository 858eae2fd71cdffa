"""The day-ahead market: the bid, forecast and redispatch passes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Flags
from model.clearing.readout import Dispatch, read_outcome, read_schedule
from model.clearing.redispatch import redispatch
from model.clearing.relaxation import Relaxation
from model.clearing.schedule import Outcome, Schedule, Totals
from model.errors import InfeasibleError, SolverError
from model.formulation.commitment import CommitmentLimits
from model.formulation.inflow import solve_with_switches
from model.formulation.market import Market
from model.formulation.responses import centre_costs_usd_per_mw
from model.formulation.units import add_units
from model.program.linear import LinearProgram
from model.program.partial import PartialProgram
from model.program.program import Program
from model.program.search import LUMPY_GAP, Effort, Proof, search
from model.reserves.design import Design
from model.reserves.validation import validate_design
from model.system.case import Case
from model.system.validation import validate_case


@dataclass(frozen=True, eq=False)
class Clearing:
    """A cleared day. `bid_pass` proves the optimum of the bid-load pass; the rest is final."""

    bid_pass: Proof
    outcome: Outcome
    # Units by periods: committed by the forecast pass alone.
    forecast_commitment: Flags
    bid_cost_usd: float

    @property
    def totals(self) -> Totals:
        schedule, proof = self.outcome.schedule, self.bid_pass
        costs_usd = (schedule.production_cost_usd, schedule.shortage_cost_usd, self.bid_cost_usd)
        return Totals(*costs_usd, proof.objective, proof.bound)


def clear_day_ahead(
    case: Case,
    design: Design,
    effort: Effort = Effort(),
    *,
    fast_start_min: float | None = None,
    start: Relaxation | None = None,
) -> Clearing:
    """Commit to bid load, add units for forecast load, then redispatch to bid load and price.

    With `fast_start_min`, committed units that start within that many minutes are flexible from
    zero in the pricing run, so that they can set prices. `start` is this case's relaxation under
    this design, where that has already been solved.
    """
    start = start or opened(case, design)
    bid_pass, bid_schedule = commit(case, design, effort, start)
    bid_on = bid_schedule.on[: len(case.units)]
    on = bid_on
    if case.forecast_load_mw is not None:
        if bid_pass.gap > LUMPY_GAP:
            # Branch and bound would be as slow here, and as little use.
            effort = replace(effort, exact_if_small=False)
        on = commit_for_forecast(case, design, bid_on, effort, bid_pass.objective)
    with explained(case, design, "redispatch pass"):
        flexible = fast_start_limits(case, on, fast_start_min)
        values, priced = redispatch(start.market, on, flexible, start.solver.basis)
    # The baseline's program was written before the centre of the traders' curves was known.
    buses = start.market.buses
    recentred_usd = centre_costs_usd_per_mw(case) - centre_costs_usd_per_mw(start.market.case)
    bid_cost_usd = (buses.bid_cost_usd + buses.moved_bids_mw * recentred_usd).value(values).sum()
    outcome = read_outcome(start.market, values, priced)
    pricing_run = None
    if fast_start_min is not None:
        pricing_run = read_schedule(priced.market, priced.solution.values)
    outcome = replace(outcome, bid_pass=bid_schedule, pricing_run=pricing_run)
    return Clearing(bid_pass, outcome, on & ~bid_on, float(bid_cost_usd))


def fast_start_limits(
    case: Case, on: Flags, fast_start_min: float | None, periods: int | None = None
) -> CommitmentLimits | None:
    """The commitment of the pricing run, or `None` if it is that of the dispatch.

    Only the first `periods` need a price.
    """
    if fast_start_min is None:
        return None
    traits = case.unit_arrays.traits
    fast = traits.committable & (traits.start_time_min <= fast_start_min)
    return CommitmentLimits(on, on, flexible=fast) if (fast & on)[:, :periods].any() else None


def commit(
    case: Case, design: Design, effort: Effort = Effort(), start: Relaxation | None = None
) -> tuple[Proof, Schedule]:
    """The bid-load pass alone."""
    start = start or opened(case, design)
    with explained(case, design, "bid pass"):
        proof, values = search(start.market.program, effort, relaxation=start.solver)
    return proof, read_schedule(start.market, values)


def opened(case: Case, design: Design, *, every_unit: bool = False) -> Relaxation:
    validate_case(case)
    validate_design(design, case)
    with explained(case, design, "bid pass"):
        return Relaxation(case, design, every_unit=every_unit)


def commit_for_forecast(
    case: Case, design: Design, bid_on: Flags, effort: Effort, bid_objective_usd: float
) -> Flags:
    """Serve forecast load with physical supply, at the least cost of further commitment.

    Incremental offers count for little, so that no unit is added only because it is cheap to run.
    """
    assert case.forecast_load_mw is not None
    # This objective leaves most costs out, so the tolerance is that of the bid pass in dollars.
    tolerance = Effort(
        gap=0.0,
        gap_usd=effort.gap * abs(bid_objective_usd),
        rounds=0,
        exact_if_small=effort.exact_if_small,
    )
    with explained(case, design, "forecast pass"):
        market = Market(
            replace(case, fixed_load_mw=case.forecast_load_mw, bids=()),
            design,
            CommitmentLimits(bid_on, np.ones_like(bid_on)),
            case.rules.forecast_pass_offer_weight,
        )
        solver = PartialProgram(market.program, likely=np.zeros(len(bid_on), dtype=bool))
        _, values = search(market.program, tolerance, relaxation=solver)
    return market.units.commitment.on.value(values) > 0.5


def dispatch(case: Case, design: Design, limits: CommitmentLimits) -> Dispatch:
    """In a program of its own."""
    market = Market(case, design, limits)
    relaxation = LinearProgram(market.program)
    solution = solve_with_switches(relaxation, market.inflow_limits)
    return Dispatch(market, solution, relaxation.reduced_costs(solution))


@contextmanager
def explained(case: Case, design: Design, name: str) -> Iterator[None]:
    """Name the pass that failed. Only units have hard limits, so name the units at fault too."""
    where = f"design '{design.name}', {name}"
    try:
        yield
    except InfeasibleError as error:
        stuck = [
            f"'{unit.name}'" for unit in case.units if not _can_run(replace(case, units=(unit,)))
        ]
        cause = (
            f"unit {', '.join(stuck)} cannot meet its own limits: check its initial state, ramp "
            "rate, minimum times, must-run hours and outages"
        )
        raise InfeasibleError(f"{where}: {cause if stuck else error}") from error
    except SolverError as error:
        raise SolverError(f"{where}: {error}") from error


def _can_run(case: Case) -> bool:
    program = Program()
    try:
        add_units(program, case)
        search(program, Effort(gap=1.0))
    except InfeasibleError:
        return False
    return True
