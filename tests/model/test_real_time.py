from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from model.audit.audit import audit_outcome
from model.real_time.day import Alerts, RealTimeDay, Trip, interpolated
from model.real_time.outlook import Outlook
from model.real_time.periods import commitment_edges, dispatch_edges
from model.real_time.rolling import clear_real_time
from model.reserves.design import Criterion, Design, Requirement, Step
from model.settlement.day_ahead import settle_day_ahead
from model.settlement.ledger import Ledger
from model.settlement.real_time import settle_real_time
from model.system.grid import Interface
from model.system.resources import UnitState
from tests.model.test_settlement import positions
from tests.systems import (
    DOWNSTREAM,
    NO_RESERVES,
    RADIAL,
    SYSTEM,
    THIRTY,
    case_of,
    clear,
    facility,
    random_market,
    reserve_unit,
    unit,
)

BASE, BACKSTOP = unit("Base", 100, 20), unit("Backstop", 500, 300)


def rerun(
    case,
    load_mw=None,
    design=NO_RESERVES,
    real_time_design=None,
    past_midnight=(),
    fast_start_min=None,
    **fields,
):
    """Audited and settled. Returns the real-time outcome. `past_midnight` is the load expected then."""
    ahead = positions(case, clear(case, design).outcome)
    forecast_mw = np.repeat(case.fixed_load_mw, 12, axis=1)
    actual_mw = forecast_mw.copy()
    if load_mw is not None:
        actual_mw[-1] = load_mw
    later_mw = np.zeros((len(forecast_mw), len(past_midnight)))
    later_mw[-1] = past_midnight
    day = RealTimeDay(
        case=case,
        schedule=ahead.schedule,
        prices=ahead.prices,
        design=real_time_design or design,
        system=SYSTEM,
        load_mw=actual_mw,
        load_forecast_mw=np.hstack([forecast_mw, later_mw]),
        **fields,
    )
    result = clear_real_time(day, ahead.injection_mw, fast_start_min)
    actual_case, actual_design, _ = Outlook(day).hindsight(
        result.capacity_mw, result.outcome.schedule
    )
    assert (
        audit_outcome(
            actual_case,
            actual_design,
            result.outcome,
            fast_start_min=fast_start_min,
            is_real_time=True,
        )
        == []
    )
    ledger = Ledger()
    settle_day_ahead(ledger, ahead)
    settle_real_time(ledger, ahead, positions(actual_case, result.outcome))
    assert sum(entry.cents for entry in ledger.entries()) == 0
    return result.outcome


def test_the_horizons_of_the_slides():
    assert (5 * commitment_edges(3, 288)).tolist() == list(range(15, 166, 15))
    assert (5 * dispatch_edges(0, 288)).tolist() == [0, 5, 15, 30, 45, 60]
    assert (5 * dispatch_edges(2, 288)).tolist() == [10, 15, 30, 45, 60, 75]
    assert dispatch_edges(287, 288).tolist() == [287, 288]


def test_hours_are_interpolated_between_their_middles():
    assert interpolated(np.array([0.0, 120.0]))[[0, 5, 6, 11, 12, 23]] == approx(
        [0, 0, 5, 55, 65, 120]
    )


def test_a_quick_unit_comes_on_after_its_start_time():
    # Load jumps at 0:20. The next dispatch starts one unit for 0:35, and the RTC of 0:30 the other for 1:00.
    quick = {
        "committable": True,
        "min_mw": 10,
        "initial": UnitState(False),
        "no_load_usd_per_h": 10,
    }
    units = [
        BASE,
        unit("Ten", 20, 50, start_time_min=10, **quick),
        unit("Thirty", 20, 60, start_time_min=30, **quick),
        unit("Slow", 90, 40, **quick),
        BACKSTOP,
    ]
    outcome = rerun(case_of(units, [90, 90]), [90] * 4 + [150] * 20)
    assert [int(row.argmax()) for row in outcome.schedule.on[1:3]] == [7, 12]
    assert not outcome.schedule.on[3].any()
    assert outcome.prices.lbmp[0, [3, 4]] == approx([20, 300])


def test_no_dispatch_depends_on_later_actuals():
    case = case_of(
        [replace(BASE, max_mw=300, ramp_mw_per_min=1), unit("Cheap", 50, 19), BACKSTOP], [90, 90]
    )
    calm, surge = (rerun(case, [90] * 10 + [mw] * 14).schedule.energy_mw for mw in (90, 250))
    assert surge[:, :10] == approx(calm[:, :10])
    assert surge[0, 9:12] == approx([40, 45, 50])


def test_a_trip_is_not_foreseen_and_a_slow_unit_returns_from_its_minimum():
    steam = unit(
        "Steam",
        100,
        20,
        committable=True,
        min_mw=50,
        ramp_mw_per_min=1,
        min_up_h=4,
        initial=UnitState(True, 1, 90),
    )
    outcome = rerun(case_of([steam, BACKSTOP], [90, 90]), trips=(Trip("Steam", 7, 10),))
    assert outcome.schedule.energy_mw[0] == approx(
        [90] * 7 + [0] * 3 + list(range(50, 90, 5)) + [90] * 6
    )


def test_a_slow_unit_ramps_down_in_time_for_its_day_ahead_stop():
    steam = unit(
        "Steam",
        200,
        20,
        committable=True,
        min_mw=50,
        ramp_mw_per_min=1,
        no_load_usd_per_h=500,
        initial=UnitState(True, 9, 60),
    )
    outcome = rerun(case_of([steam, BACKSTOP], [60, 60, 0]), [200] * 24 + [0] * 12)
    assert outcome.schedule.energy_mw[0, [0, 22, 23, 24]] == approx([165, 55, 50, 0])


def test_an_alert_cuts_the_flow_and_with_it_the_dynamic_requirement():
    grid = replace(RADIAL, interfaces=(Interface("south", {"tie": 1}, 600),))
    case = case_of(
        [
            unit("Far", 900, 10, "U"),
            unit("Near", 900, 40, "D", pooled=True),
            reserve_unit("Local", 900, 2, "D"),
        ],
        700,
        grid,
    )
    alerts = Alerts(np.arange(12) >= 6, {"south": 250}, frozenset([("D", THIRTY)]))
    static = Design(
        name="static", requirements=(Requirement(DOWNSTREAM, THIRTY, (Step(500, 250.0),)),)
    )
    nodal = Design(
        name="nodal",
        facilities=(
            facility(
                [Criterion(THIRTY, "normal", 1)], {"normal": 600}, derates_mw={"normal": (250,)}
            ),
        ),
    )
    for design in (static, nodal):
        outcome = rerun(case, design=design, alerts=alerts)
        assert outcome.flows.flow_mw[0] == approx([600] * 6 + [350] * 6)
        assert outcome.area_reserves[0].required_mw == approx([250] * 6 + [0] * 6, abs=1e-6)


@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_random_days_pass_the_audit_and_balance(seed):
    case, design = random_market(seed, periods=2)
    case = replace(case, durations_h=np.ones(2))
    secured = design.facilities[0]
    bid_only = replace(secured, criteria=tuple(c for c in secured.criteria if c.load == "bid"))
    load_mw = np.random.default_rng(seed).uniform(60, 160, 24)
    outcome = rerun(
        case,
        load_mw,
        design,
        replace(design, facilities=(bid_only,)),
        trips=(Trip("g3", 5, 9), Trip("cd", 14, 20)),
    )
    assert outcome.schedule.energy_mw[3, 5:9] == approx(0)
    assert outcome.flows.flow_mw[3, 14:20] == approx(0)
