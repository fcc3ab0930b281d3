"""The key file: one key a line, oldest first, each 32 bytes in base64 or hex. `#` starts a comment."""

import base64
import os
from pathlib import Path

from cryptography.exceptions import InvalidTag

from pend.archive import replacing
from pend.errors import InputError
from pend.ink.textfile import read_text
from pend.store.errors import StoreError
from pend.store.files import creating, give_to_owner, naming, sync
from pend.store.sealing import KEY_BYTES, VERSION, Key, Place, sealed_under
from pend.store.settings import StoreSettings

CREDENTIAL = "store.key"
HEADING = "# pend store keys, version 1. Keep a copy elsewhere: without them no enrolment can be read.\n"


def key_path(settings: StoreSettings) -> Path:
    if settings.key_file:
        return Path(settings.key_file).expanduser()
    credentials = os.environ.get("CREDENTIALS_DIRECTORY")
    if credentials and os.path.exists(credential := Path(credentials, CREDENTIAL)):
        return credential
    return Path(settings.path).expanduser() / CREDENTIAL


def _parse(line: str) -> Key:
    secret = bytes.fromhex(line) if len(line) == 2 * KEY_BYTES else base64.b64decode(line, validate=True)
    if len(secret) != KEY_BYTES:
        raise ValueError("wrong length")
    return Key(secret)


def _new_line() -> str:
    secret = os.urandom(KEY_BYTES)
    return f"{base64.b64encode(secret).decode()}  # id {Key(secret).id}\n"


class Keyring:
    """The keys of one file. It is read again whenever a key is asked for that it did not have."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._keys: dict[str, Key] = {}

    def ids(self) -> list[str]:
        """What the file holds now, oldest first."""
        self._keys = self._read()
        return list(self._keys)

    def get(self, key_id: str) -> Key:
        if key_id not in self._keys and key_id not in self.ids():
            raise StoreError("wrong_key", f"{self.path}: wrong key: the data is sealed under {key_id}, which it lacks")
        return self._keys[key_id]

    def unseal(self, place: Place, sealed: bytes, what: str) -> bytes:
        """Open a value. `what` names it, should it be damaged."""
        try:
            if not isinstance(sealed, bytes) or not sealed.startswith(VERSION):
                raise InvalidTag
            return self.get(sealed_under(sealed)).unseal(place, sealed)
        except InvalidTag:
            raise StoreError("store_damaged", f"{what} is damaged or was tampered with") from None

    def make(self) -> None:
        """Write a file with one key, unless there is a file."""
        with naming(self.path):
            if not self.path.exists():
                with creating(self.path) as draft:
                    draft.write_text(HEADING + _new_line())

    def add(self) -> str:
        """Append a new key, making the file if need be, and return its id."""
        if not self.path.exists():
            self.make()
            return self.ids()[-1]
        self.ids()
        target = self.path.resolve()
        before = target.stat()
        with replacing(target, before.st_mode & 0o770) as file:
            file.write(f"{read_text(target).rstrip()}\n{_new_line()}".encode())
            give_to_owner(file.fileno(), before)
        sync(target.parent)
        return self.ids()[-1]

    def _read(self) -> dict[str, Key]:
        with naming(self.path):
            if not self.path.exists():
                raise StoreError("wrong_key", f"{self.path}: the key is missing: restore it, or set store.key_file")
            try:
                lines = read_text(self.path).splitlines()
            except InputError as error:
                raise StoreError("wrong_key", str(error)) from None
        keys = {}
        for number, line in enumerate(lines, 1):
            if text := line.partition("#")[0].strip():
                try:
                    key = _parse(text)
                except ValueError:
                    message = f"line {number} is not a key of {KEY_BYTES} bytes in base64 or hex"
                    raise StoreError("wrong_key", f"{self.path}: {message}") from None
                keys[key.id] = key
        if not keys:
            raise StoreError("wrong_key", f"{self.path}: holds no key")
        return keys
