"""The audit trail: who was enrolled, judged, unlocked or deleted, when, where and by whom.

It holds no ink and no score. `chain` ties its rows together, and `tampering` checks them.
"""

import math
import os
import pwd
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from functools import cache

from msgspec import Struct, field
from msgspec.structs import astuple, replace

from pend.store import chain, upgrade
from pend.store.chain import Row
from pend.store.erasures import Erasures
from pend.store.names import canonical
from pend.store.store import Store
from pend.store.transaction import Transaction

PAGE = 1000
ALTERED = "trail_altered"
"""The reason in the row by which an export says that the trail it came from had been altered."""
_COLUMNS = "id, time, action, name, reason, kiosk, source, session, nonce, actor, detail"


def _new_id() -> str:
    """Time first, so that a large index grows at one end."""
    return f"{time.time_ns() // 1_000_000:012x}{os.urandom(10).hex()}"


def _operator() -> str:
    """Who is running this program, and who they were before sudo."""
    uid = os.geteuid()
    try:
        names = [pwd.getpwuid(uid).pw_name]
    except KeyError:
        names = []
    if before := os.environ.get("SUDO_USER"):
        names.append(f"sudo from {before[:64]}")
    text = f"uid:{uid} ({', '.join(names)})" if names else f"uid:{uid}"
    return text.encode(errors="replace").decode()


class Origin(Struct, frozen=True):
    """Where an action came from."""

    source: str | None = None
    """The source of the ink, or `request` or `command` where there was none."""
    session: str | None = None
    nonce: str | None = None
    actor: str | None = None
    """The client that asked, or the user who ran the command."""


COMMAND = Origin("command", actor=_operator())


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
    actor: str | None = None
    detail: str | None = None
    """Pairs such as `rows=5`, with spaces between."""


def timestamp(seconds: float) -> str:
    try:
        return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    except (TypeError, ValueError, OverflowError, OSError):  # Only a row that was tampered with has such a time.
        return repr(seconds)


def entry(
    when: float, action: str, user: str | None, origin: Origin, reason: str | None = None, **details: object
) -> Entry:
    detail = " ".join(f"{key}={value}" for key, value in details.items() if value is not None) or None
    where = dict(zip(Origin.__struct_fields__, astuple(origin), strict=True))
    return Entry(time=when, action=action, user=user, reason=reason, detail=detail, **where)


def record(
    tx: Transaction, action: str, user: str | None, origin: Origin, reason: str | None = None, **details: object
) -> None:
    """Note an action in the transaction that does it, so that neither exists without the other."""
    chain.append(tx, [_row(tx, entry(tx.now, action, user, origin, reason, **details))])


def insert(tx: Transaction, entries: Iterable[Entry]) -> int:
    """Add rows that were made earlier, and count the new ones. A person who was erased since stays so."""
    erased_at = cache(Erasures(tx).erased_at)
    return chain.append(
        tx,
        (
            _row(tx, replace(each, user=None, nonce=None, detail=None))
            if each.user is not None and each.time <= erased_at(each.user)
            else _row(tx, each)
            for each in entries
        ),
    )


def append(store: Store, entries: Iterable[Entry]) -> None:
    """Note refusals that changed nothing else. Appending a row again does no harm."""
    with store.transaction() as tx:
        insert(tx, entries)


def _row(tx: Transaction, each: Entry) -> Row:
    return Row(0, *astuple(replace(each, kiosk=each.kiosk or tx.kiosk)))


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


def erase_person(tx: Transaction, user: str) -> int:
    """Take the name, nonce and detail out of a user's rows, and say how many there were."""
    secret, count = chain.read_root(tx).secrets[0], 0
    while rows := tx.execute(f"SELECT {chain.COLUMNS} FROM pend_audit WHERE name = ? LIMIT {PAGE}", user):
        for row in map(Row._make, rows):
            sql = "UPDATE pend_audit SET name = NULL, nonce = NULL, detail = NULL, salt = ? WHERE position = ?"
            tx.execute(sql, row.without_person(secret).salt, row.position)
        count += len(rows)
    return count


def prune(store: Store, before: float) -> int:
    """Erase the rows older than a time, and say how many there were."""
    with store.database.making_room():
        upgrade.catch_up(store)
        position = erased = 0
        while True:
            with store.transaction("read") as tx:  # The search may be long, so it holds up nobody.
                sql = f"SELECT position FROM pend_audit WHERE position > ? AND time < ? ORDER BY position LIMIT {PAGE}"
                before = min(before, tx.now)
                found = tx.execute(sql, position, before)
            with store.transaction("exclusive") as tx:
                if not found:
                    _record_pruning(tx, before)
                    break
                erased += _take_out(tx, found[0][0], position := found[-1][0], before)
            store.database.settle()
        store.database.scrub()
    return erased


def _take_out(tx: Transaction, first: int, last: int, before: float) -> int:
    sql = f"DELETE FROM pend_audit WHERE position BETWEEN ? AND ? AND time < ? RETURNING {chain.COLUMNS}"
    rows = [*map(Row._make, tx.execute(sql, first, last, before))]
    root = chain.read_root(tx)
    chains: defaultdict[int, list[Row]] = defaultdict(list)
    for row in rows:
        if row.chain in range(root.chains + 1) and isinstance(row.number, int) and isinstance(row.previous, bytes):
            chains[row.chain].append(row)
    for number, gone in chains.items():
        head = chain.read_head(tx, number)
        head.take_out(gone)
        chain.write_head(tx, number, head)
    count, oldest, newest = root.pruned or (0, math.inf, -math.inf)
    times = [row.time for row in rows]
    root.pruned = count + len(rows), min([oldest, *times]), max([newest, *times])
    chain.write_root(tx, root)
    return len(rows)


def _record_pruning(tx: Transaction, before: float) -> None:
    """The row also tells of what an earlier run took before it was stopped."""
    root = chain.read_root(tx)
    count, oldest, newest = root.pruned or (0, 0.0, 0.0)
    span = (timestamp(oldest), timestamp(newest)) if count else (None, None)
    record(tx, "prune", None, COMMAND, rows=count, before=timestamp(before), oldest=span[0], newest=span[1])
    root.pruned = None
    chain.write_root(tx, root)
