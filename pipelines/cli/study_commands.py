"""Commands that make, run and read a study."""

import sys
from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from assets.study.study import Study

FOLDER = click.Path(path_type=Path, file_okay=False)
DAY = click.DateTime(["%Y-%m-%d"])


@click.command()
@click.argument("folder", metavar="DIR", type=FOLDER)
@click.option(
    "--case",
    type=click.Choice(["new-york", "rts-gmlc", "template"]),
    default="rts-gmlc",
    show_default=True,
)
@click.option("--data", help="The folder or s3:// address of the case's data.")
def init(folder: Path, case: str, data: str | None) -> None:
    """Make a study in DIR."""
    from assets.study.creation import create_study

    first_day = create_study(folder, case, data).settings.first_day
    click.echo(
        f"Made {folder / 'study.toml'}. Next: reserve-rerun run {folder} --from {first_day} --to {first_day}"
    )


@click.command()
@click.argument("folder", metavar="DIR", type=FOLDER)
@click.option(
    "--from", "first", type=DAY, required=True, metavar="DAY", help="First day, as YYYY-MM-DD."
)
@click.option("--to", "last", type=DAY, required=True, metavar="DAY", help="Last day, included.")
@click.option(
    "--designs",
    default="",
    metavar="A,B",
    help="Default: those in study.toml. The baseline always runs.",
)
@click.option("--real-time", is_flag=True, help="Rerun real time too.")
@click.option("--jobs", type=click.IntRange(1), help="Days at once. Default: one for each core.")
def run(
    folder: Path, first: datetime, last: datetime, designs: str, real_time: bool, jobs: int | None
) -> None:
    """Rerun the days that are missing or outdated, and print the comparison."""
    from assets.study.study import Study

    study = Study.open(folder)
    names = [name.strip() for name in designs.split(",") if name.strip()]
    run_days(study, study.days(first.date(), last.date()), names, real_time, jobs)


def run_days(
    study: "Study",
    days: Sequence[date],
    designs: Sequence[str] = (),
    real_time: bool = False,
    jobs: int | None = None,
) -> None:
    """Ends the program with status 1 if any day failed."""
    from pipelines.cli.progress import backfill_with_progress

    failed = backfill_with_progress(study, days, designs, real_time, jobs)
    if failed:
        sys.exit(1)


COMMANDS = [init, run]
