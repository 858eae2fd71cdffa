"""Scenarios, and the Python interface that runs and reads them."""

import subprocess
import sys
from datetime import date

import polars as pl
import pytest
from pytest import approx

import reserve_rerun
from assets.base.day_spans import DaySpan
from assets.base.study.study import Study
from assets.ingest.inputs import read_group
from model.errors import InputError
from tests.studies import DAY, cli, csv_of, edit, run_day, tiny_study, write

SCENARIOS = {
    "scenarios/hot.toml": 'description = "<b>Hot</b>"\n[what_if]\nload_scale = 1.5\n',
    "scenarios/dear.toml": "[what_if]\nreserve_offer_scale = 3\n",
    "scenarios/monitor.toml": '[settlement]\ncongestion_allocation = "monitor"\n',
}


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """Tests only read it."""
    study = reserve_rerun.open(tiny_study(tmp_path_factory.mktemp("scenarios") / "study"))
    write(study.root, SCENARIOS)
    rows = study.run(last="2024-07-02", scenarios=study.scenarios, jobs=1)
    assert rows.height == 4 * 2 * 2
    return study


def test_scenarios_stand_side_by_side(ran):
    # Dynamic holds 30 MW more, at $2 or $6. Its LBMP stays $30, since Dear is marginal either way.
    rows = ran.table("scenarios")
    assert rows.select("scenario", "design", "days").rows() == [
        (name, "dynamic", 2) for name in ("base", "dear", "hot", "monitor")
    ]
    extra_usd = [48 * 30 * price for price in (2, 6, 2, 2)]
    assert (-rows["saving_usd"]).to_list() == approx(extra_usd)
    assert rows["load_change_usd"].to_list() == approx(extra_usd)
    assert rows["changes"][2] == "what_if.load_scale = 1.5"
    assert ran.table("scenarios", days="2024-07-02")["days"].to_list() == [1] * 4


def test_a_scenario_equals_a_study_of_its_own(ran, tiny):
    edit(tiny / "study.toml", "# load_scale = 1.05", "load_scale = 1.5")
    run_day(tiny)
    for name in ("comparison", "schedules", "bus_prices", "ledger", "load", "savings"):
        assert (
            reserve_rerun.open(tiny).table(name).equals(ran.table(name, scenario="hot", days=DAY))
        )


def test_scenarios_share_the_stages_that_they_leave_unchanged(ran):
    counts = {
        stage: len(list(ran.root.glob(f"results/{stage}/{DAY}/*/complete.json")))
        for stage in ("topology", "fleet", "load", "day_ahead", "settlement")
    }
    assert counts == {"topology": 1, "fleet": 2, "load": 2, "day_ahead": 6, "settlement": 8}


def test_running_again_does_nothing(ran):
    def files():
        return {p: p.stat().st_mtime_ns for p in ran.root.glob("[r.]*/**/*") if p.is_file()}

    before = files()
    done = cli("run", ran.root, "--to", DAY, "--scenarios", "base,hot,dear")
    assert "2 of 2 days are current (scenario hot)" in done.stderr
    assert "changes to the study: what_if.load_scale = 1.5" in done.stdout
    assert "Notice for 2024-07-01 to 2024-07-02: there is no load forecast" in done.stderr
    assert files() == before


def test_resolved_inputs_show_what_a_what_if_did(ran):
    assert set(ran.table("load", scenario="hot")["fixed_mw"]) == {150}
    assert ran.table("fleet", scenario="dear", days=DAY).select(
        "day", "unit", "spin10_offer"
    ).rows() == [
        (DAY, "Cheap", None),
        (DAY, "Dear", 6),
    ]
    assert ran.table("offers")["usd_per_mwh"].to_list() == [10, 30] * 2


def test_each_export_and_report_says_what_it_shows(ran, tmp_path):
    change = "what_if.load_scale = 1.5"
    done = cli("export", ran.root, "savings", "--scenario", "hot", "--days", "2024-07-02..")
    assert "scenario: hot" in done.stderr and change in done.stderr
    assert csv_of(done)["days"].item() == 1
    for suffix in ("csv", "parquet", "xlsx"):
        ran.export("ledger", tmp_path / f"x.{suffix}", scenario="hot")
    assert change in (tmp_path / "x.csv.about.txt").read_text()
    assert pl.read_parquet_metadata(tmp_path / "x.parquet")["changes to the study"] == change
    assert change in pl.read_excel(tmp_path / "x.xlsx", sheet_name="About")["value"]
    ran.export("ledger", tmp_path / "x.csv")
    assert "scenario: base" in (tmp_path / "x.csv.about.txt").read_text()
    page = ran.report(scenario="hot", days="2024-07-01", to=tmp_path / "hot.html").read_text()
    assert all(text in page for text in ("<b>Hot</b>", "&lt;b&gt;Hot", "% higher", "(1 day)"))
    assert pl.read_excel(tmp_path / "hot.xlsx", sheet_name="About").row(0) == ("scenario", "hot")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("ledger", {"market": "real-time"}, "--market does not apply to 'ledger'"),
        ("congestion", {"market": "real-time"}, "day-ahead only"),
        ("ledger", {"scenario": "hott"}, "no scenario 'hott'; did you mean 'hot'"),
        ("ledger", {"days": "2023"}, "no day of 2023-01-01..2023-12-31 has results"),
        ("ledger", {"days": "July"}, "not a choice of days"),
        ("savings", {"by": "week"}, "use one of day, month, study"),
    ],
)
def test_a_choice_that_cannot_be_met_is_refused(ran, name, options, message):
    with pytest.raises(InputError, match=message):
        ran.table(name, **options)


def test_an_idle_option_is_not_ignored_in_silence(ran, capsys):
    ran.table("ledger", by="month")
    assert "--by has no effect on 'ledger'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "first", "last"),
    [
        (2019, "2019-01-01", "2019-12-31"),
        ("2020-02", "2020-02-01", "2020-02-29"),
        ("2019-07..2019-08-03", "2019-07-01", "2019-08-03"),
        (date(2019, 7, 4), "2019-07-04", "2019-07-04"),
        ("2019-12..", "2019-12-01", "9999-12-31"),
    ],
)
def test_choices_of_days(text, first, last):
    assert DaySpan.of(text) == DaySpan(date.fromisoformat(first), date.fromisoformat(last))


def test_a_scenario_changes_settings_rules_and_assumptions(study, tmp_path):
    edit(study / "study.toml", "# load_scale = 1.05", "load_scale = 1.05")
    write(
        study,
        {
            "scenarios/s.toml": "rules_as_of = 2020-01-01\n[what_if]\nreserve_offer_scale = 2\n"
            "[rules.market.dynamic]\nfirst_step_price = 900\n"
            '[rules.facilities.facility."West-City 1"]\noutages = ["Hill-City"]\n'
        },
    )
    base, changed = (Study.open(study, scenario=name) for name in ("base", "s"))
    what_if = changed.settings.what_if
    assert (what_if.load_scale, what_if.reserve_offer_scale) == (1.05, 2)
    assert changed.rules_date(DAY) == date(2020, 1, 1)
    assert changed.market.dynamic == base.market.dynamic.model_copy(
        update={"first_step_price": 900}
    )
    assert changed.facilities.facility[0].outages == ["Hill-City"]
    assert changed.facilities.facility[1:] == base.facilities.facility[1:]

    rts = reserve_rerun.init(tmp_path / "rts").root
    write(rts, {"scenarios/s.toml": "[assumptions]\nbid_share_of_forecast = 0.5"})
    load = read_group(Study.open(rts, scenario="s"), "load", date(2020, 7, 5))["load"]
    assert (load["fixed_mw"] / load["forecast_mw"]).to_list() == approx([0.5] * 72)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[what_if]\nload_scal = 2",
            r"s\.toml: unknown setting 'what_if.load_scal'; did you mean 'load_scale'",
        ),
        ("[whatif]\nload_scale = 2", r"s\.toml: unknown setting 'whatif'; did you mean 'what_if'"),
        ("load_scale = 2", r"s\.toml: unknown setting 'load_scale'"),
        (
            "[rules.market]\nsurplus_price = -1",
            r"s\.toml: setting 'rules.market.surplus_price' is -1",
        ),
        (
            "[rules.uncertainty]\npercentil = 9",
            r"s\.toml: unknown setting 'rules.uncertainty.percentil'",
        ),
        ("[rules.reserves.requirement.X]\narea = 'A'", r"s\.toml: there is no entry named 'X'"),
        ("[assumptions]\na = 1", r"s\.toml: \[assumptions\] changes nothing"),
        ("[what_if]\nretire = ['Nobody']", r"scenarios/s\.toml: what_if.retire names 'Nobody'"),
    ],
)
def test_a_fault_in_a_scenario_names_its_file(tiny, text, message):
    write(tiny, {"scenarios/s.toml": text})
    with pytest.raises(reserve_rerun.RerunError, match=message):
        reserve_rerun.open(tiny).check(DAY, DAY, scenarios="s")


def test_a_mistyped_scenario_hides_no_other(tiny):
    run_day(tiny)
    write(tiny, {"scenarios/s.toml": "[what_if"})
    study = reserve_rerun.open(tiny)
    assert study.status(days=DAY)["state"].to_list() == ["current"] * 2 + ["failed"] * 2
    assert study.table("scenarios")["scenario"].to_list() == ["base"]


def test_the_module_imports_nothing_slow():
    code = "import sys, reserve_rerun; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "reserve_rerun" in loaded.split()
    assert not {"dagster", "polars", "numpy", "pydantic"} & set(loaded.split())
