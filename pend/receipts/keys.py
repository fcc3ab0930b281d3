"""The kiosk's Ed25519 keys, kept as a JSON Web Key Set (RFC 7517, RFC 8037).

The file's last key signs. Earlier ones keep only their public half, so that old receipts can be checked and no more
can be made.
"""

import base64
import hashlib
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from pend.archive import replacing
from pend.errors import InputError
from pend.ink.textfile import read_text
from pend.store.files import creating, give_to_owner, sync

CREDENTIAL = "receipt.key"
VERSION = 1
_MAX_BYTES = 16 << 20  # The public keys of some 80,000 kiosks.

Jwk = dict[str, str]


def encode(data: bytes) -> str:
    """Base64url without padding, as JOSE writes all bytes."""
    return base64.urlsafe_b64encode(data).rstrip(b"=").decode()


def decode(text: str) -> bytes:
    """Raises ValueError unless `text` is the one spelling of its bytes, so that no changed character goes unseen."""
    data = base64.urlsafe_b64decode(text + "=" * (-len(text) % 4))
    if encode(data) != text:
        raise ValueError("not base64url")
    return data


def public_jwk(key: Ed25519PublicKey) -> Jwk:
    """The key's `kid` is its thumbprint (RFC 7638), so an id cannot be claimed for another key."""
    members = {"crv": "Ed25519", "kty": "OKP", "x": encode(key.public_bytes_raw())}
    thumbprint = hashlib.sha256(json.dumps(members, separators=(",", ":")).encode()).digest()
    return members | {"kid": encode(thumbprint), "alg": "EdDSA", "use": "sig"}


def public_key(jwk: Jwk) -> Ed25519PublicKey:
    return Ed25519PublicKey.from_public_bytes(decode(jwk["x"]))


class SigningKey:
    """The key that signs now, with the public halves of all the file's keys."""

    def __init__(self, private: Ed25519PrivateKey, earlier: Iterable[Jwk] = ()) -> None:
        self.private = private
        self.jwk = public_jwk(private.public_key())
        self.all_public = [*earlier, self.jwk]

    def to_json(self) -> bytes:
        keys = [*self.all_public[:-1], self.jwk | {"d": encode(self.private.private_bytes_raw())}]
        return json.dumps({"version": VERSION, "keys": keys}, indent=1).encode() + b"\n"


def key_path(key_file: str, state_directory: str) -> Path:
    """The configured file, else the systemd credential, else the file in the store's directory."""
    if key_file:
        return Path(key_file).expanduser()
    credentials = os.environ.get("CREDENTIALS_DIRECTORY")
    if credentials and os.path.exists(credential := Path(credentials, CREDENTIAL)):
        return credential
    return Path(state_directory).expanduser() / CREDENTIAL


def read_public(path: Path) -> list[Jwk]:
    """The public keys in a key set, a single key, or the output of `pend status --json`."""
    return [_public_half(path, member) for member in _members(path)]


def read_signing_key(path: Path) -> SigningKey:
    *earlier, last = _members(path)
    try:
        private = Ed25519PrivateKey.from_private_bytes(decode(last["d"]))
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{path}: its last key cannot sign; add one with pend receipts new-key") from None
    key = SigningKey(private, [_public_half(path, member) for member in earlier])
    if key.jwk != _public_half(path, last):
        raise InputError(f"{path}: damaged: the two halves of its last key do not belong together")
    return key


def open_signing_key(path: Path) -> SigningKey:
    """Read the file, or make it if there is none."""
    if not os.path.lexists(path):
        with creating(path) as draft:
            draft.write_bytes(SigningKey(Ed25519PrivateKey.generate()).to_json())
    return read_signing_key(path)


def add_key(path: Path) -> SigningKey:
    """Make a new key the one that signs, and destroy the private half of the one before."""
    if not path.exists():
        return open_signing_key(path)
    key = SigningKey(Ed25519PrivateKey.generate(), read_public(path))
    before = path.stat()
    with replacing(path, before.st_mode & 0o770) as file:
        file.write(key.to_json())
        give_to_owner(file.fileno(), before)
    sync(path.resolve().parent)
    return key


def _members(path: Path) -> list[Any]:
    text = read_text(path, max_bytes=_MAX_BYTES)
    try:
        found = json.loads(text)
    except (ValueError, RecursionError):
        found = None
    if isinstance(found, dict):
        if "keys" in found and found.get("version", VERSION) != VERSION:
            raise InputError(f"{path}: is a later version of the key file; this pend reads version {VERSION}")
        members = found.get("keys", [found.get("receipt_key", found)])
        if isinstance(members, list) and members:
            return members
    raise InputError(f"{path}: is not a JSON Web Key or a set of them, as pend receipts keys prints")


def _public_half(path: Path, member: Any) -> Jwk:
    try:
        if member["crv"] == "Ed25519":
            return public_jwk(public_key(member))
    except (KeyError, TypeError, ValueError):
        pass
    raise InputError(f"{path}: holds a key that is not a whole Ed25519 key")
