"""Bringing a store of the first release under the trail's seals, also in a fleet that is upgraded kiosk by kiosk.

The second schema only adds to the first, so on PostgreSQL the version stays at 1 and older kiosks go on working. Their
rows have no seal. `finish` seals those too, and raises the version, which shuts the first release out.
"""

from typing import TYPE_CHECKING

from pend.store import chain, schema
from pend.store.chain import Row
from pend.store.erasures import Erasures
from pend.store.names import likeness
from pend.store.transaction import Transaction

if TYPE_CHECKING:
    from pend.store.store import Store

BATCH = 1000
"""Rows sealed in one transaction, for which decisions wait."""


def begin(tx: Transaction, fleet: bool, new: bool) -> None:
    """Fill the tables that the second step of the schema has just made."""
    mixed = fleet and not new
    chain.create(tx, chain.FLEET_CHAINS if fleet else 1, mixed)
    _note_likenesses(tx)
    adopt(tx)
    if mixed:
        tx.execute("UPDATE pend_store SET version = 1")


def pending(tx: Transaction) -> bool:
    """Whether there are older rows that `adopt` has yet to seal."""
    return chain.read_head(tx, chain.ADOPTED).position < chain.read_root(tx).adopt_until


def adopt(tx: Transaction) -> bool:
    """Seal the next batch of the first release's rows, in an exclusive transaction. Say whether more may be left."""
    head, until = chain.read_head(tx, chain.ADOPTED), chain.read_root(tx).adopt_until
    if head.position >= until:
        return False
    sql = f"SELECT {chain.COLUMNS} FROM pend_audit WHERE position > ? AND position <= ? ORDER BY position LIMIT {BATCH}"
    rows = [*map(Row._make, tx.execute(sql, head.position, until))]
    erasures = Erasures(tx)
    sealed = [head.extend(row, chain.ADOPTED) for row in rows if row.chain is None]
    if sealed:
        values = ", ".join(["(?, ?, ?, ?)"] * len(sealed))
        tx.execute(
            f"UPDATE pend_audit SET chain = {chain.ADOPTED}, number = new.column2, previous = new.column3,"
            f" salt = new.column4 FROM (VALUES {values}) AS new WHERE position = new.column1",
            *(value for row in sealed for value in (row.position, row.number, row.previous, row.salt)),
        )
    for row in sealed:
        if row.action == "delete" and row.name is not None:
            erasures.note(row.name, row.time)
    head.position = rows[-1].position if len(rows) == BATCH else until
    chain.write_head(tx, chain.ADOPTED, head)
    return head.position < until


def catch_up(store: "Store") -> None:
    """Seal all the older rows that the migration left for later."""
    with store.transaction("read") as tx:
        more = pending(tx)
    while more:
        with store.transaction("exclusive") as tx:
            more = adopt(tx)
        store.database.settle()


def finish(tx: Transaction) -> bool:
    """Shut the first release out, in an exclusive transaction; False if it was already. `catch_up` comes next."""
    root = chain.read_root(tx)
    if not root.mixed:
        return False
    root.mixed, root.adopt_until = False, chain.last_position(tx)
    chain.write_root(tx, root)
    _note_likenesses(tx)
    tx.execute("UPDATE pend_store SET version = ?", len(schema.MIGRATIONS))
    return True


def _note_likenesses(tx: Transaction) -> None:
    for (name,) in tx.execute("SELECT name FROM pend_users WHERE likeness IS NULL"):
        if (plain := likeness(name)) != name:
            tx.execute("UPDATE pend_users SET likeness = ? WHERE name = ?", plain, name)
