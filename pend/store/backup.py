"""Copying a SQLite store safely, and putting a copy back.

A store is `pend.db` together with its log, `pend.db-wal`. Either without the other, or with another's, is no store.
"""

import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from pend.errors import InputError
from pend.store import audit, schema, tampering, transfer
from pend.store.errors import NoStoreError, StoreError
from pend.store.files import give_to_owner, naming, sync
from pend.store.keyring import key_path
from pend.store.settings import StoreSettings
from pend.store.sqlite import SQLite, is_store
from pend.store.store import DATABASE_FILE, Store

_COPY_ATTEMPTS = 5


class Restored(NamedTuple):
    merged: transfer.Imported | None
    """What was added to a sound store; None if the backup took the place of a damaged or missing one."""
    set_aside: Path | None = None
    altered: bool = False
    """Whether the audit trail of a backup that took the store's place has been altered."""


@contextmanager
def for_reading(settings: StoreSettings) -> Iterator[Store]:
    """The store; or, where SQLite could not open it because the disk is read-only, a private copy of it."""
    file = Path(settings.path).expanduser() / DATABASE_FILE
    if settings.url or not file.exists() or (os.access(file.parent, os.W_OK) and os.access(file, os.W_OK)):
        with Store(settings, create=False) as store:
            yield store
    else:
        with _private_copy(file, settings) as store:
            yield store


def back_up(settings: StoreSettings, path: Path) -> None:
    """Write one moment of the store to a single file. A store of the first release is copied as it is."""
    file = _database_file(settings)
    if path.exists() and (not is_store(path) or (file.exists() and path.samefile(file)) or _log(path).exists()):
        raise InputError(f"{path}: exists and is not a backup, so it is left as it is")
    with for_reading(settings) as store:
        assert isinstance(store.database, SQLite)
        with _draft_of(path) as draft:
            store.database.copy_to(draft)
        with store.database.transaction("read"):
            current = schema.version(store.database) == len(schema.MIGRATIONS)
        if current:
            with suppress(StoreError), store.transaction() as tx:  # A full disk must not stop a backup.
                audit.record(tx, "backup", None, audit.COMMAND)


def restore(settings: StoreSettings, path: Path, overruled: frozenset[str] = frozenset()) -> Restored:
    """Add a backup to a sound store, as an import does. A damaged store is set aside for it, with its log."""
    file = _database_file(settings)
    if not is_store(path):
        raise InputError(f"{path}: is not a backup of a pend store; an export is taken in by pend users import")
    with _private_copy(path, settings) as copy:
        try:
            _check(copy)
        except StoreError as error:
            raise StoreError(error.reason, str(error).replace(copy.database.name, str(path))) from None
        if _is_sound(settings):
            export = Path(copy.database.name).with_name("export")
            transfer.export(copy, export, recorded=False)
            with Store(settings, create=False) as store:
                return Restored(transfer.import_(store, export, copy.keyring, "replace", overruled))
        report = tampering.verify(copy)
        with copy.transaction() as tx:
            audit.record(tx, "restore", None, audit.COMMAND)
        assert isinstance(copy.database, SQLite)
        with naming(file):
            file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with _draft_of(file) as draft:
                copy.database.copy_to(draft)
                give_to_owner(draft, file.parent.stat())
                return Restored(None, _set_aside(file), bool(report.faults or report.altered_imports))


def _database_file(settings: StoreSettings) -> Path:
    if settings.url:
        raise InputError("this is for a SQLite store: for PostgreSQL use pg_dump, or pend users export and import")
    return Path(settings.path).expanduser() / DATABASE_FILE


def _log(file: Path) -> Path:
    return file.with_name(f"{file.name}-wal")


def _check(store: Store) -> None:
    with store.transaction("read"):
        store.database.check()


def _is_sound(settings: StoreSettings) -> bool:
    try:
        with Store(settings, create=False) as store:
            _check(store)
    except StoreError as error:
        if error.reason == "store_damaged" or isinstance(error, NoStoreError):
            return False
        raise
    return True


def _set_aside(file: Path) -> Path | None:
    """`pend.db` itself stays until the backup replaces it, so that a daemon cannot make an empty one meanwhile."""
    logs = [each for each in (_log(file), file.with_name(f"{file.name}-shm")) if each.exists()]
    if not logs and not file.exists():
        return None
    folder = Path(tempfile.mkdtemp(prefix=time.strftime("damaged-%Y%m%d-"), dir=file.parent))
    if file.exists():
        os.link(file, folder / file.name)
    for log in logs:
        log.rename(folder / log.name)
    sync(file.parent)
    return folder


@contextmanager
def _draft_of(path: Path) -> Iterator[Path]:
    """A private file that takes the place of `path` once it is whole and on the disk."""
    with naming(path), tempfile.TemporaryDirectory(prefix=f".{path.name[:50]}.", dir=path.parent) as folder:
        draft = Path(folder, "draft")
        draft.touch(0o600)
        yield draft
        sync(draft)
        draft.replace(path)
    sync(path.parent)


@contextmanager
def _private_copy(file: Path, settings: StoreSettings) -> Iterator[Store]:
    with tempfile.TemporaryDirectory(prefix="pend-") as folder:
        with naming(file):
            _copy_while_still(file, Path(folder, DATABASE_FILE))
        with Store(replace(settings, path=folder, key_file=str(key_path(settings))), create=False) as store:
            yield store


def _copy_while_still(file: Path, copy: Path) -> None:
    """A disk that is read-only here may be written through another mount, so the files must be seen not to change."""

    def state() -> dict[Path, tuple[int, int]]:
        found = {each: each.stat() for each in (file, _log(file)) if each.exists()}
        return {each: (status.st_size, status.st_mtime_ns) for each, status in found.items()}

    for _ in range(_COPY_ATTEMPTS):
        before = state()
        _log(copy).unlink(missing_ok=True)
        for each in before:
            shutil.copyfile(each, copy if each == file else _log(copy))
        if state() == before:
            return
    raise StoreError("store_unavailable", f"{file}: it keeps changing: run this as a user who may write to its folder")
