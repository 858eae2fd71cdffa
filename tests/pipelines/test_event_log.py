"""What a worker's event log writes, Dagster's usual one reads."""

import sqlite3
from contextlib import closing

import dagster as dg
from dagster._core.storage.event_log import SqliteEventLogStorage

from pipelines.event_log import OpenEventLog


def test_each_run_has_its_own_events_in_a_database_like_dagsters(tmp_path):
    log, runs = OpenEventLog(str(tmp_path)), ["first", "second", "third"]
    for run in [*runs, "first"]:
        log.store_event(dg.EventLogEntry(None, "debug", f"of {run}", run, 1.0))
    usual = SqliteEventLogStorage(str(tmp_path))
    read = [[event.user_message for event in usual.get_logs_for_run(run)] for run in runs]
    assert read == [["of first", "of first"], ["of second"], ["of third"]]
    with closing(sqlite3.connect(tmp_path / "third.db")) as database:
        assert database.execute("PRAGMA journal_mode").fetchone() == ("wal",)
