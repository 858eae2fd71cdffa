"""Units, storage, the network and the passes, on cases solved by hand or by enumeration."""

from dataclasses import replace
from itertools import groupby, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from model.clearing.state import final_state, starting_from
from model.errors import InfeasibleError, InputError, MissingInputError
from model.reserves.design import Design, Product, Requirement, Step
from model.system.grid import Branch, Bus, Grid, Interface
from model.system.resources import Bid, OfferBlock, ReserveOffers, StartCost, Storage, UnitState
from tests.systems import RADIAL, SYSTEM, TEN, THIRTY, case_of, clear, dynamic_requirements, unit

OFF, BACKSTOP = UnitState(False), unit("Backstop", 1000, 100)


def steam(**fields):
    return unit("Steam", 100, 10, **({"committable": True, "min_mw": 40, "initial": OFF} | fields))


def energy(case, **options):
    return clear(case, **options).outcome.schedule.energy_mw


def need(product, mw):
    return Design(name="static", requirements=(Requirement(SYSTEM, product, (Step(500, mw),)),))


def test_piecewise_offer_no_load_and_start():
    plant = steam(
        offer=(OfferBlock(60, 10), OfferBlock(100, 25)),
        no_load_usd_per_h=70,
        start_costs=(StartCost(0, 300),),
    )
    outcome = clear(case_of([plant, BACKSTOP], 80)).outcome
    assert outcome.schedule.production_cost_usd == approx(600 + 500 + 70 + 300)
    assert outcome.prices.lbmp.item() == approx(25)


@pytest.mark.parametrize(
    ("offline_h", "cost"), [(1, 100), (2.9, 100), (3, 250), (7, 250), (8, 900)]
)
def test_start_cost_by_time_offline(offline_h, cost):
    plant = steam(
        start_costs=(StartCost(1, 100), StartCost(3, 250), StartCost(8, 900)),
        initial=UnitState(False, offline_h),
    )
    assert clear(case_of([plant, BACKSTOP], 90)).outcome.schedule.costs_usd[
        "start_up"
    ].sum() == approx(cost)


def test_ramps_scale_with_the_length_of_each_period():
    plant = steam(ramp_mw_per_min=0.5, initial=UnitState(True, 9, 40))
    assert energy(case_of([plant, BACKSTOP], [200] * 3, hours=[0.25, 1.0, 0.5]))[0] == approx(
        [47.5, 77.5, 92.5]
    )


def test_time_owed_from_before_the_horizon_is_served():
    resting = steam(min_down_h=3, initial=UnitState(False, 1))
    assert energy(case_of([resting, BACKSTOP], [50] * 3))[0] == approx([0, 0, 50])
    dear = replace(steam(min_up_h=3, initial=UnitState(True, 1, 40)), offer=(OfferBlock(100, 500),))
    assert energy(case_of([dear, BACKSTOP], [50] * 3))[0] == approx([40, 40, 0])


def test_must_run_yields_to_an_outage():
    dear = replace(
        steam(must_run=True), offer=(OfferBlock(100, 500),), max_mw=np.array([100.0, 0, 100])
    )
    assert energy(case_of([dear, BACKSTOP], [50] * 3))[0] == approx([40, 0, 40])


def test_wind_is_curtailed_and_sets_the_price():
    outcome = clear(case_of([unit("Wind", np.array([30.0, 90]), -5), BACKSTOP], [50, 50])).outcome
    assert outcome.schedule.energy_mw[0] == approx([30, 50])
    assert outcome.prices.lbmp[0] == approx([100, -5])


def test_hydro_spends_its_water_in_the_dearest_hour():
    units = [unit("Hydro", 50, energy_limit_mwh=50), unit("Cheap", 100, 10), BACKSTOP]
    assert energy(case_of(units, [90, 160, 90]))[0] == approx([0, 50, 0])


def test_storage_buys_low_and_pays_its_losses():
    store = Storage(
        name="S",
        bus="A",
        discharge_mw=50,
        charge_mw=20,
        capacity_mwh=99,
        initial_mwh=0,
        final_mwh=0,
        charge_efficiency=0.8,
    )
    assert energy(case_of([unit("Cheap", 100, 10), BACKSTOP], [50, 150], storage=(store,)))[
        2
    ] == approx([-20, 16])


def test_stored_energy_limits_reserves():
    store = Storage(
        name="S",
        bus="A",
        discharge_mw=50,
        charge_mw=1,
        capacity_mwh=10,
        initial_mwh=10,
        final_mwh=10,
        reserve_offers=ReserveOffers(spin10=0),
    )
    schedule = clear(case_of([BACKSTOP], 50, storage=(store,)), need(TEN, 40.0)).outcome.schedule
    assert (schedule.spin10_mw.sum(), schedule.shortages[0].mw) == approx((10, 30))


def test_an_export_pays_its_price_and_bids_clear_by_theirs():
    bids = (
        Bid("keen", "A", "load", 10.0, 30.0),
        Bid("shy", "A", "virtual_load", 10.0, 5.0),
        Bid("seller", "A", "virtual_supply", 7.0, 15.0),
    )
    outcome = clear(
        case_of([unit("Tie", 50, 25, min_mw=-30), unit("Plant", 200, 20)], 100, bids=bids)
    ).outcome
    assert outcome.schedule.cleared_bids_mw[:, 0] == approx([10, 0, 7])
    assert outcome.schedule.energy_mw[:, 0] == approx([-30, 133])
    assert outcome.schedule.production_cost_usd == approx(133 * 20 - 30 * 25)


def test_ramp_limits_each_online_product():
    plant = unit("Plant", 500, 10, ramp_mw_per_min=2, reserve_offers=ReserveOffers(1, 1, None, 1))
    for wanted, limit in ((Product.REGULATION, 10), (TEN, 20), (THIRTY, 60)):
        assert clear(case_of([plant], 100), need(wanted, 100.0)).outcome.schedule.shortages[
            0
        ].mw == approx(100 - limit)


def test_an_offline_unit_holds_reserves_only_after_its_minimum_down_time():
    turbine = steam(
        no_load_usd_per_h=1e5,
        min_down_h=2,
        initial=UnitState(False, 1),
        start_time_min=6,
        ramp_mw_per_min=5,
        reserve_offers=ReserveOffers(nonsync10=1),
    )
    schedule = clear(case_of([turbine, BACKSTOP], [50, 50]), need(TEN, 100.0)).outcome.schedule
    assert schedule.nonsync10_mw[0] == approx([0, 40 + 4 * 5])


def test_a_tight_day_sheds_load_at_its_price():
    outcome = clear(case_of([unit("Plant", 80, 10)], 100)).outcome
    assert [(s.kind, s.mw, s.cost_usd) for s in outcome.schedule.shortages] == [
        ("load_shed", approx(20), approx(200_000))
    ]
    assert outcome.prices.lbmp.item() == approx(10_000)


def test_outages_and_hourly_limits():
    # The lines share flow equally, so 60 MW on the weak one allows 120; out of service, it allows all.
    lines = (
        Branch("weak", "U", "D", 0.1, 60, np.array([True, False, True])),
        Branch("strong", "D", "U", 0.1),
    )
    grid = replace(
        RADIAL,
        branches=lines,
        interfaces=(Interface("both", {"weak": 1, "strong": -1}, np.array([500.0, 500, 90])),),
    )
    outcome = clear(
        case_of([unit("Far", 500, 10, "U"), unit("Near", 500, 40, "D")], [200] * 3, grid)
    ).outcome
    assert outcome.schedule.energy_mw[0] == approx([120, 200, 90])
    assert outcome.prices.lbmp[1] == approx([40, 10, 40])
    assert outcome.flows.usd_per_mwh[:, 0] == approx([60, 0, 0])


def test_a_fixed_flow_and_marginal_losses():
    grid = Grid(
        (Bus("U", "U"), Bus("D", "D", loss_factor=0.1)),
        "U",
        (Branch("ac", "U", "D", 0.1), Branch("dc", "U", "D", 0, fixed_flow_mw=30)),
    )
    outcome = clear(case_of([unit("Far", 500, 10, "U")], 100, grid)).outcome
    assert outcome.schedule.energy_mw.item() == approx(110)
    assert outcome.flows.flow_mw[:, 0] == approx([70, 30])
    assert (
        outcome.prices.lbmp[1, 0],
        outcome.prices.losses[1, 0],
        outcome.prices.congestion[1, 0],
    ) == approx((11, 1, 0))


def test_the_forecast_pass_adds_the_unit_that_is_cheapest_to_commit():
    efficient = unit("Efficient", 100, 21, committable=True, min_mw=10, no_load_usd_per_h=900)
    light = unit("Light", 100, 60, committable=True, min_mw=10, no_load_usd_per_h=50)
    cleared = clear(case_of([unit("Base", 100, 20), efficient, light], 90, forecast=190))
    assert cleared.bid_pass.objective == approx(1800)
    assert cleared.forecast_commitment[:, 0].tolist() == [False, False, True]
    assert cleared.outcome.schedule.energy_mw[:, 0] == approx([80, 0, 10])


def test_fast_start_pricing_lets_a_block_loaded_unit_set_the_price():
    turbine = unit(
        "Turbine", 50, 60, committable=True, min_mw=50, no_load_usd_per_h=100, start_time_min=10
    )
    case = case_of([unit("Base", 100, 20), turbine], 120)
    assert clear(case).outcome.prices.lbmp.item() == approx(20)
    outcome = clear(case, fast_start_min=30).outcome
    assert outcome.prices.lbmp.item() == approx(60 + 100 / 50)
    assert outcome.schedule.energy_mw[:, 0] == approx([70, 50])


def test_state_carries_a_minimum_up_time_into_the_next_horizon():
    plant = steam(min_up_h=3, no_load_usd_per_h=5000)
    today = case_of([plant, BACKSTOP], [40, 100])
    state = final_state(today, clear(today).outcome.schedule)
    assert state.units["Steam"] == UnitState(True, 1, approx(100))
    assert energy(starting_from(case_of([plant, BACKSTOP], [40] * 3), state))[0] == approx(
        [40, 40, 0]
    )


@given(st.integers(0, 10**6))
def test_the_optimum_equals_that_of_trying_every_commitment(seed):
    random = np.random.default_rng(seed)
    load = random.uniform(45, 220, 4)
    plants = [
        unit(
            f"g{n}",
            100,
            random.uniform(10, 60),
            committable=True,
            min_mw=20,
            no_load_usd_per_h=random.uniform(0, 3000),
            start_costs=(StartCost(0, 300), StartCost(2, random.uniform(300, 3000))),
            min_up_h=random.integers(1, 4),
            min_down_h=random.integers(1, 4),
            initial=UnitState(bool(random.integers(2)), int(random.integers(1, 3)), 50),
        )
        for n in range(2)
    ]

    def commitment_cost(plant, on):
        runs = [
            (state, len(list(hours)))
            for state, hours in groupby(
                [plant.initial.on] * plant.initial.hours_in_state + list(on)
            )
        ]
        if any(
            hours < (plant.min_up_h if state else plant.min_down_h) for state, hours in runs[:-1]
        ):
            return np.inf
        return sum(on) * plant.no_load_usd_per_h + sum(
            plant.start_costs[hours >= 2].usd for state, hours in runs[:-1] if not state
        )

    def dispatch_cost(mw, on):
        prices = sorted(
            plant.offer[0].usd_per_mwh for plant, running in zip(plants, on, strict=True) if running
        )
        cost, left = 20 * sum(prices), mw - 20 * len(prices)
        for price in prices:
            cost, left = cost + price * min(left, 80), max(left - 80, 0)
        return cost + 100 * left

    patterns = list(product([False, True], repeat=4))
    best = min(
        sum(map(commitment_cost, plants, choice))
        + sum(map(dispatch_cost, load, zip(*choice, strict=True)))
        for choice in product(patterns, repeat=2)
    )
    proof = clear(case_of([*plants, BACKSTOP], load)).bid_pass
    assert proof.objective == approx(best)
    assert proof.bound <= best + 1e-6


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (case_of([unit("Lost", 5, bus="Z")], 1), "'Lost' is on unknown bus 'Z'"),
        (case_of([unit("Far", 5, bus="U")], 1, replace(RADIAL, branches=())), r"islanded.*\(D\)"),
        (case_of([unit("Odd", 5, min_mw=9)], 1), "'Odd' has a minimum of 9 MW above"),
        (case_of([unit("Odd", 5, offer=(OfferBlock(2, 9), OfferBlock(5, 3)))], 1), "price falls"),
    ],
)
def test_bad_cases_are_named(case, message):
    with pytest.raises(InputError, match=message):
        clear(case)


def test_a_design_that_needs_a_forecast_says_so():
    with pytest.raises(MissingInputError, match="needs a load forecast"):
        clear(
            case_of([BACKSTOP], 1),
            Design(name="dynamic", requirements=dynamic_requirements(forecast_gap=True)),
        )


def test_a_unit_that_cannot_meet_its_own_limits_is_named():
    stuck = steam(energy_limit_mwh=5, must_run=True)
    with pytest.raises(InfeasibleError, match="bid pass: unit 'Steam' cannot meet its own limits"):
        clear(case_of([stuck, BACKSTOP], [50] * 3))
