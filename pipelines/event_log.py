"""Dagster's SQLite event log, with its connections kept open between events.

Dagster opens the database and compiles the SQL anew for each event, which costs a tenth of a day's
rerun. The files are Dagster's own, so the UI reads them with its usual storage.
"""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy
from dagster._core.storage.event_log import SqliteEventLogStorage
from sqlalchemy.engine import Connection, Engine

_BUSY_TIMEOUT_S = 60


class OpenEventLog(SqliteEventLogStorage):
    """Holds the database of the latest run, and the index of all runs."""

    def __init__(self, base_dir: str, inst_data: Any = None) -> None:
        self._engines: dict[str | None, Engine] = {}
        self._engine_lock = threading.Lock()
        self._tables: set[str] = set()
        self._blank_run: sqlite3.Connection | None = None
        super().__init__(base_dir, inst_data)

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> "OpenEventLog":
        return cls(inst_data=inst_data, **config_value)

    def has_table(self, table_name: str) -> bool:
        """Dagster asks at every event, through a connection of its own. No table is ever dropped."""
        if table_name not in self._tables and super().has_table(table_name):
            self._tables.add(table_name)
        return table_name in self._tables

    def run_connection(self, run_id: str | None = None) -> Any:
        return self._transaction(run_id)

    def index_connection(self) -> Any:
        return self._transaction(None)

    def _created(self, run_id: str | None) -> Any:
        """The address of the database. A new run's is a copy of the first that Dagster made."""
        is_new = run_id is not None and not Path(self.path_for_shard(run_id)).exists()
        if run_id and is_new and self._blank_run:
            with closing(sqlite3.connect(self.path_for_shard(run_id), _BUSY_TIMEOUT_S)) as file:
                self._blank_run.backup(file)
            return self.conn_string_for_shard(run_id)
        with super().run_connection(run_id) if run_id else super().index_connection() as usual:
            url = usual.engine.url
        if run_id and is_new:
            blank = sqlite3.connect(":memory:", check_same_thread=False)
            with closing(sqlite3.connect(self.path_for_shard(run_id), _BUSY_TIMEOUT_S)) as file:
                file.backup(blank)
            self._blank_run = blank
        return url

    @contextmanager
    def _transaction(self, run_id: str | None) -> Iterator[Connection]:
        with self._engine_lock:
            if run_id not in self._engines:
                for earlier in self._engines.keys() - {None}:
                    self._engines.pop(earlier).dispose()
                url = self._created(run_id)
                self._engines[run_id] = sqlalchemy.create_engine(
                    url, connect_args={"timeout": _BUSY_TIMEOUT_S}
                )
                sqlalchemy.event.listen(self._engines[run_id], "connect", _sync_seldom)
            engine = self._engines[run_id]
        with engine.begin() as connection:
            yield connection


def _sync_seldom(connection: Any, _: Any) -> None:
    """With Dagster's write-ahead log, a power cut then loses the last events and damages nothing."""
    connection.execute("PRAGMA synchronous = NORMAL")
