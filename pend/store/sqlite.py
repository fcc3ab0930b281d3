"""The store of one machine: a SQLite file."""

import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from pend.store import reserve
from pend.store.database import Mode
from pend.store.errors import NoStoreError, Reason, StoreError, UnfitDataError
from pend.store.files import creating, naming

APPLICATION_ID = int.from_bytes(b"pend")
CHECKED_AT_OPENING = 64 << 20
"""A larger file would delay the first decision; damage in it is found when it is read, or by `check`."""

_REASONS: dict[int, Reason] = {
    sqlite3.SQLITE_FULL: "store_full",
    sqlite3.SQLITE_CORRUPT: "store_damaged",
    sqlite3.SQLITE_NOTADB: "store_damaged",
    sqlite3.SQLITE_ERROR: "store_damaged",  # Our statements are sound, so a table or a column is missing.
}


def is_store(path: Path) -> bool:
    """Whether a file begins as a store does. Never ask it of a store that this process has open: closing any
    descriptor of a file drops the process's locks on it."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        header = file.read(72)
    return header.startswith(b"SQLite format 3\0") and int.from_bytes(header[68:]) == APPLICATION_ID


class SQLite:
    """A `Database` in write-ahead-log mode that syncs every commit and zeroes what it deletes."""

    def __init__(self, path: Path, timeout: float, create: bool) -> None:
        self.name = str(path)
        self.dialect = {
            "blob": "BLOB",
            "serial": "INTEGER PRIMARY KEY AUTOINCREMENT",
            "name": "TEXT",
            "now": "(julianday('now') - 2440587.5) * 86400",
            "for_update": "",
            "skip_locked": "",
            "next_position": "(SELECT coalesce(max(seq), 0) + 1 FROM sqlite_sequence WHERE name = 'pend_audit')",
            "own_position": "",
        }
        self._path = path
        self._reserve = path.with_name(f"{path.name}-reserve")
        self._timeout = timeout
        self._create = create
        self._connection: sqlite3.Connection | None = None
        self._inode = 0
        self._deleting = False

    @contextmanager
    def transaction(self, mode: Mode) -> Iterator[None]:
        with self._translating():
            connection = self._connect()
            connection.execute("BEGIN" if mode == "read" else "BEGIN IMMEDIATE")
            try:
                yield
                connection.commit()
            finally:
                connection.rollback()

    def execute(self, sql: str, values: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
        assert self._connection is not None
        return self._connection.execute(sql, values).fetchall()

    def has_table(self, table: str) -> bool:
        return bool(self.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [table]))

    def scrub(self) -> None:
        """Old pages stay in the file until a checkpoint, and in the log until it is cut."""
        deadline = time.monotonic() + self._timeout
        with self._translating():
            # A checkpoint waits for readers and writers, but gives up at once on meeting another checkpoint.
            while self.execute("PRAGMA wal_checkpoint(TRUNCATE)")[0][0]:
                if time.monotonic() > deadline:
                    advice = "what was deleted is not yet overwritten; repeat the command when it has finished"
                    raise StoreError("store_unavailable", f"{self.name}: another program is reading it, so {advice}")
                time.sleep(0.01)

    def settle(self) -> None:
        """Empty the log into the file, so that a copy of the file alone lacks nothing and no stale log is left."""
        if self._connection is None:
            return
        with suppress(OSError, sqlite3.Error):  # It is tried again after the next write.
            if Path(f"{self._path}-wal").stat().st_size:
                self.execute("PRAGMA busy_timeout = 0")
                try:
                    self.execute("PRAGMA wal_checkpoint(TRUNCATE)")
                finally:
                    self.execute(f"PRAGMA busy_timeout = {round(1000 * self._timeout)}")

    @contextmanager
    def making_room(self) -> Iterator[None]:
        had = reserve.release(self._reserve)
        self._deleting = True
        try:
            yield
        finally:
            self._deleting = False
            if had or self._connection is not None:
                reserve.set_aside(self._reserve, had)

    def free_bytes(self) -> int | None:
        return reserve.free_bytes(self._path.parent)

    def warnings(self) -> list[str]:
        return []

    def copy_to(self, path: Path) -> None:
        """Write one moment of the store as a single file that needs no log, and check it."""
        with self._translating(), closing(sqlite3.connect(path, isolation_level=None)) as copy:
            self._connect().backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")
            self._check_pages(copy)

    def check(self) -> None:
        assert self._connection is not None
        self._check_pages(self._connection)

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None

    def _connect(self) -> sqlite3.Connection:
        with naming(self._path):
            if self._connection is not None:
                if self._path.exists() and self._path.stat().st_ino == self._inode:
                    return self._connection
                raise self._damaged("it was removed or replaced while in use; restart the daemon")
            if not self._path.exists():
                self._make()
            self._inspect()
            self._inode = self._path.stat().st_ino
        connection = self._open("rw")
        for setting in (
            "journal_mode = WAL",
            "synchronous = FULL",
            "secure_delete = ON",
            "journal_size_limit = 8388608",
        ):
            connection.execute(f"PRAGMA {setting}")
        self._connection = connection
        if not self._deleting:
            reserve.set_aside(self._reserve)
        return connection

    def _open(self, mode: str) -> sqlite3.Connection:
        uri = f"{self._path.absolute().as_uri()}?mode={mode}"
        return sqlite3.connect(uri, timeout=self._timeout, isolation_level=None, check_same_thread=False, uri=True)

    def _make(self) -> None:
        """The file appears with its mark already in it, so that an empty one can only mean damage."""
        if Path(f"{self._path}-wal").exists() and not self._path.exists():
            raise self._damaged(f"it is missing, though {self._path.name}-wal is there")
        if not self._create:
            raise NoStoreError(self.name)
        with creating(self._path) as draft, closing(sqlite3.connect(draft, isolation_level=None)) as connection:
            connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            connection.execute("PRAGMA journal_mode = WAL")

    def _inspect(self) -> None:
        """Look before writing, through a connection that cannot write."""
        size = self._path.stat().st_size
        if size == 0:
            raise self._damaged("it is empty")
        with closing(self._open("ro")) as connection:
            if connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
                raise self._damaged("it is not a pend store")
            if size <= CHECKED_AT_OPENING:
                self._check_pages(connection)

    def _check_pages(self, connection: sqlite3.Connection) -> None:
        (verdict,) = connection.execute("PRAGMA quick_check(1)").fetchone()
        if verdict != "ok":
            raise self._damaged(verdict.splitlines()[-1])

    def _damaged(self, how: str) -> StoreError:
        return StoreError("store_damaged", f"{self.name}: damaged, and left as it is: {how}")

    @contextmanager
    def _translating(self) -> Iterator[None]:
        try:
            yield
        except UnicodeDecodeError:  # SQLite quotes a garbled schema in its message.
            raise self._damaged("its schema is unreadable") from None
        except sqlite3.DatabaseError as error:
            code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT)
            reason = _REASONS.get(code & 0xFF, "store_unavailable")
            if isinstance(error, sqlite3.IntegrityError | sqlite3.DataError):
                raise UnfitDataError(reason, f"{self.name}: {error}") from None
            if code == sqlite3.SQLITE_IOERR_SHMSIZE:
                reason = "store_full"
            if reason == "store_damaged":
                raise self._damaged(" ".join(str(error).split())) from None
            raise StoreError(reason, f"{self.name}: {error}") from None
