"""The daemon's receipt key, and the claims that every receipt has."""

import socket
import time
from typing import Any

import structlog

from pend import __version__
from pend.daemon.sessions.session import Host, Session
from pend.errors import PendError
from pend.protocol.requests import Signing
from pend.receipts import jws
from pend.receipts.keys import Jwk, SigningKey, key_path, open_signing_key

log = structlog.get_logger()


class ReceiptSigner:
    """Without a key the daemon goes on, and refuses only what cannot do without a receipt."""

    def __init__(self, host: Host) -> None:
        self.key: SigningKey | None = None
        self._host = host
        self._kiosk = host.config.store.kiosk or socket.gethostname()
        self._fault: str | None = None
        self.read_key()

    @property
    def public_key(self) -> Jwk | None:
        return self.key.jwk if self.key else None

    def read_key(self) -> None:
        """Take the key that the file holds now. A file that has gone bad leaves the present key in use."""
        config = self._host.config
        path = key_path(config.receipts.key_file, config.store.path)
        try:
            self.key, self._fault = open_signing_key(path), None
        except (PendError, OSError) as error:
            fault = f"{path}: {error.strerror}" if isinstance(error, OSError) else str(error)
            if fault != self._fault:
                log.error("cannot read the receipt key", reason=fault)
            self._fault = fault

    def can_sign(self) -> bool:
        if self.key is None:
            self.read_key()
        return self.key is not None

    def sign(
        self, session: Session, request: Signing, user: str | None, outcome: str, source: str, **claims: Any
    ) -> str | None:
        if self.key is None:
            return None
        common = {
            "user": user,
            "outcome": outcome,
            "document": request.document,
            "nonce": request.nonce.hex() if isinstance(request.nonce, bytes) else request.nonce,
            "time": round(time.time(), 3),
            "kiosk": self._kiosk,
            "source": source,
            "session": session.id,
            "pend": __version__,
        }
        return jws.sign(common | {"ink": None, "operating_point": None, "verifier": None} | claims, self.key)
