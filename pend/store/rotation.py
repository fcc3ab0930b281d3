"""Changing the key of a store while daemons use it."""

import time
from collections.abc import Iterator
from typing import get_args

from pend.store import audit
from pend.store.sealing import Place, sealed_under
from pend.store.store import Store
from pend.store.transaction import Table

BATCH = 200
PAUSE_S = 0.02
"""Between batches, so that waiting decisions get their turn."""


def rotate(store: Store) -> Iterator[int]:
    """Seal everything under the key file's last key, yielding the count of each batch that needed it.

    The store names the new key first, so nothing more is sealed under an old one. Stopped at any point, it stays whole
    under the two keys, and another run finishes the work.
    """
    newest = store.keyring.ids()[-1]
    with store.transaction("exclusive") as tx:
        if tx.key.id != newest:
            tx.execute("UPDATE pend_store SET key_id = ?", newest)
            audit.record(tx, "rotate", None, audit.COMMAND)
    for table in get_args(Table):
        last: Place | None = ("", "", 0)
        while last is not None:
            last, resealed = _reseal_batch(store, table, last)
            yield resealed
            time.sleep(PAUSE_S)
    store.database.scrub()


def _reseal_batch(store: Store, table: Table, after: Place) -> tuple[Place | None, int]:
    """The count is of records that come of ink: the trail's seals and the public keys are left out."""
    sql = f"SELECT owner, kind, number, sealed FROM {table} WHERE (owner, kind, number) > (?, ?, ?)"
    with store.transaction("exclusive") as tx:
        rows = tx.execute(f"{sql} ORDER BY owner, kind, number LIMIT {BATCH}", *after)
        stale = [row for row in rows if sealed_under(row[3]) != tx.key.id]
        for row in stale:
            tx.put(row[:3], tx.unseal(row[:3], row[3]), table)
    return rows[-1][:3] if rows else None, sum(table == "pend_secrets" or row[1] == "ink" for row in stale)
