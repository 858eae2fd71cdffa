"""Settings, rules and what-ifs, and the messages for their faults."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from pytest import approx

from assets.base.study.creation import create_study
from assets.base.study.study import Study
from assets.comparison.explanation import concept_steps
from model.errors import InputError
from tests.studies import all_tables, edit, inputs, rules, run_day, stage_value, table
from tests.systems import THIRTY


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "study.toml",
            "gap = 0.02",
            "gapp = 0.02",
            r"study.toml: unknown setting 'solver.gapp'; did you mean 'gap'\?",
        ),
        ("study.toml", "gap = 0.02", 'gap = "small"', "setting 'solver.gap' is 'small'"),
        ("study.toml", "format_version = 1", "format_version = 2", "reads format 1, not 2"),
        ("study.toml", '"static", "dynamic"', '"static", "dinamic"', "did you mean 'dynamic'"),
        (
            "study.toml",
            '# retire = ["a unit or storage"]',
            'retire = ["Nobody"]',
            "what_if.retire names 'Nobody'",
        ),
        ("data/load.csv", "2024-07-02", "2024-07-09", "2024-07-02: table 'load' has no rows"),
        (
            "data/load.csv",
            "2024-07-02 05:00,UP",
            "2024-07-09 05:00,UP",
            "UPSTATE fixed_mw: no value at 2024-07-02 05:00",
        ),
        (
            "data/unit_hours.csv",
            "2024-07-02",
            "2024-07-09",
            "Hill wind max_mw: no values for 2024-07-02",
        ),
        ("data/load.csv", "fixed_mw", "note", "load.csv: column 'fixed_mw' is missing"),
        (
            "data/units.csv",
            "Hill hydro,Hill",
            "Hill hydro,Dale",
            "unit 'Hill hydro' has unknown bus 'Dale'",
        ),
        ("data/buses.csv", "City,DOWN", "Isle,UPSTATE,1\nCity,DOWN", r"islanded.*\(Isle\)"),
        (
            "rules/facilities.toml",
            '"Hill-City"',
            '"Hill-Town"',
            "facility 'West-City 1' names unknown branch 'Hill-Town'",
        ),
        ("rules/reserves.toml", "[groups]", '[groups]\nG = ["Nothing*"]', "matches no resource"),
    ],
)
def test_faults_are_named(study, file, old, new, message):
    edit(study / file, old, new)
    with pytest.raises(InputError, match=message):
        run_day(study)


@pytest.mark.parametrize(
    ("name", "rows", "message"),
    [
        ("alerts", "start,end\n2024-07-02 09:00,2024-07-02 08:00", "does not end after it starts"),
        (
            "alerts",
            "start,end\n2024-07-02 09:00,2024-07-02 11:00\n2024-07-02 10:00,2024-07-02 12:00",
            "09:00 to .* overlaps from 2024-07-02 10:00",
        ),
        (
            "activations",
            "start,end,region,zone,expected_mw\n2024-07-02 09:00,2024-07-02 11:00,R,MARS,5",
            "unknown zone 'MARS'",
        ),
        (
            "trips",
            "start,end,element\n2024-07-02 09:00,2024-07-02 11:00,Ghost",
            "'Ghost' is no unit or branch",
        ),
    ],
)
def test_bad_events_are_named(study, name, rows, message):
    (study / f"events/{name}.csv").write_text(rows)
    with pytest.raises(InputError, match=message):
        stage_value(study, "scarcity_inputs", real_time=True)


def test_a_missing_five_minute_interval_is_named(study):
    rows = "".join(
        f"2024-07-02 {n // 12}:{5 * (n % 12):02},load,UPSTATE,200\n" for n in range(288) if n != 13
    )
    (study / "data/actuals.csv").write_text("interval_start,kind,name,mw\n" + rows)
    with pytest.raises(InputError, match="UPSTATE: no value at 2024-07-02 01:05"):
        stage_value(study, "scarcity_inputs", real_time=True)


def test_a_failure_leaves_earlier_results_intact(study):
    run_day(study)
    before = all_tables(study)
    edit(study / "data/units.csv", "Hill hydro,Hill", "Hill hydro,Dale")
    with pytest.raises(InputError):
        run_day(study)
    assert all_tables(study) == before


def test_a_missing_forecast_blocks_only_the_designs_that_need_it(study):
    edit(study / "data/load.csv", "forecast_mw", "note")
    run = run_day(study, designs=["dynamic", "dynamic-area", "static-uncertainty"])
    assert list(run["comparison"].blocked) == ["dynamic", "static-uncertainty"]
    assert table(study, "comparison")["design"].to_list() == ["static", "dynamic-area"]
    assert table(study, "notices")["notice"].str.contains("forecast pass did not run").any()


def test_what_ifs(study):
    before = inputs(study).case
    (study / "new").mkdir()
    (study / "new/units.csv").write_text("unit,bus,max_mw\nCable,City,75\n")
    (study / "new/offers.csv").write_text("unit,usd_per_mwh\nCable,12\n")
    (study / "data/outages.csv").write_text(
        "element,start,end\nWest-Hill,2024-07-02 03:30,2024-07-02 05:00\n"
    )
    assert np.flatnonzero(~inputs(study).case.grid.branches[0].in_service).tolist() == [3, 4]
    changes = """[what_if]
load_scale = 1.1
fuel_price_scale = { coal = 2 }
reserve_offer_scale = 0.5
take_out = ["West-City 1"]
return_to_service = ["West-Hill"]
limit_mw = { "Into the city" = 450 }
raise_max_mw = { "Hill wind" = 10 }
retire = ["City turbine 3", "City battery"]
add_resources_from = "new"
"""
    edit(study / "study.toml", "[what_if]\n", changes)
    case = inputs(study).case
    units, was = ({unit.name: unit for unit in each.units} for each in (case, before))
    assert case.fixed_load_mw == approx(1.1 * before.fixed_load_mw)
    assert [
        units[name].offer[0].usd_per_mwh for name in ("West steam", "West combined cycle", "Cable")
    ] == [34, 22, 12]
    assert (
        units["West steam"].reserve_offers.spin10,
        units["West steam"].reserve_offers.regulation,
    ) == (2, 9)
    assert [bool(np.any(branch.in_service)) for branch in case.grid.branches] == [
        True,
        True,
        False,
        True,
    ]
    assert case.grid.branches[0].in_service is True
    assert case.grid.interfaces[0].max_mw == 450
    assert units["Hill wind"].max_mw == approx(was["Hill wind"].max_mw + 10)
    assert ("City turbine 3" in units, case.storage) == (False, ())


def test_contingency_limits_scale_and_energy_limits_do_not(study):
    edit(study / "study.toml", "# contingency_limit_scale", "contingency_limit_scale")
    scaled = rules(study)
    facility = scaled.design("dynamic").facilities[0]
    assert facility.ratings_mw == approx({"normal": 237.5, "lte": 285})
    assert scaled.case.grid.branches[2].limit_mw == 250


def test_a_load_pocket_a_facility_and_a_group_come_from_files(study):
    edit(
        study / "rules/reserves.toml",
        "[groups]",
        'HILL = { buses = ["Hill"] }\n[groups]\nStation = ["City turbine *"]',
    )
    with (study / "rules/facilities.toml").open("a") as file:
        file.write(
            '[[facility]]\nname = "Pocket"\narea = "HILL"\nelement = "West-Hill"\ncriteria = "thermal_10_and_30"\n'
        )
        file.write(
            "derates_mw = { normal = [390], lte = [0, 0] }\nshortage_prices = { 10T = 25, 30T = 25 }\n"
        )
    run_day(study)
    assert table(study, "schedules").filter(source="Station")["resource"].n_unique() == 3
    assert table(study, "requirements").filter(area="HILL", product="30T")["required_mw"].max() > 0


def test_each_concept_switches_alone(study):
    opened = Study.open(study)
    steps = concept_steps(opened, "static", "dynamic-uncertainty")
    assert [step.concept for step in steps] == [
        "System requirement",
        "Source cap",
        "Inflow rule",
        "CITY requirement",
        "Forecast-load reserves",
        "Uncertainty reserves",
    ]
    (study / "designs/city.toml").write_text('areas = { CITY = "nodal" }')
    (study / "designs/gap.toml").write_text("forecast_reserves = true")
    city, gap = (rules(study).design(name) for name in ("city", "gap"))
    assert ({r.area.name for r in city.requirements}, len(city.facilities), city.source_cap.mw) == (
        {"SYSTEM"},
        2,
        300,
    )
    (curve,) = (r.steps for r in gap.requirements if (r.area.name, r.product) == ("SYSTEM", THIRTY))
    assert [(step.fixed_mw, step.forecast_gap) for step in curve] == [
        (450, 0),
        (550, approx(2 / 3)),
        (600, 1),
    ]


def test_nothing_dated_on_or_after_a_day_changes_its_uncertainty_requirement(study):
    def requirements():
        errors = rules(study, designs=["static-uncertainty"], real_time=True).errors
        return np.concatenate(
            [
                mw
                for market in ("day-ahead", "real-time")
                for mw in errors.reserves(market).mw.values()
            ]
        )

    def add_history(first_day):
        with (study / "data/forecast_history.csv").open("a") as file:
            for hour in range(24):
                file.write(
                    f"2024-07-0{first_day} {hour}:00,load,500,{560 + 3 * hour}\n"
                    f"2024-07-0{first_day} {hour}:00,wind,90,{30 + hour}\n"
                )

    before = requirements()
    load = pl.read_csv(study / "data/load.csv")
    load.with_columns(
        pl.col("actual_mw") * (1 + (pl.col("interval_start") >= "2024-07-02").cast(int))
    ).write_csv(study / "data/load.csv")
    add_history(2)
    add_history(3)
    assert before.any()
    assert np.array_equal(requirements(), before)
    add_history(1)
    assert not np.array_equal(requirements(), before)


def test_rts_gmlc_matches_its_published_size(tmp_path):
    case = inputs(create_study(tmp_path / "rts", "rts-gmlc").root, date(2020, 7, 5)).case
    assert (
        len(case.grid.buses),
        len(case.grid.branches),
        sum(unit.committable for unit in case.units),
    ) == (73, 121, 73)
    # 101_CT_1 burns 13,114 Btu/kWh at 8 MW, on oil at $10.3494.
    turbine = case.units[0]
    assert turbine.no_load_usd_per_h + 8 * turbine.offer[0].usd_per_mwh == approx(
        13.114 * 8 * 10.3494
    )
