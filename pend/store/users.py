"""Enrolling, listing, unlocking and deleting users. Whoever changes a user first locks their row in `pend_users`."""

import os
from collections.abc import Iterator, Sequence

from msgspec import Struct
from msgspec.structs import astuple

from pend.store import audit, history, lockout
from pend.store.audit import COMMAND, Origin
from pend.store.erasures import Erasures
from pend.store.errors import RefusedError, StoreError
from pend.store.lockout import Lockout
from pend.store.names import canonical, likeness
from pend.store.sealing import Place
from pend.store.store import Store
from pend.store.transaction import Transaction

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


def nothing_held(user: str) -> RefusedError:
    return RefusedError("unknown_user", f"nothing is held about {user!r}")


def exists(user: str) -> RefusedError:
    return RefusedError("exists", f"{user!r} is enrolled already, and is replaced only on request")


def no_template(tx: Transaction, user: str) -> StoreError:
    return StoreError("store_damaged", f"{tx.database.name}: the template of {user!r} is missing")


def claim(tx: Transaction, user: str, enrolled: float, replace: bool) -> bool:
    """Start a new enrolment under this name, with a clean record, unless it is taken and may not be replaced."""
    afresh = (
        "UPDATE SET enrolment = excluded.enrolment, enrolled = excluded.enrolled,"
        " failures = 0, lockouts = 0, locked_at = 0, lock_s = 0, behind_s = 0"
    )
    sql = "INSERT INTO pend_users (name, enrolment, enrolled, likeness) VALUES (?, ?, ?, ?) ON CONFLICT (name) DO"
    values = user, os.urandom(8).hex(), enrolled, None if likeness(user) == user else likeness(user)
    return bool(tx.execute(f"{sql} {afresh if replace else 'NOTHING'} RETURNING 1", *values))


def get_lockout(tx: Transaction, user: str) -> Lockout:
    rows = tx.execute(f"SELECT {lockout.COLUMNS} FROM pend_users WHERE name = ? {{for_update}}", user)
    return Lockout(*rows[0]) if rows else Lockout()


def set_lockout(tx: Transaction, user: str, state: Lockout) -> bool:
    sql = f"UPDATE pend_users SET ({lockout.COLUMNS}) = (?, ?, ?, ?, ?) WHERE name = ? RETURNING 1"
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
    store.database.settle()


def remove(tx: Transaction, user: str) -> float | None:
    """Delete a user's enrolment, history and signed ink. Give the time of the enrolment, if there was one."""
    found = tx.execute("DELETE FROM pend_users WHERE name = ? RETURNING enrolled", user)
    tx.execute("DELETE FROM pend_secrets WHERE owner = ? AND kind <> 'library'", user)
    tx.execute("DELETE FROM pend_evidence WHERE name = ?", user)
    return found[0][0] if found else None


def delete(store: Store, user: str, origin: Origin = COMMAND) -> None:
    """Erase all that is kept of a user but their rows in the audit trail."""
    user = canonical(user)
    with store.database.making_room():
        with store.transaction() as tx:
            if (enrolled := remove(tx, user)) is not None:
                Erasures(tx).note(user, max(tx.now, enrolled))  # The clock may have been set back since.
                audit.record(tx, "delete", user, origin)
        store.database.scrub()  # Also for nobody: an earlier deletion may have been stopped just here.
    if enrolled is None:
        raise unknown(user)


def unlock(store: Store, user: str, origin: Origin = COMMAND) -> None:
    user = canonical(user)
    with store.transaction() as tx:
        if not set_lockout(tx, user, Lockout()):
            raise unknown(user)
        audit.record(tx, "unlock", user, origin)


def find(store: Store, user: str) -> User | None:
    return next(iter(_select(store, "name = ?", canonical(user))), None)


def look_alikes(store: Store, user: str) -> list[str]:
    """A few other users whose names look the same as this one."""
    user = canonical(user)
    with store.transaction("read") as tx:
        sql = "SELECT name FROM pend_users WHERE (name = ? OR likeness = ?) AND name <> ? ORDER BY name LIMIT 5"
        return [name for (name,) in tx.execute(sql, likeness(user), likeness(user), user)]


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
