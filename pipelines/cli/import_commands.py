"""The command that makes a study from another tool's files."""

import shlex
from pathlib import Path

import click

from pipelines.interface import import_study


@click.command("import")
@click.argument("kind", type=click.Choice(["matpower", "pypsa", "rts-gmlc"]))
@click.argument("source")
@click.argument("folder", metavar="DIR")
def import_system(kind: str, source: str, folder: str) -> None:
    """Make a study in DIR from SOURCE, and list what could not be carried over.

    SOURCE is a MATPOWER case file, a PyPSA network as netCDF or a CSV folder, or a folder in the
    layout of RTS-GMLC.
    """
    import_study(kind, source, folder)
    click.echo(f"Made {Path(folder, 'study.toml')}. Next: reserve-rerun run {shlex.quote(folder)}")


COMMANDS = [import_system]
