"""Authenticated encryption that binds a secret to its place.

A sealed value is a version byte, the key's 8-byte id, a 12-byte nonce, then AES-256-GCM's output. Each place has a key
of its own, derived with HKDF, so a value that is moved to another user does not open, and no AES key nears the limit
on random nonces however large the fleet.
"""

import os

from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

KEY_BYTES = 32
VERSION = b"\x01"
_HEADER = 9
_NONCE = 12

Place = tuple[str, str, int]
"""The owner's name, the kind of secret, and its number."""


def sealed_under(sealed: bytes) -> str:
    """The id of the key that a value names."""
    return sealed[1:_HEADER].hex()


class Key:
    """One master key. Its `id` identifies it and reveals nothing of it."""

    def __init__(self, secret: bytes) -> None:
        self._secret = secret
        self._header = VERSION + self._derive(b"pend key id")[:8]
        self.id = sealed_under(self._header)

    def seal(self, place: Place, plain: bytes) -> bytes:
        nonce = os.urandom(_NONCE)
        return self._header + nonce + self._cipher(place).encrypt(nonce, plain, self._header)

    def unseal(self, place: Place, sealed: bytes) -> bytes:
        """Raises `cryptography.exceptions.InvalidTag` unless this key sealed exactly these bytes for this place."""
        nonce = sealed[_HEADER : _HEADER + _NONCE].ljust(_NONCE, b"\0")
        return self._cipher(place).decrypt(nonce, sealed[_HEADER + _NONCE :], sealed[:_HEADER])

    def _cipher(self, place: Place) -> AESGCM:
        owner, kind, number = place
        return AESGCM(self._derive(f"pend seal\0{kind}\0{number}\0{owner}".encode()))

    def _derive(self, purpose: bytes) -> bytes:
        return HKDF(SHA256(), KEY_BYTES, salt=None, info=purpose).derive(self._secret)
