"""Commands that make, run and read a study. Each is a thin layer over the Python interface."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from model.errors import InputError
from pipelines.interface import init_study, open_study

DAY = click.DateTime(["%Y-%m-%d"])
Command = Callable[..., None]
folder_argument = click.argument("folder", metavar="DIR")
_jobs = click.option(
    "--jobs", type=click.IntRange(1), help="Days at once. Default: one for each core."
)


def _options(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorated(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorated


def _work(scenarios: str) -> Callable[[Command], Command]:
    return _options(
        click.option(
            "--from",
            "first",
            type=DAY,
            metavar="DAY",
            help="As YYYY-MM-DD. Default: the study's first.",
        ),
        click.option(
            "--to", "last", type=DAY, metavar="DAY", help="Included. Default: the study's last."
        ),
        click.option("--scenarios", default="", metavar="A,B", help=f"Default: {scenarios}."),
        click.option(
            "--designs",
            default="",
            metavar="A,B",
            help="Default: those in study.toml. The baseline always runs.",
        ),
        click.option("--real-time", is_flag=True, help="Real time too."),
    )


def _shown(scenario: str) -> Callable[[Command], Command]:
    return _options(
        click.option("--scenario", metavar="NAME", help=f"Default: {scenario}."),
        click.option("--days", metavar="DAYS", help="Such as 2019, 2019-07 or FIRST..LAST."),
    )


@click.command()
@folder_argument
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
def init(folder: str, **options: Any) -> None:
    """Make a study in DIR."""
    from assets.base.study.study import Study

    first_day = Study.open(init_study(folder, **options).root).settings.first_day
    click.echo(
        f"Made {Path(folder, 'study.toml')}. Next: reserve-rerun run {folder} --from {first_day} --to {first_day}"
    )


@click.command()
@folder_argument
@_work("base")
@click.option("--force", is_flag=True, help="Reuse nothing that is stored.")
@_jobs
def run(folder: str, **options: Any) -> None:
    """Rerun the days that are not current, and print the comparison."""
    open_study(folder).run(summarize=True, **options)


@click.command()
@folder_argument
@_work("all")
def check(folder: str, **options: Any) -> None:
    """Read and validate a study and its days, without solving."""
    open_study(folder).check(**options)
    click.echo("No fault found.")


@click.command()
@folder_argument
@_shown("all")
def status(folder: str, **options: Any) -> None:
    """Show what is current, outdated, failed and missing, and why."""
    from pipelines.summary import print_status

    print_status(open_study(folder).status(**options))


@click.command()
@folder_argument
@click.option("--dry-run", is_flag=True, help="Only say what would go.")
def prune(folder: str, dry_run: bool) -> None:
    """Free the space of results and run records that nothing refers to."""
    pruned = open_study(folder).prune(dry_run=dry_run)
    click.echo(
        f"{'Would remove' if dry_run else 'Removed'} {pruned.files:,} stored files "
        f"({pruned.size_bytes / 1e6:,.1f} MB) and the records of {pruned.runs:,} runs."
    )


@click.command()
@click.argument("folder", metavar="[DIR]", default="demo-study")
def demo(folder: str) -> None:
    """Rerun three days of RTS-GMLC, print the comparison and write the report."""
    from assets.base.study.study import Study

    study = open_study(folder) if Path(folder, "study.toml").exists() else init_study(folder)
    if (case := Study.open(study.root).settings.case) != "rts-gmlc":
        raise InputError(f"{folder} is a {case} study: give the demo another folder")
    study.run("2020-07-05", "2020-07-07", summarize=True)
    _say_written(study.report())


@click.command()
@folder_argument
@click.argument("days", metavar="DAY...", type=DAY, nargs=-1, required=True)
@click.option("--design", default="dynamic", show_default=True)
@click.option("--scenario", default="base", show_default=True)
@_jobs
def explain(folder: str, days: tuple[datetime, ...], **options: Any) -> None:
    """Run the concept-by-concept breakdown and the sensitivity cases on these days."""
    open_study(folder).explain(*days, **options)
    click.echo(
        "The report now shows both. They also export as the tables breakdown and sensitivity."
    )


@click.command("range")
@folder_argument
@click.option(
    "--from",
    "first",
    type=DAY,
    metavar="DAY",
    help="Default: the days with results, or else the study's.",
)
@click.option("--to", "last", type=DAY, metavar="DAY", help="Included.")
@click.option("--design", help="Default: the first in study.toml after the baseline.")
@click.option("--scenario", default="base", show_default=True)
@click.option(
    "--assumptions", default="", metavar="A,B", help="Default: offers,spread,limits,forecast,gas."
)
@click.option("--sample", default=24, show_default=True, help="Days to run as assumed.")
@click.option(
    "--assumption-sample", default=6, show_default=True, help="Of those, days for each assumption."
)
@_jobs
def range_(folder: str, **options: Any) -> None:
    """Run each assumption low and high on a sample of days, and scale them to all the days."""
    open_study(folder).range(summarize=True, **options)


@click.command()
@folder_argument
@click.argument("table")
@click.option("--to", metavar="FILE", help="A .csv, .parquet or .xlsx file.")
@_shown("base")
@click.option("--design", help="Only this design; the second of a compared pair.")
@click.option("--baseline", help="The first of a compared pair. Default: the study's.")
@click.option("--market", type=click.Choice(["day-ahead", "real-time"]))
@click.option(
    "--by",
    type=click.Choice(["day", "month", "study"]),
    default="study",
    show_default=True,
    help="For savings, impact, consumer_payments and payment_changes.",
)
def export(folder: str, table: str, **chosen: Any) -> None:
    """Write TABLE as CSV on standard output, or to a file. An unknown name lists the tables."""
    open_study(folder).export(table, **chosen)


@click.command()
@folder_argument
@_shown("base")
@click.option("--design", help="Default: the first in study.toml after the baseline.")
@click.option("--baseline", help="Default: the study's.")
@click.option("--to", metavar="FILE.html", help="Default: DIR/report.html.")
def report(folder: str, **chosen: Any) -> None:
    """Write DIR/report.html and DIR/report.xlsx from stored results."""
    _say_written(open_study(folder).report(**chosen))


# An offset such as -05:00 is part of TIME, and no option.
@click.command(context_settings={"ignore_unknown_options": True})
@folder_argument
@click.argument("time", metavar="TIME", nargs=-1, required=True)
@click.option("--zone", metavar="Z", help="Its name, or in New York its letter.")
@click.option("--scenario", metavar="NAME", help="Default: base.")
@click.option("--designs", default="", metavar="A,B", help="Default: all that have run.")
@click.option(
    "--market", type=click.Choice(["day-ahead", "real-time"]), help="Default: all that have run."
)
def why(folder: str, time: tuple[str, ...], **chosen: Any) -> None:
    """Explain one hour: what set each requirement, what bound, who was marginal, how prices add up.

    TIME is a local hour, such as 2019-07-15 17:00. Add an offset, such as -05:00, in the hour that
    the clock repeats. Minutes choose a real-time interval.
    """
    for word in time:
        if word.startswith("-") and not word[1:2].isdigit():
            raise click.NoSuchOption(word)
    click.echo(open_study(folder).why(" ".join(time), **chosen))


@click.command()
@folder_argument
def place(folder: str) -> None:
    """Infer where NYISO's masked generators are, into DIR/placements.csv. Rows there are kept."""
    open_study(folder).place()


def _say_written(page: Path) -> None:
    click.echo(f"Wrote {page} and {page.stem}.xlsx.")


COMMANDS = [demo, init, check, run, status, explain, range_, export, report, why, prune, place]
