"""Times, zones, and days that are missing, outdated or from the first release."""

import shutil
import tarfile
from datetime import UTC, date, datetime
from pathlib import Path

import pytest
from click.testing import CliRunner

import reserve_rerun
from assets.base.study.study import Study
from assets.ingest.nyiso.layouts import ZONES_BY_LETTER
from assets.why.request import moment_of, zone_of
from model.errors import InputError, RerunError
from pipelines.cli.main import commands
from tests.assets.why.cases import NOON, why
from tests.studies import DAY, cli, edit, run_day, write


@pytest.mark.parametrize(
    ("given", "utc"),
    [
        ("2019-07-15 17:00", "2019-07-15 21:00"),
        ("2019-07-15T17", "2019-07-15 21:00"),
        ("2019-07-15 5pm", "2019-07-15 21:00"),
        ("July 15, 2019 5:35 PM", "2019-07-15 21:35"),
        ("7/15/2019 17:00", "2019-07-15 21:00"),
        ("2019-07-15T17Z", "2019-07-15 17:00"),
        ("2019-07-15 17:00 EST", "2019-07-15 22:00"),
        ("2019-11-03 01:00-04:00", "2019-11-03 05:00"),
        ("2019-11-03 01-05:00", "2019-11-03 06:00"),
        ("2019-11-03 01:00 EST", "2019-11-03 06:00"),
        (datetime(2019, 7, 15, 17), "2019-07-15 21:00"),  # noqa: DTZ001
        (datetime(2019, 11, 3, 6, tzinfo=UTC), "2019-11-03 06:00"),
    ],
)
def test_times(tiny, given, utc):
    assert f"{moment_of(given, Study.open(tiny)):%Y-%m-%d %H:%M}" == utc


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (
            "2019-11-03 01:00",
            "occurs twice .* '2019-11-03 01:00-04:00' for the first, or '2019-11-03 01:00-05:00'",
        ),
        ("2019-03-10 02:30", "does not exist in America/New_York: .* goes on at 03:00"),
        ("2019-07-15", "is not a day and an hour"),
        (date(2019, 7, 15), "is not a day and an hour"),
        ("17:00", "is not a date or time"),
        ("2019-02-30 17:00", "is not a date or time"),
        ("07/08/2019 17:00", "could be month first or day first; write it like"),
        ("2019-07-15 17:00 XYZ", "names no one time zone"),
    ],
)
def test_times_that_name_no_one_hour(tiny, given, message):
    with pytest.raises(InputError, match=message):
        moment_of(given, Study.open(tiny))


def test_zones():
    zones = list(ZONES_BY_LETTER.values())
    assert {
        zone_of(each, zones) for each in ("J", "j", "Zone J", "NYC", "n.y.c.", "New York City")
    } == {"N.Y.C."}
    assert zone_of("A", ["WEST", "A"]) == "A"
    assert zone_of("3", ["Area 1", "Area 3"]) == "Area 3"
    for given, message in (
        ("G-K", "name one zone"),
        ("Q", "the zones are WEST, "),
        (None, "--zone"),
    ):
        with pytest.raises(InputError, match=message):
            zone_of(given, zones)


def test_each_of_the_repeated_hours_has_its_own_prices(tiny):
    hours = [f"2024-11-03 {hour:02}:00" for hour in (0, 1, *range(1, 24))]
    rows = "".join(f"{start},Z,{50 if n == 2 else 100}\n" for n, start in enumerate(hours))
    write(tiny, {"data/load.csv": f"interval_start,zone,fixed_mw\n{rows}"})
    edit(tiny / "study.toml", "last_day = 2024-07-03", "last_day = 2024-11-03")
    run_day(tiny, date(2024, 11, 3), ["static"])
    first, second = (why(tiny, "2024-11-03 01:00", offset) for offset in ("-04:00", "-05:00"))
    assert (
        "No such option" in CliRunner().invoke(commands, ["why", str(tiny), NOON, "--zon"]).output
    )
    assert "01:00 EDT" in first and "(LBMP): $30.00" in first
    assert "01:00 EST" in second and "(LBMP): $10.00" in second
    assert "23:00 EST on Sunday 2024-11-03" in why(tiny, "2024-11-04 04:00Z")


def test_days_that_have_not_run(tiny, capsys):
    study = reserve_rerun.open(tiny)
    write(tiny, {"scenarios/hot.toml": "[what_if]\nload_scale = 0.5"})
    run_day(tiny, designs=["static"])
    for time, options, message in (
        (
            "2024-07-01 12:00",
            {},
            "no results under static and dynamic: .* --from 2024-07-01 .* with results are 2024-07-02",
        ),
        ("2031-07-01 12:00", {}, "not within the study's days"),
        (NOON, {"scenario": "hot"}, "--scenarios hot`"),
        (NOON, {"scenario": "cold"}, "cold"),
        (NOON, {"designs": "dynamic"}, "designs with results on it are static"),
        (NOON, {"market": "real-time"}, "has not run in real time: .* --real-time`"),
    ):
        with pytest.raises(RerunError, match=message):
            study.why(time, **options)
    study.why(NOON)
    assert f"Warning: {DAY} has no result under dynamic: it has not run." in capsys.readouterr().err
    run_day(tiny, scenario="hot")
    assert "scenario hot" in (text := why(tiny, NOON, "--scenario", "hot"))
    assert (
        "Cheap in Z: $12.00 = its offer of $10.00 + $2.00 for the reserves that its own loss"
        in text
    )


def test_an_outdated_day_is_not_explained_by_rules_that_it_did_not_have(tiny):
    run_day(tiny)
    edit(tiny / "rules/reserves.toml", "mw = 50", "mw = 60")
    shutil.rmtree(tiny / "data")
    done = cli("why", tiny, DAY, "12:00", "--designs", "static")
    assert f"Warning: {DAY} is outdated under static" in done.stderr
    assert "50 MW required, 50 MW held there. What set it cannot be told" in " ".join(
        done.stdout.split()
    )
    write(tiny, {"rules/reserves.toml": "mistyped"})
    text = why(tiny)
    assert "(LBMP): $30.00" in text and "Only the stored figures can be shown" in text


def test_a_study_of_the_first_release(tmp_path, capsys):
    with tarfile.open(Path(__file__).parents[2] / "release/format-1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    text = why(tmp_path / "study", "2024-07-03 16:00", "--zone", "DOWNSTATE")
    assert "from the first release" in text and "Real-time under dynamic" in text
    assert "Set by the largest source" in text and "For energy (LBMP)" in text
    assert "static-to-dynamic" not in why(tmp_path / "study", NOON, "--zone", "UPSTATE")
