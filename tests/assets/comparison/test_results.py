"""Stored results, and the tables, postings and report made from them."""

import shutil
import zipfile
from datetime import date
from itertools import groupby

import polars as pl
import pytest
from pytest import approx

import reserve_rerun
from assets.base.stages.handover import BlockedError
from assets.base.study.study import Study
from assets.clearing import day_ahead
from assets.clearing.tables import CLEARINGS
from assets.comparison.catalog import NAMES
from assets.comparison.results import Results
from assets.comparison.savings import compare
from assets.report.figures import Figures
from assets.report.files import export
from assets.report.page import write_report
from assets.report.wording import answer
from model.errors import InputError
from tests.studies import all_tables, edit, quick_study, run_day, table


def exported(root, name, **chosen):
    return reserve_rerun.open(root).table(name, **chosen)


def clearing(design, objective, bound):
    return {
        "day": date(2024, 7, 1),
        "market": "day-ahead",
        "design": design,
        "objective_usd": objective,
        "bound_usd": bound,
        "production_cost_usd": objective + 1,
    }


def test_the_interval_runs_between_one_designs_bound_and_the_others_cost():
    rows = CLEARINGS.of_rows(
        [
            clearing("static", 100.0, 98.0),
            clearing("a", 95.0, 94.0),
            clearing("b", 99.0, 96.0),
            clearing("c", 110.0, 105.0),
        ]
    )
    compared = compare(rows, "static")
    assert compared.select("saving_usd", "saving_low_usd", "saving_high_usd", "verdict").rows() == [
        (0, 0, 0, "baseline"),
        (5, 3, 6, "saves"),
        (1, -1, 4, "undecided"),
        (-10, -12, -5, "costs"),
    ]
    assert "undecided" in answer(compared.row(2, named=True) | {"days": 1}, "static")[0]


def test_every_table_exports(finished_study):
    for name in set(NAMES) - {"breakdown", "sensitivity", "range"}:
        assert exported(finished_study, name).columns
    with pytest.raises(InputError, match="did you mean 'ledger'"):
        exported(finished_study, "leger")


def test_totals_agree_across_tables(finished_study):
    ledger = table(finished_study, "ledger")
    cents = ledger.group_by("day", "design").agg((pl.col("amount_usd") * 100).round().sum())
    assert cents["amount_usd"].to_list() == [0] * 6
    paid = exported(finished_study, "consumer_payments").filter(zone="all zones")
    for design, total_usd in paid.select("design", "total_usd").rows():
        assert total_usd == approx(-ledger.filter(design=design, role="load")["amount_usd"].sum())
    costs = (
        table(finished_study, "schedules")
        .select(pl.sum_horizontal(pl.col("^.*_cost_usd$")).sum())
        .item()
    )
    assert costs == approx(table(finished_study, "comparison")["production_cost_usd"].sum())
    by_day, whole = (
        exported(finished_study, "savings", by=by)["saving_low_usd"].sum()
        for by in ("day", "study")
    )
    assert by_day == approx(whole)
    assert exported(finished_study, "savings", baseline="dynamic", design="static")[
        "saving_high_usd"
    ].item() == approx(-whole)


def test_postings_have_nyisos_layout_and_sign(finished_study, study):
    edit(study / "study.toml", "[what_if]\n", '[what_if]\nlimit_mw = { "Into the city" = 350 }\n')
    run_day(study, date(2024, 7, 1), ["static"])
    lbmp = exported(study, "posted_lbmp")
    assert lbmp.columns == [
        "Time Stamp",
        "Name",
        "PTID",
        "LBMP ($/MWHr)",
        "Marginal Cost Losses ($/MWHr)",
        "Marginal Cost Congestion ($/MWHr)",
    ]
    assert lbmp.row(0)[:2] == ("07/01/2024 00:00", "UPSTATE")
    city = lbmp.filter(Name="DOWNSTATE")
    energy = table(study, "bus_prices").filter(bus="West")["lbmp"]
    assert city[:, 5].min() < 0
    assert (city[:, 3] + city[:, 5]).to_list() == approx(energy.to_list(), abs=0.011)
    assert exported(finished_study, "posted_zonal_reserve_prices").columns[:4] == [
        "Time Stamp",
        "Time Zone",
        "Name",
        "PTID",
    ]
    assert exported(finished_study, "posted_generator_reserve_prices").height == 72 * 9
    assert exported(finished_study, "posted_reserve_procurement").row(0)[1] == "EDT"
    assert exported(finished_study, "posted_limiting_constraints", design="dynamic").columns[
        2:
    ] == ["Limiting Facility", "Facility PTID", "Contingency", "Constraint Cost ($)"]


@pytest.mark.full
def test_results_do_not_depend_on_order_or_on_other_designs(finished_study, study):
    for day in (3, 1, 2):
        run_day(study, date(2024, 7, day), ["dynamic-area", "dynamic"] if day == 2 else ())
    (study / "results/published/2024-07-02.dynamic-area.json").unlink()
    assert all_tables(study) == all_tables(finished_study)


def test_a_violation_fails_the_day_and_is_not_published(study, monkeypatch):
    def damaged(*arguments, clear=day_ahead.clear_day_ahead, **options):
        cleared = clear(*arguments, **options)
        cleared.outcome.schedule.energy_mw[0, 5] += 500
        return cleared

    monkeypatch.setattr(day_ahead, "clear_day_ahead", damaged)
    with pytest.raises(
        BlockedError, match="'maximum output' for West steam at 2024-07-02 09:00 UTC"
    ):
        run_day(study)
    assert table(study, "comparison").is_empty()


def test_chained_days_keep_minimum_times_and_stored_energy_over_midnight(study):
    edit(study / "study.toml", "chained = false", "chained = true")
    with pytest.raises(InputError, match="2024-07-01 is missing under design 'static'"):
        run_day(study)
    for day in (1, 2, 3):
        run = run_day(study, date(2024, 7, day))
    for design in ("static", "dynamic"):
        schedules = table(study, "schedules").filter(design=design)
        for unit in run["initial_state"][design].case.units:
            runs = [
                (on, len(list(hours)))
                for on, hours in groupby(schedules.filter(resource=unit.name)["online"])
            ]
            assert all(
                hours >= (unit.min_up_h if on else unit.min_down_h) for on, hours in runs[1:-1]
            )
        battery = schedules.filter(resource="City battery")
        gained = 0.88 * battery["charge_mw"] - (battery["energy_mw"] + battery["charge_mw"])
        assert (80 + gained.cum_sum()).to_list() == approx(
            battery["stored_mwh"].to_list(), abs=1e-5
        )
    edit(study / "data/offers.csv", ",,22", ",,23")
    with pytest.raises(InputError, match="2024-07-02 is outdated"):
        run_day(study, date(2024, 7, 3))


def test_the_users_history_replaces_the_warm_up(study):
    names = pl.read_csv(study / "data/units.csv").filter("committable")["unit"]
    (study / "data/initial_state.csv").write_text(
        "day,unit,on,hours_in_state\n" + "".join(f"2024-07-02,{name},no,1\n" for name in names)
    )
    run_day(study, designs=["static"])
    assert table(study, "clearings")["basis"].to_list() == ["the initial_state table"]
    assert not table(study, "schedules").filter(resource="West steam")["online"][:5].any()


def test_outdated_results_are_marked_and_a_moved_study_opens(finished_study, tmp_path):
    root = shutil.copytree(finished_study, tmp_path / "copy")
    assert exported(root, "comparison")["current"].all()
    edit(root / "designs/dynamic.toml", "source_cap = false", "source_cap = true")
    assert exported(root, "comparison")["current"].to_list() == [True, False] * 3
    assert "Run these days again" in write_report(Figures(Results(Study.open(root)))).read_text()
    (root / "results/format.json").write_text('{"format_version": 2}')
    with pytest.raises(InputError, match="in format 2"):
        exported(root, "comparison")


def test_names_stay_text_in_exports(tmp_path):
    root = quick_study(tmp_path / "study")
    for path in [*root.glob("data/*.csv"), *root.glob("rules/*.toml"), *root.glob("events/*")]:
        path.write_text(
            path.read_text()
            .replace("West steam", "=1+1")
            .replace("DOWNSTATE", "<b>x</b>")
            .replace("UPSTATE", "{=2+2}")
            .replace(",hydro,", ",=3+3,")
        )
    run_day(root)
    for suffix in ("csv", "xlsx"):
        export([table(root, "schedules")], "schedules", tmp_path / f"schedules.{suffix}")
    assert "'=1+1" in pl.read_csv(tmp_path / "schedules.csv")["resource"]
    assert "=1+1" in pl.read_excel(tmp_path / "schedules.xlsx", infer_schema_length=0)["resource"]
    with zipfile.ZipFile(tmp_path / "schedules.xlsx") as book:
        assert b"</f>" not in book.read("xl/worksheets/sheet1.xml")


def test_a_real_time_day_with_an_activation_and_performance_charges(study):
    edit(study / "study.toml", "performance_penalty = false", "performance_penalty = true")
    edit(study / "study.toml", "non_performance_share = 0", "non_performance_share = 0.3")
    day = date(2024, 7, 3)
    run_day(study, day, ["static"], real_time=True)
    real_time = table(study, "clearings").row(1, named=True)
    assert (real_time["market"], real_time["basis"]) == (
        "real-time",
        "load: interpolated hours; availability: as day-ahead",
    )
    scarcity = table(study, "scarcity")
    assert scarcity.height == 36
    assert scarcity["requirement_mw"].to_list() == approx(
        (120 - scarcity["available_capacity_mw"]).clip(0).to_list()
    )
    assert table(study, "demand_curves").filter(area="SYSTEM")["price"].min() == 500
    ledger = table(study, "ledger")
    assert (ledger["amount_usd"] * 100).round().sum() == 0
    assert (
        ledger.filter(item="performance_penalty_in_seeded_scenario", role="supplier")[
            "amount_usd"
        ].max()
        < 0
    )
    run_day(study, day, ["static"])
    assert table(study, "ledger").equals(ledger)


@pytest.mark.parametrize("warm_up", ["schedule", "relaxation"])
@pytest.mark.full
def test_a_design_clears_alike_beside_the_baseline_and_after_it(tmp_path, warm_up):
    together, apart = (quick_study(tmp_path / name) for name in ("together", "apart"))
    for root in (together, apart):
        edit(root / "study.toml", 'warm_up = "schedule"', f'warm_up = "{warm_up}"')
    run_day(apart, designs=["static"])
    # Another day, so that nothing of the first is left in memory.
    run_day(together, date(2024, 7, 3))
    run_day(apart)
    run_day(apart, date(2024, 7, 3))
    run_day(together)
    assert all_tables(apart) == all_tables(together)
