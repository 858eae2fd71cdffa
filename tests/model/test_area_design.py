"""Each constraint of the 2022 design, solved by hand."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from model.reserves.area_design import (
    ImportLimits,
    secured_area,
    system_intermittent_contingency,
    system_requirement,
)
from model.reserves.design import Criterion, Design
from model.system.resources import ReserveOffers
from tests.systems import (
    DOWNSTREAM,
    RADIAL,
    SPIN,
    SYSTEM,
    TEN,
    THIRTY,
    case_of,
    clear,
    dynamic_requirements,
    facility,
    required,
    reserve_unit,
    unit,
)

LOOSE = ImportLimits(normal=9000, emergency=9000, normal_after_one=9000, emergency_after_one=9000)
PRICES = dict.fromkeys([SPIN, TEN, THIRTY], 500)


def held(multipliers, limits, group=None, **options):
    """1,000 MW of load, 300 + 100 MW of fixed output and 200 MW of wind: 400 MW flow in."""
    units = [
        unit("Far", 2000, 10, "U"),
        unit("Big", 300, 0, "D", min_mw=300, group=group),
        unit("Small", 100, 0, "D", min_mw=100, group=group),
        unit("Wind", 200, 0, "D", min_mw=200, technology="wind", pooled=True),
        reserve_unit("Local", 2000, 2, "D"),
    ]
    area = secured_area(DOWNSTREAM, replace(LOOSE, **limits), multipliers, PRICES, **options)
    return clear(
        case_of(units, 1000, RADIAL, 1050), Design(name="area", facilities=(area,))
    ).outcome.schedule.spin10_mw.sum()


@pytest.mark.parametrize(
    ("multipliers", "limits", "needed"),
    [
        ({THIRTY: 1}, {}, 0),
        # Loss of generation, less headroom.
        ({SPIN: 0.5}, {"emergency": 450}, 0.5 * 300 - 50),
        ({TEN: 1}, {"emergency": 450}, 300 - 50),
        ({THIRTY: 2}, {"normal": 420}, 2 * 300 - 20),
        # Loss of transmission.
        ({SPIN: 0.5}, {"emergency_after_one": 240}, 0.5 * 160),
        ({TEN: 1}, {"emergency_after_one": 240}, 160),
        ({THIRTY: 1.5}, {"normal_after_one": 200}, 1.5 * 200),
        # Two transmission losses, which take no multiplier.
        ({THIRTY: 1.5}, {"normal_after_two": 90}, 310),
        # One of each. The slides' last constraint would subtract the 300 MW.
        ({THIRTY: 1.5}, {"emergency_after_one": 240}, 160 + 300),
    ],
)
def test_each_constraint(multipliers, limits, needed):
    assert held(multipliers, limits) == approx(needed)


def test_correlated_loss():
    assert held({TEN: 1}, {"emergency": 450}, group="station") == approx(400 - 50)


def test_forecast_load_uses_up_headroom():
    assert held({TEN: 1}, {"emergency": 450}, load="forecast") == approx(300)


def test_intermittent_contingency():
    units = [
        unit("Far", 2000, 10, "U"),
        unit("Wind", 600, 0, "D", technology="wind", pooled=True),
        reserve_unit("Local", 2000, 2, "D"),
    ]
    area = secured_area(
        DOWNSTREAM, replace(LOOSE, normal=450), {THIRTY: 2}, PRICES, exceedance_mw=380.0
    )
    cleared = clear(case_of(units, 1000, RADIAL), Design(name="area", facilities=(area,)))
    assert cleared.outcome.schedule.spin10_mw.sum() == approx(2 * (600 - 380) - 50)


def test_the_system_holds_multiples_of_its_largest_source():
    # The 30-minute reserve on Big is lost with it for 30T, and not for the 10-minute products.
    units = [
        unit("Big", 550, 0, min_mw=500, reserve_offers=ReserveOffers(reserve30=0)),
        unit("Next", 400, 0, min_mw=400),
        reserve_unit("Flex", 2000, 2),
    ]
    needs = tuple(
        system_requirement(SYSTEM, r.product, m, r.steps)
        for r, m in zip(dynamic_requirements(), (0.5, 1, 2), strict=True)
    )
    cleared = clear(case_of(units, 900), Design(name="area", requirements=needs))
    assert [required(cleared, "NYCA", product).item() for product in (SPIN, TEN, THIRTY)] == approx(
        [250, 500, 1000]
    )


def test_wind_is_curtailed_when_its_reserves_cost_more_than_it_saves():
    units = [
        unit("Wind", 600, 0, technology="wind", pooled=True),
        unit("Gas", 900, 10, pooled=True),
        reserve_unit("Flex", 2000, 6),
    ]
    design = Design(
        name="area", facilities=(system_intermittent_contingency(SYSTEM, 2, 750, 380.0),)
    )
    assert clear(case_of(units, 700), design).outcome.schedule.energy_mw[0, 0] == approx(380)


@given(
    st.floats(300, 900), st.floats(50, 400), st.floats(0, 200), st.floats(1, 40), st.floats(15, 60)
)
def test_area_and_nodal_designs_agree_on_a_radial_system(normal, derate, margin, offer, price):
    units = [
        unit("Far", 2000, 10, "U"),
        unit("One", 400, price, "D"),
        unit("Two", 250, price + 3, "D"),
        reserve_unit("Local", 900, offer, "D"),
    ]
    case = case_of(units, 1000, RADIAL)
    limits = ImportLimits(
        normal=normal,
        emergency=normal + margin,
        normal_after_one=normal - derate,
        emergency_after_one=normal + margin - derate,
    )
    by_area = secured_area(DOWNSTREAM, limits, {TEN: 1, THIRTY: 1}, PRICES)
    criteria = [
        Criterion(p, rating, *losses)
        for p, rating in ((TEN, "lte"), (THIRTY, "normal"))
        for losses in ((1, 0), (0, 1))
    ]
    nodal = facility(
        [*criteria, Criterion(THIRTY, "lte", 1, 1)],
        {"normal": normal, "lte": normal + margin},
        derates_mw={"normal": (derate,), "lte": (derate,)},
    )
    one, other = (
        clear(case, Design(name="either", facilities=(each,))) for each in (by_area, nodal)
    )
    assert one.bid_pass.objective == approx(other.bid_pass.objective)
