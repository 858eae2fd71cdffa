"""Examples whose answers were worked out by hand, from NYISO's rules."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from model.reserves.design import Area, Criterion, Design, InflowRule, Requirement, ReserveCap, Step
from model.system.grid import Branch, Bus, Grid
from model.system.resources import Bid, ReserveOffers
from tests.systems import (
    DOWNSTREAM,
    RADIAL,
    SPIN,
    TAIL,
    TEN,
    THIRTY,
    case_of,
    clear,
    dynamic_requirements,
    facility,
    required,
    reserve_unit,
    static_system,
    unit,
)


@pytest.mark.parametrize(
    ("design", "offer", "big", "base", "reserves", "cost", "lbmp"),
    [
        ("static", 5, 1310, 1000, 2620, 66_900, 30),
        ("dynamic", 5, 1500, 1000, 2500, 62_500, 30),
        ("dynamic", 15, 1500, 300, 1800, 84_000, 31),
    ],
)
def test_largest_sources(design, offer, big, base, reserves, cost, lbmp):
    units = [
        unit("Big", 1500, 10),
        unit("Base", 1000, 20),
        *(unit(f"Mid {n}", 500, 30) for n in range(4)),
    ]
    units += [
        unit(f"Flex {n}", 400, 100, reserve_offers=ReserveOffers(spin10=offer)) for n in range(8)
    ]
    rules = (
        static_system()
        if design == "static"
        else Design(name=design, requirements=dynamic_requirements())
    )
    outcome = clear(case_of(units, 3000), rules).outcome
    assert outcome.schedule.energy_mw[:2, 0] == approx([big, base])
    assert outcome.schedule.spin10_mw.sum() == approx(reserves)
    assert outcome.schedule.production_cost_usd == approx(cost)
    assert (outcome.prices.lbmp.item(), outcome.prices.spin10.item()) == approx((lbmp, offer))


def breakpoints(largest, second, gap):
    steps = dynamic_requirements(forecast_gap=True)[-1].steps
    return [s.largest * largest + s.second_largest * second + s.forecast_gap * gap for s in steps]


def test_dynamic_curve_equals_the_static_one_at_1310():
    assert breakpoints(1310, 1310, 0) == approx(
        [1965, 2020, 2075, 2130, 2185, 2240, 2295, 2420, 2620]
    )
    assert [step.usd_per_mwh for step in dynamic_requirements()[-1].steps] == [
        750,
        *(price for _, price in TAIL),
    ]


def test_shortage_on_the_dynamic_curve():
    assert breakpoints(1500, 1000, 155)[::8] == approx([2000, 2655])
    units = [
        unit("First", 1500, min_mw=1500),
        unit("Second", 1000, min_mw=1000),
        reserve_unit("Flex", 2400, 0),
    ]
    design = Design(name="dynamic", requirements=dynamic_requirements(forecast_gap=True))
    cleared = clear(case_of(units, 2500, forecast=2655), design)
    assert cleared.outcome.schedule.shortage_cost_usd == approx(13_500)
    assert cleared.outcome.prices.reserve30.item() == approx(100)
    assert required(cleared, "NYCA", THIRTY) == approx([2655])


def nodal_example(forecast_mw, reserves_at_n=5000):
    lines = (
        Branch("WN", "W", "N", 1),
        Branch("NE", "N", "E", 1),
        Branch("WE1", "W", "E", 1),
        Branch("WE2", "W", "E", 1),
    )
    grid = Grid(tuple(Bus(name, name) for name in "WNE"), "W", lines)
    units = [
        unit("West", 5000, 20, "W"),
        unit("East", 5000, 50, "E"),
        reserve_unit("At E", 150, 6, "E", "reserve30"),
        reserve_unit("At N", reserves_at_n, 4, "N", "reserve30"),
    ]
    criteria = [Criterion(THIRTY, "normal", 1, load=load) for load in ("bid", "forecast")]
    secured = facility(
        criteria, {"normal": 800}, Area("E", frozenset("E")), {"WE1": 1}, 5000, outages=("WE2",)
    )
    return case_of(units, 1500, grid, forecast_mw), Design(name="nodal", facilities=(secured,))


@pytest.mark.parametrize(
    ("forecast", "at_n", "cost", "binding", "forecast_price"),
    [(1400, 300, 32_100, "bid", 0), (1650, 600, 33_300, "forecast", 8)],
)
def test_nodal_prices(forecast, at_n, cost, binding, forecast_price):
    outcome = clear(*nodal_example(forecast)).outcome
    assert outcome.schedule.reserve30_mw[2:, 0] == approx([150, at_n])
    assert outcome.schedule.production_cost_usd == approx(cost)
    assert [(c.load, c.contingency, c.usd_per_mwh) for c in outcome.limiting_constraints] == [
        (binding, "WE2", approx(12))
    ]
    assert outcome.prices.lbmp[:, 0] == approx([20, 24, 28])
    assert outcome.prices.congestion[:, 0] == approx([0, -4, -8])
    assert outcome.prices.reserve30[:, 0] == approx([0, 4, 8])
    assert outcome.prices.forecast_reserve[2, 0] == approx(forecast_price)


def test_a_facility_shortage_is_priced_by_the_areas_shift_factor():
    # The flow is 1,000 MW and relief 100, so 100 MW of flow is short: 150 MW of reserves at E.
    case, design = nodal_example(1400, reserves_at_n=0)
    secured = design.facilities[0]
    cheap = replace(secured, curves={THIRTY: (replace(secured.curves[THIRTY][0], usd_per_mwh=25),)})
    outcome = clear(case, replace(design, facilities=(cheap,))).outcome
    assert outcome.schedule.shortage_cost_usd == approx(150 * 25)
    assert outcome.limiting_constraints[0].usd_per_mwh == approx(25 / (2 / 3))


def test_virtual_supply_does_not_meet_forecast_load():
    units = [unit("Plant", 900, 20, pooled=True), reserve_unit("Flex", 900, 3)]
    design = Design(name="dynamic", requirements=dynamic_requirements(forecast_gap=True))
    cleared = clear(
        case_of(units, 500, forecast=500, bids=(Bid("v", "A", "virtual_supply", 80.0),)), design
    )
    assert required(cleared, "NYCA", THIRTY) == approx([80])


@pytest.mark.parametrize(
    ("criterion", "needed"),
    [
        # The flow is 1,000 - 300 - 150 - 50 = 500. The sources inside are the pair (200) and Big (300).
        (Criterion(THIRTY, "normal", 1, 0), 500 - (600 - 250)),
        (Criterion(THIRTY, "normal", 2, 0), 500 - (600 - 450)),
        (Criterion(THIRTY, "normal", 0, 1), 500 + 300 - 600),
        (Criterion(THIRTY, "normal", 0, 2), 500 + 300 + 200 - 600),
        (Criterion(THIRTY, "normal", 1, 1), 500 + 300 - (600 - 250)),
        (Criterion(TEN, "normal", 1, 0), 150),
        (Criterion(SPIN, "normal", 1, 0, flow_share=0.5, loss_share=0.5), 75),
        (Criterion(THIRTY, "normal", 1, 0, "forecast"), 150 + 40),
    ],
)
def test_each_criterion(criterion, needed):
    units = [
        unit("Far", 2000, 10, "U"),
        unit("Big", 300, 0, "D", min_mw=300),
        unit("Left", 150, 0, "D", min_mw=150, group="pair"),
        unit("Right", 50, 0, "D", min_mw=50, group="pair"),
        reserve_unit("Upstream", 900, 0, "U"),
        reserve_unit("Local", 900, 2, "D"),
    ]
    secured = facility([criterion], {"normal": 600}, derates_mw={"normal": (250, 450)})
    cleared = clear(case_of(units, 1000, RADIAL, 1040), Design(name="nodal", facilities=(secured,)))
    assert cleared.outcome.schedule.spin10_mw[-1, 0] == approx(needed)
    assert required(cleared, "D", criterion.product) == approx([needed])


def test_the_worst_source_need_not_be_the_largest():
    # With WE2 in, shift factors on WE1 are -0.4 at E and -0.2 at N: 300 MW at E is worse than 500 at N.
    case, _ = nodal_example(1500)
    units = [
        unit("West", 5000, 20, "W"),
        unit("E", 300, 0, "E", min_mw=300),
        unit("N", 500, 0, "N", min_mw=500),
        reserve_unit("Flex", 900, 1, "E"),
    ]
    secured = facility(
        [Criterion(THIRTY, "normal", 0, 1)], {"normal": 400}, Area("E", frozenset("E")), {"WE1": 1}
    )
    outcome = clear(
        replace(case, units=tuple(units)), Design(name="nodal", facilities=(secured,))
    ).outcome
    assert outcome.schedule.spin10_mw[-1, 0] == approx(
        (0.4 * 1200 - 0.2 * 500 + 0.4 * 300 - 400) / 0.4
    )
    assert outcome.limiting_constraints[0].contingency == "E"


def long_island(**rule):
    """The 2022 slides: 1,000 MW flow in, the island needs 500 MW, and its reserves are cheapest."""
    units = [
        unit("Mainland", 5000, 20, "U"),
        reserve_unit("Upstate", 5000, 5, "U"),
        reserve_unit("Island", 2000, 1, "D"),
    ]
    needs = (
        Requirement(Area("NYCA", frozenset("UD")), THIRTY, (Step(750, 2620.0),)),
        Requirement(DOWNSTREAM, THIRTY, (Step(25, 500.0),)),
    )
    return clear(
        case_of(units, 1000, RADIAL), Design(name="rule", requirements=needs, **rule)
    ).outcome


def test_long_island_counts_until_its_inflow_reaches_zero():
    outcome = long_island(inflow_rules=(InflowRule(DOWNSTREAM, {"tie": 1}, 2000),))
    assert outcome.schedule.spin10_mw[1:, 0] == approx([1620, 1000])
    assert outcome.prices.reserve30[:, 0] == approx([5, 1])


def test_long_island_is_capped_and_paid_the_mainland_price_under_static_rules():
    outcome = long_island(reserve_caps=(ReserveCap(DOWNSTREAM, 500.0, 5000, "U"),))
    assert outcome.schedule.spin10_mw[1:, 0] == approx([2120, 500])
    assert outcome.prices.reserve30[:, 0] == approx([5, 5])


def test_nested_products_add_their_shadow_prices():
    area = Area("A", frozenset("A"))
    units = [
        unit("Energy", 500, 10),
        reserve_unit("Spin", 500, 7),
        unit(
            "Ten",
            500,
            900,
            committable=True,
            no_load_usd_per_h=9e4,
            start_time_min=5,
            reserve_offers=ReserveOffers(nonsync10=4),
        ),
        reserve_unit("Thirty", 500, 1, product="reserve30"),
    ]
    needs = tuple(
        Requirement(area, product, (Step(700, mw),))
        for product, mw in ((SPIN, 50.0), (TEN, 120.0), (THIRTY, 200.0))
    )
    outcome = clear(case_of(units, 100), Design(name="static", requirements=needs)).outcome
    schedule, prices = outcome.schedule, outcome.prices
    assert [
        schedule.spin10_mw.sum(),
        schedule.nonsync10_mw.sum(),
        schedule.reserve30_mw.sum(),
    ] == approx([50, 70, 80])
    assert np.ravel([prices.spin10, prices.nonsync10, prices.reserve30]) == approx([7, 4, 1])


def test_a_facility_that_nothing_relieves_is_warned_about():
    secured = facility([Criterion(THIRTY, "normal", 0, 1)], {"normal": 600})
    outcome = clear(
        case_of([unit("Far", 900, 10, "U")], 100, RADIAL),
        Design(name="nodal", facilities=(secured,)),
    ).outcome
    assert "no resource with a negative shift factor" in outcome.warnings[0]
