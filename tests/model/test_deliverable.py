"""What could be delivered in time, scheduled or not."""

from pytest import approx

from model.clearing.deliverable import deliverable_mw
from model.system.resources import Storage, UnitState
from tests.systems import case_of, clear, unit


def reach(case, minutes):
    mw = deliverable_mw(case, clear(case).outcome.schedule, minutes)
    return {each.name: row.tolist() for each, row in zip(case.resources, mw, strict=True)}


def turbine(name, start_time_min, down_h=9):
    limits = {"min_mw": 20, "ramp_mw_per_min": 2, "min_down_h": 2, "committable": True}
    return unit(
        name, 100, 90, start_time_min=start_time_min, initial=UnitState(False, down_h), **limits
    )


def test_headroom_counts_as_far_as_ramp_start_time_and_energy_allow():
    units = [
        unit("steam", 400, 10, ramp_mw_per_min=4),
        unit("hydro", 300, 50, energy_limit_mwh=70),
        unit("tie", 500, 60, technology="import"),
        unit("wind", 500, 60, technology="wind"),
        turbine("quick", 5),
        turbine("slower", 25),
        turbine("slow", 60),
    ]
    sizes = {"discharge_mw": 50, "charge_mw": 50, "capacity_mwh": 100, "discharge_efficiency": 0.8}
    battery = Storage(name="battery", bus="A", initial_mwh=40, final_mwh=40, **sizes)
    case = case_of(units, 300, storage=(battery,))
    assert [mw for (mw,) in reach(case, 10).values()] == approx([40, 70, 0, 0, 30, 0, 0, 32])
    assert [mw for (mw,) in reach(case, 30).values()] == approx([100, 70, 0, 0, 70, 30, 0, 32])


def test_a_unit_in_its_minimum_down_time_gives_nothing():
    case = case_of([unit("steam", 400, 10), turbine("resting", 5, down_h=1)], [300, 300])
    assert reach(case, 10)["resting"] == approx([0, 30])
