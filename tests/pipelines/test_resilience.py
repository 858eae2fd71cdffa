"""Kills, a full disk, two runs at once, and revised files."""

import errno
import os
import shutil
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest

from assets.base.files import folder
from assets.base.study.study import Study
from assets.clearing import day_ahead
from assets.comparison.results import Results
from tests.studies import ALL_DAYS, COMMAND, DAY, all_tables, cli, edit, run_day, table


def interrupted(root, when, with_signal):
    """Signals the whole backfill once a file that matches `when` exists."""
    process = subprocess.Popen(
        [*COMMAND, "run", root, *ALL_DAYS, "--jobs", "1"],
        start_new_session=True,
        stderr=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
    )
    deadline = time.monotonic() + 200
    while not any(root.glob(f"results/{when}")):
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.005)
    os.killpg(process.pid, with_signal)
    return process


def test_a_backfill_stopped_at_several_points_equals_an_undisturbed_one(study, finished_study):
    for when in (
        "day_ahead/*-01/*/schedules.parquet",
        "published/*-01.static.json",
        "settlement/*-02/*/ledger.parquet",
    ):
        assert interrupted(study, when, signal.SIGKILL).wait() == -signal.SIGKILL
        all_tables(study)
    assert interrupted(study, "load/*-03/*/load.parquet", signal.SIGINT).wait(60) == 1
    assert date(2024, 7, 3) not in Results(Study.open(study)).days
    cli("run", study, *ALL_DAYS, "--jobs", 1)
    assert all_tables(study) == all_tables(finished_study)


def test_a_full_disk_loses_nothing(study, monkeypatch):
    run_day(study)
    before = all_tables(study)
    edit(study / "data/offers.csv", ",,22", ",,25")
    room = iter(range(20))

    def fsync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with (
        monkeypatch.context() as patched,
        pytest.raises(folder.StorageError, match="No space left"),
    ):
        patched.setattr(folder.os, "fsync", fsync)
        run_day(study)
    assert all_tables(study) == before
    assert not list(study.rglob("*.partial"))
    run_day(study)
    assert all_tables(study) != before


def test_two_runs_of_the_same_day(study, finished_study):
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda _: cli("run", study, "--from", DAY, "--to", DAY), range(2)))
    assert table(study, "ledger").equals(table(finished_study, "ledger").filter(day=DAY))


def test_revising_one_day_clears_only_what_depends_on_it(study, monkeypatch):
    days = [date(2024, 7, number) for number in (1, 2, 3)]
    for day in days:
        run_day(study, day, ["static"])
    lines = (study / "data/load.csv").read_text().splitlines()
    row = next(line for line in lines if line.startswith("2024-07-02 12:00,UP"))
    edit(study / "data/load.csv", row, "2024-07-02 12:00,UPSTATE,230,240,235")
    cleared = []

    def counted(case, *arguments, clear=day_ahead.clear_day_ahead, **options):
        cleared.append(day.day)
        return clear(case, *arguments, **options)

    monkeypatch.setattr(day_ahead, "clear_day_ahead", counted)
    for day in days:
        run_day(study, day, ["static"])
    # The next day is cleared again only if its warm-up now ends in another state.
    assert cleared in ([2], [2, 3])
    assert not Results(Study.open(study)).outdated


def test_a_day_warms_up_on_yesterday_as_it_is_now(study, tmp_path):
    run_day(study, date(2024, 7, 1), ["static"])
    edit(study / "data/load.csv", "2024-07-01 00:00,DOWNSTATE,457", "2024-07-01 00:00,DOWNSTATE,9")
    warm_ups = study / "results/initial_state" / str(DAY)
    fresh = shutil.copytree(study, tmp_path / "fresh")
    run_day(study, DAY, ["static"])
    run_day(fresh, DAY, ["static"])
    (made,) = warm_ups.iterdir()
    assert (fresh / made.relative_to(study)).is_dir()
