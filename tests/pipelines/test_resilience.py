"""A full disk, two runs at once, and revised files."""

import errno
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest

from assets.base.files import folder
from assets.base.study.study import Study
from assets.clearing import day_ahead
from assets.comparison.results import Results
from tests.studies import DAY, all_tables, cli, edit, run_day, table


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


@pytest.mark.full
def test_two_runs_of_the_same_day(tiny):
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda _: cli("run", tiny, "--from", DAY, "--to", DAY), range(2)))
    assert table(tiny, "comparison")["saving_usd"].to_list() == pytest.approx([0, -24 * 30 * 2])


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
