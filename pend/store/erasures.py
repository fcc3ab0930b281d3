"""The memory of who was deleted or erased, so that an older export or a late audit row cannot bring them back.

A name is kept as a keyed hash. That tells nothing to someone without the store's key; with it, a guess can be tested.
"""

import hmac
import math
from collections.abc import Callable, Iterable
from functools import cached_property

from msgspec import Struct

from pend.store import chain
from pend.store.transaction import Transaction


class Erasure(Struct, array_like=True):
    mark: str
    deleted: float
    """When the user's enrolment was last deleted."""
    erased: float | None
    """When their name was last taken out of the trail."""


class Erasures:
    """The erasures as one transaction sees them."""

    def __init__(self, tx: Transaction) -> None:
        self._tx = tx

    @cached_property
    def secrets(self) -> list[bytes]:
        return chain.read_root(self._tx).secrets

    def note(self, name: str, when: float, from_trail: bool = False) -> None:
        self.add([Erasure(self._marks(name)[0], when, when if from_trail else None)])

    def add(self, erasures: Iterable[Erasure]) -> None:
        later = (
            "{column} = CASE WHEN pend_erasures.{column} IS NULL OR excluded.{column} > pend_erasures.{column}"
            " THEN excluded.{column} ELSE pend_erasures.{column} END"
        )
        update = ", ".join(later.format(column=column) for column in ("deleted", "erased"))
        for each in erasures:
            sql = f"INSERT INTO pend_erasures VALUES (?, ?, ?) ON CONFLICT (mark) DO UPDATE SET {update}"
            self._tx.execute(sql, each.mark, each.deleted, each.erased)

    def deleted_at(self, name: str) -> float:
        """When the name was last deleted; minus infinity if never."""
        return self._latest("deleted", name)

    def erased_at(self, name: str) -> float:
        return self._latest("erased", name)

    def lately(self, seconds: float) -> Callable[[str, float], bool] | None:
        """A test of whether a name was erased less than so many seconds ago; None if nobody was, within `seconds`."""
        now = self._tx.now
        rows = self._tx.execute("SELECT mark, erased FROM pend_erasures WHERE erased >= ?", now - seconds)
        if not rows or not self.secrets:  # The secrets are read here, while the transaction lasts.
            return None
        ages = {mark: now - erased for mark, erased in rows}
        return lambda name, age: any(ages.get(mark, math.inf) <= age for mark in self._marks(name))

    def page(self, after: str, size: int) -> list[Erasure]:
        sql = "SELECT mark, deleted, erased FROM pend_erasures WHERE mark > ? ORDER BY mark LIMIT ?"
        return [Erasure(*row) for row in self._tx.execute(sql, after, size)]

    def _latest(self, column: str, name: str) -> float:
        marks = self._marks(name)
        sql = f"SELECT max({column}) FROM pend_erasures WHERE mark IN ({', '.join('?' * len(marks))})"
        ((latest,),) = self._tx.execute(sql, *marks)
        return -math.inf if latest is None else latest

    def _marks(self, name: str) -> list[str]:
        return [hmac.digest(secret, b"name\0" + name.encode(), "sha256")[:16].hex() for secret in self.secrets]
