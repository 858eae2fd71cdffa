"""The inflow rule, the area design's flow and charges, and the shadow prices of requirements."""

from dataclasses import replace

import pytest
from pytest import approx

from model.reserves.area_design import ImportLimits, secured_area
from model.reserves.design import Area, Criterion, Design, InflowRule, Requirement, Step
from model.settlement.day_ahead import settle_day_ahead
from model.settlement.ledger import Ledger
from model.system.grid import Bus
from model.system.resources import Bid
from tests.systems import (
    DOWNSTREAM,
    RADIAL,
    SPIN,
    THIRTY,
    case_of,
    clear,
    facility,
    positions_of,
    required,
    reserve_unit,
    unit,
)

BOTH = Area("system", frozenset("UD"))


@pytest.mark.parametrize(
    ("mainland_reserve_usd", "island_mw", "cost_usd"),
    [(20, 500, 500 * 10 + 50 * 20), (400, 50, 50 * 10 + 450 * 30 + 50 * 1)],
)
def test_an_area_either_exports_freely_or_imports_to_hold_reserves(
    mainland_reserve_usd, island_mw, cost_usd
):
    units = [
        unit("Island", 600, 10, "D"),
        unit("Mainland", 600, 30, "U"),
        reserve_unit("Island spin", 99, 1, "D"),
        reserve_unit("Mainland spin", 99, mainland_reserve_usd, "U"),
    ]
    case = case_of(units, 100, RADIAL)
    case.fixed_load_mw[0] = 400
    design = Design(
        name="inflow",
        requirements=(Requirement(BOTH, THIRTY, (Step(750, 50.0),)),),
        inflow_rules=(InflowRule(DOWNSTREAM, {"tie": 1}, 2000),),
    )
    cleared = clear(case, design)
    schedule = cleared.outcome.schedule
    assert (schedule.energy_mw[0, 0], schedule.shortages) == (approx(island_mw), ())
    assert (schedule.production_cost_usd, cleared.bid_pass.bound) == approx((cost_usd, cost_usd))


def test_the_area_design_counts_losses_and_levies_no_forecast_reserve_charge():
    grid = replace(RADIAL, buses=(Bus("U", "U"), Bus("D", "D", loss_factor=0.1)))
    limits = ImportLimits(normal=900, emergency=900, normal_after_one=300, emergency_after_one=900)
    area = secured_area(
        DOWNSTREAM, limits, {THIRTY: 1}, {THIRTY: 500}, load="forecast", loss_offset_mw=15
    )
    case = case_of(
        [unit("Far", 900, 10, "U"), reserve_unit("Near", 900, 4, "D")],
        380,
        grid,
        forecast=400,
        bids=(Bid("Trader", "D", "virtual_supply", 20.0),),
    )
    cleared = clear(case, Design(name="area", facilities=(area,)))
    assert required(cleared, "D", THIRTY) == approx([400 * 1.1 - 15 - 300])
    assert cleared.outcome.prices.lbmp[1] == approx([1.1 * (10 + 4)])
    ledger = Ledger()
    settle_day_ahead(ledger, positions_of(case, cleared.outcome))
    assert not [entry for entry in ledger.entries() if "forecast" in entry.item]


def test_each_requirement_shows_its_own_part_of_the_price():
    design = Design(
        name="nested",
        requirements=(
            Requirement(BOTH, SPIN, (Step(750, 10.0),)),
            Requirement(BOTH, THIRTY, (Step(750, 200.0),)),
        ),
        facilities=(facility([Criterion(THIRTY, "lte")], {"lte": 70.0}),),
    )
    units = [
        unit("Base", 500, 10, "U"),
        reserve_unit("Spin", 500, 9, "U"),
        reserve_unit("Slow", 500, 2, "U", "reserve30"),
        reserve_unit("Local", 500, 5, "D", "reserve30"),
    ]
    found = clear(case_of(units, 100, RADIAL), design).outcome.area_reserves
    assert {(r.area, r.product): r.usd_per_mwh[0] for r in found} == approx(
        {("system", SPIN): 7, ("system", THIRTY): 2, ("D", THIRTY): 3}
    )
