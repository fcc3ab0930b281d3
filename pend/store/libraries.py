"""Shape libraries, by name."""

from collections.abc import Callable

from pend.store import audit
from pend.store.audit import Origin
from pend.store.errors import StoreError
from pend.store.names import canonical
from pend.store.sealing import Place
from pend.store.store import Store
from pend.store.transaction import Transaction

ROUNDS = 50
_ROW = "owner = ? AND kind = ? AND number = ?"


def place(name: str) -> Place:
    return canonical(name, "library"), "library", 0


def names_in(tx: Transaction) -> list[str]:
    return [name for (name,) in tx.execute("SELECT owner FROM pend_secrets WHERE kind = 'library' ORDER BY owner")]


def names(store: Store) -> list[str]:
    with store.transaction("read") as tx:
        return names_in(tx)


def load(store: Store, name: str) -> bytes | None:
    with store.transaction("read") as tx:
        return tx.get(place(name))


def edit(store: Store, name: str, change: Callable[[bytes | None], bytes | None], action: str, origin: Origin) -> None:
    """Replace a library by what `change` makes of it; None is no library.

    `change` may be slow, so it runs with no lock held, and again if someone else has edited the library meanwhile.
    """
    where = place(name)
    for _ in range(ROUNDS):
        with store.transaction("read") as tx:
            rows = tx.execute(f"SELECT sealed FROM pend_secrets WHERE {_ROW}", *where)
        before = rows[0][0] if rows else None
        after = change(None if before is None else tx.unseal(where, before))
        with store.transaction() as tx:
            if _swap(tx, where, before, None if after is None else tx.key.seal(where, after)):
                audit.record(tx, action, None, origin)
                return
    raise StoreError("store_unavailable", f"the library {name!r} keeps being changed by others: try again")


def _swap(tx: Transaction, where: Place, before: bytes | None, after: bytes | None) -> bool:
    if before is None:
        sql = "INSERT INTO pend_secrets VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING RETURNING 1"
        return after is None or bool(tx.execute(sql, *where, after))
    unchanged = f"WHERE {_ROW} AND sealed = ? RETURNING 1"
    if after is None:
        return bool(tx.execute(f"DELETE FROM pend_secrets {unchanged}", *where, before))
    return bool(tx.execute(f"UPDATE pend_secrets SET sealed = ? {unchanged}", after, *where, before))
