"""How the rows of the audit trail are tied together, so that a change to any of them shows.

Each row has a number in a chain, and the hash of the row before it. A chain's head has the hash of its last row, and
is sealed under the store's key. So whoever lacks the key can recompute the hashes, but not the head; and a new key
needs only the heads resealed.

A fleet has many chains, and a transaction takes any that is free, so that kiosks do not wait for each other. Chain 0
is for rows that the first release wrote.

A row's personal columns enter its hash only through a salted digest. Erasing them destroys the salt and leaves the
digest, with a proof that the key's holder did it. Pruning leaves gaps, which the head lists with their outer hashes.
"""

import hashlib
import hmac
import os
import random
from collections.abc import Iterable
from typing import Any, NamedTuple

import msgspec
from msgspec import Struct

from pend.store.errors import StoreError
from pend.store.sealing import Place
from pend.store.transaction import Transaction

FLEET_CHAINS = 64
"""At a tenth of a second for each commit, as over a long line, these still take 640 rows a second."""
ADOPTED = 0
START = bytes(32)
_SALT_BYTES = 16
_ROOT: Place = ("", "trail", 0)


class Row(NamedTuple):
    """A row as the database has it. One that was tampered with may have any type in any column."""

    position: int
    id: str
    time: float
    action: str
    name: str | None
    reason: str | None
    kiosk: str
    source: str | None
    session: str | None
    nonce: str | None
    actor: str | None
    detail: str | None
    chain: Any = None
    number: Any = None
    previous: Any = None
    salt: Any = None
    """Random bytes; or, once the row is erased, the digest of what was erased and then the proof."""

    @property
    def erased(self) -> bool:
        return isinstance(self.salt, bytes) and len(self.salt) > _SALT_BYTES

    def personal_digest(self) -> bytes:
        return self.salt[:32] if self.erased else _hash(self.salt, self.name, self.nonce, self.detail)

    def link(self) -> bytes:
        """The hash that the next row holds."""
        return _hash(*self._replace(name=None, nonce=None, detail=None, salt=self.personal_digest()))

    def without_person(self, secret: bytes) -> "Row":
        digest = self.personal_digest()
        salt = None if self.chain is None else digest + hmac.digest(secret, b"erased\0" + digest, "sha256")[:16]
        return self._replace(name=None, nonce=None, detail=None, salt=salt)


COLUMNS = ", ".join(Row._fields)


def _hash(*values: object) -> bytes:
    return hashlib.sha256(msgspec.msgpack.encode(values)).digest()


class Gap(Struct, array_like=True, order=True):
    """Rows that were pruned, with the hash that the first of them held and the hash of the last."""

    first: int
    last: int
    previous: bytes
    link: bytes


class Head(Struct):
    """The end of one chain."""

    number: int = 0
    link: bytes = START
    position: int = 0
    """In chain 0, how far the first release's rows have been taken in."""
    gaps: list[Gap] = []

    def extend(self, row: Row, chain: int) -> Row:
        """Give the row as the next of this chain."""
        self.number += 1
        row = row._replace(chain=chain, number=self.number, previous=self.link, salt=os.urandom(_SALT_BYTES))
        self.link = row.link()
        return row

    def take_out(self, rows: Iterable[Row]) -> None:
        """Gaps join only where their hashes do, so pruning never hides that a row had been changed."""
        gaps = sorted([*self.gaps, *(Gap(row.number, row.number, row.previous, row.link()) for row in rows)])
        self.gaps = gaps[:1]
        for gap in gaps[1:]:
            before = self.gaps[-1]
            if (gap.first, gap.previous) == (before.last + 1, before.link):
                before.last, before.link = gap.last, gap.link
            else:
                self.gaps.append(gap)


class Root(Struct):
    """What is sealed about the trail as a whole."""

    chains: int
    since: float
    """When the trail was first sealed."""
    secrets: list[bytes]
    """The first proves erasures and hides erased names. The others came with the erasures of imported stores."""
    adopt_until: int
    """The position up to which rows without a chain are taken to be the first release's."""
    mixed: bool
    """Whether kiosks of the first release may still write."""
    pruned: tuple[int, float, float] | None = None
    """The count, oldest and newest time of pruned rows that no `prune` row tells of yet."""


def create(tx: Transaction, chains: int, mixed: bool) -> None:
    write_root(tx, Root(chains, tx.now, [os.urandom(32)], last_position(tx), mixed))
    for chain in range(chains + 1):
        write_head(tx, chain, Head())


def last_position(tx: Transaction) -> int:
    return tx.execute("SELECT coalesce(max(position), 0) FROM pend_audit")[0][0]


def read_root(tx: Transaction) -> Root:
    return msgspec.msgpack.decode(_read(tx, _ROOT), type=Root)


def write_root(tx: Transaction, root: Root) -> None:
    tx.put(_ROOT, msgspec.msgpack.encode(root), "pend_evidence")


def read_head(tx: Transaction, chain: int) -> Head:
    return msgspec.msgpack.decode(_read(tx, ("", "chain", chain)), type=Head)


def write_head(tx: Transaction, chain: int, head: Head) -> None:
    tx.put(("", "chain", chain), msgspec.msgpack.encode(head), "pend_evidence")


def take_head(tx: Transaction) -> tuple[int, Head, int]:
    """Lock a chain until the commit. Give its number, its head, and a position later than any of its rows'."""
    heads = "SELECT number, sealed FROM pend_evidence WHERE owner = '' AND kind = 'chain' AND number"
    choices = (
        ("> ? ORDER BY number LIMIT 1 {skip_locked}", ADOPTED),
        ("= ? {for_update}", random.randint(1, FLEET_CHAINS)),
    )
    for choice, value in choices:
        if rows := tx.execute(f"SELECT number, sealed, {{next_position}} FROM ({heads} {choice}) AS head", value):
            chain, sealed, position = rows[0]
            return chain, msgspec.msgpack.decode(tx.unseal(("", "chain", chain), sealed), type=Head), position
    raise _missing(tx)


def append(tx: Transaction, rows: Iterable[Row]) -> int:
    """Give each row a position and a place in a chain, and count them. One whose `id` is there already is left out."""
    marks = ", ".join("?" * len(Row._fields))
    sql = (
        f"INSERT INTO pend_audit ({COLUMNS}) {{own_position}} VALUES ({marks}) ON CONFLICT (id) DO NOTHING RETURNING 1"
    )
    head, added = None, 0
    for row in rows:
        if head is None:
            chain, head, position = take_head(tx)
        else:
            ((position,),) = tx.execute("SELECT {next_position}")
        before = head.number, head.link
        if tx.execute(sql, *head.extend(row._replace(position=position, time=float(row.time)), chain)):
            added += 1
        else:
            head.number, head.link = before
    if head is not None:
        write_head(tx, chain, head)
    return added


def _read(tx: Transaction, place: Place) -> bytes:
    if (plain := tx.get(place, "pend_evidence")) is None:
        raise _missing(tx)
    return plain


def _missing(tx: Transaction) -> StoreError:
    return StoreError("store_damaged", f"{tx.database.name}: a seal of the audit trail is missing")
