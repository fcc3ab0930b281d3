"""Enrolling, listing, unlocking and deleting users. Whoever changes a user first locks their row in `pend_users`."""

import os
from collections.abc import Iterator, Sequence

from msgspec import Struct
from msgspec.structs import astuple

from pend.store import audit, history, lockout
from pend.store.audit import COMMAND, Origin
from pend.store.errors import RefusedError, StoreError
from pend.store.lockout import Lockout
from pend.store.names import canonical
from pend.store.sealing import Place
from pend.store.store import Store, Transaction

PAGE = 1000


class User(Struct, frozen=True):
    """What may be shown of a user."""

    user: str
    enrolled: float
    """Unix time."""
    failures: int
    locked_s: float
    """How much longer they are locked out; 0 if they are not."""


def template_place(user: str) -> Place:
    return user, "template", 0


def unknown(user: str) -> RefusedError:
    return RefusedError("unknown_user", f"{user!r} is not enrolled")


def exists(user: str) -> RefusedError:
    return RefusedError("exists", f"{user!r} is enrolled already, and is replaced only on request")


def no_template(tx: Transaction, user: str) -> StoreError:
    return StoreError("store_damaged", f"{tx.database.name}: the template of {user!r} is missing")


def claim(tx: Transaction, user: str, enrolled: float, replace: bool) -> bool:
    """Start a new enrolment under this name, with a clean record, unless it is taken and may not be replaced."""
    afresh = (
        "UPDATE SET enrolment = excluded.enrolment, enrolled = excluded.enrolled,"
        " failures = 0, lockouts = 0, locked_at = 0, lock_s = 0"
    )
    sql = "INSERT INTO pend_users (name, enrolment, enrolled) VALUES (?, ?, ?) ON CONFLICT (name) DO"
    return bool(
        tx.execute(f"{sql} {afresh if replace else 'NOTHING'} RETURNING 1", user, os.urandom(8).hex(), enrolled)
    )


def set_lockout(tx: Transaction, user: str, state: Lockout) -> bool:
    sql = f"UPDATE pend_users SET ({lockout.COLUMNS}) = (?, ?, ?, ?) WHERE name = ? RETURNING 1"
    return bool(tx.execute(sql, *astuple(state), user))


def enroll(
    store: Store,
    user: str,
    template: bytes,
    fingerprints: Sequence[bytes],
    replace: bool = False,
    origin: Origin = COMMAND,
) -> None:
    """Keep a template. A replaced user keeps their history: the old recordings are still recordings of their hand."""
    user = canonical(user)
    with store.transaction() as tx:
        new = claim(tx, user, tx.now, replace=False)
        if not new and not (replace and claim(tx, user, tx.now, replace=True)):
            raise exists(user)
        tx.put(template_place(user), template)
        history.remember(tx, user, "reference", fingerprints, history.KEPT_REFERENCES)
        audit.record(tx, "enroll" if new else "replace", user, origin)


def delete(store: Store, user: str, origin: Origin = COMMAND) -> None:
    """Erase all that is kept of a user but their rows in the audit trail."""
    user = canonical(user)
    with store.transaction() as tx:
        if found := tx.execute("DELETE FROM pend_users WHERE name = ? RETURNING 1", user):
            tx.execute("DELETE FROM pend_secrets WHERE owner = ? AND kind <> 'library'", user)
            audit.record(tx, "delete", user, origin)
    store.database.scrub()  # Also for nobody: an earlier deletion may have been stopped just here.
    if not found:
        raise unknown(user)


def unlock(store: Store, user: str, origin: Origin = COMMAND) -> None:
    user = canonical(user)
    with store.transaction() as tx:
        if not set_lockout(tx, user, Lockout()):
            raise unknown(user)
        audit.record(tx, "unlock", user, origin)


def find(store: Store, user: str) -> User | None:
    return next(iter(_select(store, "name = ?", canonical(user))), None)


def everyone(store: Store) -> Iterator[User]:
    """All users, by name."""
    last = ""
    while users := _select(store, f"name > ? ORDER BY name LIMIT {PAGE}", last):
        yield from users
        last = users[-1].user


def _select(store: Store, condition: str, value: str) -> list[User]:
    with store.transaction("read") as tx:
        rows = tx.execute(f"SELECT name, enrolled, {lockout.COLUMNS} FROM pend_users WHERE {condition}", value)
    return [User(name, enrolled, state[0], Lockout(*state).remaining(tx.now)) for name, enrolled, *state in rows]
