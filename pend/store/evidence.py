"""What backs a receipt in a dispute: the signed ink, kept for a stated time, and the kiosks' public keys."""

from collections.abc import Iterator

import msgspec
from msgspec import Struct

from pend.store import audit
from pend.store.erasures import Erasures
from pend.store.sealing import Place
from pend.store.store import Store
from pend.store.transaction import Transaction

DAY_S = 86_400
PAGE = 100


class SignedInk(Struct, frozen=True):
    """One accepted or captured signature."""

    session: str
    user: str | None
    time: float
    expires: float
    ink: bytes
    """A line of an ink file."""


def _ink_place(session: str) -> Place:
    return session, "ink", 0


def _mark(session: str) -> str:
    """What stands for one signature among the erasures. No user has such a name."""
    return f"\0{session}"


def keep_ink(tx: Transaction, session: str, user: str | None, ink: bytes, days: float) -> None:
    _put_ink(tx, SignedInk(session, user, tx.now, tx.now + days * DAY_S, ink))


def bring_back_ink(tx: Transaction, signed: SignedInk, erasures: Erasures) -> None:
    """Take ink from an export, unless it has expired or was deleted since."""
    names = [_mark(signed.session), *filter(None, [signed.user])]
    if signed.expires > tx.now and all(erasures.deleted_at(name) < signed.time for name in names):
        _put_ink(tx, signed)


def _put_ink(tx: Transaction, signed: SignedInk) -> None:
    place = _ink_place(signed.session)
    sealed = tx.key.seal(place, msgspec.msgpack.encode(signed))
    sql = "INSERT INTO pend_evidence VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING"
    tx.execute(sql, *place, sealed, signed.user, signed.expires)


def all_ink(tx: Transaction, user: str | None = None) -> Iterator[SignedInk]:
    """The signatures that have not expired, of everyone or of one user."""
    of_user, values = ("AND name = ?", [user]) if user is not None else ("", [])
    sql = f"SELECT owner, sealed FROM pend_evidence WHERE kind = 'ink' AND owner > ? {of_user} ORDER BY owner"
    last = ""
    while rows := tx.execute(f"{sql} LIMIT {PAGE}", last, *values):
        for last, sealed in rows:
            signed = msgspec.msgpack.decode(tx.unseal(_ink_place(last), sealed), type=SignedInk)
            if signed.expires > tx.now:
                yield signed


def fetch_ink(store: Store, session: str) -> SignedInk | None:
    """Give out the ink of one session. The trail notes who took it."""
    with store.transaction() as tx:
        plain = tx.get(_ink_place(session), "pend_evidence")
        signed = msgspec.msgpack.decode(plain, type=SignedInk) if plain else None
        if signed is None or signed.expires <= tx.now:
            return None
        audit.record(tx, "show-ink", signed.user, audit.COMMAND, session=session)
    return signed


def delete_ink(store: Store, session: str) -> bool:
    """Erase the ink of one session before its time; False if there is none."""
    with store.database.making_room():
        with store.transaction() as tx:
            rows = tx.execute("DELETE FROM pend_evidence WHERE owner = ? AND kind = 'ink' RETURNING name", session)
            if rows:
                Erasures(tx).note(_mark(session), tx.now)
                audit.record(tx, "delete-ink", rows[0][0], audit.COMMAND, session=session)
        store.database.scrub()
    return bool(rows)


def has_expired_ink(tx: Transaction) -> bool:
    return bool(tx.execute("SELECT 1 FROM pend_evidence WHERE expires <= ? LIMIT 1", tx.now))


def delete_expired_ink(tx: Transaction) -> None:
    """One page of it, so that no decision waits long."""
    expired = f"SELECT owner FROM pend_evidence WHERE expires <= ? LIMIT {PAGE} {{skip_locked}}"
    tx.execute(f"DELETE FROM pend_evidence WHERE kind = 'ink' AND owner IN ({expired})", tx.now)


def add_key(tx: Transaction, jwk: dict[str, str], kiosk: str) -> None:
    """Note a kiosk's public key. It is sealed, so that nobody without the store's key can add one."""
    place = (jwk["kid"], "receipt-key", 0)
    sealed = tx.key.seal(place, msgspec.json.encode(jwk | {"kiosk": kiosk}))
    tx.execute("INSERT INTO pend_evidence VALUES (?, ?, ?, ?, NULL, NULL) ON CONFLICT DO NOTHING", *place, sealed)


def all_keys(tx: Transaction) -> list[dict[str, str]]:
    """The public keys of all kiosks that ever used this store, each with its `kiosk`."""
    rows = tx.execute("SELECT owner, sealed FROM pend_evidence WHERE kind = 'receipt-key' ORDER BY owner")
    return [msgspec.json.decode(tx.unseal((kid, "receipt-key", 0), sealed)) for kid, sealed in rows]
