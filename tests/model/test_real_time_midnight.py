"""What real time sees past midnight, and what it takes over from the evening before."""

import numpy as np
from pytest import approx

from model.real_time.day import Trip
from model.real_time.scarcity import Region
from model.system.resources import ReserveOffers, Storage, UnitState
from tests.model.test_real_time import BACKSTOP, BASE, rerun
from tests.model.test_real_time_rules import TURBINE, needing
from tests.systems import THIRTY, case_of, reserve_unit, unit


def test_a_slow_unit_ramps_toward_the_load_after_midnight():
    case = case_of([BASE, unit("Slow", 100, 50, ramp_mw_per_min=1), BACKSTOP], 90)
    assert rerun(case).schedule.energy_mw[1] == approx([0] * 12)
    # It is to make 30 MW in the first quarter hour, which leaves it 15 to reach by midnight.
    slow_mw = rerun(case, past_midnight=[130] * 30).schedule.energy_mw[1]
    assert slow_mw[[0, 1, 2, 11]] == approx([0, 0, 0, 15])


def test_an_energy_limit_is_not_shared_with_the_next_day():
    case = case_of([BASE, unit("Limited", 50, 10, energy_limit_mwh=30), BACKSTOP], 150)
    outcome = rerun(case, past_midnight=[400] * 30)
    assert outcome.schedule.energy_mw[1].sum() / 12 == approx(30)


def test_a_store_fills_by_midnight_and_not_after():
    limits = {"discharge_mw": 10, "charge_mw": 10, "capacity_mwh": 40}
    store = Storage(name="Store", bus="A", initial_mwh=0, final_mwh=10, **limits)
    units = [unit("Night", 50, 5), BASE, unit("Peak", 100, 40)]
    # Energy will cost $5 after midnight. Before, it costs $20, and what is missing $40.
    outcome = rerun(case_of(units, [160, 90], storage=(store,)), past_midnight=[10] * 30)
    assert outcome.schedule.stored_mwh[0, -1] == approx(10)
    assert outcome.schedule.shortage_cost_usd == 0


def test_a_unit_that_tripped_yesterday_serves_the_rest_of_its_down_time():
    steam = unit("Steam", 100, 10, committable=True, min_down_h=1, initial=UnitState(True, 9, 90))
    outcome = rerun(case_of([steam, BASE], 90), trips=(Trip("Steam", -4, -2),))
    assert outcome.schedule.on[0].tolist() == [False] * 8 + [True] * 4


def test_the_evenings_dispatch_binds_the_morning():
    turbine = unit("Turbine", 20, 60, min_mw=20, start_time_min=10, min_up_h=1, **TURBINE)
    slow = unit("Slow", 100, 50, ramp_mw_per_min=2)
    evening = {"Turbine": UnitState(True, 0.25, 20), "Slow": UnitState(True, 9, 35)}
    energy_mw = rerun(case_of([BASE, turbine, slow], 90), evening=evening).schedule.energy_mw
    assert energy_mw[1] == approx([20] * 9 + [0] * 3)
    assert energy_mw[2] == approx([25, 15, 5] + [0] * 9)


def test_available_operating_capacity_at_midnight_is_that_of_a_dispatch():
    offers = ReserveOffers(reserve30=0.0)
    slow = unit("Slow", 100, 20, ramp_mw_per_min=1, reserve_offers=offers)
    active = np.ones((1, 12))
    outcome = rerun(
        case_of([slow, reserve_unit("Spin", 200, 0, ramp_mw_per_min=10)], 10),
        [55] * 12,
        needing(THIRTY, 100.0),
        regions=(Region("All", 50 * active, active),),
    )
    # Of its 45 MW of room, 30 are 30-minute reserve and 15 are left. Day-ahead had left 30.
    assert outcome.area_reserves[0].required_mw == approx([100 + 50 - 15] * 12)
