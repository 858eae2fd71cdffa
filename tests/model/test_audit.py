"""The audit catches deliberately damaged schedules."""

import ast
import copy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import model.audit
from model.audit.audit import audit
from model.reserves.design import (
    Criterion,
    Design,
    InflowRule,
    Requirement,
    ReserveCap,
    SourceCap,
    Step,
)
from model.system.resources import Bid, ReserveOffers, StartCost, Storage, UnitState
from tests.model.test_worked_examples import nodal_example
from tests.systems import (
    DOWNSTREAM,
    RADIAL,
    THIRTY,
    case_of,
    clear,
    facility,
    random_market,
    reserve_unit,
    unit,
)


@pytest.fixture(scope="module")
def sound():
    """Steam runs at 200 MW, the turbine stays offline, and the area holds 150 MW."""
    units = [
        unit(
            "Steam",
            200,
            10,
            "U",
            committable=True,
            min_mw=50,
            min_up_h=3,
            min_down_h=2,
            ramp_mw_per_min=1,
            start_costs=(StartCost(0, 99),),
            initial=UnitState(True, 1, 200),
        ),
        unit(
            "Turbine",
            60,
            90,
            "D",
            committable=True,
            min_mw=40,
            start_time_min=20,
            ramp_mw_per_min=1,
            min_down_h=2,
            initial=UnitState(False, 1),
            reserve_offers=ReserveOffers(nonsync30=9),
        ),
        unit("Local", 300, 40, "D", pooled=True),
        reserve_unit("Flex", 400, 2, "D", ramp_mw_per_min=20),
        unit("Hydro", 50, 0, "D", energy_limit_mwh=30, pooled=True),
    ]
    store = Storage(
        name="Store",
        bus="D",
        discharge_mw=10,
        charge_mw=10,
        capacity_mwh=20,
        initial_mwh=10,
        final_mwh=10,
        charge_efficiency=0.5,
    )
    grid = replace(RADIAL, branches=(replace(RADIAL.branches[0], limit_mw=205),))
    case = case_of(units, [300] * 4, grid, storage=(store,), bids=(Bid("bid", "D", "load", 5.0),))
    design = Design(
        name="test",
        requirements=(Requirement(DOWNSTREAM, THIRTY, (Step(500, 120.0),)),),
        facilities=(
            facility(
                [Criterion(THIRTY, "normal", 1)], {"normal": 200}, derates_mw={"normal": (150,)}
            ),
        ),
        reserve_caps=(ReserveCap(DOWNSTREAM, 170.0, 5000),),
        inflow_rules=(InflowRule(DOWNSTREAM, {"tie": 1}, 2000),),
        source_cap=SourceCap(201, 5000),
    )
    return case, design, clear(case, design).outcome.schedule


@pytest.mark.parametrize(
    ("field", "row", "period", "value", "check"),
    [
        ("energy_mw", 0, 1, 230, "maximum output"),
        ("energy_mw", 2, 1, 20, "transmission limit"),
        ("energy_mw", 0, 1, 230, "source cap"),
        ("energy_mw", 0, 1, 199, "energy balance"),
        ("energy_mw", 0, 1, 199, "energy cost"),
        ("energy_mw", 0, 1, 40, "minimum output"),
        ("energy_mw", 0, 0, 130, "ramp down"),
        ("energy_mw", 0, 0, 130, "ramp up"),
        ("energy_mw", 0, 1, np.nan, "energy balance"),
        ("energy_mw", 1, 1, 45, "maximum output"),
        ("energy_mw", 4, 3, 45, "energy limit"),
        ("energy_mw", 5, 0, 9, "stored energy balance"),
        ("energy_mw", 5, 0, 9, "final stored energy"),
        ("on", 0, 1, False, "minimum up time"),
        ("on", 0, 1, False, "shut-down limit"),
        ("on", 0, 2, False, "minimum down time"),
        ("on", 0, 2, False, "start_up cost"),
        ("on", 2, 2, False, "offline but not committable"),
        ("spin10_mw", 3, 2, 140, "contingency"),
        ("spin10_mw", 3, 2, 110, "requirement"),
        ("spin10_mw", 3, 2, 110, "shortage cost"),
        ("spin10_mw", 3, 2, 180, "reserve cap"),
        ("spin10_mw", 3, 2, 210, "inflow rule"),
        ("spin10_mw", 3, 2, 210, "10-minute ramp"),
        ("spin10_mw", 2, 2, 5, "spin not offered"),
        ("nonsync10_mw", 1, 2, 5, "10-minute start"),
        ("reserve30_mw", 1, 2, 55, "30-minute start"),
        ("reserve30_mw", 1, 0, 5, "reserves within minimum down time"),
        ("cleared_bids_mw", 0, 0, 4, "bid quantity"),
    ],
)
def test_damage_is_named(sound, field, row, period, value, check):
    case, design, schedule = sound
    damaged = copy.deepcopy(schedule)
    getattr(damaged, field)[row, period] = value
    assert check in {violation.check for violation in audit(case, design, damaged)}


def test_reserves_in_the_wrong_place_fail_the_replay():
    # Moving 90 MW from E to N keeps the total, and loses 90 x (2/3 - 1/3) = 30 MW of relief.
    case, design = nodal_example(1400)
    schedule = clear(case, design).outcome.schedule
    schedule.reserve30_mw[2:, 0] += [-90, 90]
    (found,) = (v for v in audit(case, design, schedule) if v.check == "contingency")
    assert "without WE2" in found.subject
    assert found.amount == pytest.approx(30 / (2 / 3))


def test_a_shortage_passes_only_if_it_is_reported(sound):
    case, design, _ = sound
    design = replace(design, requirements=(Requirement(DOWNSTREAM, THIRTY, (Step(1, 160.0),)),))
    schedule = clear(case, design).outcome.schedule
    assert schedule.shortages
    assert "requirement" in {v.check for v in audit(case, design, replace(schedule, shortages=()))}


@given(
    st.integers(0, 10**6),
    st.sampled_from(["energy_mw", "regulation_mw", "spin10_mw", "reserve30_mw"]),
    st.integers(0, 7),
    st.sampled_from([-2, 2]),
)
def test_any_moved_quantity_is_caught(seed, field, row, change_mw):
    case, design = random_market(seed, periods=1)
    schedule = clear(case, design).outcome.schedule
    getattr(schedule, field)[row, 0] += change_mw
    assert audit(case, design, schedule)


def test_the_audit_imports_only_data_classes():
    allowed = (
        "model.audit",
        "model.arrays",
        "model.clearing.schedule",
        "model.reserves.design",
        "model.reserves.shortfalls",
        "model.system.case",
        "model.system.grid",
        "model.system.resources",
    )
    imported = {
        node.module
        for path in Path(model.audit.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("model")
    }
    assert imported
    assert all(name.startswith(allowed) for name in imported)
