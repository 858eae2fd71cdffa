"""Commands that serve a study until they are stopped."""

import shlex
import signal
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import click

from pipelines.cli.study_commands import folder_argument
from pipelines.interface import open_study


@click.command()
@folder_argument
@click.option("--port", type=click.IntRange(1, 65535), default=3000, show_default=True)
def ui(folder: str, port: int) -> None:
    """Serve the Dagster UI and its daemon for the study, on this machine only."""
    from assets.base.study.study import Study
    from pipelines.instance import serve_ui

    serve_ui(Study.open(open_study(folder).root), port)


@click.command()
@folder_argument
@click.option("--workers", type=click.IntRange(1), default=2, show_default=True)
def cluster(folder: str, workers: int) -> None:
    """Start PostgreSQL, Redis, a stand-in for S3 and Celery workers on this machine, until Ctrl-C."""
    from assets.base.study.study import Study
    from model.errors import RerunError
    from pipelines.cluster.local import local_cluster

    if not all(map(find_spec, ("dagster_celery", "dagster_postgres", "moto"))):
        raise RerunError(
            "this needs the cluster extra: in the checkout, `pip install '.[cluster]'`"
        )
    with (
        local_cluster(Study.open(open_study(folder).root), workers) as running,
        suppress(KeyboardInterrupt),
    ):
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


COMMANDS = [ui, cluster]
