"""Moving a store across: to another machine, another database or another key.

An export is the line `pend-export 1`, 16 random bytes, then records: each a 4-byte big-endian length and a sealed
msgpack map. A record's place is the random bytes and its index, and the last one is `End`, so a file that was cut,
reordered or spliced does not open.
"""

import itertools
import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Literal

import msgspec
from msgspec import Struct

from pend.archive import replacing
from pend.errors import InputError
from pend.store import audit, history, libraries, lockout, users
from pend.store.errors import RefusedError
from pend.store.files import sync
from pend.store.keyring import Keyring
from pend.store.lockout import Lockout
from pend.store.store import Store, Transaction

MAGIC = b"pend-export "
VERSION = 1
MAX_RECORD_BYTES = 256 << 20
PAGE = 100

Existing = Literal["refuse", "keep", "replace"]
"""What to do with a user or library that the store has already."""


class UserRecord(Struct, tag="user"):
    name: str
    enrolled: float
    lockout: Lockout
    template: bytes
    fingerprints: dict[str, list[bytes]]
    """By kind, oldest first."""


class LibraryRecord(Struct, tag="library"):
    name: str
    library: bytes


class AuditRecord(Struct, tag="audit"):
    entries: list[audit.Entry]


class End(Struct, tag="end"):
    pass


Record = UserRecord | LibraryRecord | AuditRecord | End
_decoder: msgspec.msgpack.Decoder[Record] = msgspec.msgpack.Decoder(Record)


def export(store: Store, path: Path) -> Counter[str]:
    """Write one moment of the whole store, sealed under its key, and count what went out."""
    _refuse_to_overwrite(path)
    counts: Counter[str] = Counter()
    salt = os.urandom(16)
    with replacing(path, 0o600) as file:
        file.write(b"%s%d\n%s" % (MAGIC, VERSION, salt))
        with store.transaction("read") as tx:
            for index, record in enumerate(_records(tx)):
                sealed = tx.key.seal((salt.hex(), "export", index), msgspec.msgpack.encode(record))
                file.write(len(sealed).to_bytes(4) + sealed)
                counts.update(_count(record))
        with store.transaction() as tx:
            audit.record(tx, "export", None, audit.COMMAND)
    sync(path.parent)
    return counts


def import_(store: Store, path: Path, keyring: Keyring, existing: Existing = "refuse") -> Counter[str]:
    """Add an export that `keyring` opens to the store: all of it, or on any fault nothing. Count what came in."""
    counts: Counter[str] = Counter()
    with path.open("rb") as file:
        records = _read(file, path, keyring)
        first = next(records)  # The wrong file or key should not leave a new store behind.
        with store.transaction() as tx:
            for record in itertools.chain([first], records):
                counts.update(_count(record) if _add(tx, record, existing) else ["kept"])
            audit.record(tx, "import", None, audit.COMMAND)
    return counts


def _refuse_to_overwrite(path: Path) -> None:
    """A slip of the hand must not replace the key, the database or a device."""
    if path.is_file():
        with path.open("rb") as file:
            if file.read(len(MAGIC)) in (MAGIC, b""):
                return
    if path.exists():
        raise InputError(f"{path}: exists and is not an export, so it is left as it is")


def _count(record: Record) -> dict[str, int]:
    if isinstance(record, AuditRecord):
        return {"audit": len(record.entries)}
    return {} if isinstance(record, End) else {"users" if isinstance(record, UserRecord) else "libraries": 1}


def _records(tx: Transaction) -> Iterator[Record]:
    position = 0
    while entries := audit.page(tx, position):
        yield AuditRecord([entry for _, entry in entries])
        position = entries[-1][0]
    last = ""
    sql = f"SELECT name, enrolled, {lockout.COLUMNS} FROM pend_users WHERE name > ? ORDER BY name LIMIT {PAGE}"
    while rows := tx.execute(sql, last):
        for name, enrolled, *state in rows:
            yield _user_record(tx, name, enrolled, Lockout(*state))
        last = rows[-1][0]
    for name in libraries.names_in(tx):
        yield LibraryRecord(name, tx.get(libraries.place(name)) or b"")
    yield End()


def _user_record(tx: Transaction, name: str, enrolled: float, state: Lockout) -> UserRecord:
    secrets: dict[str, list[bytes]] = {}
    sql = "SELECT kind, number, sealed FROM pend_secrets WHERE owner = ? AND kind <> 'library' ORDER BY kind, number"
    for kind, number, sealed in tx.execute(sql, name):
        secrets.setdefault(kind, []).append(tx.unseal((name, kind, number), sealed))
    if "template" not in secrets:
        raise users.no_template(tx, name)
    return UserRecord(name, enrolled, state, secrets.pop("template")[0], secrets)


def _read(file: IO[bytes], path: Path, keyring: Keyring) -> Iterator[Record]:
    heading = file.readline(32)
    if not heading.startswith(MAGIC) or not heading[len(MAGIC) : -1].isdigit():
        raise InputError(f"{path}: is not an export of a pend store")
    if (version := int(heading[len(MAGIC) : -1])) != VERSION:
        raise InputError(f"{path}: is version {version} of the export; this pend reads up to version {VERSION}")
    salt = file.read(16)
    for index in itertools.count():
        length = int.from_bytes(file.read(4))
        if not 0 < length <= MAX_RECORD_BYTES or len(sealed := file.read(length)) < length:
            raise InputError(f"{path}: is cut short or damaged at record {index + 1}")
        record = _decoder.decode(keyring.unseal((salt.hex(), "export", index), sealed, f"{path}: record {index + 1}"))
        yield record
        if isinstance(record, End):
            break
    if file.read(1):
        raise InputError(f"{path}: has more after its end; import joined exports one at a time")


def _add(tx: Transaction, record: Record, existing: Existing) -> bool:
    """Whether the record was taken."""
    match record:
        case AuditRecord():
            for entry in record.entries:
                audit.insert(tx, entry)
        case LibraryRecord():
            if existing != "replace" and tx.get(libraries.place(record.name)) is not None:
                return _clash(f"the library {record.name!r}", existing)
            tx.put(libraries.place(record.name), record.library)
        case UserRecord():
            if not users.claim(tx, record.name, record.enrolled, replace=existing == "replace"):
                return _clash(f"the user {record.name!r}", existing)
            _fill_user(tx, record)
    return True


def _fill_user(tx: Transaction, record: UserRecord) -> None:
    """History is merged with any that is there: an older export must not make newer recordings good again."""
    tx.put(users.template_place(record.name), record.template)
    if record.lockout != Lockout():
        users.set_lockout(tx, record.name, record.lockout)
    known = set(history.recall(tx, record.name))
    for kind, fingerprints in record.fingerprints.items():
        history.remember(tx, record.name, kind, [new for new in fingerprints if new not in known], keep=None)
    audit.record(tx, "import", record.name, audit.COMMAND)


def _clash(what: str, existing: Existing) -> bool:
    if existing == "refuse":
        message = f"{what} is in the store already, so nothing was imported: choose --existing keep or replace"
        raise RefusedError("exists", message)
    return False
