"""A person's rights: to see all that is held about them, and to have it erased."""

import math
from dataclasses import dataclass

from pend.store import audit, evidence, history, users
from pend.store.audit import COMMAND, Entry, Origin
from pend.store.erasures import Erasures
from pend.store.evidence import SignedInk
from pend.store.names import canonical
from pend.store.store import Store


@dataclass(frozen=True)
class Holdings:
    """All that the store has under one name."""

    user: users.User | None
    template: bytes | None
    fingerprints: dict[str, list[bytes]]
    signatures: list[SignedInk]
    trail: list[Entry]


def holdings(store: Store, user: str) -> Holdings:
    """The trail notes who looked."""
    user = canonical(user)
    found, trail = users.find(store, user), list(audit.trail(store, user))
    with store.transaction() as tx:
        template, signatures = tx.get(users.template_place(user)), list(evidence.all_ink(tx, user))
        if not (found or trail or signatures):
            raise users.nothing_held(user)
        audit.record(tx, "show", user, COMMAND)
        return Holdings(found, template, history.by_kind(tx, user), signatures, trail)


def erase(store: Store, user: str, origin: Origin = COMMAND) -> int:
    """Delete a user and take their name out of the audit trail. Say how many rows had it."""
    user = canonical(user)
    with store.database.making_room():
        with store.transaction("exclusive") as tx:
            erasures = Erasures(tx)
            ((newest,),) = tx.execute("SELECT max(time) FROM pend_audit WHERE name = ?", user)
            enrolled, rows = users.remove(tx, user), audit.erase_person(tx, user)
            if known := enrolled is not None or rows or erasures.deleted_at(user) > -math.inf:
                erasures.note(user, max(tx.now, enrolled or 0.0, newest or 0.0), from_trail=True)
                audit.record(tx, "erase", None, origin, rows=rows)
        store.database.scrub()
    if not known:
        raise users.nothing_held(user)
    return rows
