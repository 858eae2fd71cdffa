"""New York's supply as real time has it, from made-up reports."""

from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

from assets.base.study.creation import create_study
from tests.new_york import MadeUpData, isolf, pal, rtfuelmix
from tests.studies import inputs, stage_value

DAY = date(2025, 7, 9)


@pytest.fixture(scope="module")
def root(tmp_path_factory, new_york_data):
    data = MadeUpData(tmp_path_factory.mktemp("data"), new_york_data)
    readings = pal(DAY).splitlines(keepends=True)
    data.add_report("pal", DAY, "".join(row for row in readings if "23:55:00" not in row))
    mix = rtfuelmix(DAY, Hydro=lambda hour: 3000 + 240 * (hour == 17))
    mix = mix.replace("10:05:00,EDT,Wind,600", "10:05:00,EDT,Wind,720")
    data.add_report("rtfuelmix", DAY, mix.replace("07/10/2025 00:00:00,EDT,Wind,600\n", ""))
    tomorrow = isolf(DAY + timedelta(days=1)).replace(",5100,", ",5400,").split("\n", 1)[1]
    data.add_report("isolf", DAY, isolf(DAY) + tomorrow)
    return create_study(tmp_path_factory.mktemp("of") / "study", "new-york", data.address).root


@pytest.fixture(scope="module")
def real_time(root):
    return stage_value(root, "scarcity_inputs", DAY, ["static"], real_time=True)


def both(root, real_time, name):
    cases = (inputs(root, DAY).case, real_time.offered.case)
    return [next(unit for unit in case.units if unit.name == name) for case in cases]


def test_a_running_unit_has_its_whole_rating_at_one_price(root, real_time):
    ahead, later = both(root, real_time, "Northport 1")
    assert later.max_mw == approx(ahead.max_mw / 0.83)
    assert [block.usd_per_mwh for block in later.offer] == approx([ahead.offer[0].usd_per_mwh])


def test_a_tie_keeps_closer_to_its_flow(root, real_time):
    ahead, later = both(root, real_time, "Ontario")
    flow_mw = ahead.offer[0].up_to_mw
    assert (later.min_mw, later.max_mw) == (approx(flow_mw - 150), approx(flow_mw + 100))


def test_niagara_follows_the_states_hydro(root, real_time):
    ahead, later = both(root, real_time, "Moses Niagara (Fleet)")
    made_mw = ahead.energy_limit_mwh / 24 - 10 + 240 * (np.arange(24) == 17)
    assert later.offer[2].up_to_mw == approx(made_mw)
    assert later.min_mw == approx(made_mw - 400)
    assert later.energy_limit_mwh == np.inf


def test_wind_is_by_five_minutes_and_a_missing_reading_is_named(real_time):
    wind_mw = sum(real_time.actuals.available_mw.values())
    assert wind_mw[[119, 120, 121, 287]] == approx([600, 720, 600, 600])
    assert any("Wind generation_mw at 2025-07-09 23:55" in n for n in real_time.actuals.notices)


def test_a_missing_reading_of_load_does_not_cost_the_day(real_time):
    assert real_time.actuals.load_mw.sum(axis=0) == approx([16_000] * 288)
    assert any("WEST load_mw at 2025-07-09 23:55" in n for n in real_time.actuals.notices)


def test_the_next_days_forecast_comes_from_the_days_own_file(real_time):
    assert real_time.actuals.load_forecast_mw.sum(axis=0)[[0, -1]] == approx([16_000, 16_300])


def test_pumped_storage_rotates_and_batteries_do_not(real_time):
    assert real_time.rotating_stores == {*(f"Gilboa {n}" for n in "1234"), "Lewiston PS"}
