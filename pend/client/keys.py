"""CURVE keys, in the certificate files that every ZeroMQ binding reads."""

import os
import re
import struct
from pathlib import Path

import zmq
from zmq.utils import z85

from pend.errors import InputError

_MAX_BYTES = 1 << 16


def check_key(key: str) -> bytes:
    """A key's 40 characters as bytes; InputError if they are not a key."""
    try:
        if len(key) == 40 and key.isascii():
            z85.decode(key.encode())
            return key.encode()
    except (KeyError, ValueError, struct.error):
        pass
    raise InputError("a CURVE key is 40 characters of Z85, as pend keys prints it")


def create_keys(path: str | Path) -> str:
    """Write a new pair to a file that only its owner can read, never over another; give the public key."""
    public, secret = (key.decode() for key in zmq.curve_keypair())
    with open(path, "x", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write("#   A ZeroMQ CURVE certificate. Keep this file secret.\n")
        file.write(f'metadata\n    version = "1"\ncurve\n    public-key = "{public}"\n    secret-key = "{secret}"\n')
    return public


def read_keys(path: str | Path) -> tuple[bytes, bytes]:
    """The public and the secret key of a certificate."""
    try:
        with open(path, "rb") as file:
            # Keys are ASCII, so without its NULs a file in UTF-16 reads like any other.
            text = file.read(_MAX_BYTES).replace(b"\0", b"").decode("latin-1")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    match = re.search(r"""(?:^|\r)\s*secret-key\s*=\s*["']?([^\s"']+)""", text, re.MULTILINE)
    try:
        secret = check_key(match[1] if match else "")
    except InputError:
        raise InputError(f"{path}: holds no secret CURVE key; make one with pend keys new") from None
    return zmq.curve_public(secret), secret
