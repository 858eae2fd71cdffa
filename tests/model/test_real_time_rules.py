"""Real-time dispatch on systems small enough to solve on paper."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from model.real_time.day import Alerts, Trip
from model.real_time.pick_up import PickUpRules
from model.real_time.scarcity import Region
from model.reserves.design import Criterion, Design, Requirement, Step
from model.system.grid import Interface
from model.system.resources import ReserveOffers, Storage, UnitState
from tests.model.test_real_time import BACKSTOP, BASE, rerun
from tests.systems import RADIAL, SYSTEM, TEN, THIRTY, case_of, facility, reserve_unit, unit

TURBINE = {"committable": True, "initial": UnitState(False), "no_load_usd_per_h": 10}


def needing(product, mw, usd_per_mwh=750):
    return Design(
        name="static", requirements=(Requirement(SYSTEM, product, (Step(usd_per_mwh, mw),)),)
    )


def test_a_trip_is_answered_within_15_minutes_and_the_unit_returns_once_rested():
    steam = unit(
        "Steam", 100, 20, committable=True, min_mw=50, min_down_h=1, initial=UnitState(True, 9, 90)
    )
    turbine = unit("Turbine", 90, 60, min_mw=90, start_time_min=10, min_up_h=0.5, **TURBINE)
    outcome = rerun(case_of([steam, turbine, BACKSTOP], [90, 90]), trips=(Trip("Steam", 4, 6),))
    steam_mw, turbine_mw, backstop_mw = outcome.schedule.energy_mw
    # Out at 0:20, and rested at 1:20. The turbine is called at once, and runs from 0:30.
    assert steam_mw[[3, 4, 15, 23]] == approx([90, 0, 0, 90])
    assert outcome.schedule.on[0].tolist() == [True] * 4 + [False] * 12 + [True] * 8
    assert turbine_mw[4:15] == approx([0, 0] + [90] * 9)
    assert backstop_mw[3:7] == approx([0, 90, 90, 0])


def test_a_unit_that_returns_from_a_trip_serves_its_minimum_time_past_its_day_ahead_stop():
    limits = {"min_mw": 50, "min_up_h": 1.5, "min_down_h": 0.5, "ramp_mw_per_min": 0.5}
    steam = unit("Steam", 100, 20, committable=True, initial=UnitState(True, 9, 90), **limits)
    outcome = rerun(
        case_of([steam, BACKSTOP], [70, 50, 0, 0]), [100] * 48, trips=(Trip("Steam", 6, 7),)
    )
    assert outcome.schedule.on[0].tolist() == [True] * 6 + [False] * 6 + [True] * 18 + [False] * 18


def test_a_pick_up_deploys_reserves_and_then_restores_the_requirement():
    units = [unit("Lost", 60, 10), BASE, reserve_unit("Spin", 200, 2)]
    rules = PickUpRules(least_loss_mw=50, deployed_min=10, restored_min=15)

    def required_mw(rules):
        outcome = rerun(
            case_of(units, 90),
            design=needing(TEN, 100.0),
            trips=(Trip("Lost", 3, 12),),
            pick_up=rules,
        )
        return outcome.area_reserves[0].required_mw

    assert required_mw(rules) == approx([100] * 3 + [40, 40, 60, 80] + [100] * 5)
    assert required_mw(replace(rules, least_loss_mw=61)) == approx([100] * 12)


def test_no_run_knows_when_a_trip_or_an_alert_will_end():
    # Slow would back down ahead of the end, if it knew of it.
    grid = replace(RADIAL, interfaces=(Interface("south", {"tie": 1}, 100),))
    case = case_of(
        [
            unit("Far", 100, 10, "U"),
            unit("Slow", 100, 80, "D", ramp_mw_per_min=2),
            unit("Dear", 100, 90, "D"),
        ],
        [100, 100],
        grid,
    )
    for events in (
        lambda end: {"trips": (Trip("Far", 1, end),)},
        lambda end: {
            "alerts": Alerts(
                (np.arange(24) >= 1) & (np.arange(24) < end), {"south": 100}, frozenset()
            )
        },
    ):
        short, long = (rerun(case, **events(end)).schedule.energy_mw for end in (12, 24))
        assert short[:, :12] == approx(long[:, :12])
        assert short[1, 10:14] == approx([100, 100, 90, 80])


def test_an_alerts_limit_falls_as_fast_as_a_slow_unit_can_follow():
    grid = replace(RADIAL, interfaces=(Interface("south", {"tie": 1}, 100),))
    units = [unit("Far", 200, 10, "U"), unit("Slow", 100, 80, "D", ramp_mw_per_min=2)]
    alerts = Alerts((np.arange(12) >= 2) & (np.arange(12) < 10), {"south": 60}, frozenset(), 30)
    outcome = rerun(case_of(units, 100, grid), alerts=alerts)
    assert outcome.schedule.energy_mw[1] == approx([0, 0, 10, 20, 30, 40, 50, 60, 60, 60, 50, 40])
    assert not outcome.schedule.shortages


@pytest.mark.parametrize(("idle_turbines_price", "usd_per_mwh"), [(False, 4010), (True, 60.5)])
def test_an_idle_turbine_prices_an_overload(idle_turbines_price, usd_per_mwh):
    grid = replace(RADIAL, interfaces=(Interface("south", {"tie": 1}, 100),))
    turbine = unit("Turbine", 20, 60, "D", min_mw=20, start_time_min=10, **TURBINE)
    outcome = rerun(
        case_of([unit("Far", 200, 10, "U"), turbine], 90, grid),
        [90] * 11 + [105],
        fast_start_min=30,
        idle_turbines_price=idle_turbines_price,
    )
    # Its $10 an hour of no-load cost is $0.50 a MWh. The 5 MW flow all the same.
    assert outcome.prices.lbmp[:, -1] == approx([10, usd_per_mwh])
    assert outcome.schedule.shortage_cost_usd == approx(5 * 4000 / 12)


def test_an_idle_turbine_prices_an_overload_beside_a_secured_facility():
    grid = replace(RADIAL, interfaces=(Interface("south", {"tie": 1}, 100),))
    turbine = unit("Turbine", 20, 60, "D", min_mw=20, start_time_min=10, **TURBINE)
    secured = facility([Criterion(THIRTY, "normal", source_losses=1)], {"normal": 50}, price=7)
    outcome = rerun(
        case_of([unit("Far", 200, 10, "U"), unit("Near", 10, 5, "D"), turbine], 90, grid),
        [90] * 11 + [115],
        Design(name="nodal", facilities=(secured,)),
        fast_start_min=30,
        idle_turbines_price=True,
    )
    assert outcome.prices.lbmp[1, -2:] == approx([10 + 7, 60.5])
    assert outcome.limiting_constraints[-1].contingency == "Near"


def test_a_turbine_is_called_for_the_step_that_a_stop_leaves():
    grid = replace(RADIAL, interfaces=(Interface("south", {"tie": 1}, 100),))
    at_d = {"bus": "D", "committable": True, "initial": UnitState(True, 9, 30)}
    units = [
        unit("Far", 200, 10, "U"),
        unit("Stops", np.array([30.0, 0]), 5, min_mw=30, **at_d),
        unit("Slow", 30, 20, "D", ramp_mw_per_min=2),
        unit("Turbine", 30, 60, "D", start_time_min=10, **TURBINE),
    ]
    # Slow can take over 30 MW in a quarter hour, but only 10 in five minutes.
    assert not rerun(case_of(units, [130, 130], grid)).schedule.shortages


@pytest.mark.parametrize(("rotating", "spin_mw"), [((), 50), (["Store"], 20)])
def test_a_pumped_store_at_rest_spins_only_for_what_it_sold(rotating, spin_mw):
    limits = {"discharge_mw": 60, "charge_mw": 60, "capacity_mwh": 200}
    offers = {"reserve_offers": ReserveOffers(spin10=1.0), "discharge_usd_per_mwh": 99}
    store = Storage(name="Store", bus="A", initial_mwh=100, final_mwh=100, **limits, **offers)
    outcome = rerun(
        case_of([BASE], 90, storage=(store,)),
        design=needing(TEN, 20.0),
        real_time_design=needing(TEN, 50.0, 15),
        rotating_stores=frozenset(rotating),
    )
    assert outcome.schedule.spin10_mw[1] == approx([spin_mw] * 12)


def test_an_activation_sets_a_price_of_500():
    # 120 MW of reserves exist, for 100 MW and the 50 MW of expected response.
    case = case_of([BASE, reserve_unit("Spin", 120, 2)], 90)
    active = (np.arange(12) >= 6)[None, :] * 1.0
    outcome = rerun(
        case,
        design=needing(THIRTY, 100.0),
        regions=(Region("All", 50 * active, active),),
        reserves_are_free=True,
    )
    assert outcome.prices.reserve30[0] == approx([0] * 6 + [500] * 6)
    assert outcome.schedule.shortage_cost_usd == approx(30 * 500 / 2)
    assert not outcome.schedule.costs_usd["reserves"].any()


def test_a_daily_energy_limit_holds():
    limited = unit("Limited", 50, 25, energy_limit_mwh=30)
    outcome = rerun(case_of([BASE, limited, BACKSTOP], [90] * 3), [150] * 36)
    assert outcome.schedule.energy_mw.sum(axis=1) / 12 == approx([300, 30, 120])


def test_a_unit_ramps_ahead_of_an_hourly_minimum():
    dear = unit("Dear", 100, 50, min_mw=np.array([0, 0, 90.0]), ramp_mw_per_min=1)
    outcome = rerun(case_of([BASE, dear], [95] * 3))
    assert outcome.schedule.energy_mw[1] == approx([0] * 7 + list(range(5, 90, 5)) + [90] * 12)


def test_an_import_ramps_over_ten_minutes_across_the_hour():
    mw = np.array([100.0, 20.0])
    tie = unit("Tie", mw, 0, technology="import", min_mw=mw)
    outcome = rerun(case_of([tie, unit("Base", 200, 20)], [150, 150]))
    assert outcome.schedule.energy_mw[0] == approx([100] * 11 + [80, 40] + [20] * 11)


def test_stored_energy_left_below_its_day_ahead_level_is_charged_for():
    store = Storage(
        name="Store",
        bus="A",
        discharge_mw=10,
        charge_mw=10,
        capacity_mwh=40,
        initial_mwh=40,
        final_mwh=40,
    )
    outcome = rerun(case_of([BASE, BACKSTOP], 90, storage=(store,)), [150] * 12)
    # It makes 10 MWh in place of the $300 unit, and owes them at the day-ahead price of $20.
    assert outcome.schedule.stored_mwh[0, -1] == approx(30)
    assert outcome.schedule.shortage_cost_usd == approx(10 * 20)


@pytest.mark.parametrize("seed", [0, 1, 2, 22, 24, 40])
def test_what_clears_day_ahead_clears_in_real_time(seed):
    random, units = np.random.default_rng(seed), [BACKSTOP]
    for number in range(5):
        high = random.choice([0, 30, 100.0], 3, p=[0.1, 0.2, 0.7])
        low = high * random.choice([0, 0.3, 1], random.choice([1, 3]))
        limit_mwh = random.choice([np.inf, low.sum() + random.uniform(1, 60)])
        units.append(
            unit(
                f"g{number}",
                high,
                random.uniform(10, 60),
                min_mw=low,
                technology=random.choice(["import", "other"]),
                ramp_mw_per_min=random.choice([0.3, 2, np.inf]),
                energy_limit_mwh=limit_mwh,
                committable=bool(random.integers(2)),
                start_time_min=random.choice([5, 30, np.inf]),
                min_up_h=random.choice([0, 0.4, 2]),
                min_down_h=random.choice([0, 0.4, 1]),
                reserve_offers=reserve_unit("", 0, 1).reserve_offers,
                initial=UnitState(True, 9, low[0]),
            )
        )
    first = int(random.integers(30))
    outcome = rerun(
        case_of(units, random.uniform(100, 300, 3)),
        random.uniform(100, 450, 6).repeat(6),
        needing(TEN, 40.0),
        trips=(Trip("g1", first, first + 3),),
        pick_up=PickUpRules(0, 10, 15),
    )
    used_mwh = outcome.schedule.energy_mw.sum(axis=1) / 12
    assert all(
        mwh <= each.energy_limit_mwh + 1e-3 for mwh, each in zip(used_mwh, units, strict=True)
    )


@pytest.mark.parametrize("seed", [3, 48, 225, 228])
def test_units_that_run_out_of_energy_do_not_fail_the_day(seed):
    random, units = np.random.default_rng(seed), [BACKSTOP]
    for number in range(3):
        high = random.choice([0, 30, 100.0], 2, p=[0.1, 0.2, 0.7])
        low = high * random.choice([0, 0.3, 1], random.choice([1, 2]))
        units.append(
            unit(
                f"g{number}",
                high,
                random.uniform(10, 60),
                min_mw=low,
                ramp_mw_per_min=random.choice([0.3, 2, np.inf]),
                energy_limit_mwh=low.sum() + random.choice([0, 1, random.uniform(1, 60)]),
                committable=bool(random.integers(2)),
                start_time_min=random.choice([5, 30, np.inf]),
                min_up_h=random.choice([0, 0.4, 2]),
                min_down_h=random.choice([0, 0.4, 1]),
                reserve_offers=reserve_unit("", 0, 1).reserve_offers,
                initial=UnitState(True, 9, low[0]),
            )
        )
    outcome = rerun(
        case_of(units, random.uniform(50, 200, 2)),
        random.uniform(100, 450, 4).repeat(6),
        needing(TEN, 40.0),
        past_midnight=[150] * 30 * (seed % 2),
    )
    limits_mwh = np.array([each.energy_limit_mwh for each in units])
    assert (outcome.schedule.energy_mw.sum(axis=1) / 12 <= limits_mwh + 1e-3).all()
