"""Dagster's instance for a study, and its UI."""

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
from pipelines.environment import STUDY_VARIABLE
from pipelines.event_log import OpenEventLog
from pipelines.records import dagster_home, own_home, users_home


def open_instance(study: Study, for_many_runs: bool = False) -> dg.DagsterInstance:
    """A user's own DAGSTER_HOME is taken as it is."""
    home = dagster_home(study)
    # Two processes that create Dagster's databases at once leave them unreadable.
    with FileLock(home / "creation.lock"):
        instance = dg.DagsterInstance.from_config(str(home))
    if users_home() or not for_many_runs:
        return instance
    instance.dispose()
    event_log = {
        "module": OpenEventLog.__module__,
        "class": OpenEventLog.__name__,
        "config": {"base_dir": str(home / "history/runs")},
    }
    return dg.DagsterInstance.local_temp(str(home), overrides={"event_log_storage": event_log})


def serve_ui(study: Study, port: int) -> NoReturn:
    """Replaces this process, so that signals reach Dagster directly."""
    home = dagster_home(study)
    open_instance(study).dispose()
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
    workspace = own_home(study) / "workspace.yaml"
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
