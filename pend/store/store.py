"""A database and its keys, opened together."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from pend.errors import require_extra
from pend.store import schema, upgrade
from pend.store.database import Database, Mode
from pend.store.errors import NoStoreError, StoreError
from pend.store.keyring import Keyring, key_path
from pend.store.settings import StoreSettings
from pend.store.sqlite import SQLite
from pend.store.transaction import Transaction

DATABASE_FILE = "pend.db"


def _database(settings: StoreSettings, create: bool) -> Database:
    timeout = settings.timeout_ms / 1000
    if not settings.url:
        return SQLite(Path(settings.path).expanduser() / DATABASE_FILE, timeout, create)
    require_extra("postgres", "psycopg")
    from pend.store.postgres import Postgres

    return Postgres(settings.url, timeout)


class Store:
    """Touches nothing until it is first used, and tries afresh after every fault. For one thread at a time."""

    def __init__(self, settings: StoreSettings, create: bool = True) -> None:
        self.database = _database(settings, create)
        self.keyring = Keyring(key_path(settings))
        self._kiosk = settings.kiosk or socket.gethostname()
        self._fleet = bool(settings.url)
        self._create = create
        self._prepared = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the connection. The next use makes another."""
        self.database.close()

    @contextmanager
    def transaction(self, mode: Mode = "write") -> Iterator[Transaction]:
        """All that is done inside is on the disk on leaving, or none of it is. Without the key nothing starts."""
        if not self._prepared:
            self._prepare()
        with self.database.transaction(mode):
            yield self._inside()

    def _inside(self) -> Transaction:
        rows = self.database.execute(f"SELECT version, key_id, {self.database.dialect['now']} FROM pend_store")
        version, key_id, now = rows[0]
        schema.refuse_newer(self.database, version)
        return Transaction(self.database, self.keyring, self.keyring.get(key_id), now, self._kiosk)

    def check(self) -> str:
        """Describe a sound store in one line, or raise what is wrong with it."""
        with self.transaction("read") as tx:
            self.database.check()
            ((users,),) = tx.execute("SELECT count(*) FROM pend_users")
        if self.keyring.path.stat().st_mode & 0o007:
            raise StoreError("wrong_key", f"{self.keyring.path}: is open to every user: run chmod o= on it")
        return f"{self.database.name}: {users} enrolled, sealed under key {tx.key.id}"

    def _prepare(self) -> None:
        with self.database.transaction("read"):
            found = schema.version(self.database)
        if found == 0 and not self._create:
            raise NoStoreError(self.database.name)
        if found < len(schema.MIGRATIONS):
            with self.database.transaction("exclusive"):
                self._migrate()
        self._prepared = True

    def _migrate(self) -> None:
        found = schema.version(self.database)  # Another kiosk may have been quicker.
        if found < len(schema.MIGRATIONS):
            schema.migrate(self.database)
            self._settle_key()
        if found < 2:
            upgrade.begin(self._inside(), self._fleet, new=found == 0)

    def _settle_key(self) -> None:
        """Only a new store may make a key, and the key is on the disk before the store names it."""
        ((key_id,),) = self.database.execute("SELECT key_id FROM pend_store")
        if key_id:
            self.keyring.get(key_id)
        else:
            self.keyring.make()
            self.database.execute("UPDATE pend_store SET key_id = ?", [self.keyring.ids()[-1]])
