"""The file that `transfer` writes and reads.

An export is the line `pend-export 2`, 16 random bytes, then records: each a 4-byte big-endian length and a sealed
msgpack map. A record's place is the random bytes and its index, and the last one is `End`, so a file that was cut,
reordered or spliced does not open. Version 1 lacks the records of erasures, signed ink and receipt keys.
"""

import itertools
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

import msgspec
from msgspec import Struct

from pend.errors import InputError
from pend.store import audit
from pend.store.erasures import Erasure
from pend.store.evidence import SignedInk
from pend.store.keyring import Keyring
from pend.store.lockout import Lockout
from pend.store.sealing import Key

MAGIC = b"pend-export "
VERSION = 2
MAX_RECORD_BYTES = 256 << 20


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


class InkRecord(Struct, tag="ink"):
    signed: SignedInk


class KeyRecord(Struct, tag="receipt-key"):
    jwk: dict[str, str]


class ErasureRecord(Struct, tag="erasures"):
    secrets: list[bytes]
    erasures: list[Erasure]


class End(Struct, tag="end"):
    pass


Record = UserRecord | LibraryRecord | AuditRecord | InkRecord | KeyRecord | ErasureRecord | End
_decoder: msgspec.msgpack.Decoder[Record] = msgspec.msgpack.Decoder(Record)


def write(file: IO[bytes], records: Iterable[Record], key: Key) -> None:
    salt = os.urandom(16)
    file.write(b"%s%d\n%s" % (MAGIC, VERSION, salt))
    for index, record in enumerate(itertools.chain(records, [End()])):
        sealed = key.seal((salt.hex(), "export", index), msgspec.msgpack.encode(record))
        file.write(len(sealed).to_bytes(4) + sealed)


def read(file: IO[bytes], path: Path, keyring: Keyring) -> Iterator[Record]:
    heading = file.readline(32)
    if not heading.startswith(MAGIC) or not heading[len(MAGIC) : -1].isdigit():
        raise InputError(f"{path}: is not an export of a pend store")
    if (version := int(heading[len(MAGIC) : -1])) not in range(1, VERSION + 1):
        raise InputError(f"{path}: is version {version} of the export; this pend reads up to version {VERSION}")
    salt = file.read(16)
    for index in itertools.count():
        length = int.from_bytes(file.read(4))
        if not 0 < length <= MAX_RECORD_BYTES or len(sealed := file.read(length)) < length:
            raise InputError(f"{path}: is cut short or damaged at record {index + 1}")
        plain = keyring.unseal((salt.hex(), "export", index), sealed, f"{path}: record {index + 1}")
        try:
            record = _decoder.decode(plain)
        except msgspec.DecodeError as error:
            raise InputError(f"{path}: record {index + 1} comes of a damaged store: {error}") from None
        yield record
        if isinstance(record, End):
            break
    if file.read(1):
        raise InputError(f"{path}: has more after its end; import joined exports one at a time")


def refuse_to_overwrite(path: Path) -> None:
    """A slip of the hand must not replace the key, the database or a device."""
    if path.is_file():
        with path.open("rb") as file:
            if file.read(len(MAGIC)) in (MAGIC, b""):
                return
    if path.exists():
        raise InputError(f"{path}: exists and is not an export, so it is left as it is")
