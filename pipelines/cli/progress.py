"""A backfill as the terminal shows it."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing
from datetime import date

import click
from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

from assets.base.store.store import Store
from assets.base.study.study import Study
from assets.ingest.stamps import Stamps
from pipelines.backfill import backfill
from pipelines.instance import usable_cores


def backfill_with_progress(
    study: Study, days: Sequence[date], designs: Sequence[str], real_time: bool, jobs: int | None
) -> list[date]:
    """Runs the days that are not current, and returns those that failed."""
    names, real_time = study.design_names(designs), real_time or study.settings.real_time
    study.check_files(names)
    stamps, store = Stamps(study), Store(study.results, study.variant)
    due = [day for day in days if not stamps.are_current(store, day, names, real_time)]
    if len(due) < len(days):
        click.echo(f"{len(days) - len(due)} of {len(days)} days are current.", err=True)

    console, failures = Console(stderr=True), defaultdict(list)
    columns = (
        "Days",
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TimeRemainingColumn(),
    )
    with (
        Progress(*columns, console=console, disable=not (due and console.is_terminal)) as progress,
        closing(backfill(study, due, names, real_time, jobs or usable_cores())) as results,
    ):
        bar = progress.add_task("", total=len(due))
        for count, result in enumerate(results, start=1):
            progress.advance(bar)
            if not console.is_terminal:
                click.echo(
                    f"[{count}/{len(due)}] {result.day} {'failed' if result.error else 'done'}",
                    err=True,
                )
            if result.error:
                failures[result.error].append(result.day)
    for error, failed in failures.items():
        click.echo(f"Error on {', '.join(map(str, sorted(failed)))}:\n{error}", err=True)
    return sorted(day for failed in failures.values() for day in failed)
