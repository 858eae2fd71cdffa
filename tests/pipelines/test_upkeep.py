"""`status`, `check` and `prune`, and what does and does not outdate a day."""

import os
import shutil
from datetime import date, timedelta

import pytest

import reserve_rerun
from assets.base.study.study import Study
from assets.clearing import day_ahead
from model.errors import InputError, RerunError
from pipelines.records import worker_lock
from pipelines.stages import begin_day, run_stages
from tests.studies import DAY, all_tables, cli, edit, run_day, write


@pytest.fixture
def ran(tiny):
    run_day(tiny)
    return reserve_rerun.open(tiny)


def states(study):
    return set(study.status(scenario="base", days=DAY).select("state", "reason").rows())


CURRENT = {("current", "nothing has changed since it ran")}


@pytest.mark.parametrize(
    ("file", "old", "new", "named"),
    [
        ("data/offers.csv", "Cheap,10", "Cheap,9", "data/offers.csv"),
        ("rules/reserves.toml", "mw = 50", "mw = 60", "rules/reserves.toml"),
        ("study.toml", "gap = 0.001", "gap = 0.002", "the settings"),
    ],
)
def test_status_names_what_changed(ran, file, old, new, named):
    assert states(ran) == CURRENT
    edit(ran.root / file, old, new)
    ((state, reason),) = states(ran)
    assert state == "outdated" and named in reason
    assert ran.status()["state"].to_list() == ["missing"] * 2 + ["outdated"] * 2 + ["missing"] * 2


def test_litter_and_comments_outdate_nothing(ran):
    litter = (
        ".DS_Store",
        "~$load.xlsx",
        ".load.csv.swp",
        "load.csv~",
        "._x.toml",
        "Thumbs.db",
        ".~lock.load.csv#",
    )
    for folder in ("", "data/", "rules/", "events/", "designs/", "scenarios/"):
        write(ran.root, {folder + name: "\0" for name in litter})
    edit(ran.root / "rules/reserves.toml", "[areas]", "# A remark.\n[areas]")
    edit(ran.root / "designs/static.toml", "# ", "#  ")
    assert states(ran) == CURRENT
    assert ran.scenarios == ["base"]


@pytest.mark.parametrize(
    "pattern",
    [
        "day_ahead/*/*/schedules.parquet",
        "settlement/*/*/complete.json",
        "fleet/*/*/units.parquet",
        "initial_state/*/*/state.parquet",
        "published/*.static.json",
    ],
)
def test_a_truncated_file_is_noticed_and_made_again(ran, pattern):
    before = all_tables(ran.root)
    path = next(ran.root.glob(f"results/{pattern}"))
    size = path.stat().st_size
    os.truncate(path, size // 2)
    assert any("damaged" in reason for state, reason in states(ran) if state == "outdated")
    run_day(ran.root)
    assert (states(ran), all_tables(ran.root), path.stat().st_size) == (CURRENT, before, size)


def test_damage_that_keeps_the_size_is_never_read_as_a_result(ran):
    ledger = ran.table("ledger")
    path = next(ran.root.glob("results/settlement/*/*/ledger.parquet"))
    content = bytearray(path.read_bytes())
    content[100] ^= 1
    path.write_bytes(content)
    with pytest.raises(RerunError, match=r"ledger\.parquet is missing or damaged"):
        ran.table("ledger")
    assert states(ran) != CURRENT
    run_day(ran.root)
    assert ran.table("ledger").equals(ledger)


def test_force_clears_again(ran, monkeypatch):
    monkeypatch.setattr(day_ahead, "clear_day_ahead", None)
    run_day(ran.root)
    with pytest.raises(TypeError, match="not callable"):
        run_stages(begin_day(Study.open(ran.root), DAY, force=True))


def test_check_finds_each_days_fault_and_stores_nothing(tiny, monkeypatch):
    monkeypatch.setattr(day_ahead, "clear_day_ahead", None)
    study = reserve_rerun.open(tiny)
    study.check()
    edit(tiny / "data/load.csv", "2024-07-03 05:00,Z,100\n", "")
    with pytest.raises(
        reserve_rerun.FailedDaysError,
        match=r"^Error on 2024-07-03:\n.*no value at 2024-07-03 05:00",
    ):
        study.check()
    write(tiny, {"events/trips.csv": "start,end,element\n2024-07-02 09:00,2024-07-02 11:00,Ghost"})
    with pytest.raises(reserve_rerun.FailedDaysError, match="'Ghost' is no unit"):
        study.check(last=DAY)
    assert not (tiny / "results").exists()


@pytest.mark.full
def test_prune_keeps_all_that_is_published_and_nothing_else(ran, tmp_path):
    def stored(root):
        return {path.relative_to(root) for path in root.glob("results/**/*")}

    write(ran.root, {f"scenarios/{n}.toml": f"[what_if]\nload_scale = {n}" for n in (2, 3)})
    run_day(ran.root, scenario="3")
    (ran.root / "scenarios/3.toml").unlink()
    edit(ran.root / "data/offers.csv", "Cheap,10", "Cheap,9")
    fresh = shutil.copytree(ran.root, tmp_path / "fresh", ignore=shutil.ignore_patterns("results"))
    for root in (ran.root, fresh):
        write(root, {"results/notes/mine.txt": "not the product's"})
        for scenario in ("base", "2"):
            run_day(root, scenario=scenario)
    before = stored(ran.root)
    would = ran.prune(dry_run=True)
    with worker_lock(Study.open(ran.root), "busy"), pytest.raises(RerunError, match="running"):
        ran.prune()
    assert stored(ran.root) == before
    assert ran.prune() == would
    assert stored(ran.root) == stored(fresh)
    assert set(ran.status(days=DAY)["state"]) == {"current"}


def test_a_day_that_has_not_ended_is_refused(tiny):
    edit(tiny / "study.toml", "last_day = 2024-07-03", "")
    for ahead in (1, 2):
        day = Study.open(tiny).yesterday() + timedelta(days=ahead)
        with pytest.raises(InputError, match=f"{day} has not ended yet"):
            reserve_rerun.open(tiny).run(day, day)
    assert Study.open(tiny).days()[0] == date(2024, 7, 1)


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        (("run", "--desings", "a"), "--designs"),
        (("run", "--designs", "dinamic"), "did you mean 'dynamic'"),
        (("export", "leger"), "did you mean 'ledger'"),
        (("stats",), "status"),
    ],
)
def test_a_slip_gets_a_suggestion_before_anything_slow_is_loaded(tiny, arguments, hint):
    command, *rest = arguments
    done = cli(command, tiny, *rest, check=False, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    *imports, said = done.stderr.splitlines()
    assert done.returncode and hint in said
    assert not {"dagster", "pandera", "highspy", "xlsxwriter"} & {
        line.split()[-1] for line in imports if line
    }
