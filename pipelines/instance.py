"""Dagster's own records of a study's runs."""

import json
import os
import sys
import sysconfig
from pathlib import Path
from typing import NoReturn

import dagster as dg
from filelock import FileLock

from assets.base.files.folder import write_atomically
from assets.base.study.study import Study
from pipelines.definitions import STUDY_VARIABLE
from pipelines.event_log import OpenEventLog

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


def create_records(home: Path) -> None:
    """Two processes that create Dagster's databases at once leave them unreadable."""
    with FileLock(home / "creation.lock"):
        dg.DagsterInstance.from_config(str(home)).dispose()


def worker_instance(study: Study) -> dg.DagsterInstance:
    """For a process that runs many days. A user's own DAGSTER_HOME is taken as it is."""
    home = dagster_home(study)
    if os.environ.get("DAGSTER_HOME"):
        return dg.DagsterInstance.from_config(str(home))
    event_log = {
        "module": OpenEventLog.__module__,
        "class": OpenEventLog.__name__,
        "config": {"base_dir": str(home / "history/runs")},
    }
    return dg.DagsterInstance.local_temp(str(home), overrides={"event_log_storage": event_log})


def serve_ui(study: Study, port: int) -> NoReturn:
    """Replaces this process, so that signals reach Dagster directly."""
    home = dagster_home(study)
    create_records(home)
    scripts = sysconfig.get_path("scripts")
    environment = os.environ | {
        "DAGSTER_HOME": str(home),
        "DAGSTER_DISABLE_TELEMETRY": "1",
        STUDY_VARIABLE: str(study.root),
        "PATH": os.pathsep.join([scripts, os.environ.get("PATH", "")]),
    }
    # Dagster imports from its working directory first, where a folder called `model` must not be.
    module = {
        "module_name": "pipelines.definitions",
        "location_name": "reserve-rerun",
        "working_directory": str(Path(__file__).parent.parent),
    }
    workspace = study.root / ".dagster/workspace.yaml"
    write_atomically(workspace, json.dumps({"load_from": [{"python_module": module}]}).encode())
    where = ["--workspace", str(workspace)]
    command = [
        sys.executable,
        "-P",
        "-m",
        "dagster",
        "dev",
        *where,
        "--host",
        "127.0.0.1",
        "--port",
        str(port),
    ]
    os.execve(sys.executable, command, environment)
