"""A backfill as the terminal or a notebook shows it."""

import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import date
from typing import Any

from assets.base.day_spans import day_ranges
from assets.base.files.folder import ListedFolder
from assets.base.store.store import Store
from assets.base.study.scenarios import BASE
from assets.base.study.study import Study
from assets.base.study.variants import ALL_VARIANTS
from assets.comparison.status import Status
from model.errors import InputError
from pipelines.backfill import Request, backfill
from pipelines.records import usable_cores


def tell(text: str) -> None:
    """On standard error, which leaves standard output to tables."""
    print(text, file=sys.stderr, flush=True)


def named(study: Study) -> str:
    """Such as " (scenario hot)". Nothing for the study itself."""
    parts = [] if study.scenario.name == BASE else [f"scenario {study.scenario.name}"]
    parts += [ALL_VARIANTS[study.variant].label] if study.variant else []
    return f" ({', '.join(parts)})" if parts else ""


@contextmanager
def counting(total: int) -> Iterator[Any]:
    """Yields a function to call with a line for each step. A terminal gets a bar instead."""
    from rich import progress as bars
    from rich.console import Console

    console = Console(stderr=True)
    columns = (
        "Days",
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeElapsedColumn(),
        bars.TimeRemainingColumn(),
    )
    has_bar = bool(total) and console.is_terminal
    with bars.Progress(*columns, console=console, disable=not has_bar) as progress:
        bar = progress.add_task("", total=total)

        def advance(line: str) -> None:
            progress.advance(bar)
            if not has_bar:
                tell(f"[{progress.tasks[0].completed:.0f}/{total}] {line}")

        yield advance


def described_failures(failures: dict[tuple[str, str], list[date]]) -> list[str]:
    """From days by scenario label and error."""
    return [f"on {day_ranges(days)}{label}:\n{error}" for (label, error), days in failures.items()]


def backfill_with_progress(
    study: Study, days: Sequence[date], requests: Sequence[Request], jobs: int | None
) -> list[str]:
    """Runs what is not current, and describes each way in which days failed."""
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs is {jobs}: it must be at least 1")
    results, due = ListedFolder(study.results.address), defaultdict(list)
    Store(results)
    for request in requests:
        request.study.check_files(request.designs)
    for request in requests:
        status, current = Status(request.study, results), 0
        for day in days:
            if request.force or not status.is_current(day, request.designs, request.real_time):
                due[day].append(request)
            else:
                current += 1
        if current:
            tell(f"{current} of {len(days)} days are current{named(request.study)}.")
    failures = defaultdict(list)
    with (
        counting(sum(map(len, due.values()))) as advance,
        closing(backfill(study, due, jobs or usable_cores())) as ended,
    ):
        for result in ended:
            label = named(result.request.study)
            advance(f"{result.day} {'failed' if result.error else 'done'}{label}")
            if result.error:
                failures[label, result.error].append(result.day)
    return described_failures(failures)
