"""What the store needs of a database. The rest of the store is written once, against this."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, Literal, Protocol

Mode = Literal["read", "write", "exclusive"]
"""`read` sees one snapshot. `write` may run beside other writers, and locks rows. `exclusive` runs beside none."""


class Database(Protocol):
    """One connection, made on demand and used by one thread at a time. Every fault is raised as a `StoreError`."""

    name: str
    """Where it is, fit for a log: no password."""
    dialect: dict[str, str]
    """The words that differ: `blob`, `serial`, `name` (text in code point order), `now` (Unix time), `for_update`,
    `skip_locked`, `next_position` (of an audit row), and `own_position` (to insert a row with one)."""

    def transaction(self, mode: Mode) -> AbstractContextManager[None]:
        """Commit durably on leaving, or roll back on an exception."""

    def execute(self, sql: str, values: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
        """Run one statement with `?` for each value, and return its rows."""

    def has_table(self, table: str) -> bool: ...

    def scrub(self) -> None:
        """Get rid of the remains of deleted rows, as far as the database can. Called outside a transaction."""

    def settle(self) -> None:
        """Leave the files fit to be copied, if that can be done without waiting. Called outside a transaction."""

    def making_room(self) -> AbstractContextManager[None]:
        """Surround a deletion, so that it works on a full disk."""

    def free_bytes(self) -> int | None:
        """The room left on its disk; None if that cannot be known."""

    def warnings(self) -> list[str]:
        """What is unsafe in how it is set up. Called inside a transaction."""

    def check(self) -> None:
        """Look for damage, however long it takes. Called inside a transaction."""

    def close(self) -> None: ...
