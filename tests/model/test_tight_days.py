"""Outages and derates win over a unit's other limits."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from model.audit.audit import audit, audit_outcome
from model.clearing.passes import clear_day_ahead, commit
from model.clearing.state import final_state, starting_from, warm_up
from model.program.search import Effort
from model.real_time.day import RealTimeDay
from model.real_time.rolling import clear_real_time
from model.settlement.day_ahead import settle_day_ahead
from model.settlement.ledger import Ledger
from model.system.resources import Storage, UnitState
from tests.systems import NO_RESERVES, SYSTEM, case_of, clear, positions_of, tight_market, unit

BACKSTOP = unit("Backstop", 999, 80)
SLOW = {"ramp_mw_per_min": 0.5, "initial": UnitState(True, 1, 200)}
STEAM = SLOW | {"committable": True, "min_mw": 50}


def output(max_mw, load=200, **fields):
    plant = unit("Plant", np.array(max_mw, dtype=float), 10, **fields)
    case = case_of([plant, BACKSTOP], [load] * len(max_mw))
    return clear(case).outcome.schedule.energy_mw[0]


@pytest.mark.parametrize(
    ("max_mw", "fields", "expected_mw"),
    [
        ([200, 0, 0, 200, 200], STEAM | {"min_up_h": 9}, [200, 0, 0, 50, 80]),
        ([200, 200, 70, 200], STEAM, [200, 200, 70, 100]),
        ([200, 10, 200, 200], STEAM | {"must_run": True}, [200, 10, 40, 70]),
        ([200, 0, 200, 200, 200], STEAM | {"must_run": True, "min_down_h": 3}, [200, 0, 0, 0, 50]),
        ([200, 200, 0], STEAM | {"initial": UnitState(False), "min_up_h": 5}, [50, 80, 0]),
        ([200, 0, 200, 200], SLOW | {"min_mw": 200}, [200, 0, 30, 60]),
        ([0, 200], SLOW | {"min_mw": 200}, [0, 30]),
    ],
)
def test_a_limit_takes_the_unit_with_it_and_it_returns_at_its_ramp(max_mw, fields, expected_mw):
    assert output(max_mw, **fields) == approx(expected_mw)


def test_an_outage_ends_an_export_at_once():
    tie = unit(
        "Tie",
        0.0,
        500,
        min_mw=np.array([-300.0, 0]),
        ramp_mw_per_min=0.5,
        initial=UnitState(True, 1, -300),
    )
    schedule = clear(case_of([tie, BACKSTOP], [10, 10])).outcome.schedule
    assert schedule.energy_mw[0] == approx([-300, 0])


def test_an_export_that_nothing_can_supply_is_shed():
    (short,) = clear(case_of([unit("Tie", -40, min_mw=-40)], 5)).outcome.schedule.shortages
    assert (short.kind, short.mw) == ("load_shed", approx(45))


def test_the_climb_after_an_outage_goes_on_over_midnight():
    plant = unit("Plant", 200, 10, min_mw=200, **SLOW)
    today = case_of([replace(plant, max_mw=np.array([200.0, 0])), BACKSTOP], [200] * 2)
    state = final_state(today, clear(today).outcome.schedule)
    tomorrow = starting_from(case_of([plant, BACKSTOP], [200] * 2), state)
    assert clear(tomorrow).outcome.schedule.energy_mw[0] == approx([30, 60])


def test_a_warm_up_carries_a_unit_that_the_forecast_pass_started():
    spare = unit("Spare", 60, 90, committable=True, min_mw=15, min_up_h=4)
    case = case_of([unit("Base", 100, 10), spare], [90] * 3, forecast=[90, 90, 130])
    state = warm_up(case, NO_RESERVES)
    assert state.units["Spare"] == UnitState(True, 1, approx(15))
    tomorrow = starting_from(case_of(case.units, [90] * 5), state)
    assert clear(tomorrow).outcome.schedule.energy_mw[1] == approx([15, 15, 15, 0, 0])


@pytest.mark.parametrize("seed", range(8))
def test_random_outages_and_derates_clear_with_a_clean_audit(seed):
    case, design = tight_market(seed)
    pricing = {"fast_start_min": 30 if seed % 2 else None}
    cleared = clear_day_ahead(case, design, Effort(0.3, rounds=0, exact_if_small=False), **pricing)
    assert audit_outcome(case, design, cleared.outcome, cleared.totals, **pricing) == []
    ledger = Ledger()
    settle_day_ahead(ledger, positions_of(case, cleared.outcome))
    assert ledger.entries()
    case = starting_from(case, final_state(case, cleared.outcome.schedule))
    assert audit(case, design, commit(case, design, Effort(gap=1.0, rounds=0))[1]) == []


def test_storage_keeps_what_it_does_not_lose_and_a_cyclic_store_picks_its_level():
    store = Storage(
        name="Lake",
        bus="A",
        discharge_mw=50,
        charge_mw=0,
        capacity_mwh=100,
        initial_mwh=0,
        final_mwh=0,
        standing_loss_per_h=0.5,
        inflow_mw=np.array([0.0, 130.0]),
        cyclic=True,
    )
    schedule = clear(case_of([BACKSTOP], [60, 0], storage=(store,))).outcome.schedule
    assert schedule.energy_mw[1] == approx([50, 0])
    assert schedule.stored_mwh[0] == approx([0, 100])


@pytest.mark.parametrize(("shutdown_usd", "stays_on"), [(400, False), (600, True)])
def test_a_stop_has_its_cost(shutdown_usd, stays_on):
    plant = unit("Plant", 99, 90, shutdown_usd=shutdown_usd, **STEAM | {"initial": UnitState(True)})
    assert clear(case_of([plant, BACKSTOP], 60)).outcome.schedule.on[0, 0] == stays_on


@pytest.mark.parametrize("min_mw", [0.0, np.array([20.0, 5.0])])
def test_a_slow_unit_reaches_its_day_ahead_stop_in_real_time(min_mw):
    plant = unit(
        "Plant",
        99,
        10,
        committable=True,
        min_mw=min_mw,
        ramp_mw_per_min=0.5,
        no_load_usd_per_h=np.array([0, 9000.0]),
        initial=UnitState(True, 9, 30),
    )
    case = case_of([plant, BACKSTOP], [60, 60])
    ahead, load_mw = clear(case).outcome, np.full((1, 24), 60.0)
    day = RealTimeDay(
        case=case,
        schedule=ahead.schedule,
        prices=ahead.prices,
        design=NO_RESERVES,
        system=SYSTEM,
        load_mw=load_mw,
        load_forecast_mw=load_mw,
    )
    outcome = clear_real_time(day, positions_of(case, ahead).injection_mw).outcome
    assert outcome.schedule.on[0].tolist() == [True] * 12 + [False] * 12
