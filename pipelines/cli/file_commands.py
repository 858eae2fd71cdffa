"""Commands that work on files, without a study."""

import json
import re
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any
from zoneinfo import available_timezones

import click

from assets.base.files.addresses import EIA_URL, GITHUB_URL, NRC_URL, NYISO_URL
from model.errors import InputError

if TYPE_CHECKING:
    from assets.base.files.sheets import Spelling


@click.command()
@click.argument("instance", type=click.Path(path_type=Path))
@click.option(
    "--gap",
    type=click.FloatRange(0, 1),
    default=0.001,
    show_default=True,
    help="Relative gap to prove.",
)
@click.option(
    "--max-nodes",
    type=click.IntRange(0, 2**31 - 1),
    default=100_000,
    show_default=True,
    help="Limit on branch and bound.",
)
def solve(instance: Path, gap: float, max_nodes: int) -> None:
    """Clear a pglib-uc INSTANCE, and print its objective, bound and gap as JSON."""
    from assets.ingest.pglib.instance import solve_instance
    from model.program.search import Effort

    proof = solve_instance(instance, Effort(gap, rounds=6, max_nodes=max_nodes))
    answer = {"objective": proof.objective, "bound": proof.bound, "gap": proof.gap}
    click.echo(json.dumps(answer | {"gap_met": proof.gap <= gap + 1e-9}))


class LocalPath(click.Path):
    """Without this, `s3://bucket` would be taken for a folder named `s3:`."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if "://" in str(value):
            self.fail("give a path on this machine, not an address", param, ctx)
        return super().convert(value, param, ctx)


FILE = LocalPath(path_type=Path, dir_okay=False)


def _spelling_options(plain: Callable[..., None]) -> Callable[..., None]:
    @wraps(plain)
    def command(**arguments: Any) -> None:
        try:
            plain(**arguments)
        except InputError as error:
            # Here there is no study.toml, and each of its settings is an option.
            advice = r"set `(\w+)[^\n]* under \[files\] in study\.toml"
            raise InputError(
                re.sub(advice, lambda m: f"give --{m[1].replace('_', '-')}", str(error))
            ) from None

    for option in (
        click.option(
            "--to",
            "path",
            type=FILE,
            help="A .csv, .parquet or .xlsx file.",
        ),
        click.option("--encoding", help="Of a file that is not UTF-8, UTF-16 or Windows-1252."),
        click.option("--decimal", type=click.Choice([".", ","])),
        click.option("--date-order", type=click.Choice(["mdy", "dmy"])),
    ):
        command = option(command)
    return command


def _spelling(options: dict[str, Any]) -> "Spelling":
    from assets.base.study.settings import FileSettings

    try:
        return FileSettings(**options).spelling
    except ValueError:
        raise click.BadParameter(f"'{options['encoding']}' is not a text encoding") from None


@click.command()
@click.argument("file", type=FILE)
@_spelling_options
def read(file: Path, path: Path | None, **options: Any) -> None:
    """Show how a NYISO report, or a zip of them, is understood, as CSV."""
    from assets.base.files.folder import Folder
    from assets.ingest.nyiso.reports import LEFT_OUT, read_reports
    from assets.report.files import export

    notices: list[str] = []
    content = Folder(file.parent).read(file.name)
    export(read_reports(content, str(file), _spelling(options), notices), "report", path)
    _show(notices)
    if left_out := sum(notice.endswith(LEFT_OUT) for notice in notices):
        raise InputError(f"{file}: {left_out} of its members could not be read; the rest were")


def _show(notices: list[str]) -> None:
    for notice in notices:
        click.echo(f"Notice: {notice}", err=True)


@click.command()
@click.argument("file", type=FILE)
@click.option(
    "--timezone", default="America/New_York", show_default=True, help="Of times with no offset."
)
@click.option("--multiplier", type=click.FloatRange(0), default=1.5, show_default=True)
@click.option("--tolerance-share", type=click.FloatRange(0, 1), default=0.03, show_default=True)
@click.option("--lag-s", type=click.FloatRange(0), default=900.0, show_default=True)
@_spelling_options
def penalty(
    file: Path,
    path: Path | None,
    timezone: str,
    multiplier: float,
    tolerance_share: float,
    lag_s: float,
    **options: Any,
) -> None:
    """The performance penalty and undergeneration charge for a FILE of schedules and output."""
    from assets.report.files import export
    from assets.settlement.performance import charges_from_file
    from model.settlement.performance import PerformanceRules

    if timezone not in available_timezones():
        raise click.BadParameter(f"'{timezone}' is not a time zone such as America/New_York")
    rules = PerformanceRules(multiplier, tolerance_share, lag_s)
    notices: list[str] = []
    export([charges_from_file(file, timezone, _spelling(options), rules, notices)], "penalty", path)
    _show(notices)


@click.command()
@click.argument("days")
@click.argument("data", type=click.Path(file_okay=False))
@click.option("--nyiso-url", default=NYISO_URL, show_default=True)
@click.option("--github-url", default=GITHUB_URL, show_default=True)
@click.option("--eia-url", help=f"Default: {EIA_URL}, or none if --nyiso-url is a mirror.")
@click.option("--nrc-url", help=f"Default: {NRC_URL}, or none likewise.")
@click.option(
    "--timeout",
    "timeout_s",
    type=click.FloatRange(0, min_open=True),
    default=60.0,
    show_default=True,
    help="Seconds of silence.",
)
def fetch(days: str, data: str, **settings: Any) -> None:
    """Download the public New York files that DAYS need into DATA, a folder or an s3:// address.

    DAYS is such as 2024, 2024-07 or 2024-07-15..2024-07-21. With no end, it runs to yesterday.
    """
    from pipelines import interface

    click.echo(f"Downloaded {len(interface.fetch(days, data, **settings))} files into {data}.")


COMMANDS = [solve, read, penalty, fetch]
