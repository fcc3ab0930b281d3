"""The key and certificate that seal a PDF. It is not the receipt key, as few PDF readers know Ed25519."""

import hashlib
import os
import re
import socket
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat, pkcs12

from pend.errors import InputError
from pend.ink.textfile import read_text
from pend.store.files import creating

_MAX_BYTES = 1 << 20
_LIFE = timedelta(days=30 * 365)  # A reader judges a seal without a time stamp by today's date, and contracts last.
_PRIVATE_KEY = re.compile(r"-----BEGIN [A-Z ]*PRIVATE KEY-----.*?-----END [A-Z ]*PRIVATE KEY-----", re.DOTALL)


class Seal(NamedTuple):
    key: ec.EllipticCurvePrivateKey | rsa.RSAPrivateKey
    certificate: x509.Certificate
    issuers: list[x509.Certificate]

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(self.certificate.public_bytes(Encoding.DER)).hexdigest()


def open_own(path: Path) -> Seal:
    """Read the machine's own seal, which vouches for itself; or make it if there is none."""
    if not os.path.lexists(path):
        with creating(path) as draft:
            key = ec.generate_private_key(ec.SECP256R1())
            secret = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
            draft.write_bytes(secret + _self_signed(key).public_bytes(Encoding.PEM))
    return read(path)


def read(path: Path, password: bytes | None = None) -> Seal:
    """From a PKCS #12 file, or a PEM file that has the key and its certificates in any order."""
    with path.open("rb") as file:
        data = file.read(_MAX_BYTES)
    try:
        if data.startswith((b"\x30\x82", b"\x30\x80")):  # A long ASN.1 sequence.
            key, own, others = pkcs12.load_key_and_certificates(data, password)
            certificates = [each for each in (own, *others) if each]
        else:
            text = read_text(path, max_bytes=_MAX_BYTES)
            block = _PRIVATE_KEY.search(text)
            wanted = password if block and "ENCRYPTED" in block[0] else None
            key = serialization.load_pem_private_key(block[0].encode() if block else b"", wanted)
            certificates = x509.load_pem_x509_certificates(text.encode())
    except (ValueError, TypeError, UnsupportedAlgorithm):
        advice = "give a PKCS #12 or PEM file with both, and any password in PEND_SEAL_PASSWORD"
        raise InputError(f"{path}: no key and certificate can be read from it: {advice}") from None
    if not isinstance(key, ec.EllipticCurvePrivateKey | rsa.RSAPrivateKey):
        raise InputError(f"{path}: needs an RSA or elliptic-curve key, as PDF readers check no others")
    own = next((each for each in certificates if each.public_key() == key.public_key()), None)
    if own is None:
        raise InputError(f"{path}: none of its certificates belongs to its key")
    if not own.not_valid_before_utc <= datetime.now(UTC) <= own.not_valid_after_utc:
        span = f"{own.not_valid_before_utc:%Y-%m-%d} to {own.not_valid_after_utc:%Y-%m-%d}"
        raise InputError(f"{path}: its certificate is valid only from {span}")
    return Seal(key, own, [each for each in certificates if each is not own])


def _self_signed(key: ec.EllipticCurvePrivateKey) -> x509.Certificate:
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, f"pend on {socket.gethostname()}"[:64])])
    usage = x509.KeyUsage(
        digital_signature=True,
        content_commitment=True,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        key_cert_sign=False,
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
    now = datetime.now(UTC)
    builder = x509.CertificateBuilder(
        name, name, key.public_key(), x509.random_serial_number(), now - timedelta(1), now + _LIFE
    )
    return builder.add_extension(usage, critical=True).sign(key, hashes.SHA256())
