"""Runs days through the Dagster job, several at once."""

import gc
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from multiprocessing.connection import Connection, wait
from typing import Any

import dagster as dg

from assets.base.study.study import Study
from model.errors import RerunError
from pipelines import definitions
from pipelines.graph import DAY_JOB, build_definitions
from pipelines.instance import create_records, dagster_home, worker_instance


@dataclass(frozen=True)
class DayResult:
    day: date
    error: str | None


class DayRunner:
    def __init__(self, resource: dict[str, Any]) -> None:
        """`resource` is the configuration of the `StudyResource`."""
        study = Study.open(resource["root"])
        self._job = build_definitions(study).resolve_job_def(DAY_JOB)
        self._instance = worker_instance(study)
        self._config = {
            "resources": {"study": {"config": resource}},
            "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
        }
        os.environ[definitions.STUDY_VARIABLE] = resource["root"]

    def _execute(self, day: str) -> Any:
        if not os.environ.get(definitions.BROKER_VARIABLE):
            return self._job.execute_in_process(
                self._config, self._instance, partition_key=day, raise_on_error=False
            )
        job = dg.build_reconstructable_job(definitions.__name__, definitions.day_job.__name__)
        return dg.execute_job(job, self._instance, self._config, tags={"dagster/partition": day})

    def run(self, day: date) -> DayResult:
        result = self._execute(str(day))
        errors = [
            check.description for check in result.get_asset_check_evaluations() if not check.passed
        ]
        failures = [event.step_failure_data for event in result.all_events if event.is_step_failure]
        if not errors:
            errors = [_message(failure) for failure in failures]
        if not result.success and not errors:
            errors = ["the run failed before any step began"]
        return DayResult(day, "\n".join(dict.fromkeys(filter(None, errors))) or None)


def _message(failure: Any) -> str:
    if failure.user_failure_data:
        return failure.user_failure_data.description
    return (failure.error.cause or failure.error).to_string()


def backfill(
    study: Study, days: Sequence[date], designs: Sequence[str], real_time: bool, jobs: int
) -> Generator[DayResult, None, None]:
    """Yields each day as it ends. Leaving early, as on Ctrl-C, stops the workers at once."""
    if not days:
        return
    create_records(dagster_home(study))
    waiting, context = list(days), multiprocessing.get_context("spawn")
    workers: dict[Connection, tuple[Any, date]] = {}
    started = []
    resource = {
        "root": str(study.root),
        "designs": list(designs),
        "real_time": real_time,
        "variant": study.variant,
    }

    def start_worker(place: int = 0) -> None:
        ours, theirs = context.Pipe()
        process = context.Process(target=_work, args=(theirs, resource), daemon=True)
        process.start()
        theirs.close()
        started.append(process)
        assign(ours, process, place)

    def assign(pipe: Connection, process: Any, place: int) -> None:
        workers[pipe] = (process, waiting.pop(place))
        pipe.send(workers[pipe][1])

    try:
        # Workers start apart and take consecutive days, so each has its day before already read.
        count = 1 if study.settings.chained else min(jobs, len(days))
        for index in range(count):
            start_worker(index * len(days) // count - index)
        while workers:
            for pipe in wait(list(workers)):
                assert isinstance(pipe, Connection)
                process, day = workers.pop(pipe)
                try:
                    result, is_alive = pipe.recv(), True
                except (EOFError, ConnectionError):
                    process.join()
                    result, is_alive = (
                        DayResult(day, f"its worker died (exit code {process.exitcode})"),
                        False,
                    )
                if waiting and is_alive:
                    following = day + timedelta(days=1)
                    assign(pipe, process, waiting.index(following) if following in waiting else 0)
                elif waiting:
                    start_worker()
                yield result
    finally:
        # Every write is atomic, so nothing is gained by letting a worker finish.
        for process in started:
            process.kill()
            process.join()


def _work(pipe: Connection, resource: dict[str, Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, args=(os.getppid(),), daemon=True).start()
    # The imported libraries stay for good, so the garbage collector need not walk them again.
    gc.freeze()
    runner = None
    while True:
        try:
            day = pipe.recv()
        except EOFError:
            return
        try:
            runner = runner or DayRunner(resource)
            result = runner.run(day)
        except RerunError as error:
            result = DayResult(day, str(error))
        except Exception as error:  # Such as a full disk under Dagster's own database.
            result = DayResult(day, f"{type(error).__name__}: {error}")
        pipe.send(result)


def _exit_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
