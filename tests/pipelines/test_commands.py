"""The command line, as a user runs it."""

import json
import shutil
import subprocess
import sys

import polars as pl
import pytest
from pytest import approx

import reserve_rerun
from tests.studies import ALL_DAYS, all_tables, cli, csv_of, table


@pytest.mark.full
def test_a_run_equals_the_stages_alone_then_skips_what_is_current(study, finished_study):
    assert "Proven interval" in cli("run", study, *ALL_DAYS, "--jobs", 2).stdout
    assert all_tables(study) == all_tables(finished_study)
    assert "3 of 3 days are current" in cli("run", study, *ALL_DAYS).stderr
    prices = csv_of(cli("export", study, "zonal_prices"))
    assert prices.row(0)[:4] == ("2024-07-01T04:00:00Z", "day-ahead", "static", "UPSTATE")


def test_init_overwrites_nothing(study):
    before = (study / "study.toml").read_text()
    done = cli("init", study, "--case", "template", check=False)
    assert (done.returncode, (study / "study.toml").read_text()) == (1, before)
    assert "not an empty folder" in done.stderr


@pytest.mark.full
def test_explain_adds_up_to_the_saving(finished_study, tmp_path):
    root = shutil.copytree(finished_study, tmp_path / "copy")
    cli("explain", root, "2024-07-02")
    saving = (
        table(root, "comparison")
        .filter(pl.col("day").dt.day() == 2, design="dynamic")["saving_usd"]
        .item()
    )
    assert reserve_rerun.open(root).table("breakdown")["saving_usd"].sum() == approx(saving)
    opened = reserve_rerun.open(root)
    assert (
        set(opened.table("ledger")["design"])
        == set(opened.status()["design"])
        == {"static", "dynamic"}
    )
    opened.report()
    cases = pl.read_excel(root / "report.xlsx", sheet_name="Sensitivity")
    as_assumed, _, _, cheap_reserves, dear_reserves = cases["saving_usd"]
    # The dynamic design buys fewer reserves here, so it saves more when they cost more.
    assert cheap_reserves < as_assumed < dear_reserves
    assert as_assumed == approx(saving)


def generator(cost_at_min, cost_at_max, start, on):
    return {
        "must_run": 0,
        "power_output_minimum": 10,
        "power_output_maximum": 100,
        "ramp_up_limit": 30,
        "ramp_down_limit": 100,
        "ramp_startup_limit": 100,
        "ramp_shutdown_limit": 100,
        "time_up_minimum": 1,
        "time_down_minimum": 1,
        "power_output_t0": 50 * on,
        "unit_on_t0": on,
        "time_up_t0": on,
        "time_down_t0": 1 - on,
        "startup": [{"lag": 1, "cost": start}],
        "piecewise_production": [{"mw": 10, "cost": cost_at_min}, {"mw": 100, "cost": cost_at_max}],
    }


def test_solve_follows_the_pglib_rules_without_dagster(tmp_path):
    # Ramp leaves Cheap 10 MW of reserve at 70 MW, so Dear must start: 60 x $10 + 10 x $30 + $500.
    units = {"Cheap": generator(100, 1000, 0, 1), "Dear": generator(300, 3000, 500, 0)}
    instance = {"time_periods": 1, "demand": [70], "reserves": [20], "thermal_generators": units}
    (path := tmp_path / "tiny.json").write_text(json.dumps(instance))
    done = subprocess.run(
        [
            sys.executable,
            "-X",
            "importtime",
            "-m",
            "pipelines.cli.main",
            "solve",
            path,
            "--gap",
            "0",
        ],
        capture_output=True,
        text=True,
    )
    assert json.loads(done.stdout) == {
        "objective": approx(1400),
        "bound": approx(1400),
        "gap": approx(0),
        "gap_met": True,
    }
    assert "dagster" not in done.stderr
    path.write_text(json.dumps(instance | {"demand": [500]}))
    assert "no schedule that meets demand in period 1" in cli("solve", path, check=False).stderr


def test_the_penalty_runs_alone_on_uneven_intervals(tmp_path):
    header = (
        "interval_start,interval_end,resource,upper_limit_mw,day_ahead_energy_mw,day_ahead_reserves_mw,"
        "real_time_energy_mw,output_mw,day_ahead_reserve_price,day_ahead_regulation_price\n"
    )
    rows = [
        f"2024-07-01 {start},2024-07-01 {end},G,100,70,30,100,80,4,5.5\n"
        for start, end in (("10:00", "10:05"), ("10:05", "10:07:30"), ("10:07:30", "10:15"))
    ]
    (path := tmp_path / "metered.csv").write_text(header + "".join(rows))
    assert csv_of(cli("penalty", path))["penalty_usd"].to_list() == approx([10, 5, 15])
    path.write_text(header + rows[0] + rows[2])
    assert (
        "G at 2024-07-01 14:00:00 UTC: intervals are missing"
        in cli("penalty", path, check=False).stderr
    )


def test_read_prints_the_long_form(tmp_path):
    (path := tmp_path / "anything.txt").write_text(
        "Time Stamp,Time Zone,Name,PTID,Integrated Load\n07/01/2019 00:00:00,EDT,WEST,61752,1500.5\n"
    )
    assert (
        cli("read", path).stdout == "interval_start,interval_end,location,quantity,value\n"
        "2019-07-01T04:00:00Z,2019-07-01T05:00:00Z,WEST,load_mw,1500.5\n"
    )
