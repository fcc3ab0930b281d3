"""What a piece of the store's logic works with."""

from dataclasses import dataclass
from typing import Literal

from pend.store.database import Database
from pend.store.keyring import Keyring
from pend.store.sealing import Key, Place

Table = Literal["pend_secrets", "pend_evidence"]
"""The two tables of sealed values. In both, a value's place is its primary key."""


@dataclass(frozen=True)
class Transaction:
    database: Database
    keyring: Keyring
    key: Key
    """The key under which to seal."""
    now: float
    """Unix time by the database's clock, on which a whole fleet agrees."""
    kiosk: str

    def execute(self, sql: str, *values: object) -> list[tuple]:
        return self.database.execute(sql.format_map(self.database.dialect), values)

    def put(self, place: Place, plain: bytes, table: Table = "pend_secrets") -> None:
        """Seal and keep a value, in place of any that is there."""
        self.execute(
            f"INSERT INTO {table} (owner, kind, number, sealed) VALUES (?, ?, ?, ?)"
            " ON CONFLICT (owner, kind, number) DO UPDATE SET sealed = excluded.sealed",
            *place,
            self.key.seal(place, plain),
        )

    def get(self, place: Place, table: Table = "pend_secrets") -> bytes | None:
        rows = self.execute(f"SELECT sealed FROM {table} WHERE owner = ? AND kind = ? AND number = ?", *place)
        return self.unseal(place, rows[0][0]) if rows else None

    def unseal(self, place: Place, sealed: bytes) -> bytes:
        whose = f"of {place[0]!r}" if place[0] else place[2]
        return self.keyring.unseal(place, sealed, f"{self.database.name}: the {place[1]} record {whose}")
