"""A receipt as a compact JSON Web Signature (RFC 7515), signed with Ed25519 (RFC 8037)."""

from collections.abc import Iterable
from typing import Any

import msgspec
from cryptography.exceptions import InvalidSignature

from pend.errors import PendError
from pend.receipts.keys import Jwk, SigningKey, decode, encode, public_key

VERSION = 1
MAX_CHARACTERS = 16_384  # With the longest user, nonce and kiosk, a receipt has about 5,000.


class InvalidReceiptError(PendError):
    """The receipt does not prove what it was offered for."""


def sign(claims: dict[str, Any], key: SigningKey) -> str:
    header = {"alg": "EdDSA", "typ": "JWT", "kid": key.jwk["kid"]}
    signed = ".".join(encode(msgspec.json.encode(part)) for part in (header, {"v": VERSION, **claims}))
    return f"{signed}.{encode(key.private.sign(signed.encode()))}"


def check(receipt: str, trusted: Iterable[Jwk]) -> dict[str, Any]:
    """The claims of a receipt that one of the trusted keys signed. Nothing in it can choose the algorithm or a key."""
    header, claims, signature = _parts(receipt)
    jwk = next((jwk for jwk in trusted if jwk["kid"] == header.get("kid")), None)
    if jwk is None:
        raise InvalidReceiptError(f"its key, {str(header.get('kid'))[:50]!a}, is not among the trusted keys")
    try:
        public_key(jwk).verify(signature, receipt.rpartition(".")[0].encode())
    except InvalidSignature:
        raise InvalidReceiptError("it was changed after it was signed") from None
    if claims.get("v") != VERSION:
        raise PendError(f"the receipt is version {claims.get('v')}; this pend reads version {VERSION}")
    return claims


def _parts(receipt: str) -> tuple[dict[str, Any], dict[str, Any], bytes]:
    try:
        header, claims, signature = map(decode, receipt.split(".") if len(receipt) <= MAX_CHARACTERS else ())
        return msgspec.json.decode(header, type=dict), msgspec.json.decode(claims, type=dict), signature
    except (ValueError, RecursionError, msgspec.DecodeError):
        raise InvalidReceiptError("it is not three parts of base64url with dots between, or is damaged") from None
