"""Runs days on worker processes, several at once.

Workers are started as commands of their own. `multiprocessing` would import the caller's script
again in each, which a notebook or a script without a main guard does not survive.
"""

import json
import os
import subprocess
import sys
import threading
import uuid
from collections.abc import Generator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from queue import Empty, SimpleQueue

from assets.base.study.study import Study
from pipelines.environment import ONE_THREAD
from pipelines.records import dagster_home, forget, may_have_dead_runs, own_home

# Ctrl-C is for the backfill to act on. It is blocked, since Dagster would replace a handler.
# Loading the libraries leaves no garbage, so the collector is off until the worker has them.
_START = """\
import gc, json, signal, sys
gc.disable()
if hasattr(signal, "pthread_sigmask"):
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
sys.path[:] = json.loads(sys.argv[1])
from pipelines.worker import main
main(*sys.argv[2:])
"""


@dataclass(frozen=True)
class Request:
    """What to run on a day. The study carries its scenario."""

    study: Study
    designs: tuple[str, ...]
    real_time: bool = False
    force: bool = False


@dataclass(frozen=True)
class DayResult:
    day: date
    request: Request
    error: str | None


class _Worker:
    def __init__(self, study: Study, answers: "SimpleQueue[tuple[_Worker, str | None]]") -> None:
        self.name, self.day = uuid.uuid4().hex, date.min
        self.requests: list[Request] = []
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, json.dumps(sys.path), str(study.root), self.name],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=ONE_THREAD | os.environ,
            text=True,
        )
        threading.Thread(target=self._listen, args=(answers,), daemon=True).start()

    def _listen(self, answers: "SimpleQueue[tuple[_Worker, str | None]]") -> None:
        assert self.process.stdout
        with self.process.stdout as lines:
            for line in lines:
                answers.put((self, line))
        answers.put((self, None))

    def send(self, day: date, requests: Sequence[Request]) -> None:
        """Its first request. The others follow one at a time."""
        self.day, self.requests = day, list(requests)
        request = requests[0]
        resource = {
            "root": str(request.study.root),
            "scenarios": [request.study.scenario.name],
            "variant": request.study.variant,
            "designs": request.designs,
            "real_time": request.real_time,
            "force": request.force,
        }
        # A worker that has died is noticed when its answers end.
        with suppress(OSError):
            print(json.dumps([str(day), resource]), file=self.process.stdin, flush=True)

    def stop(self) -> None:
        """Every write is atomic, so nothing is gained by letting it finish."""
        self.process.kill()
        self.process.wait()
        with suppress(OSError):
            self.process.stdin and self.process.stdin.close()


def backfill(
    study: Study, due: Mapping[date, Sequence[Request]], jobs: int
) -> Generator[DayResult, None, None]:
    """Yields each result as it comes. Leaving early, as on Ctrl-C, stops the workers and ends their runs.

    One worker runs all of a day's requests, so the later ones find what they share in the store.
    """
    if not due:
        return
    dagster_home(study)
    (own_home(study) / "workers").mkdir(parents=True, exist_ok=True)
    waiting, workers = sorted(due), []
    answers: SimpleQueue[tuple[_Worker, str | None]] = SimpleQueue()

    def started() -> _Worker:
        workers.append(_Worker(study, answers))
        return workers[-1]

    try:
        # Workers start apart and take consecutive days, so each finds its day before already read.
        count = 1 if study.settings.chained else min(jobs, len(due))
        for index in range(count):
            day = waiting.pop(index * len(due) // count - index)
            started().send(day, due[day])
        while any(worker.requests for worker in workers):
            # Once polars is loaded, Ctrl-C does not end a wait that has no limit.
            try:
                worker, line = answers.get(timeout=0.1)
            except Empty:
                continue
            if not worker.requests:
                continue
            day, (request, *rest), worker.requests = worker.day, worker.requests, []
            if line is None:
                # Imported here, since it loads every reader and opening a study needs none.
                from assets.comparison.status import record_failure

                error = f"its worker died (exit code {worker.process.wait()})"
                record_failure(request.study, day, request.designs, request.real_time, error)
            else:
                error = json.loads(line)
            if rest or waiting:
                later = next((at for at, each in enumerate(waiting) if each > day), 0)
                following = day if rest else waiting.pop(later)
                (worker if line else started()).send(following, rest or due[following])
            yield DayResult(day, request, error)
    finally:
        _end(study, workers)


def _end(study: Study, workers: Sequence[_Worker]) -> None:
    idle = [each for each in workers if not each.requests and each.process.poll() is None]
    for worker in workers:
        worker.stop()
    for worker in idle:
        forget(study, worker.name)
    clear_dead_runs(study, [each.name for each in workers if each.requests])


def clear_dead_runs(study: Study, canceled: Sequence[str] = ()) -> int:
    """Quick where there are none. Records that cannot be written now are left for a later command."""
    # Dagster's databases raise errors of many kinds on a full or read-only disk.
    with suppress(Exception):
        if may_have_dead_runs(study):
            from pipelines.housekeeping import end_dead_runs

            return end_dead_runs(study, canceled)
    return 0
