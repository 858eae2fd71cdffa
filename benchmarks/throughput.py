"""How a backfill scales with days and workers, and how much of it is not clearing.

python -m benchmarks.throughput NEW_YORK_DATA [DAYS]
"""

import sys
import tempfile
import time
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from assets.base.study.creation import create_study
from benchmarks.measure import COMMAND, Measured, measure, print_header, print_row

FIRST = date(2019, 10, 1)


def backfill(data: str, days: int, jobs: int) -> Measured:
    with tempfile.TemporaryDirectory() as folder:
        create_study(Path(folder), "new-york", data)
        last = FIRST + timedelta(days=days - 1)
        span = ["--from", str(FIRST), "--to", str(last)]
        run = measure([*COMMAND, "run", folder, *span, "--jobs", str(jobs)])
    assert run.exit_code == 0
    return run


def overhead_share(data: str, days: int) -> float:
    """The CPU time of a worker that is spent outside the market model, start-up aside."""
    from assets.clearing import day_ahead, initial_state
    from pipelines.worker import DayRunner

    in_model_s = 0.0

    def timed(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any, **options: Any) -> Any:
            nonlocal in_model_s
            began = time.process_time()
            result = function(*arguments, **options)
            in_model_s += time.process_time() - began
            return result

        return call

    for module, name in (
        (day_ahead, "clear_day_ahead"),
        (day_ahead, "audit"),
        (initial_state, "warm_up"),
    ):
        setattr(module, name, timed(getattr(module, name)))
    with tempfile.TemporaryDirectory() as folder:
        root = str(create_study(Path(folder), "new-york", data).root)
        runner, resource = DayRunner(root, "benchmark"), {"root": root, "scenarios": ["base"]}
        began = time.process_time()
        for offset in range(days):
            assert runner.run(str(FIRST + timedelta(days=offset)), resource) is None
        return 1 - in_model_s / (time.process_time() - began)


def main(data: str, days: int = 30) -> None:
    print_header("Days", "Workers", "Wall s", "Peak MB of a process")
    runs = {}
    for count, jobs in ((max(days // 10, 1), 1), (days, 1), (days, 2)):
        runs[count, jobs] = run = backfill(data, count, jobs)
        print_row(count, jobs, f"{run.wall_s:.0f}", f"{run.peak_mb:.0f}")
    few, one, two = (run.wall_s for run in runs.values())
    print(
        f"\nTen times the days: {one / few:.1f} times as long. Two workers: {one / two:.2f} times as fast."
    )
    print(f"Reading, validation, orchestration and writing: {overhead_share(data, days):.0%}.")


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
