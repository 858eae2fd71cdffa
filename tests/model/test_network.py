"""DC links, phase shifts, islands and buses that an outage cuts off."""

from dataclasses import replace
from math import degrees, inf

import numpy as np
import pytest
from pytest import approx

from model.audit.audit import audit_outcome
from model.errors import InputError
from model.real_time.day import RealTimeDay, Trip
from model.real_time.outlook import Outlook
from model.real_time.rolling import clear_real_time
from model.reserves.design import Criterion, Design
from model.settlement.day_ahead import settle_day_ahead
from model.settlement.ledger import Ledger
from model.settlement.real_time import settle_real_time
from model.system.grid import Branch, Bus, Grid, Interface, Link
from model.system.resources import Bid, Storage
from tests.systems import (
    DOWNSTREAM,
    NO_RESERVES,
    RADIAL,
    THIRTY,
    case_of,
    clear,
    facility,
    positions_of,
    reserve_unit,
    unit,
)

TIE = RADIAL.branches[0]
CHEAP, DEAR = unit("Cheap", 500, 10, "U"), unit("Dear", 500, 50, "D")
SECOND_HOUR_OUT = np.array([True, False])


def link(limit_mw, min_mw=None, ends="UD", **fields):
    least_mw = -limit_mw if min_mw is None else min_mw
    return Branch("cable", *ends, 0.0, limit_mw, link=Link(least_mw, **fields))


def grid_of(*branches, **fields):
    return replace(RADIAL, branches=branches, **fields)


def settled(case, outcome):
    ledger = Ledger()
    account = settle_day_ahead(ledger, positions_of(case, outcome))
    assert ledger.entries()
    return account


def test_a_link_joins_two_islands_and_collects_the_price_difference():
    case = case_of([CHEAP, DEAR], [60, 300], grid_of(link(100)))
    outcome = clear(case).outcome
    assert outcome.flows.flow_mw[0] == approx([60, 100])
    assert outcome.prices.lbmp == approx(np.array([[10, 10], [10, 50]]))
    assert outcome.flows.usd_per_mwh[0] == approx([0, 40])
    assert settled(case, outcome).rent_usd == approx(4000)


def test_a_link_runs_backwards_to_its_own_minimum():
    grid = grid_of(link(500, -30, ends="DU"))
    assert clear(case_of([CHEAP, DEAR], 100, grid)).outcome.flows.flow_mw[0] == approx([-30])


def test_a_free_link_prices_its_losses_and_cost_and_earns_no_rent():
    case = case_of([CHEAP, DEAR], 80, grid_of(link(500, 0, loss_share=0.2, usd_per_mwh=2)))
    outcome = clear(case).outcome
    assert outcome.schedule.link_mw[0] == approx([100])
    assert outcome.prices.lbmp[:, 0] == approx([10, (10 + 2) / 0.8])
    assert outcome.schedule.production_cost_usd == approx(1200)
    assert settled(case, outcome).rent_usd == approx(0, abs=1e-6)


def test_a_link_beside_a_line_relieves_it_and_counts_in_an_interface():
    grid = grid_of(replace(TIE, limit_mw=100), link(150, loss_mw=5))
    outcome = clear(case_of([CHEAP, DEAR], 300, grid)).outcome
    assert outcome.schedule.energy_mw[:, 0] == approx([250, 55])
    both = replace(grid, interfaces=(Interface("both", {"tie": 1, "cable": 1}, 180),))
    case = case_of([CHEAP, DEAR], 300, both)
    outcome = clear(case).outcome
    assert outcome.schedule.energy_mw[:, 0] == approx([180, 125])
    # Load pays 300 x $50, and suppliers get 180 x $10 and 125 x $50.
    assert settled(case, outcome).rent_usd == approx(15000 - 1800 - 6250)


def test_an_island_runs_on_its_own_while_its_link_is_out():
    grid = grid_of(replace(link(100, loss_mw=1), in_service=SECOND_HOUR_OUT))
    outcome = clear(case_of([CHEAP, DEAR], [150, 150], grid)).outcome
    assert outcome.schedule.energy_mw == approx(np.array([[100, 0], [51, 150]]))


def test_a_link_that_must_flow_with_nothing_behind_it_is_a_shortage():
    case = case_of([DEAR], 100, grid_of(link(50, 20)))
    (short,) = clear(case).outcome.schedule.shortages
    assert (short.kind, short.name, short.mw) == ("load_shed", "U", approx(20))


def test_a_phase_shift_moves_flow_onto_the_other_circuit_until_it_is_lost():
    # 0.04 rad around a loop of 0.2 pu drives 20 MW.
    grid = grid_of(TIE, Branch("shifter", "U", "D", 0.1, phase_shift_deg=degrees(0.04)))
    secured = facility([Criterion(THIRTY, "lte", 1)], {"lte": 70}, outages=("shifter",))
    case = case_of([CHEAP, reserve_unit("Spare", 200, 3, "D")], 100, grid)
    outcome = clear(case, Design(name="nodal", facilities=(secured,))).outcome
    assert outcome.flows.flow_mw[:, 0] == approx([70, 30])
    assert outcome.schedule.spin10_mw[1] == approx([30])
    assert settled(case, outcome).rent_usd == approx(300)


def test_a_bus_that_is_cut_off_sheds_its_load_and_loses_its_resources():
    store = Storage(
        name="Store",
        bus="D",
        discharge_mw=9,
        charge_mw=9,
        capacity_mwh=9,
        initial_mwh=9,
        final_mwh=0,
    )
    local = unit("Local", 30, 5, "D", committable=True, must_run=True, min_mw=30, min_up_h=9)
    grid = grid_of(replace(TIE, in_service=SECOND_HOUR_OUT))
    bids = (Bid("Factory", "D", "load", 7.0),)
    case = case_of([CHEAP, local], [100, 100], grid, storage=(store,), bids=bids)
    outcome = clear(case).outcome
    assert outcome.schedule.energy_mw == approx(np.array([[68, 0], [30, 0], [9, 0]]))
    assert [(s.kind, s.name, s.period, s.mw) for s in outcome.schedule.shortages] == [
        ("load_shed", "D", 1, approx(107))
    ]
    assert settled(case, outcome).rent_usd == approx(0)


def test_the_reference_bus_can_be_the_one_that_is_cut_off():
    grid = Grid(
        (Bus("U", "U"), Bus("M", "D"), Bus("D", "D")),
        "U",
        (Branch("lead", "U", "M", 0.1, in_service=SECOND_HOUR_OUT), Branch("tie", "M", "D", 0.1)),
    )
    outcome = clear(case_of([CHEAP, DEAR], [100, 100], grid)).outcome
    assert outcome.schedule.energy_mw == approx(np.array([[100, 0], [0, 100]]))
    assert outcome.prices.energy[0] == approx([10, 50])


@pytest.mark.parametrize(
    ("others", "names"),
    [
        ([("Capacitor", "U", "D", -0.1), ("Spur", "D", "M", 0.1)], "'tie', 'Capacitor' cancel"),
        ([("One", "U", "M", 0.2), ("Two", "M", "D", -0.3)], "'tie', 'One', 'Two' cancel"),
    ],
)
def test_reactances_that_cancel_are_named(others, names):
    grid = Grid((*RADIAL.buses, Bus("M", "D")), "U", (TIE, *(Branch(*b) for b in others)))
    with pytest.raises(InputError, match=names):
        clear(case_of([CHEAP], 10, grid))


@pytest.mark.parametrize(
    "branch", [replace(TIE, name="cable", limit_mw=100), link(100, loss_share=0.1, usd_per_mwh=1)]
)
def test_real_time_balances_its_ledger_when_the_only_tie_trips(branch):
    dear = replace(DEAR, ramp_mw_per_min=99, ramp_down_mw_per_min=inf)
    local = unit("Local", 20, 5, "D", committable=True, min_mw=10, ramp_mw_per_min=0.1, min_up_h=1)
    case = case_of([CHEAP, dear, local], [150], grid_of(branch))
    ahead = clear(case).outcome
    load_mw = np.repeat(case.fixed_load_mw, 12, axis=1)
    day = RealTimeDay(
        case=case,
        schedule=ahead.schedule,
        prices=ahead.prices,
        design=NO_RESERVES,
        system=DOWNSTREAM,
        load_mw=load_mw,
        load_forecast_mw=load_mw,
        trips=(Trip("cable", 4, 8),),
    )
    before = positions_of(case, ahead)
    result = clear_real_time(day, before.injection_mw)
    actual, design, _ = Outlook(day).hindsight(result.capacity_mw)
    assert audit_outcome(actual, design, result.outcome, is_real_time=True) == []
    assert result.outcome.flows.flow_mw[0] == approx([100] * 4 + [0] * 4 + [100] * 4)
    ledger = Ledger()
    settle_real_time(ledger, before, positions_of(actual, result.outcome))
    assert ledger.entries()
