"""Downloads as the terminal shows them."""

from collections.abc import Sequence

import click
import requests
from rich.console import Console
from rich.progress import track

from assets.base.files.download import Download, UnreachableError, download
from assets.base.files.folder import Folder
from model.errors import InputError, RerunError

# A server that has failed this many files in a row is taken to be down.
FAILURES_IN_A_ROW = 3


def fetch_with_progress(wanted: Sequence[Download], data: str, timeout_s: float) -> None:
    folder, console = Folder(data), Console(stderr=True)
    faults, written, in_a_row = [], 0, 0
    with requests.Session() as session:
        for each in track(wanted, "Files", console=console, disable=not console.is_terminal):
            try:
                is_new, in_a_row = download(session, each, folder, timeout_s), 0
            except (InputError, UnreachableError) as error:
                faults.append(str(error))
                in_a_row = in_a_row + 1 if isinstance(error, UnreachableError) else 0
                if in_a_row == FAILURES_IN_A_ROW:
                    faults.append("stopped, as the server is not answering")
                    break
                continue
            written += is_new
            if is_new and not console.is_terminal:
                click.echo(each.name, err=True)
    present = sum(folder.stamp(each.name) is not None for each in wanted)
    click.echo(f"Downloaded {written} files. {data} has {present} of the year's {len(wanted)}.")
    if faults:
        raise RerunError("\n".join([*faults, "Run the same command again to resume."]))
