"""Looking after the store between customers, so that a fault shows before anyone is refused for it."""

import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import structlog

from pend.daemon.sessions.session import Host
from pend.daemon.sessions.signing.receipts import ReceiptSigner
from pend.daemon.sessions.store_link import StoreLink, retry_s
from pend.daemon.transport.replies import Reply
from pend.store import Store, evidence, health, upgrade
from pend.store.erasures import Erasures
from pend.store.names import canonical

log = structlog.get_logger()

EVERY_S = 5.0
UNCONNECTED_EVERY_S = 60.0
"""Each look at a server then costs it a connection, and a fleet may have ten thousand idle kiosks."""
FRESH_S = 2.0
"""A request for the status brings the next look forward, unless the last was this recent."""


class _Findings(NamedTuple):
    free_bytes: int | None
    warnings: list[str]
    erased: Callable[[str, float], bool] | None
    more_to_do: bool


class StoreUpkeep:
    """Each look also notes the kiosk's public key, deletes expired ink, seals a batch of the first release's audit
    rows, and learns who has been erased. Use it from the loop only, but for `status`."""

    def __init__(self, host: Host, link: StoreLink, signer: ReceiptSigner) -> None:
        self._host = host
        self._link = link
        self._signer = signer
        self._findings = _Findings(None, [], None, more_to_do=True)
        self._looking = False
        self._looked = self._due = time.monotonic()
        self._noted_keys: list[dict[str, str]] = []
        self.tick()

    def tick(self) -> None:
        """Call this once a second."""
        unsettled = not self._link.remote and self._link.used > self._looked
        if not self._looking and (unsettled or time.monotonic() >= self._due):
            self._looking = True
            keys = self._signer.key.all_public if self._signer.key else []
            new_keys = [key for key in keys if key not in self._noted_keys]
            remembered_s = self._host.config.limits.replay_s + UNCONNECTED_EVERY_S
            look = partial(_look, new_keys, remembered_s, self._link.fault is not None, self._findings.more_to_do)
            self._link.run_unhurried(look, partial(self._found, new_keys), self._failed)

    def hurry(self) -> None:
        if not self._link.fault:  # A store at fault has a pace of its own.
            self._due = min(self._due, self._looked + FRESH_S)
            self.tick()

    def status(self) -> Reply:
        """This only reads, so another thread may call it."""
        fault, findings = self._link.fault, self._findings
        return {
            "database": "postgresql" if self._link.remote else "sqlite",
            "ok": fault is None,
            "reason": fault and fault.reason,
            "message": fault and str(fault),
            "checked_s": round(time.monotonic() - self._looked, 3),
            "free_bytes": findings.free_bytes,
            "warnings": findings.warnings,
            "unwritten_audit_rows": self._link.unwritten_rows,
        }

    def _found(self, keys: list[dict[str, str]], findings: _Findings) -> None:
        for warning in findings.warnings:
            if warning not in self._findings.warnings:
                log.warning("the store is not set up safely", reason=warning)
        self._noted_keys += keys
        self._findings = findings._replace(erased=None)
        if erased := findings.erased:
            self._host.forget_users(lambda user, age_s: erased(canonical(user), age_s))
        idle = self._link.let_go_if_idle()
        self._look_again(0.0 if findings.more_to_do else UNCONNECTED_EVERY_S if idle else EVERY_S)

    def _failed(self, error: Exception) -> None:
        full = not self._link.remote and getattr(error, "reason", None) == "store_full"
        self._findings = self._findings._replace(free_bytes=0 if full else None)
        self._look_again(retry_s(error))

    def _look_again(self, seconds: float) -> None:
        self._looking, self._looked = False, time.monotonic()
        self._due = self._looked + seconds


def _look(keys: list[dict[str, str]], remembered_s: float, at_fault: bool, upgrading: bool, store: Store) -> _Findings:
    """In the store's thread."""
    with store.transaction("read") as tx:
        erased, expired = Erasures(tx).lately(remembered_s), evidence.has_expired_ink(tx)
        warnings, upgrading = store.database.warnings(), upgrading and upgrade.pending(tx)
    if expired:
        with store.database.making_room():
            with store.transaction() as tx:
                evidence.delete_expired_ink(tx)
            store.database.settle()
    store.database.settle()
    health.check_room(store)
    if at_fault:  # A store that can be read may still refuse to be written.
        health.try_writing(store)
    if keys or upgrading:
        with store.transaction("exclusive" if upgrading else "write") as tx:
            for key in keys:
                evidence.add_key(tx, key, tx.kiosk)
            upgrading = upgrading and upgrade.adopt(tx)
        store.database.settle()
    return _Findings(store.database.free_bytes(), warnings, erased, expired or upgrading)
