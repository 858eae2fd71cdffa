"""Leaving columns and rows out of the solver never changes an optimum.

The reference is HiGHS on the whole program.
"""

from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from model.clearing.passes import commit, fast_start_limits, opened
from model.clearing.redispatch import redispatch
from model.clearing.relaxation import Relaxation
from model.clearing.state import relaxed_warm_up
from model.formulation.commitment import CommitmentLimits
from model.formulation.market import Market
from model.program.earnings import Earnings
from model.program.linear import LinearProgram
from model.program.partial import PartialProgram
from model.program.search import SMALL_PROBLEM, Effort
from model.reserves.design import Design, Requirement, Step
from model.system.case import MarketRules
from model.system.resources import Bid, ReserveOffers, Response, StartCost, UnitState
from tests.systems import NO_RESERVES, SPIN, SYSTEM, case_of, random_market, tight_market, unit

SEEDS = st.integers(0, 10**6)
MARKETS = st.sampled_from([random_market, tight_market])
OFF = UnitState(False)


def whole(case, design, limits=None):
    return LinearProgram(Market(case, design, limits).program).solve().objective


def peaker(name, max_mw, price, start_usd=0.0, **fields):
    fields = {"initial": OFF, "start_costs": (StartCost(0, start_usd),)} | fields
    return unit(name, max_mw, price, committable=True, **fields)


@given(SEEDS, MARKETS, st.lists(st.booleans(), min_size=8, max_size=8))
def test_any_guess_at_the_units_gives_the_optimum(seed, market, likely):
    case, design = market(seed)
    partial = PartialProgram(Market(case, design).program, np.resize(likely, len(case.units)))
    assert partial.solve().objective == approx(whole(case, design), abs=0.01)


@given(SEEDS, SEEDS, MARKETS)
def test_any_lead_gives_the_optimum(seed, other, market):
    case, design = market(seed)
    leader = Relaxation(*market(other))
    leader.solve()
    follower = Relaxation(case, design, leader.solver.lead())
    assert follower.solver.solve().objective == approx(whole(case, design), abs=0.01)


@given(SEEDS, st.floats(-15, 15), st.none() | st.floats(0, 50))
def test_the_far_steps_of_a_curve_come_in_when_needed(seed, off_centre, held_mw):
    case, design = random_market(seed)
    curve = Response(30 + off_centre, 8.0, held_mw)
    case = replace(case, bids=(Bid("seller", "down", "virtual_supply", 25.0, response=curve),))
    assert Relaxation(case, design).solver.solve().objective == approx(
        whole(case, design), abs=0.01
    )


@given(SEEDS, MARKETS)
def test_the_redispatch_is_that_of_a_program_written_for_the_commitment(seed, market):
    case, design = market(seed)
    design = replace(design, inflow_rules=())
    start = opened(case, design)
    on = commit(case, design, Effort(0.05), start)[1].on[: len(case.units)]
    flexible = fast_start_limits(case, on, 30)
    values, priced = redispatch(start.market, on, flexible, start.solver.basis)
    program, fixed = start.market.program, CommitmentLimits(on, on)
    assert program.cost @ values + program.offset == approx(whole(case, design, fixed), abs=0.01)
    assert priced.solution.objective == approx(whole(case, design, flexible or fixed), abs=0.01)


def test_a_unit_stands_by_until_a_run_of_hours_earns_its_start():
    """At $20, $50, $50 and $20, 100 MW at $40 earns $2,000 in the two middle hours."""

    def stands_by(start_usd):
        units = [
            unit("cheap", 100, 20),
            unit("dear", 500, 50),
            peaker("peaker", 100, 40, start_usd, min_mw=100),
        ]
        program = Market(case_of(units, [50, 300, 300, 50]), NO_RESERVES).program
        solver = PartialProgram(program, np.array([True, True, False]))
        return solver.solve().objective, bool(solver.standing_by[2])

    without_usd = 2 * 50 * 20 + 2 * (100 * 20 + 200 * 50)
    assert stands_by(2001) == (approx(without_usd), True)
    assert stands_by(1999) == (approx(without_usd - 1), False)


def test_energy_and_reserves_cannot_both_earn_on_the_same_mw():
    """100 MW, of which 30 can spin in ten minutes: 30 MW at $9 and 70 at $4, less $50 online."""
    offers = ReserveOffers(spin10=0)
    idle = peaker("idle", 100, 0, no_load_usd_per_h=50, ramp_mw_per_min=3, reserve_offers=offers)
    market = Market(case_of([replace(idle, initial=None)], 10), NO_RESERVES)
    program, supply = market.program, market.supply
    reduced = program.cost.copy()
    reduced[supply.energy_mw.column], reduced[supply.spin10_mw.column] = -4, -9
    assert Earnings(program).margins(np.array([True]), reduced)[0, 0] == approx(270 + 280 - 50)


def test_a_hard_balance_calls_in_units_without_prices():
    units = [unit("small", 10, 5), peaker("big", 100, 40)]
    case = case_of(units, 60, rules=MarketRules(load_shed_usd_per_mwh=np.inf))
    solver = PartialProgram(Market(case, NO_RESERVES).program, np.array([True, False]))
    assert solver.solve().objective == approx(10 * 5 + 50 * 40)


@given(SEEDS)
def test_a_dive_near_the_relaxation_gives_a_schedule_that_the_whole_program_costs_alike(seed):
    draw = np.random.default_rng(seed).uniform
    units = [
        peaker(
            f"g{index}",
            size_mw := draw(20, 120),
            draw(15, 60),
            draw(0, 900),
            min_mw=size_mw * draw(0.3, 0.9),
            min_up_h=index % 4,
            min_down_h=index % 3,
            reserve_offers=ReserveOffers(spin10=draw(0, 5)),
        )
        for index in range(24)
    ]
    case = case_of(units, draw(300, 900, 12))
    design = Design(name="spin", requirements=(Requirement(SYSTEM, SPIN, (Step(500, 60.0),)),))
    assert len(units) * case.periods > SMALL_PROBLEM
    proof, schedule = commit(case, design, Effort(gap=0.2, rounds=0))
    limits = CommitmentLimits(schedule.on, schedule.on)
    assert proof.objective == approx(whole(case, design, limits), abs=0.01)
    assert proof.bound <= whole(case, design) + 0.01


def test_a_relaxed_warm_up_rounds_each_unit_at_a_half():
    """Blocks of 100 MW meet 170 MW as 1 and 0.7, and 130 MW as 1 and 0.3."""
    units = [peaker(name, 100, usd, min_mw=100, initial=None) for name, usd in (("a", 1), ("b", 2))]
    assert relaxed_warm_up(case_of(units, [130, 170, 170]), NO_RESERVES).units == {
        "a": UnitState(True, np.inf, approx(100)),
        "b": UnitState(True, 2, approx(100)),
    }
    ended = relaxed_warm_up(case_of(units, [170, 130]), NO_RESERVES).units
    assert ended["b"] == UnitState(False, 1, 0)
