"""The audit trail: who was enrolled, judged, unlocked or deleted, when and where. It holds no ink and no score."""

import math
import os
import time
from collections.abc import Iterable, Iterator

from msgspec import Struct, field
from msgspec.structs import astuple, replace

from pend.store.names import canonical
from pend.store.store import Store, Transaction

PAGE = 1000
_COLUMNS = "id, time, action, name, reason, kiosk, source, session, nonce"


def _new_id() -> str:
    """Time first, so that a large index grows at one end."""
    return f"{time.time_ns() // 1_000_000:012x}{os.urandom(10).hex()}"


class Origin(Struct, frozen=True):
    """Where an action came from."""

    source: str | None = None
    """The source of the ink, or `request` or `command` where there was none."""
    session: str | None = None
    nonce: str | None = None


COMMAND = Origin("command")
REQUEST = Origin("request")


class Entry(Struct, frozen=True, kw_only=True):
    """One row. `reason` is None if the action succeeded: for `verify`, if the signature was accepted."""

    id: str = field(default_factory=_new_id)
    time: float
    action: str
    user: str | None
    reason: str | None
    kiosk: str = ""
    source: str | None
    session: str | None
    nonce: str | None


def entry(when: float, action: str, user: str | None, origin: Origin, reason: str | None = None) -> Entry:
    source, session, nonce = astuple(origin)
    return Entry(time=when, action=action, user=user, reason=reason, source=source, session=session, nonce=nonce)


def insert(tx: Transaction, row: Entry) -> None:
    sql = f"INSERT INTO pend_audit ({_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (id) DO NOTHING"
    tx.execute(sql, *astuple(replace(row, kiosk=row.kiosk or tx.kiosk)))


def record(tx: Transaction, action: str, user: str | None, origin: Origin, reason: str | None = None) -> None:
    """Note an action in the transaction that does it, so that neither exists without the other."""
    insert(tx, entry(tx.now, action, user, origin, reason))


def append(store: Store, rows: Iterable[Entry]) -> None:
    """Note refusals that changed nothing else. Appending a row again does no harm."""
    with store.transaction() as tx:
        for row in rows:
            insert(tx, row)


def page(tx: Transaction, after: int, user: str | None = None, since: float = -math.inf) -> list[tuple[int, Entry]]:
    """The next rows after a position, each with its own."""
    of_user, values = ("AND name = ?", [canonical(user)]) if user is not None else ("", [])
    sql = f"SELECT position, {_COLUMNS} FROM pend_audit WHERE position > ? AND time >= ? {of_user}"
    rows = tx.execute(f"{sql} ORDER BY position LIMIT {PAGE}", after, since, *values)
    return [(row[0], Entry(**dict(zip(Entry.__struct_fields__, row[1:], strict=True)))) for row in rows]


def trail(store: Store, user: str | None = None, since: float = -math.inf) -> Iterator[Entry]:
    """The rows in the order of their writing. No transaction stays open while the caller dawdles."""
    position = 0
    while True:
        with store.transaction("read") as tx:
            rows = page(tx, position, user, since)
        if not rows:
            return
        position = rows[-1][0]
        yield from (row for _, row in rows)


def prune(store: Store, before: float) -> int:
    """Erase the rows older than a time, and say how many there were."""
    oldest = f"SELECT position FROM pend_audit WHERE time < ? ORDER BY position LIMIT {PAGE}"
    erased = 0
    while True:
        with store.transaction() as tx:
            rows = tx.execute(f"DELETE FROM pend_audit WHERE position IN ({oldest}) RETURNING 1", min(before, tx.now))
            if not rows:
                record(tx, "prune", None, COMMAND)
                break
        erased += len(rows)
    store.database.scrub()
    return erased
