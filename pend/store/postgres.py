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
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from pend.store import legacy_encoding
from pend.store.database import Mode
from pend.store.errors import Reason, StoreError, UnfitDataError

WRITERS_LOCK = int.from_bytes(b"pend")

_REASONS: dict[str | None, Reason] = {
    "53100": "store_full",  # disk_full
    "XX001": "store_damaged",  # data_corrupted
    "XX002": "store_damaged",  # index_corrupted
    "42P01": "store_damaged",  # undefined_table
    "42703": "store_damaged",  # undefined_column
}
_ABOUT_DATA = ("22", "23", "54", "P0")
"""The classes of error for a bad value, a broken constraint, a value past a limit, and a trigger's objection."""
# Of the five settings, only `on` and `remote_apply` wait until a synchronous standby has the commit on its disk.
_DURABLE = (
    "SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') <> 'remote_apply'"
)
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
        self.codec = legacy_encoding.codec_for(self._inner.info.parameter_status("server_encoding") or "UTF8")
        self._warnings: list[str] = []
        self._inner.add_notice_handler(self._note)
        line = socket.socket(fileno=os.dup(self._inner.fileno()))
        threading.Thread(target=self._watch, args=[line], name="store-watch", daemon=True).start()

    @property
    def lost(self) -> bool:
        return self._inner.closed and not self.cut

    @property
    def transport(self) -> str:
        """`local`, `tls` or `plain`."""
        return (
            "local"
            if self._inner.info.host.startswith(("/", "@"))
            else "tls"
            if self._inner.pgconn.ssl_in_use
            else "plain"
        )

    def commit(self) -> None:
        """A commit whose wait for the standby is cancelled succeeds, with a warning. A failover would lose it."""
        self._warnings.clear()
        self.execute("COMMIT")
        if self._warnings:
            raise psycopg.OperationalError(self._warnings[0])

    def _note(self, notice: psycopg.errors.Diagnostic) -> None:
        if notice.source_function == "SyncRepWaitForLSN":
            self._warnings.append("the commit did not reach the synchronous standby")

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
            "skip_locked": "FOR UPDATE SKIP LOCKED",
            "next_position": "nextval(pg_get_serial_sequence('pend_audit', 'position'))",
            "own_position": "OVERRIDING SYSTEM VALUE",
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
            connection.commit()

    def execute(self, sql: str, values: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
        assert self._connection is not None
        if codec := self._connection.codec:
            values = [legacy_encoding.escape(value, codec) if isinstance(value, str) else value for value in values]
        cursor = self._connection.execute(sql.replace("?", "%s"), values)
        rows = cursor.fetchall() if cursor.rownumber is not None else []
        if codec:
            return [
                tuple(legacy_encoding.unescape(cell) if isinstance(cell, str) else cell for cell in row) for row in rows
            ]
        return rows

    def has_table(self, table: str) -> bool:
        sql = "SELECT 1 FROM pg_class WHERE relname = ? AND pg_table_is_visible(oid)"
        return bool(self.execute(sql, [table]))

    def scrub(self) -> None:
        """Dead rows are the server's to vacuum, and its log and backups keep theirs: only a new key voids them all."""

    def settle(self) -> None:
        """The server's files are its own affair."""

    def making_room(self) -> AbstractContextManager[None]:
        return nullcontext()

    def free_bytes(self) -> int | None:
        return None

    def warnings(self) -> list[str]:
        assert self._connection is not None
        found = []
        mode = self._options.get("sslmode") or os.environ.get("PGSSLMODE")
        advice = "add sslmode=verify-full and sslrootcert to store.url"
        if self._connection.transport == "plain":
            found.append(f"the connection is in plain text: {advice}")
        elif self._connection.transport == "tls" and mode not in ("verify-ca", "verify-full"):
            found.append(f"the server's certificate may go unchecked: {advice}")
        sql = (
            "SELECT current_setting('fsync') = 'off', current_setting('synchronous_standby_names') = ''"
            " AND EXISTS (SELECT 1 FROM pg_stat_replication)"
        )
        ((unsynced, asynchronous),) = self.execute(sql)
        if unsynced:
            found.append("the server has fsync off, so a power cut can lose what was acknowledged")
        if asynchronous:
            found.append("no standby is synchronous, so a failover can lose what was acknowledged")
        return found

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
            kind = UnfitDataError if (error.sqlstate or "").startswith(_ABOUT_DATA) else StoreError
            raise kind(_REASONS.get(error.sqlstate, "store_unavailable"), f"{self.name}: {cause}") from None
