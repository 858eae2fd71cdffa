"""The New York case, on the real files."""

import shutil
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from assets.base.study.creation import create_study
from assets.base.study.study import Study
from model.errors import MissingInputError
from model.uncertainty.errors import error_percentile_mw
from tests.new_york import MadeUpData, limits_and_flows
from tests.studies import edit, inputs, rules, run_day, stage_value, table

RELEASED_ASSUMPTIONS = Path(__file__).parents[3] / "release/new-york-assumptions-1.toml"


@pytest.fixture
def root(tmp_path, new_york_data):
    return create_study(tmp_path / "study", "new-york", str(new_york_data)).root


@pytest.mark.parametrize(("day", "hours"), [(date(2019, 3, 10), 23), (date(2019, 11, 3), 25)])
def test_days_on_which_the_clock_changes(root, day, hours):
    run_day(root, day)
    assert table(root, "zonal_prices").height == 2 * 11 * hours
    assert table(root, "violations").is_empty()
    dynamic = table(root, "comparison").row(1, named=True)
    assert dynamic["saving_low_usd"] <= dynamic["saving_usd"] <= dynamic["saving_high_usd"]


def static_mw(root, day):
    design = rules(root, day).design("static")
    return {(r.area.name, r.product.value): r.steps for r in design.requirements}


def test_the_eras_of_the_static_rules(root):
    before, after, later = (
        static_mw(root, day) for day in (date(2019, 6, 25), date(2019, 6, 26), date(2021, 7, 13))
    )
    assert (("NYC", "30T") in before, after["NYC", "30T"][0].fixed_mw) == (False, 1000)
    assert [(s.fixed_mw, s.usd_per_mwh) for s in after["NYCA", "30T"]] == [
        (1665, 750),
        (1965, 200),
        (2320, 100),
        (2620, 25),
    ]
    assert (len(later["NYCA", "30T"]), later["EAST", "30T"][0].usd_per_mwh) == (9, 40)
    assert later["SENY", "30T"][-1].fixed_mw.tolist() == [1300] * 6 + [1550] + [1800] * 15 + [
        1550,
        1300,
    ]
    assert after["LI", "30T"][0].fixed_mw.tolist() == [270] * 7 + [540] * 16 + [270]
    assert static_mw(root, date(2019, 6, 29))["LI", "30T"][0].fixed_mw == 270
    edit(root / "study.toml", "# rules_as_of", "rules_as_of")
    assert len(static_mw(root, date(2019, 6, 25))["NYCA", "30T"]) == 9


def test_units_enter_and_retire_by_date(root):
    early, late = (
        {unit.name for unit in inputs(root, day).case.units}
        for day in (date(2019, 7, 1), date(2021, 8, 5))
    )
    assert {"Indian Point 2", "Somerset"} <= early - late
    assert "Cricket Valley CC1" in late - early
    with pytest.raises(MissingInputError, match="2020"):
        _ = inputs(root, date(2020, 7, 1)).case


def test_load_uncertainty_from_2018_applied_to_2019(root):
    def history_of(day):
        return stage_value(root, "forecast_errors", day, ["static-uncertainty"])[0]

    history = history_of(date(2019, 6, 1))
    assert history.span == "2018-01-01 to 2018-12-31, the prior year"
    (metrics,) = history.metrics(95)
    assert (metrics["percentile"], metrics["mean"]) == approx((0.0766, 0.033), abs=3e-4)
    year = history_of(date(2020, 6, 1)).rows
    one_mw = {"load": np.ones(1)}
    required_mw = (
        error_percentile_mw(history.errors, one_mw, one_mw, 95) * year["forecast_mw"].to_numpy()
    )
    assert required_mw.mean() == approx(1329, abs=1)
    assert ((year["actual_mw"] - year["forecast_mw"]).to_numpy() <= required_mw).mean() == approx(
        0.983, abs=5e-4
    )


@pytest.mark.parametrize(
    ("day", "sums"),
    [
        (
            date(2019, 1, 21),
            (42543.177687, 16610.609356, 71378.544010, 2346202.215667, 389909.2424),
        ),
        (
            date(2019, 7, 15),
            (39312.204752, 15060.045403, 25363.112131, 1002938.562338, 381128.5302),
        ),
    ],
)
def test_a_study_made_by_the_release_keeps_its_inputs(root, day, sums):
    """The sums are those that commit 71df384 gives."""
    shutil.copyfile(RELEASED_ASSUMPTIONS, root / "assumptions.toml")
    (root / "fleet.csv").unlink()
    tables = inputs(root, day).tables
    assert (tables["units"].height, tables["storage"].height) == (306, 5)
    assert sums == approx(
        (
            tables["units"]["max_mw"].sum(),
            tables["units"]["min_mw"].sum(),
            tables["offers"]["usd_per_mwh"].sum(),
            tables["start_costs"]["cost_usd"].sum(),
            tables["limits"]["max_mw"].sum(),
        ),
        abs=1e-5,
    )


def test_nyisos_report_of_flows_gives_the_same_inputs_as_nygrids_table(root, new_york_data):
    data = root / "data"
    for name in ("nygrid/grid", "nygrid/thermal", "nyiso/pal", "nyiso/rtfuelmix"):
        (data / name).parent.mkdir(parents=True, exist_ok=True)
        (data / name).symlink_to(new_york_data / name)
    edit(root / "study.toml", str(new_york_data), "data")
    hourly = new_york_data / "nygrid/from_nyiso/interflowHourly_2019.csv"
    heading, *lines = hourly.read_text().splitlines()
    lines = [line for line in lines if line.startswith(("03/10/2019", "11/03/2019"))]
    MadeUpData(data).write(
        "nygrid/from_nyiso/interflowHourly_2019.csv", "\n".join([heading, *lines]).encode()
    )
    for day in (date(2019, 3, 10), date(2019, 11, 3)):
        tabled = inputs(root, day)

        def rows_in(hour, day=day):
            stamp = f"{day:%m/%d/%Y} {hour:02}"
            return [line.split(",")[1:] for line in lines if line.startswith(stamp)]

        MadeUpData(data).add_report("ExternalLimitsFlows", day, limits_and_flows(day, rows_in))
        reported = inputs(root, day)
        assert any(notice.endswith("from ExternalLimitsFlows") for notice in reported.notices)
        differing = [n for n, rows in tabled.tables.items() if not rows.equals(reported.tables[n])]
        assert differing == ["notices"]


def test_a_new_study_spans_its_data(root):
    settings = Study.open(root).settings
    assert (settings.first_day, settings.last_day) == (date(2019, 1, 1), date(2022, 11, 30))


def test_the_2021_example_offers_more_from_quebec_at_the_same_price(tmp_path, new_york_data):
    study = create_study(tmp_path / "example", "new-york", str(new_york_data), "nyiso-2021")
    in_force = rules(study.root, date(2021, 8, 5), ())
    (quebec,) = (unit for unit in in_force.case.units if unit.name == "Hydro-Quebec")
    assert np.max(quebec.max_mw) == 1500
    assert quebec.offer[-1].usd_per_mwh == approx(quebec.offer[0].usd_per_mwh)
    assert len([in_force.design(name) for name in study.design_names()]) == 7
