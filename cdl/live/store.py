"""The state folder's database: the scenario, every input in order, the clock, and how far each transport has sent."""

import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from cdl.base.disk import make_folder, sync_folder
from cdl.base.faults import InputError, refuse

FORMAT = 1
DATABASE, LOCK = "state.db", "lock"
APPLICATION_ID = int.from_bytes(b"cdl1")
TABLES = (
    "CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "CREATE TABLE inputs (number INTEGER PRIMARY KEY, event TEXT NOT NULL, key TEXT NOT NULL, reading TEXT NOT NULL)",
)
# With a write-ahead log, anything below FULL can lose the last commits in a power cut. macOS also needs fullfsync.
DURABILITY = ("PRAGMA journal_mode = WAL", "PRAGMA synchronous = FULL", "PRAGMA fullfsync = ON")


class CannotStoreError(Exception):
    """The disk is full or failing. Nothing of the write was kept."""


class Input(NamedTuple):
    event: dict[str, Any]  # as a scenario has it
    key: str  # the same for a redelivery; empty if one cannot be told
    reading: str = ""  # of its messages, if it has any


class Store:
    def __init__(self, folder: Path, connection: sqlite3.Connection, lock: sqlite3.Connection | None = None) -> None:
        self.folder = folder
        self._connection = connection
        self._lock = lock

    @classmethod
    def own(cls, folder: Path) -> "Store":
        """Open a state for writing, or begin one. No other process can until this one closes it or dies."""
        if folder.exists() and not folder.is_dir():
            raise refuse(str(folder), 0, "this is a file, not a folder", "choose another folder for the state")
        make_folder(folder, 0o700)
        lock = _lock(folder)
        if not (folder / DATABASE).exists():
            (folder / DATABASE).touch(mode=0o600)
            sync_folder(folder)
        store = cls(folder, sqlite3.connect(folder / DATABASE, isolation_level=None), lock)
        with store._opening():
            store._check_format()
            for pragma in DURABILITY:
                store._connection.execute(pragma)
        return store

    @classmethod
    def snapshot(cls, folder: Path) -> "Store":
        """A state as it is at this moment, to read while its server runs on."""
        no_state = refuse(str(folder), 0, "there is no live state here", "give the --state folder of cdl serve")
        if not (folder / DATABASE).is_file():
            raise no_state
        store = cls(folder, sqlite3.connect(folder / DATABASE, isolation_level=None))
        with store._opening():
            store._connection.execute("BEGIN")
            store._check_format()
            if store.is_new:
                raise no_state
        return store

    def close(self) -> None:
        self._connection.close()
        if self._lock:
            self._lock.close()

    # Reading

    @property
    def is_new(self) -> bool:
        return not self._connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]

    def setting(self, name: str, default: Any = None) -> Any:
        row = self._connection.execute("SELECT value FROM settings WHERE name = ?", (name,)).fetchone()
        return msgspec.json.decode(row[0]) if row else default

    @property
    def clock(self) -> datetime:
        return datetime.fromisoformat(self.setting("clock"))

    def inputs(self) -> Iterator[Input]:
        for event, key, reading in self._connection.execute("SELECT event, key, reading FROM inputs ORDER BY number"):
            yield Input(msgspec.json.decode(event), key, reading)

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Tells of a damaged file in words."""
        try:
            yield
        except (sqlite3.Error, msgspec.DecodeError) as error:
            remedy = "make room on the disk if it is full; else restore the folder from a copy, or start a new one"
            raise self._refusal(f"the state cannot be read ({error})", remedy) from None

    # Writing. Each call is one transaction, on disk when it returns.

    def begin(self, settings: Mapping[str, Any]) -> None:
        with self._transaction():
            for statement in (*TABLES, f"PRAGMA application_id = {APPLICATION_ID}", f"PRAGMA user_version = {FORMAT}"):
                self._connection.execute(statement)
            self._set(settings)

    def set(self, settings: Mapping[str, Any]) -> None:
        with self._transaction():
            self._set(settings)

    def append(self, inputs: Iterable[Input]) -> None:
        with self._transaction():
            rows = ((_json(each.event), each.key, each.reading) for each in inputs)
            self._connection.executemany("INSERT INTO inputs (event, key, reading) VALUES (?, ?, ?)", rows)

    def _set(self, settings: Mapping[str, Any]) -> None:
        rows = ((name, _json(value)) for name, value in settings.items())
        self._connection.executemany("INSERT OR REPLACE INTO settings VALUES (?, ?)", rows)

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        try:
            self._connection.execute("BEGIN IMMEDIATE")
            yield
            self._connection.execute("COMMIT")
        except sqlite3.Error as error:
            self._erase_failed_commit()
            raise CannotStoreError(f"the state cannot be written ({error})") from error
        finally:
            with suppress(sqlite3.Error):
                self._connection.rollback()

    def _erase_failed_commit(self) -> None:
        """If only its sync failed, it is whole in the log and a restart would find it. Any write takes its place."""
        with suppress(sqlite3.Error):
            self._connection.rollback()
            if not self.is_new:
                self._connection.execute(f"PRAGMA user_version = {FORMAT}")

    # Opening

    @contextmanager
    def _opening(self) -> Iterator[None]:
        try:
            with self.reading():
                yield
        except InputError:
            self.close()
            raise

    def _check_format(self) -> None:
        if self.is_new:
            return
        (application,) = self._connection.execute("PRAGMA application_id").fetchone()
        (version,) = self._connection.execute("PRAGMA user_version").fetchone()
        if application != APPLICATION_ID:
            raise self._refusal("this database is not a state of cdl", "choose another folder for the state")
        if version != FORMAT:
            raise self._refusal(f"the state has format {version}, and this release reads {FORMAT}", "upgrade cdl")

    def _refusal(self, cause: str, remedy: str) -> InputError:
        return refuse(str(self.folder / DATABASE), 0, cause, remedy)


def _lock(folder: Path) -> sqlite3.Connection:
    """SQLite's own file lock works on every system, and ends with the process however that ends."""
    try:
        lock = sqlite3.connect(folder / LOCK, isolation_level=None, timeout=0)
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise refuse(str(folder / LOCK), 0, f"cannot lock ({error})", "choose a folder you can write to") from None
        cause = "another cdl serve is using this state"
        raise refuse(str(folder), 0, cause, "stop that one, or choose another folder") from None
    return lock


def _json(value: Any) -> str:
    return msgspec.json.encode(value).decode()
