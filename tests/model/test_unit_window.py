"""A run's units as arrays are the units that it would have been given one by one."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from model.formulation.market import Market
from model.program.linear import LinearProgram
from model.real_time.periods import at_periods
from model.real_time.unit_window import UnitWindow
from model.system.grid import Branch, Bus, Grid
from model.system.resources import UnitState
from model.system.topology import topologies
from model.system.unit_arrays import States
from tests.systems import random_market


@given(st.integers(0, 10**6))
def test_a_window_clears_as_copies_of_its_units_do(seed):
    day, design = random_market(seed, periods=4)
    periods = np.array([1, 3, 3])
    case, design = at_periods(day, periods), at_periods(design, periods)
    states = [UnitState(True, 9.0, None) if row % 2 else None for row in range(len(day.units))]
    copies = [
        replace(u, initial=s, must_run=False) for u, s in zip(case.units, states, strict=True)
    ]
    copies[0] = replace(copies[0], min_mw=0.0, max_mw=np.array([5.0, 0.0, 7.0]))
    window = (
        UnitWindow(day.unit_arrays.at(periods), day.units, periods)
        .with_limits_of(0, copies[0])
        .restarted(States.of(states), may_be_ordered=np.zeros((len(states), 1), dtype=bool))
    )

    def cost_usd(units):
        return LinearProgram(Market(replace(case, units=units), design).program).solve().objective

    assert cost_usd(window) == pytest.approx(cost_usd(tuple(copies)))
    assert cost_usd(tuple(window)) == pytest.approx(cost_usd(tuple(copies)))
    assert [unit.initial for unit in window] == states


def test_a_network_is_reused_only_while_its_reactances_and_outages_stand():
    def first_line_mw(**second):
        lines = Branch("one", "A", "B", 1.0), replace(Branch("two", "A", "B", 1.0), **second)
        (network,) = topologies(Grid((Bus("A", "A"), Bus("B", "B")), "B", lines), 1)
        return network.branch_flows_mw(np.array([[60.0], [-60.0]]))[0, 0]

    changes = [
        {},
        {"limit_mw": 5.0},
        {"reactance_pu": 2.0},
        {"in_service": False},
        {"fixed_flow_mw": 10.0},
        {},
    ]
    assert [first_line_mw(**each) for each in changes] == pytest.approx([30, 30, 40, 60, 50, 30])
