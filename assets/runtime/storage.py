"""Dagster's SQLite storage, with its connections kept open.

Dagster connects anew for every event, and SQLite then folds its write-ahead log into the database on every close.
These classes use the same files, transactions and locks, so `bgs ui` can work beside them with Dagster's own.
"""

import inspect
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Self

import sqlalchemy as db
from dagster._core.events.log import EventLogEntry
from dagster._core.storage.event_log.sqlite.sqlite_event_log import INDEX_SHARD_NAME, SqliteEventLogStorage
from dagster._core.storage.noop_compute_log_manager import NoOpComputeLogManager
from dagster._core.storage.runs.sqlite.sqlite_run_storage import SqliteRunStorage
from dagster._core.storage.schedules.sqlite.sqlite_schedule_storage import SqliteScheduleStorage
from dagster._core.storage.sqlite import SQLITE_BUSY_TIMEOUT_SECONDS, create_db_conn_string
from dagster._serdes import ConfigurableClassData

_OPEN_SHARDS = 4
_STORAGE_KEYS = {"storage", "run_storage", "event_log_storage", "schedule_storage", "instance_class"}
_RELAXED = "PRAGMA synchronous=NORMAL"
"""With a write-ahead log, a kill loses nothing, and a power cut at most the last events."""


def _engine(address: str) -> db.Engine:
    engine = db.create_engine(address, connect_args={"timeout": SQLITE_BUSY_TIMEOUT_SECONDS}, max_overflow=-1)
    db.event.listen(engine, "connect", lambda connection, _: connection.execute(_RELAXED).close())
    return engine


def _revision(engine: db.Engine) -> str | None:
    """Set once a database is complete. Dagster asks the same, but loads all its migration scripts to do so."""
    with engine.connect() as connection:
        if not engine.dialect.has_table(connection, "alembic_version"):
            return None
        revision: str | None = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
        return revision


def _is_complete(address: str) -> bool:
    engine = _engine(address)
    try:
        return _revision(engine) is not None
    finally:
        engine.dispose()


class SqliteEvents(SqliteEventLogStorage):
    def __init__(self, base_dir: str, inst_data: ConfigurableClassData | None = None) -> None:
        self._engines: dict[str, db.Engine] = {}
        self._tables: set[str] = set()
        self._asset_columns: set[str] = set()
        super().__init__(base_dir, inst_data)

    @classmethod
    def from_config_value(cls, inst_data: ConfigurableClassData | None, config_value: Any) -> Self:
        return cls(config_value["base_dir"], inst_data)

    def _start_shard(self, shard: str) -> None:
        """Give a run's new database the tables of the index, in one transaction, unless another process has begun."""
        index = self._open(INDEX_SHARD_NAME)
        with index.connect() as connection:
            listing = "SELECT sql FROM sqlite_master WHERE sql IS NOT NULL AND name NOT GLOB 'sqlite_*' ORDER BY rowid"
            statements = connection.exec_driver_sql(listing).scalars().all()
        with closing(sqlite3.connect(self.path_for_shard(shard), SQLITE_BUSY_TIMEOUT_SECONDS)) as new:
            new.execute("PRAGMA journal_mode=WAL")
            new.execute(_RELAXED)
            new.execute("BEGIN IMMEDIATE")
            if not new.execute("SELECT 1 FROM sqlite_master").fetchall():
                for statement in statements:
                    new.execute(statement)
                new.execute("INSERT INTO alembic_version VALUES (?)", [_revision(index)])
            new.commit()

    def _open(self, shard: str) -> db.Engine:
        if shard not in self._engines:
            if shard != INDEX_SHARD_NAME and not os.path.exists(self.path_for_shard(shard)):
                with suppress(sqlite3.Error):  # Dagster's own way follows, which waits its turn or names the cause
                    self._start_shard(shard)
            engine = _engine(self.conn_string_for_shard(shard))
            if _revision(engine) is None:
                self._initdb(engine)
            runs = [name for name in self._engines if name != INDEX_SHARD_NAME]
            if len(runs) >= _OPEN_SHARDS:
                self._engines.pop(runs[0]).dispose()
            self._engines[shard] = engine
        return self._engines[shard]

    @contextmanager
    def _connect(self, shard: str) -> Iterator[db.Connection]:
        with self._db_lock, self._open(shard).begin() as connection:
            yield connection

    def has_table(self, table_name: str) -> bool:
        if table_name not in self._tables and super().has_table(table_name):
            self._tables.add(table_name)
        return table_name in self._tables

    def _has_asset_key_col_on_connection(self, conn: db.Connection, column_name: str) -> bool:
        if column_name not in self._asset_columns and super()._has_asset_key_col_on_connection(conn, column_name):
            self._asset_columns.add(column_name)
        return column_name in self._asset_columns

    def store_event(self, event: EventLogEntry) -> None:
        super().store_event(event)
        # The UI follows a run by watching its database file, which a write to the log beside it does not touch.
        with suppress(OSError):
            os.utime(self.path_for_shard(event.run_id))

    def _close(self) -> None:
        while self._engines:
            self._engines.popitem()[1].dispose()

    def wipe(self) -> None:
        self._close()
        super().wipe()

    def dispose(self) -> None:
        super().dispose()
        self._close()


class SqliteRuns(SqliteRunStorage):
    def __init__(self, conn_string: str, inst_data: ConfigurableClassData | None = None) -> None:
        self._engine = _engine(conn_string)
        super().__init__(conn_string, inst_data)

    @classmethod
    def from_config_value(cls, inst_data: ConfigurableClassData | None, config_value: Any) -> Self:
        folder = config_value["base_dir"]
        address = create_db_conn_string(folder, "runs")
        return (
            cls(address, inst_data)
            if os.path.isdir(folder) and _is_complete(address)
            else cls.from_local(folder, inst_data)
        )

    @contextmanager
    def connect(self) -> Iterator[db.Connection]:
        with self._engine.begin() as connection:
            yield connection

    def dispose(self) -> None:
        self._engine.dispose()


class SqliteSchedules(SqliteScheduleStorage):
    @classmethod
    def from_config_value(cls, inst_data: ConfigurableClassData | None, config_value: Any) -> Any:
        folder = config_value["base_dir"]
        address = create_db_conn_string(folder, "schedules")
        return (
            cls(address, inst_data)
            if os.path.isdir(folder) and _is_complete(address)
            else cls.from_local(folder, inst_data)
        )


def _fits() -> bool:
    """Whether Dagster still has each method that is replaced or called here, with the same arguments."""

    def arguments(kind: type, name: str) -> list[str] | None:
        return list(inspect.signature(getattr(kind, name)).parameters) if hasattr(kind, name) else None

    expected = {
        (SqliteEventLogStorage, "_connect"): ["self", "shard"],
        (SqliteEventLogStorage, "_initdb"): ["self", "engine", "for_index_shard"],
        (SqliteEventLogStorage, "_has_asset_key_col_on_connection"): ["self", "conn", "column_name"],
        (SqliteEventLogStorage, "conn_string_for_shard"): ["self", "shard_name"],
        (SqliteEventLogStorage, "path_for_shard"): ["self", "run_id"],
        (SqliteEventLogStorage, "has_table"): ["self", "table_name"],
        (SqliteEventLogStorage, "store_event"): ["self", "event"],
        (SqliteRunStorage, "connect"): ["self"],
    }
    return all(arguments(*method) == names for method, names in expected.items())


def _choose(kind: type, **config: str) -> dict[str, object]:
    return {"module": kind.__module__, "class": kind.__name__, "config": config}


def overrides(folder: Path, settings: set[str]) -> dict[str, object]:
    """What to add, in memory, to a dagster.yaml that has those keys. Whatever it chooses itself stands."""
    chosen: dict[str, object] = {} if "compute_logs" in settings else {"compute_logs": _choose(NoOpComputeLogManager)}
    if not settings & _STORAGE_KEYS and _fits():
        chosen["run_storage"] = _choose(SqliteRuns, base_dir=str(folder / "history"))
        chosen["event_log_storage"] = _choose(SqliteEvents, base_dir=str(folder / "history" / "runs"))
        chosen["schedule_storage"] = _choose(SqliteSchedules, base_dir=str(folder / "schedules"))
    return chosen
