"""Dagster's own records of a study's runs."""

import os
from pathlib import Path

from assets.files.folder import write_atomically
from assets.study.study import Study

_SETTINGS = """\
# Written by reserve-rerun. To manage Dagster's settings yourself, set DAGSTER_HOME.
telemetry:
  enabled: false
concurrency:
  runs:
    max_concurrent_runs: {runs}
"""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def dagster_home(study: Study) -> Path:
    """The user's DAGSTER_HOME if set, and otherwise a folder inside the study."""
    if home := os.environ.get("DAGSTER_HOME"):
        return Path(home)
    folder = study.root / ".dagster"
    runs = 1 if study.settings.chained else usable_cores()
    write_atomically(folder / "dagster.yaml", _SETTINGS.format(runs=runs).encode())
    return folder
