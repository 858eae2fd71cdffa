"""The command line. Each command imports what it needs, so that `solve` never loads Dagster."""

import os
import sys

import click

from model.errors import RerunError

# Days run in parallel, so a numerical library's own threads would only compete with them.
for _variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "POLARS_MAX_THREADS"):
    os.environ.setdefault(_variable, "1")

from pipelines.cli import file_commands, study_commands  # noqa: E402


@click.group(
    commands=[*study_commands.COMMANDS, *file_commands.COMMANDS],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="reserve-rerun")
def commands() -> None:
    """Rerun an electricity market's history under static and dynamic reserves."""


def main() -> None:
    try:
        commands(prog_name="reserve-rerun")
    except RerunError as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(1)


if __name__ == "__main__":
    main()
