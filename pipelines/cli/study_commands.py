"""Commands that make, run and read a study."""

import shlex
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from assets.base.study.study import Study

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
@click.option(
    "--example", type=click.Choice(["nyiso-2021"]), help="Add NYISO's rerun of 5 August 2021."
)
def init(folder: Path, case: str, data: str | None, example: str | None) -> None:
    """Make a study in DIR."""
    from assets.base.study.creation import create_study

    first_day = create_study(folder, case, data, example).settings.first_day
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
    from assets.base.study.study import Study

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
    from assets.comparison.results import Results
    from pipelines.cli.progress import backfill_with_progress
    from pipelines.cli.summary import print_comparison

    failed = backfill_with_progress(study, days, designs, real_time, jobs)
    results = Results(study).only(days, study.design_names(designs))
    print_comparison(
        Results(study, (each for each in results.publications if each not in results.outdated))
    )
    if failed:
        sys.exit(1)


@click.command()
@click.argument("folder", metavar="[DIR]", type=FOLDER, default="demo-study")
def demo(folder: Path) -> None:
    """Rerun three days of RTS-GMLC, print the comparison and write the report."""
    from assets.base.study.creation import create_study
    from assets.base.study.study import Study
    from model.errors import InputError

    study = (
        Study.open(folder) if (folder / "study.toml").exists() else create_study(folder, "rts-gmlc")
    )
    if study.settings.case != "rts-gmlc":
        raise InputError(f"{folder} is a {study.settings.case} study: give the demo another folder")
    run_days(study, study.days(date(2020, 7, 5), date(2020, 7, 7)))
    _write_report(study)


@click.command()
@click.argument("folder", metavar="DIR", type=FOLDER)
@click.argument("days", metavar="DAY...", type=DAY, nargs=-1, required=True)
@click.option("--design", default="dynamic", show_default=True)
@click.option("--jobs", type=click.IntRange(1), help="Days at once. Default: one for each core.")
def explain(folder: Path, days: tuple[datetime, ...], design: str, jobs: int | None) -> None:
    """Run the concept-by-concept breakdown and the sensitivity cases on these days."""
    from assets.base.study.creation import write_design
    from assets.base.study.study import Study
    from assets.base.study.variants import VARIANTS
    from assets.comparison.explanation import concept_steps
    from pipelines.cli.progress import backfill_with_progress

    study = Study.open(folder)
    chosen = sorted({day for each in days for day in study.days(each.date(), each.date())})
    steps = concept_steps(study, study.settings.baseline, design)
    for step in steps[:-1]:
        write_design(
            study, step.name, step.switches, f"A step toward {design}, adding: {step.concept}."
        )
    failed = backfill_with_progress(
        study, chosen, [*(step.name for step in steps), design], False, jobs
    )
    for name, variant in VARIANTS.items():
        click.echo(f"{variant.label}:", err=True)
        failed += backfill_with_progress(Study.open(folder, name), chosen, [design], False, jobs)
    if failed:
        sys.exit(1)
    click.echo(
        "The report now shows both. They also export as the tables breakdown and sensitivity."
    )


@click.command()
@click.argument("folder", metavar="DIR", type=FOLDER)
@click.argument("table")
@click.option(
    "--to",
    "path",
    type=click.Path(path_type=Path, dir_okay=False),
    help="A .csv, .parquet or .xlsx file.",
)
@click.option("--design", help="Only this design; the second of a compared pair.")
@click.option("--baseline", help="The first of a compared pair. Default: the study's.")
@click.option("--market", type=click.Choice(["day-ahead", "real-time"]))
@click.option(
    "--by",
    type=click.Choice(["day", "month", "study"]),
    default="study",
    show_default=True,
    help="For savings, impact and consumer_payments.",
)
def export(folder: Path, table: str, path: Path | None, **chosen: Any) -> None:
    """Write TABLE as CSV on standard output, or to a file. An unknown name lists the tables."""
    from assets.base.study.study import Study
    from assets.comparison.catalog import Selection, table_parts
    from assets.comparison.results import Results
    from assets.report import files
    from pipelines.cli.summary import warn_if_outdated

    results = Results(Study.open(folder))
    warn_if_outdated(results)
    files.export(table_parts(results, table, Selection(**chosen)), table, path)


@click.command()
@click.argument("folder", metavar="DIR", type=FOLDER)
@click.option("--design", help="Default: the first in study.toml after the baseline.")
@click.option("--baseline", help="Default: the study's.")
def report(folder: Path, design: str | None, baseline: str | None) -> None:
    """Write DIR/report.html and DIR/report.xlsx from stored results."""
    from assets.base.study.study import Study

    _write_report(Study.open(folder), baseline, design)


def _write_report(study: "Study", baseline: str | None = None, design: str | None = None) -> None:
    from assets.comparison.results import Results
    from assets.report.figures import Figures
    from assets.report.page import write_report
    from pipelines.cli.summary import warn_if_outdated

    figures = Figures(Results(study), baseline, design)
    warn_if_outdated(figures.pair.results)
    click.echo(f"Wrote {write_report(figures)} and report.xlsx.")


@click.command()
@click.argument("folder", metavar="DIR", type=FOLDER)
@click.option("--port", type=click.IntRange(1, 65535), default=3000, show_default=True)
def ui(folder: Path, port: int) -> None:
    """Serve the Dagster UI and its daemon for the study, on this machine only."""
    from assets.base.study.study import Study
    from pipelines.instance import serve_ui

    serve_ui(Study.open(folder), port)


@click.command()
@click.argument("folder", metavar="DIR", type=FOLDER)
@click.option("--workers", type=click.IntRange(1), default=2, show_default=True)
def cluster(folder: Path, workers: int) -> None:
    """Start PostgreSQL, Redis, a stand-in for S3 and Celery workers on this machine, until Ctrl-C."""
    from assets.base.study.study import Study
    from model.errors import RerunError
    from pipelines.cluster.local import local_cluster

    if not all(map(find_spec, ("dagster_celery", "dagster_postgres", "moto"))):
        raise RerunError(
            "this needs the cluster extra: in the checkout, `pip install '.[cluster]'`"
        )
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with local_cluster(Study.open(folder), workers) as running, suppress(KeyboardInterrupt):
        script = Path(running.environment["DAGSTER_HOME"]) / "cluster.env"
        script.write_text(
            "".join(
                f"export {name}={shlex.quote(value)}\n"
                for name, value in running.environment.items()
            )
        )
        click.echo(f"Running. In another shell: . {script}")
        click.echo(
            "Then use run, ui and export as usual. What is on the stand-in S3 ends with this command."
        )
        signal.pause()


COMMANDS = [demo, init, run, explain, export, report, ui, cluster]
