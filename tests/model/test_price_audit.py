"""The audit catches planted faults in shortages, totals and prices."""

import copy
from dataclasses import replace

import numpy as np
import pytest

from model.audit.audit import audit, audit_outcome
from model.reserves.design import Criterion, Design, Product, Requirement, Step
from model.reserves.shortfalls import Shortage
from model.system.grid import Branch, Link
from model.system.resources import Bid, ReserveOffers, Storage, UnitState
from tests.systems import (
    DOWNSTREAM,
    NO_RESERVES,
    RADIAL,
    SPIN,
    SYSTEM,
    THIRTY,
    case_of,
    clear,
    facility,
    reserve_unit,
    unit,
)

LIMITED = replace(RADIAL, branches=(replace(RADIAL.branches[0], limit_mw=100),))
CHEAP, DEAR = unit("Cheap", 500, 10, "U"), unit("Dear", 500, 50, "D")


@pytest.fixture(scope="module")
def sound():
    """The tie is free in the first hour and full in the second. Spin is always 20 MW short."""
    design = Design(
        name="planted",
        requirements=(
            Requirement(DOWNSTREAM, SPIN, (Step(200, 60.0),)),
            Requirement(DOWNSTREAM, THIRTY, (Step(100, 10.0),)),
        ),
        facilities=(facility([Criterion(THIRTY, "lte")], {"lte": 45.0}),),
    )
    units = [
        CHEAP,
        DEAR,
        reserve_unit("Spin", 40, 3, "D"),
        reserve_unit("Slow", 90, 2, "D", "reserve30"),
    ]
    case = case_of(units, [30, 300], LIMITED, bids=(Bid("Mill", "D", "load", 5.0, 30.0),))
    return case, design, clear(case, design)


def caught(case, design, cleared, outcome=None, totals=None, **options):
    found = audit_outcome(
        case, design, outcome or cleared.outcome, totals or cleared.totals, **options
    )
    return {each.check for each in found}


@pytest.mark.parametrize(
    ("change", "check"),
    [({"cost_usd": 0.0}, "shortage cost"), ({"cost_usd": 4100.0}, "shortage cost")]
    + [({"mw": mw}, "shortage size") for mw in (21.0, 900.0)],
)
def test_a_shortage_must_have_its_true_size_and_cost(sound, change, check):
    case, design, cleared = sound
    schedule = cleared.outcome.schedule
    first, second = schedule.shortages
    damaged = replace(schedule, shortages=(replace(first, **change), second))
    assert [each.check for each in audit(case, design, damaged)] == [check]


@pytest.mark.parametrize(
    "key",
    [
        ("overload", "tie", None),
        ("reserve", "D", THIRTY),
        ("reserve", "Nowhere", SPIN),
        ("facility", "facility", THIRTY),
        ("source_cap", "Cheap", None),
        ("stored_energy", "Cheap", None),
        ("surplus", "D", None),
    ],
)
def test_an_invented_shortage_is_refused(sound, key):
    case, design, cleared = sound
    schedule = cleared.outcome.schedule
    damaged = replace(schedule, shortages=(*schedule.shortages, Shortage(*key, 0, 5.0, 5000.0)))
    assert "shortage size" in {each.check for each in audit(case, design, damaged)}


@pytest.mark.parametrize(
    ("bus", "cost_usd", "check"), [("D", 0.0, "shortage cost"), ("U", 1e5, "shortage size")]
)
def test_shedding_must_be_paid_for_and_needs_load(bus, cost_usd, check):
    case = case_of([unit("Small", 20, 10, "D")], 30, RADIAL)
    schedule = clear(case).outcome.schedule
    damaged = replace(schedule, shortages=(Shortage("load_shed", bus, None, 0, 10.0, cost_usd),))
    assert [each.check for each in audit(case, NO_RESERVES, damaged)] == [check]


@pytest.mark.parametrize(
    ("name", "check"),
    [
        ("production_cost_usd", "total"),
        ("shortage_cost_usd", "total"),
        ("bid_cost_usd", "total"),
        ("objective_usd", "objective"),
        ("bound_usd", "bound"),
    ],
)
def test_each_total_is_recomputed(sound, name, check):
    totals = sound[2].totals
    assert caught(*sound, totals=replace(totals, **{name: getattr(totals, name) + 2})) == {check}


def test_the_schedule_behind_the_objective_is_audited_too(sound):
    outcome = copy.deepcopy(sound[2].outcome)
    outcome.bid_pass.energy_mw[0, 1] += 1
    assert {"energy balance", "energy cost"} <= caught(*sound, outcome)


@pytest.mark.parametrize(
    ("names", "at", "check"),
    [
        (["lbmp"], (1, 0), "LBMP parts"),
        (["lbmp", "energy"], (1, 0), "energy price"),
        (["lbmp", "losses"], (1, 0), "loss price"),
        (["congestion", "energy"], (..., 1), "congestion price"),
        (["congestion", "separation"], (1, 1), "island price"),
        (["forecast_reserve"], (1, 1), "forecast reserve price"),
        (["spin10"], (0, 0), "reserve price"),
        (["regulation"], (..., 0), "priced slack"),
        (["lbmp", "energy"], (..., 0), "gain by moving"),
    ],
)
def test_a_wrong_price_is_named(sound, names, at, check):
    outcome = copy.deepcopy(sound[2].outcome)
    for name in names:
        getattr(outcome.prices, name)[at] += 0.25
    assert check in caught(*sound, outcome)


def test_a_line_with_room_has_no_price(sound):
    outcome = copy.deepcopy(sound[2].outcome)
    outcome.flows.usd_per_mwh[0, 0] = 4
    outcome.prices.congestion[1, 0] -= 4
    outcome.prices.lbmp[1, 0] += 4
    assert caught(*sound, outcome) == {"priced slack"}


def test_a_stored_flow_is_solved_again(sound):
    outcome = copy.deepcopy(sound[2].outcome)
    outcome.flows.flow_mw[0, 0] += 1
    assert caught(*sound, outcome) == {"flow"}


@pytest.mark.parametrize(
    ("product", "change", "check"),
    [(THIRTY, 1, "priced slack"), (SPIN, -1, "underpriced shortage")],
)
def test_a_requirement_is_priced_by_its_curve(sound, product, change, check):
    outcome = copy.deepcopy(sound[2].outcome)
    (entry,) = (each for each in outcome.area_reserves if each.product == product)
    entry.usd_per_mwh[0] += change
    assert check in caught(*sound, outcome)


def test_a_contingency_that_is_covered_has_no_price(sound):
    outcome = sound[2].outcome
    (priced,) = outcome.limiting_constraints
    damaged = replace(outcome, limiting_constraints=(priced, replace(priced, period=0)))
    found = audit_outcome(*sound[:2], damaged)
    assert ("priced slack", "facility: 30T base lte") in {(v.check, v.subject) for v in found}


def gainers(case, change, design=NO_RESERVES, names=("lbmp", "energy"), **options):
    outcome = clear(case, design, **options).outcome
    for name in names:
        getattr(outcome.prices, name)[:] += change
    found = audit_outcome(case, design, outcome, **options)
    return {
        v.subject
        for v in found
        if v.check in ("gain by moving", "load shed price", "surplus price")
    }


MARGINAL = unit("Marginal", 500, 30)
BATTERY = Storage(
    name="Battery",
    bus="A",
    discharge_mw=9,
    charge_mw=9,
    capacity_mwh=90,
    initial_mwh=40,
    final_mwh=40,
    charge_efficiency=0.8,
)


@pytest.mark.parametrize(
    ("case", "change", "expected"),
    [
        (case_of([MARGINAL, unit("Full", 50, 25)], 100), -6, {"Marginal", "Full"}),
        (case_of([MARGINAL, unit("Full", 50, 25)], 100), 6, {"Marginal"}),
        (
            case_of(
                [MARGINAL, unit("Slow", 99, 5, ramp_mw_per_min=0.5, initial=UnitState(True))], 100
            ),
            6,
            {"Marginal"},
        ),
        (
            case_of([MARGINAL], 100, bids=(Bid("Mill", "A", "load", 5.0, 33.0),)),
            6,
            {"Marginal", "Mill"},
        ),
        (case_of([MARGINAL], [99, 99], storage=(BATTERY,)), [0, 7], {"Marginal"}),
        (case_of([MARGINAL], [99, 99], storage=(BATTERY,)), [0, 8], {"Marginal", "Battery"}),
        (
            case_of(
                [unit("Base", 50, 9), MARGINAL, unit("Hydro", 99, energy_limit_mwh=10)], [99, 20]
            ),
            [0, 25],
            {"Base", "Marginal", "Hydro"},
        ),
        (case_of([MARGINAL], 600), -1, {"A"}),
        (case_of([unit("Stiff", 50, min_mw=50)], 40), 1, {"A"}),
    ],
)
def test_only_those_that_are_free_to_move_could_gain(case, change, expected):
    assert gainers(case, np.array(change)) == expected


def test_a_reserve_price_must_cover_the_energy_that_is_given_up():
    both = unit("Both", 100, 20, reserve_offers=ReserveOffers(spin10=1))
    design = Design(name="spin", requirements=(Requirement(SYSTEM, SPIN, (Step(500, 30.0),)),))
    assert gainers(case_of([both, MARGINAL], 200), -2, design, ["spin10"]) == {"Both"}


def test_an_offline_unit_would_offer_more_at_a_higher_price():
    turbine = reserve_unit(
        "Turbine", 50, 2, product="nonsync10", committable=True, min_mw=50, start_time_min=5
    )
    curve = (Step(500, 30.0),)
    design = Design(name="ten", requirements=(Requirement(SYSTEM, Product.TOTAL_10, curve),))
    assert gainers(case_of([turbine, MARGINAL], 200), 1, design, ["nonsync10"]) == {"Turbine"}


def test_fast_start_prices_are_held_to_the_pricing_run():
    """The block-loaded turbine backs the steam unit down, and still sets the price."""
    turbine = unit("Turbine", 40, 60, committable=True, min_mw=40, start_time_min=10)
    case = case_of([unit("Steam", 100, 20), turbine], 120)
    assert gainers(case, 0, fast_start_min=30) == set()
    assert gainers(case, -45, fast_start_min=30) == {"Steam"}


def test_a_link_earns_its_shadow_price():
    grid = replace(RADIAL, branches=(Branch("cable", "U", "D", 0, 100, link=Link(0.0)),))
    case = case_of([CHEAP, DEAR], 300, grid)
    cleared = clear(case)
    cleared.outcome.flows.usd_per_mwh[0] -= 1
    assert caught(case, NO_RESERVES, cleared) == {"link price"}
