"""Backfills as processes: interrupts, kills, failures, odd paths, and disks that refuse a write."""

import os
import resource
import shutil
import signal
import subprocess
import sys
import time

import dagster as dg
import pytest

import reserve_rerun
from assets.base.study.study import Study
from pipelines.instance import open_instance
from pipelines.records import is_alive, known_workers
from tests.studies import ALL_DAYS, COMMAND, DAY, all_tables, cli, edit, run_day, tiny_study


def statuses(root):
    """From the oldest run."""
    with open_instance(Study.open(root)) as instance:
        return [run.status.value for run in reversed(instance.get_runs())]


def wait_for(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def signalled(root, when, with_signal):
    """Signals the whole backfill once a file that matches `when` exists, and returns its status."""
    process = subprocess.Popen(
        [*COMMAND, "run", root, *ALL_DAYS, "--jobs", "1"],
        start_new_session=True,
        stderr=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
    )
    wait_for(lambda: any(root.glob(f"results/{when}")) or process.poll() is not None)
    os.killpg(process.pid, with_signal)
    status, study = process.wait(100), Study.open(root)
    wait_for(lambda: not any(is_alive(study, worker) for worker in known_workers(study)))
    return status


@pytest.mark.full
def test_a_stopped_backfill_leaves_no_run_open_and_resumes_to_the_same_result(
    study, finished_study
):
    assert signalled(study, "day_ahead/*-01/*/schedules.parquet", signal.SIGKILL) == -signal.SIGKILL
    assert statuses(study) == ["STARTED"]
    reserve_rerun.open(study)
    assert statuses(study) == ["FAILURE"]
    all_tables(study)
    assert signalled(study, "source_files/*-03/*/*.parquet", signal.SIGINT) == 1
    assert statuses(study) == ["FAILURE", "SUCCESS", "SUCCESS", "CANCELED"]
    opened = reserve_rerun.open(study)
    assert opened.status()["state"].to_list() == ["current"] * 4 + ["missing"] * 2
    run_day(study, DAY.replace(day=3))
    assert all_tables(study) == all_tables(finished_study)
    assert opened.prune().runs == 1
    assert statuses(study) == ["SUCCESS", "SUCCESS", "CANCELED"]
    assert len(list(study.glob(".dagster/history/runs/*-*.db"))) == 3


def test_a_run_of_the_ui_or_an_earlier_release_ends_once_its_process_is_gone(tiny):
    gone = subprocess.Popen([sys.executable, "-c", ""])
    gone.wait()
    with open_instance(Study.open(tiny)) as instance:
        for pid in (gone.pid, os.getpid()):
            run = instance.add_run(dg.DagsterRun("rerun_day"))
            instance.report_dagster_event(
                dg.DagsterEvent("PIPELINE_START", "rerun_day", pid=pid), run.run_id
            )
    reserve_rerun.open(tiny)
    assert statuses(tiny) == ["FAILURE", "STARTED"]


@pytest.mark.full
def test_a_bad_day_in_an_oddly_named_folder_fails_alone_and_says_why(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    root = tiny_study(tmp_path / "what if? 100% [a] #1")
    edit(root / "data/load.csv", "2024-07-03 05:00", "2024-07-09 05:00")
    done = cli("run", root, "--from", DAY, "--jobs", 1, check=False)
    fault = "table 'load', Z fixed_mw: no value at 2024-07-03 05:00"
    assert done.returncode == 1
    assert f"Error on 2024-07-03:\n{fault}" in done.stderr
    assert (
        f"failed: 1 day under static, dynamic: 2024-07-03\n    {fault}"
        in cli("status", root).stdout
    )
    with open_instance(Study.open(root)) as instance:
        assert instance.get_materialized_partitions(dg.AssetKey("comparison")) == {str(DAY)}
    assert statuses(root) == ["SUCCESS", "FAILURE"]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cache", root.name]
    edit(root / "data/load.csv", "2024-07-09 05:00", "2024-07-03 05:00")
    assert set(reserve_rerun.open(root).status(days="2024-07-03")["state"]) == {"missing"}


def test_a_disk_too_full_for_dagsters_records_is_a_plain_error(tiny):
    def limited():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    done = cli("run", tiny, "--jobs", 1, check=False, preexec_fn=limited, env=environment)
    assert done.returncode == 1
    assert "Dagster could not run the day or keep its records" in done.stderr


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")  # noqa: PTH110
def test_an_export_to_a_full_disk_is_a_plain_error(finished_study):
    with open("/dev/full", "w") as full:  # noqa: PTH123
        command = [*COMMAND, "export", finished_study, "ledger"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (1, "Error: No space left on device\n")


def test_a_read_only_study_can_be_read_and_refuses_a_run_plainly(tiny):
    run_day(tiny)
    prefix = []
    if os.geteuid() == 0:
        if not shutil.which("setpriv"):
            pytest.skip("root needs setpriv to give up its right to write anywhere")
        prefix = ["setpriv", "--bounding-set=-dac_override"]
    subprocess.run(["chmod", "-R", "a-w", tiny], check=True)
    exported, run = (
        subprocess.run([*prefix, *COMMAND, *arguments], capture_output=True, text=True)
        for arguments in (["export", tiny, "ledger"], ["run", tiny])
    )
    subprocess.run(["chmod", "-R", "u+w", tiny], check=True)
    assert (exported.returncode, run.returncode) == (0, 1)
    assert run.stderr.endswith(f"Error: {tiny}/.dagster/dagster.yaml: Permission denied\n")
