"""The examples of the scarcity slides of 2016, 2023 and 2024."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from model.real_time.scarcity import (
    Region,
    ScarcityRules,
    available_operating_capacity_mw,
    scarcity_requirement_mw,
    with_scarcity,
)
from model.reserves.curves import static_curve
from model.reserves.design import Area, Criterion, Design, Requirement, ReserveCap
from model.system.grid import Bus, Grid
from model.system.resources import ReserveOffers
from model.uncertainty.reserves import UncertaintyReserves, with_uncertainty
from tests.systems import (
    RADIAL,
    TAIL,
    THIRTY,
    case_of,
    clear,
    dynamic_requirements,
    facility,
    reserve_unit,
    unit,
)

ZONES = "AFGJK"
CASE = case_of([], 0, Grid(tuple(Bus(zone, zone) for zone in ZONES), "A"))
AREAS = {
    name: Area(name, frozenset(zones))
    for name, zones in (("NYCA", ZONES), ("EAST", "FGJK"), ("SENY", "GJK"), ("LI", "K"))
}
CURVES_2016 = {
    "NYCA": [(1665, 750), (300, 200), (355, 100), (300, 25)],
    "EAST": [(1200, 25)],
    "SENY": [(1300, 500)],
    "LI": [(540, 25)],
}
LATER = CURVES_2016 | {"NYCA": [(1965, 750), *TAIL]}


def region(zones=ZONES, **expected_mw):
    mw = np.array([[expected_mw.get(zone, 0.0)] for zone in zones])
    return Region("called", mw, np.array([[zone in expected_mw] for zone in zones], float))


def adjusted(curves, called, old_rules=False, uncertainty_mw=None):
    design = Design(
        name="static",
        requirements=tuple(
            Requirement(AREAS[name], THIRTY, static_curve(steps)) for name, steps in curves.items()
        ),
        reserve_caps=(ReserveCap(AREAS["LI"], 540.0, 5000),),
    )
    design, scarcity_mw = with_scarcity(
        design, CASE, AREAS["NYCA"], [called], np.zeros((5, 1)), ScarcityRules(500, old_rules)
    )
    if uncertainty_mw is not None:
        added = UncertaintyReserves({("NYCA", THIRTY): np.array([uncertainty_mw])}, {THIRTY: 20})
        design = with_uncertainty(design, CASE, added.beyond(scarcity_mw))
    return design


def reach(design, area):
    """The MW up to which each price holds, without steps of no width."""
    (steps,) = (r.steps for r in design.requirements if r.area.name == area)
    by_price = {np.ravel(step.usd_per_mwh)[0]: np.ravel(step.fixed_mw)[0] for step in steps}
    return {
        price: mw
        for price, mw in by_price.items()
        if mw > max((m for p, m in by_price.items() if p > price), default=0)
    }


def test_a_seny_activation_under_the_2016_rules():
    design = adjusted(CURVES_2016, region(G=30, J=50, K=20), old_rules=True)
    assert reach(design, "NYCA") == {750: 1765, 500: 2720}
    assert (reach(design, "EAST"), reach(design, "SENY"), reach(design, "LI")) == (
        {25: 1300},
        {500: 1400},
        {25: 540},
    )
    assert design.reserve_caps[0].mw == approx([560])


def test_a_city_activation_is_added_upstream_and_forms_its_own_region():
    design = adjusted(LATER, region(J=100))
    assert reach(design, "NYCA") == {750: 1965, 625: 2020, 500: 2720}
    assert (reach(design, "EAST"), reach(design, "SENY"), reach(design, "called scarcity")) == (
        {25: 1300},
        {500: 1400},
        {500: 100},
    )


def test_an_areas_own_activation_is_priced_at_500():
    assert reach(adjusted(LATER, region(K=60)), "LI") == {500: 60, 25: 600}


@pytest.mark.parametrize(("uncertainty_mw", "tail"), [(200.0, {}), (380.0, {20: 3000})])
def test_the_larger_of_scarcity_and_uncertainty_applies(uncertainty_mw, tail):
    design = adjusted(LATER, region(J=280), uncertainty_mw=uncertainty_mw)
    assert reach(design, "NYCA") == {750: 1965, 625: 2020, 500: 2900} | tail


def test_available_operating_capacity():
    units = [
        unit("Online", 400, ramp_mw_per_min=3, reserve_offers=ReserveOffers(spin10=0)),
        unit(
            "Offline",
            100,
            ramp_mw_per_min=2,
            start_time_min=10,
            reserve_offers=ReserveOffers(nonsync10=0),
        ),
        unit("No offer", 900, ramp_mw_per_min=3),
    ]
    schedule = SimpleNamespace(
        on=np.array([[1], [0], [1]]),
        energy_mw=np.array([[200], [0], [0]]),
        regulation_mw=np.array([[10], [0], [0]]),
    )
    case = case_of(units, 200)
    assert available_operating_capacity_mw(case, schedule, [False, True, False]) == approx([90])
    capacity_mw = available_operating_capacity_mw(case, schedule, [False] * 3)
    assert capacity_mw == approx([130])
    assert scarcity_requirement_mw(region("A", A=410), capacity_mw[:, None]) == approx([280])
    assert scarcity_requirement_mw(region("A", A=100), capacity_mw[:, None]) == approx([0])


@pytest.mark.parametrize(
    ("load_mw", "local_mw", "held_mw", "price"),
    [(450, 900, 150, 2), (200, 900, 100, 2), (200, 60, 60, 500)],
)
def test_nodal_scarcity_imputes_load_and_holds_relief_for_it(load_mw, local_mw, held_mw, price):
    case = case_of(
        [unit("Far", 900, 10, "U"), reserve_unit("Local", local_mw, 2, "D")], load_mw, RADIAL
    )
    secured = facility(
        [Criterion(THIRTY, "normal", 1)], {"normal": 600}, price=25, derates_mw={"normal": (200,)}
    )
    design, _ = with_scarcity(
        Design(name="nodal", facilities=(secured,)),
        case,
        Area("all", frozenset("UD")),
        [region("UD", D=100)],
        np.zeros((2, 1)),
        ScarcityRules(500),
    )
    outcome = clear(case, design).outcome
    assert (outcome.schedule.spin10_mw.sum(), outcome.prices.reserve30[1, 0]) == approx(
        (held_mw, price)
    )


def test_the_dynamic_system_curve_takes_it_at_500():
    units = [
        unit("First", 500, min_mw=500),
        unit("Second", 400, min_mw=400),
        reserve_unit("Flex", 950, 0),
    ]
    case, system = case_of(units, 900), Area("NYCA", frozenset("A"))
    design = replace(Design(name="dynamic"), requirements=dynamic_requirements())
    design, _ = with_scarcity(
        design, case, system, [region("A", A=100)], np.zeros((1, 1)), ScarcityRules(500, True)
    )
    outcome = clear(case, design).outcome
    assert (outcome.schedule.shortage_cost_usd, outcome.prices.reserve30.item()) == approx(
        (50 * 500, 500), abs=0.01
    )


def test_what_a_turbine_can_give_as_30_minute_reserve_is_no_operating_capacity():
    offered = {
        "ramp_mw_per_min": 1,
        "start_time_min": 20,
        "reserve_offers": ReserveOffers(nonsync30=0),
    }
    units = [unit("Block", 100, min_mw=95, **offered), unit("Ranged", 100, min_mw=70, **offered)]
    off = np.zeros((2, 1))
    schedule = SimpleNamespace(on=off, energy_mw=off, regulation_mw=off)
    # In 30 minutes they reach 100 and 80 MW.
    assert available_operating_capacity_mw(case_of(units, 0), schedule, [False] * 2) == approx([20])


def test_a_region_that_no_facility_secures_keeps_its_own_requirement():
    case = case_of([], 0, RADIAL)
    nodal = Design(
        name="nodal", facilities=(facility([Criterion(THIRTY, "normal")], {"normal": 600}),)
    )
    for zone, own in (("U", [300]), ("D", [])):
        called = [region("UD", **{zone: 300})]
        design, _ = with_scarcity(
            nodal, case, Area("all", frozenset("UD")), called, np.zeros((2, 1)), ScarcityRules(500)
        )
        assert [each.steps[0].fixed_mw.item() for each in design.requirements] == own
