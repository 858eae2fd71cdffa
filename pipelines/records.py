"""Where Dagster keeps its records of a study's runs, and which of their processes still live.

Nothing here imports Dagster, which takes seconds.
"""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from assets.base.files.folder import Folder
from assets.base.store.fingerprints import fingerprint
from assets.base.study.study import Study

OPEN_STATUSES = ("NOT_STARTED", "STARTING", "STARTED", "CANCELING")
_SETTINGS = """\
# Written by reserve-rerun. To manage Dagster's settings yourself, set DAGSTER_HOME.
telemetry:
  enabled: false
concurrency:
  runs:
    max_concurrent_runs: {runs}
retention:
  sensor:
    purge_after_days: 30
  schedule:
    purge_after_days: 366
"""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def own_home(study: Study) -> Path:
    return study.root / ".dagster"


def users_home() -> str | None:
    return os.environ.get("DAGSTER_HOME") or None


def dagster_home(study: Study) -> Path:
    """The user's DAGSTER_HOME if set, and otherwise a folder inside the study."""
    if home := users_home():
        return Path(home)
    folder = own_home(study)
    runs = 1 if study.settings.chained else usable_cores()
    Folder(folder).write("dagster.yaml", _SETTINGS.format(runs=runs).encode())
    if not set("?%#") & set(str(folder)):
        return folder
    # Dagster puts the path in a database address without quoting it, so it gets a plain alias.
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    alias = cache / "reserve-rerun" / fingerprint(folder)
    alias.parent.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        alias.symlink_to(folder, target_is_directory=True)
    return alias


def worker_lock(study: Study, worker: str) -> FileLock:
    """A worker holds its lock for life, and the system frees it however the worker ends."""
    return FileLock(own_home(study) / "workers" / f"{worker}.lock", blocking=False)


def known_workers(study: Study) -> list[str]:
    return [path.stem for path in own_home(study).glob("workers/*.lock")]


def is_alive(study: Study, worker: str) -> bool:
    try:
        with worker_lock(study, worker):
            return False
    except Timeout:
        return True


def forget(study: Study, worker: str) -> None:
    Path(worker_lock(study, worker).lock_file).unlink(missing_ok=True)


def may_have_dead_runs(study: Study) -> bool:
    if not all(is_alive(study, worker) for worker in known_workers(study)):
        return True
    database = own_home(study) / "history/runs.db"
    if users_home() or not database.exists():
        return False
    query = f"SELECT 1 FROM runs WHERE status IN ({', '.join('?' * len(OPEN_STATUSES))})"
    with suppress(sqlite3.Error), closing(sqlite3.connect(database)) as connection:
        return connection.execute(query, OPEN_STATUSES).fetchone() is not None
    return False
