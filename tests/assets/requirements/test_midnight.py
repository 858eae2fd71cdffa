"""What a study's real time takes from the days on each side."""

from datetime import date

import polars as pl
import pytest
from pytest import approx

from model.real_time.day import Trip
from tests.studies import DAY, edit, run_day, stage_value, table, write

HOURS = [(day, hour) for day in (1, 2, 3) for hour in range(24)]


def with_load(root, actual_mw=lambda day, hour: 100):
    rows = "".join(
        f"2024-07-0{day} {hour:02}:00,Z,{100 * day + hour},{actual_mw(day, hour)}\n"
        for day, hour in HOURS
    )
    write(root, {"data/load.csv": "interval_start,zone,fixed_mw,actual_mw\n" + rows})
    return root


def real_time_inputs(root, day=DAY):
    return stage_value(root, "scarcity_inputs", day, real_time=True)


@pytest.mark.parametrize(("day", "next_mw", "is_known"), [(2, 301, True), (3, 323 + 2, False)])
def test_the_forecast_runs_into_the_next_day_or_says_that_it_cannot(tiny, day, next_mw, is_known):
    actuals = real_time_inputs(with_load(tiny), date(2024, 7, day)).actuals
    # On each side of 01:30.
    assert actuals.load_forecast_mw[0, 288 + 17 : 288 + 19].mean() == approx(next_mw)
    assert any("next day's load is not known" in each for each in actuals.notices) != is_known


def test_a_study_without_the_setting_ends_its_horizons_at_midnight(tiny):
    edit(tiny / "rules/real_time.toml", "crosses_midnight = true", "")
    assert real_time_inputs(with_load(tiny)).actuals.load_forecast_mw.shape == (1, 288)


@pytest.mark.parametrize(("min_down_h", "trips"), [(2, (Trip("Cheap", -12, -6, "unit"),)), (1, ())])
def test_yesterdays_trip_counts_while_the_unit_rests(tiny, min_down_h, trips):
    units = f"unit,bus,max_mw,min_down_h\nCheap,West,80,{min_down_h}\nDear,West,400,0\n"
    trip = "start,end,element\n2024-07-01 23:00,2024-07-01 23:30,Cheap\n"
    write(with_load(tiny), {"data/units.csv": units, "events/trips.csv": trip})
    assert real_time_inputs(tiny).events.trips == trips


@pytest.mark.full
def test_a_chained_day_ramps_from_yesterdays_last_dispatch(tiny):
    units = "unit,bus,max_mw,ramp_mw_per_min\nCheap,West,900,2\nDear,West,900,\n"
    write(with_load(tiny, lambda day, hour: 100 * day), {"data/units.csv": units})
    edit(tiny / "study.toml", "chained = false", "chained = true")
    for day in (1, 2):
        run_day(tiny, date(2024, 7, day), ["static"], real_time=True)
    cheap = table(tiny, "schedules").filter(resource="Cheap", market="real-time")
    energy_mw = cheap.sort("interval_start").select(pl.col("energy_mw")).to_series()
    assert energy_mw[287:291].to_list() == approx([100, 110, 120, 130])
