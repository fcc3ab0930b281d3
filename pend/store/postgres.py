"""The store of a fleet: a PostgreSQL database.

Nothing is kept in the server's session, neither settings nor prepared statements, so a pooler may hand each
transaction to another connection.
"""

import math
import os
import socket
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from pend.store.database import Mode
from pend.store.errors import Reason, StoreError

WRITERS_LOCK = int.from_bytes(b"pend")

_REASONS: dict[str | None, Reason] = {
    "53100": "store_full",  # disk_full
    "XX001": "store_damaged",  # data_corrupted
    "XX002": "store_damaged",  # index_corrupted
    "42P01": "store_damaged",  # undefined_table
}
_DURABLE = "SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'"
_OPENINGS: dict[Mode, tuple[str, str]] = {
    "read": ("REPEATABLE READ READ ONLY", ""),
    "write": ("READ COMMITTED", f"{_DURABLE}; SELECT pg_advisory_xact_lock_shared({WRITERS_LOCK})"),
    "exclusive": ("READ COMMITTED", f"{_DURABLE}; SELECT pg_advisory_xact_lock({WRITERS_LOCK})"),
}


def _parse(url: str) -> dict[str, Any]:
    """libpq's own complaints quote the URL, password and all, so they are not passed on."""
    try:
        options = conninfo_to_dict(url)
    except (psycopg.Error, UnicodeError):
        options = None
    if options is None or any("@" in str(options.get(part, ""))[1:] for part in ("host", "port", "dbname")):
        advice = "write postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with %40 for @ and %2F for / in the password"
        raise StoreError("store_unavailable", f"store.url is malformed: {advice}")
    return options


class _Connection:
    """A connection that is cut when an answer is overdue. A frozen server enforces no time-out of its own, and its
    kernel goes on answering keep-alives."""

    def __init__(self, options: dict[str, Any], patience: float) -> None:
        self._inner = psycopg.connect(autocommit=True, prepare_threshold=None, **options)
        self._patience = patience
        self._due = math.inf
        self._closed = threading.Event()
        self.cut = False
        line = socket.socket(fileno=os.dup(self._inner.fileno()))
        threading.Thread(target=self._watch, args=[line], name="store-watch", daemon=True).start()

    @property
    def lost(self) -> bool:
        return self._inner.closed and not self.cut

    def execute(self, sql: str, values: Sequence[Any] | None = None) -> psycopg.Cursor[tuple[Any, ...]]:
        """Without `values`, `sql` may be several statements."""
        self._due = time.monotonic() + self._patience
        try:
            return self._inner.execute(sql, values, binary=values is not None)
        except psycopg.Error:
            if self.cut:
                raise psycopg.OperationalError(f"no answer in {self._patience:g} s") from None
            raise
        finally:
            self._due = math.inf

    def close(self) -> None:
        self._closed.set()
        self._inner.close()

    def _watch(self, line: socket.socket) -> None:
        with line, suppress(OSError):
            while not self._closed.wait(min(self._patience, self._due - time.monotonic())):
                if time.monotonic() >= self._due:
                    self.cut = True
                    line.shutdown(socket.SHUT_RDWR)
                    return


class Postgres:
    """A `Database` that reconnects by itself, and in which no statement or lock outlasts the time-out."""

    def __init__(self, url: str, timeout: float) -> None:
        given = _parse(url)
        port = f":{given['port']}" if "port" in given else ""
        self.name = f"postgresql://{given.get('host', '')}{port}/{given.get('dbname', '')}"
        self.dialect = {
            "blob": "BYTEA",
            "serial": "BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY",
            "name": 'TEXT COLLATE "C"',
            "now": "extract(epoch FROM clock_timestamp())::float8",
            "for_update": "FOR UPDATE",
        }
        self._timeout_ms = round(timeout * 1000)
        self._options: dict[str, Any] = {
            "application_name": "pend",
            "connect_timeout": max(2, round(timeout)),
            "keepalives_idle": 10,
            "keepalives_interval": 2,
            "keepalives_count": 3,
            "tcp_user_timeout": max(5000, self._timeout_ms),
            **given,
            "client_encoding": "UTF8",
        }
        self._connection: _Connection | None = None

    @contextmanager
    def transaction(self, mode: Mode) -> Iterator[None]:
        with self._translating():
            connection = self._begin(mode)
            try:
                yield
            except BaseException:
                self._roll_back(connection)
                raise
            connection.execute("COMMIT")

    def execute(self, sql: str, values: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
        assert self._connection is not None
        cursor = self._connection.execute(sql.replace("?", "%s"), values)
        return cursor.fetchall() if cursor.rownumber is not None else []

    def has_table(self, table: str) -> bool:
        sql = "SELECT 1 FROM pg_class WHERE relname = ? AND pg_table_is_visible(oid)"
        return bool(self.execute(sql, [table]))

    def scrub(self) -> None:
        """Dead rows are the server's to vacuum, and its log and backups keep theirs: only a new key voids them all."""

    def check(self) -> None:
        """The server checks its own pages."""

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None

    def _begin(self, mode: Mode) -> _Connection:
        isolation, locking = _OPENINGS[mode]
        # A kiosk that dies inside a transaction must not keep its user locked.
        opening = (
            f"BEGIN ISOLATION LEVEL {isolation}; SET LOCAL statement_timeout = {self._timeout_ms};"
            f"SET LOCAL idle_in_transaction_session_timeout = {max(5000, self._timeout_ms)}; {locking}"
        )
        if self._connection is not None:
            try:
                self._connection.execute(opening)
                return self._connection
            except psycopg.Error:
                if not self._connection.lost:
                    raise
                self.close()  # The server has restarted since the last use. Nothing was done, so try afresh.
        self._connection = _Connection(self._options, patience=self._timeout_ms / 1000 + 1)
        self._connection.execute(opening)
        return self._connection

    def _roll_back(self, connection: _Connection) -> None:
        try:
            connection.execute("ROLLBACK")
        except psycopg.Error:
            self.close()

    @contextmanager
    def _translating(self) -> Iterator[None]:
        try:
            yield
        except psycopg.Error as error:
            self.close()
            cause = str(error).partition("\n")[0]
            raise StoreError(_REASONS.get(error.sqlstate, "store_unavailable"), f"{self.name}: {cause}") from None
