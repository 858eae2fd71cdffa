"""Virtual traders' response, on cases that can be solved on paper."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from model.audit.audit import audit_outcome
from model.clearing.passes import clear_day_ahead
from model.clearing.state import warm_up
from model.clearing.traders import ZonalPrices, open_market, with_curves
from model.errors import InputError
from model.program.search import Effort
from model.reserves.design import Design, Requirement, SourceCap, Step
from model.settlement.day_ahead import settle_day_ahead
from model.settlement.hourly import payments_by_period
from model.settlement.ledger import Ledger
from model.system.resources import Bid, Response
from tests.systems import NO_RESERVES, SYSTEM, THIRTY, case_of, positions_of, reserve_unit, unit

FIXED = Design(name="fixed", requirements=(Requirement(SYSTEM, THIRTY, (Step(750, 100),)),))
# The same 100 MW, and the forecast load that nobody scheduled.
CHARGING = Design(
    name="charging", requirements=(Requirement(SYSTEM, THIRTY, (Step(750, 100, forecast_gap=1),)),)
)
SUPPLY, DEMAND = Bid("seller", "A", "virtual_supply", 200), Bid("buyer", "A", "virtual_load", 100)


def market(bids, load=1000, reserve_usd=4, units=None):
    """Energy costs $20, and the forecast is 1,000 MW."""
    units = units or [unit("base", 2000, 20, pooled=True)]
    standby = reserve_unit("standby", 1000, reserve_usd, product="reserve30")
    return case_of([*units, standby], load, forecast=1000, bids=tuple(bids))


def cleared_pair(case, spread, baseline=FIXED, design=CHARGING):
    centre, both = None, []
    for each in (baseline, design):
        opening = open_market(case, each, spread, centre)
        centre = centre or ZonalPrices.of(case, opening.relaxed.prices)
        cleared = clear_day_ahead(opening.case, each, Effort(gap=0.0), start=opening.start)
        curved = with_curves(case, spread, centre)
        assert audit_outcome(curved, each, cleared.outcome, cleared.totals) == []
        both.append(cleared)
    return both


def volumes(cleared):
    return cleared.outcome.schedule.cleared_bids_mw[:, 0].tolist()


def test_a_charge_of_four_tenths_of_the_spread_takes_four_tenths_of_the_position():
    before, after = cleared_pair(market([SUPPLY]), 10)
    assert volumes(before) + volumes(after) == approx([200, 120])
    assert before.bid_pass.objective == approx(800 * 20 + 100 * 4)
    assert after.outcome.schedule.production_cost_usd == approx(880 * 20 + 220 * 4)
    # The 80 MW that left were offered at $20 down to $16, and need no longer be made in real time.
    assert after.bid_cost_usd == approx(-80 * 18)
    assert after.bid_pass.objective - before.bid_pass.objective == approx(120 * 4 + 80 * 4 / 2)


@pytest.mark.parametrize(("spread", "left_mw"), [(inf, 200), (20, 160), (4, 0), (1, 0)])
def test_the_position_is_gone_at_the_spread_and_fixed_at_infinity(spread, left_mw):
    assert volumes(cleared_pair(market([SUPPLY]), spread)[1]) == approx([left_mw])


def test_it_grows_when_the_baselines_charge_is_lifted():
    before, after = cleared_pair(market([SUPPLY]), 10, baseline=CHARGING, design=FIXED)
    assert volumes(before) + volumes(after) == approx([200, 280])


def test_traders_set_the_charge_once_they_have_closed_the_gap():
    _, after = cleared_pair(market([SUPPLY], load=1145), 10)
    assert volumes(after) == approx([145])
    assert after.outcome.prices.forecast_reserve.item() == approx(10 * 55 / 200)


def test_virtual_load_does_not_grow_on_a_credit_that_it_is_never_paid():
    _, after = cleared_pair(market([SUPPLY, DEMAND], load=900), 10)
    assert volumes(after) == approx([120, 100])


def test_both_kinds_follow_the_lbmp():
    """A cap on the cheap unit lifts the price from $20 to $23."""
    units = [unit("cheap", 2000, 20), unit("dear", 2000, 23, pooled=True)]
    capped = replace(FIXED, name="capped", source_cap=SourceCap(500, 1000))
    _, after = cleared_pair(market([SUPPLY, DEMAND], units=units), 10, design=capped)
    assert volumes(after) == approx([260, 70])
    assert after.bid_cost_usd == approx(60 * 21.5 + 30 * 21.5)


def test_the_baselines_traders_make_room_for_a_whole_unit():
    """The relaxation runs 60 MW of the block at $20. All 100 push out 40 MW offered at $19."""
    block = unit("block", 100, 20, min_mw=100, committable=True)
    units = [unit("cheap", 740, 10), block, unit("dear", 500, 40)]
    before, _ = cleared_pair(market([SUPPLY], units=units), 10)
    assert volumes(before) == approx([160])
    assert before.bid_cost_usd == approx(-40 * 19)


def test_the_audit_finds_a_position_that_is_off_its_curve():
    case = market([SUPPLY])
    _, after = cleared_pair(case, 10)
    wider = replace(case, bids=(replace(SUPPLY, response=Response(20, 20)),))
    found = audit_outcome(wider, CHARGING, after.outcome, after.totals)
    assert {(each.check, each.subject) for each in found} >= {
        ("gain by moving", "seller"),
        ("total", "bid cost"),
    }


def test_priced_and_physical_bids_keep_their_own_terms():
    bids = [replace(SUPPLY, usd_per_mwh=15), Bid("factory", "A", "load", 50)]
    assert volumes(cleared_pair(market(bids), 1)[1]) == approx([200, 50])


def test_a_response_is_refused_on_a_priced_bid():
    case = market([replace(SUPPLY, usd_per_mwh=15, response=Response(20, 10))])
    with pytest.raises(InputError, match="'seller' has a response"):
        clear_day_ahead(case, FIXED)


def test_load_pays_for_energy_and_reserves_less_the_charge_on_virtual_supply():
    case = market([SUPPLY])
    paid, received = payments_by_period(positions_of(case, cleared_pair(case, 10)[1].outcome))
    assert paid.item() == approx(1000 * 20 + 220 * 4 - 120 * 4)
    assert received.item() == approx(880 * 20 + 220 * 4)


def test_the_order_of_twin_units_does_not_change_the_state_that_a_day_starts_from():
    twins = [unit(name, 100, 20, min_mw=50, committable=True, no_load_usd_per_h=9) for name in "ab"]
    states = [warm_up(case_of(units, 80), NO_RESERVES).units for units in (twins, twins[::-1])]
    assert sorted(each.on for each in states[0].values()) == [False, True]
    assert states[0] == states[1]


@settings(max_examples=10)
@given(st.floats(0.5, 40), st.floats(0.1, 15), st.integers(700, 1200))
def test_positions_follow_their_net_price_and_the_ledger_balances(spread, reserve_usd, load):
    case = market([SUPPLY, DEMAND], load, reserve_usd)
    before, after = cleared_pair(case, spread)
    assert volumes(before) == approx([200, 100])
    charge = after.outcome.prices.forecast_reserve.item()
    # Within half of a step of 10 MW.
    assert volumes(after)[0] == approx(200 * max(1 - charge / spread, 0), abs=5 + 1e-6)
    assert volumes(after)[1] == approx(100)
    ledger = Ledger()
    settle_day_ahead(ledger, positions_of(case, after.outcome))
    assert np.sum([entry.cents for entry in ledger.entries()]) == 0
