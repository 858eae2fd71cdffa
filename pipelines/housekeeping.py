"""Ends Dagster's runs whose process is gone, and deletes its records of superseded ones."""

import os
import shutil
import sqlite3
import time
from collections.abc import Collection, Iterator
from contextlib import closing
from pathlib import Path

import dagster as dg

from assets.base.study.scenarios import BASE
from assets.base.study.study import Study
from pipelines.instance import open_instance
from pipelines.records import OPEN_STATUSES, forget, is_alive, known_workers, own_home, users_home

WORKER_TAG, STUDY_TAG = "reserve-rerun/worker", "reserve-rerun/study"
# A run that has not begun after this long has lost whatever was launching it.
_LAUNCH_S = 600


def _is_own(study: Study, instance: dg.DagsterInstance) -> bool:
    return not users_home() or Path(instance.root_directory).resolve() == own_home(study)


def _records(study: Study, instance: dg.DagsterInstance, *statuses: str) -> list[dg.RunRecord]:
    """In a home that the user manages, only the runs that this study's commands made."""
    tags = None if _is_own(study, instance) else {STUDY_TAG: str(study.root)}
    chosen = [dg.DagsterRunStatus(status) for status in statuses] or None
    return list(instance.get_run_records(dg.RunsFilter(statuses=chosen, tags=tags)))


def _is_gone(study: Study, instance: dg.DagsterInstance, record: dg.RunRecord) -> bool:
    run = record.dagster_run
    if worker := run.tags.get(WORKER_TAG):
        return not is_alive(study, worker)
    # The UI's runs hold no lock, but their first event names their process.
    started = instance.all_logs(run.run_id, of_type=dg.DagsterEventType.RUN_START)
    pid = started[-1].get_dagster_event().pid if started else None
    if pid is None:
        return time.time() - record.update_timestamp.timestamp() > _LAUNCH_S
    try:
        # On Windows this would end the process.
        if os.name == "posix":
            os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False


def end_dead_runs(study: Study, canceled: Collection[str] = ()) -> int:
    """Those of the `canceled` workers were stopped on purpose. The others have failed."""
    dead, ended = [worker for worker in known_workers(study) if not is_alive(study, worker)], 0
    with open_instance(study) as instance:
        for record in _records(study, instance, *OPEN_STATUSES):
            if not _is_gone(study, instance, record):
                continue
            run, ended = record.dagster_run, ended + 1
            if run.tags.get(WORKER_TAG) in canceled:
                instance.report_run_canceled(run, "The command was interrupted.")
            else:
                instance.report_run_failed(run, "Its process is gone.")
            dead += filter(None, [run.tags.get(WORKER_TAG)])
    for worker in dead:
        forget(study, worker)
    return ended


def open_runs(study: Study) -> int:
    with open_instance(study) as instance:
        return len(_records(study, instance, *OPEN_STATUSES))


def _subjects(run: dg.DagsterRun) -> Iterator[tuple[object, ...]]:
    config = run.run_config.get("resources", {}).get("study", {}).get("config", {})  # type: ignore[attr-defined]
    for scenario in config.get("scenarios") or [BASE]:
        for asset in run.asset_selection or [None]:
            yield (
                run.job_name,
                run.tags.get("dagster/partition"),
                scenario,
                config.get("variant"),
                asset,
            )


def delete_superseded_runs(study: Study, scenarios: Collection[str], dry_run: bool) -> int:
    """Each day and scenario keeps its latest success, and its latest failure since then."""
    succeeded: set[tuple[object, ...]] = set()
    failed: set[tuple[object, ...]] = set()
    deleted = 0
    with open_instance(study) as instance:
        # The latest come first.
        for record in _records(study, instance, "SUCCESS", "FAILURE", "CANCELED"):
            run = record.dagster_run
            subjects = {each for each in _subjects(run) if each[2] in scenarios} - succeeded
            is_kept = bool(subjects if run.is_success else subjects - failed)
            (succeeded if run.is_success else failed).update(subjects)
            if not is_kept:
                deleted += 1
                if not dry_run:
                    instance.delete_run(run.run_id)
                    _remove_files(study, run.run_id)
    if deleted and not dry_run:
        for name in ("history/runs.db", "history/runs/index.db"):
            if (database := own_home(study) / name).exists():
                with closing(sqlite3.connect(database)) as connection:
                    connection.execute("VACUUM")
    return deleted


def _remove_files(study: Study, run_id: str) -> None:
    """Dagster empties a deleted run's database, but leaves it and the run's logs on disk."""
    for path in own_home(study).glob(f"history/runs/{run_id}.db*"):
        path.unlink()
    shutil.rmtree(own_home(study) / "storage" / run_id, ignore_errors=True)
