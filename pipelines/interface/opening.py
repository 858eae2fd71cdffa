"""Making and opening a study, and fetching its data."""

from pathlib import Path
from typing import Any

from pipelines.interface.arguments import Address, DayLike, local_path
from pipelines.interface.errors import plain_errors
from pipelines.interface.running import Running
from pipelines.interface.upkeep import Upkeep


class OpenStudy(Running, Upkeep):
    """A study's folder. Each call reads its files afresh. Progress and warnings go to standard error."""


def open_study(folder: Address) -> "OpenStudy":
    """Opens the study in a folder."""
    study = OpenStudy(local_path(folder).resolve())
    study._read()
    return study


def init_study(
    folder: Address, case: str = "rts-gmlc", data: Address | None = None, example: str | None = None
) -> "OpenStudy":
    """Makes a study of the `new-york`, `rts-gmlc` or `template` case in a new folder, and opens it."""
    from assets.base.study.creation import create_study

    with plain_errors():
        made = create_study(local_path(folder), case, None if data is None else str(data), example)
    return OpenStudy(made.root)


def import_study(kind: str, source: Address, folder: Address) -> "OpenStudy":
    """Makes a study from a `matpower`, `pypsa` or `rts-gmlc` source, and tells what it left out."""
    from assets.ingest import importers
    from assets.ingest.imported.writing import NOTES_FILE
    from pipelines.progress import tell

    root = local_path(folder)
    with plain_errors():
        notes = importers.import_study(kind, local_path(source), root)
    tell("\n- ".join([f"Left out or changed (in full in {root / NOTES_FILE}):", *notes]))
    return OpenStudy(root.resolve())


def fetch(days: DayLike | int, data: Address, **settings: Any) -> list[str]:
    """Downloads what New York's days need into a folder or S3, and returns the names of new files.

    `days` is such as `2024`, `2024-07` or `FIRST..LAST`. The settings are `nyiso_url`,
    `github_url`, `eia_url`, `nrc_url` and `timeout_s`.
    """
    from assets.base.day_spans import DaySpan
    from assets.base.files.folder import Folder
    from assets.base.study.documents import validate_document
    from assets.base.study.fetch_settings import FetchSettings
    from pipelines.fetching import fetch_with_progress

    given = {name: value for name, value in settings.items() if value is not None}
    checked = validate_document(given, FetchSettings, "fetch")
    folder = Folder(str(data) if "://" in str(data) else Path(data).expanduser())
    return fetch_with_progress(DaySpan.of(days), folder, checked)
