"""A backfill's worker: it reads requests as lines of JSON, and runs each through the Dagster job."""

import gc
import json
import os
import sys
import threading
from queue import SimpleQueue
from typing import Any

import dagster as dg

from assets.base.study.study import Study
from model.errors import RerunError
from pipelines import definitions
from pipelines.environment import BROKER_VARIABLE, STUDY_VARIABLE
from pipelines.housekeeping import STUDY_TAG, WORKER_TAG
from pipelines.instance import open_instance
from pipelines.jobs import DAY_JOB, build_definitions
from pipelines.records import worker_lock


class DayRunner:
    def __init__(self, root: str, worker: str) -> None:
        study = Study.open(root)
        self._lock = worker_lock(study, worker)
        self._lock.acquire(blocking=True)
        self._job = build_definitions(study).resolve_job_def(DAY_JOB)
        self._instance = open_instance(study, for_many_runs=True)
        self._tags = {WORKER_TAG: worker, STUDY_TAG: root}
        os.environ[STUDY_VARIABLE] = root

    def _execute(self, day: str, resource: dict[str, Any]) -> Any:
        config = {
            "resources": {"study": {"config": resource}},
            "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
        }
        tags = self._tags | {"scenario": resource["scenarios"][0]}
        if not os.environ.get(BROKER_VARIABLE):
            return self._job.execute_in_process(
                config, self._instance, partition_key=day, raise_on_error=False, tags=tags
            )
        job = dg.build_reconstructable_job(definitions.__name__, definitions.day_job.__name__)
        return dg.execute_job(job, self._instance, config, tags=tags | {"dagster/partition": day})

    def run(self, day: str, resource: dict[str, Any]) -> str | None:
        """The error, if any. `resource` is the configuration of the `StudyResource`."""
        result = self._execute(day, resource)
        errors = [
            check.description for check in result.get_asset_check_evaluations() if not check.passed
        ]
        failures = [event.step_failure_data for event in result.all_events if event.is_step_failure]
        if not errors:
            errors = [_message(failure) for failure in failures]
        if not result.success and not errors:
            errors = ["the run failed before any step began"]
        return "\n".join(dict.fromkeys(filter(None, errors))) or None


def _message(failure: Any) -> str:
    if failure.user_failure_data:
        return failure.user_failure_data.description
    error = failure.error.cause or failure.error
    # Such as a full disk under Dagster's own database. Anything else is a fault in the product.
    if error.cls_name in ("OSError", "PermissionError", "OperationalError"):
        return error.message.splitlines()[0]
    return error.to_string()


def _listen(requests: SimpleQueue[str]) -> None:
    """The pipe closes when the backfill ends or is killed, and the worker then ends at once."""
    for line in sys.stdin:
        requests.put(line)
    os._exit(0)


def main(root: str, worker: str) -> None:
    answers = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    requests: SimpleQueue[str] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    runner = None
    while True:
        day, resource = json.loads(requests.get())
        try:
            if runner is None:
                runner = DayRunner(root, worker)
                # The imported libraries stay for good, so the collector need not walk them again.
                gc.freeze()
                gc.enable()
            answer = runner.run(day, resource)
        except RerunError as error:
            answer = str(error)
        except Exception as error:
            cause = getattr(error, "orig", error)
            answer = f"Dagster could not run the day or keep its records: {type(cause).__name__}: {cause}"
        print(json.dumps(answer), file=answers)
