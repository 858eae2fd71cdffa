"""The command line. Each command imports what it needs, so that `solve` never loads Dagster."""

import os
import signal
import sys

import click

from model.errors import RerunError
from pipelines.cli import file_commands, import_commands, server_commands, study_commands
from pipelines.environment import ONE_THREAD
from pipelines.interface import FailedDaysError, plain_errors


@click.group(
    commands=[
        *study_commands.COMMANDS,
        *server_commands.COMMANDS,
        *file_commands.COMMANDS,
        *import_commands.COMMANDS,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="reserve-rerun")
def commands() -> None:
    """Rerun an electricity market's history under static and dynamic reserves."""


def main() -> None:
    os.environ.update(ONE_THREAD | os.environ)
    # A scheduler's stop ends the runs as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with plain_errors():
            commands(prog_name="reserve-rerun")
    except RerunError as error:
        click.echo(error if isinstance(error, FailedDaysError) else f"Error: {error}", err=True)
        sys.exit(1)


if __name__ == "__main__":
    main()
