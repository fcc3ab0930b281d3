"""The `capture` session: one signature from anyone, which goes to the requester alone."""

import hashlib
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import structlog

from pend.daemon.sessions.session import Host
from pend.daemon.sessions.signing.receipts import ReceiptSigner
from pend.daemon.sessions.signing.session import OneSignatureSession
from pend.daemon.sessions.signing.take import Take
from pend.daemon.sessions.store_link import StoreLink, reason_of
from pend.errors import InputError
from pend.ink import Ink
from pend.ink.jsonl import to_record
from pend.protocol import Captured
from pend.protocol.requests import Capture
from pend.receipts.ink import as_line, as_png, as_svg, digest, rounded
from pend.store import Store, audit, evidence

log = structlog.get_logger()

SMALLEST_MM = 3.0
"""A mark that is smaller both ways is a tap or a slip. A cross, as made by someone who cannot write, is larger."""


class _Drawn(NamedTuple):
    result: Captured
    digests: dict[str, str]
    line: bytes


class CaptureSession(OneSignatureSession):
    """It judges nothing but whether there is a whole mark."""

    mode = "capture"

    def __init__(self, host: Host, link: StoreLink, signer: ReceiptSigner, request: Capture) -> None:
        super().__init__(host, link, None, request.idle_ms)
        self.private = True  # Whatever `publish_ink` says.
        self._signer = signer
        self._request = request
        self._waiting: list[Callable[[], object]] = []

    def after_result(self, action: Callable[[], object]) -> None:
        if self.listening or self.concluded:
            action()
        else:
            self._waiting.append(action)

    def open(self) -> None:
        """Start work, once the session has its id."""
        if not (self.host.connected or self.host.config.pad.enabled):
            self.refuse("unplugged")

    def begun(self, take: Take) -> None:
        self.source = take.source

    def signed(self, take: Take) -> None:
        self.stop_listening()
        ink = take.ink()
        if np.ptp(np.concatenate(ink.paths), axis=0).max() < SMALLEST_MM:
            self.refuse("too_short")
        else:
            self.host.compute(partial(_draw, ink), self._drawn, self._not_drawn)

    def refuse(self, reason: str) -> None:
        if not self.concluded:
            self.note_refusal(reason, self._request)
            self._deliver(Captured(captured=False, reason=reason), {})

    def _not_drawn(self, error: Exception) -> None:
        self.refuse("too_long" if isinstance(error, InputError) else reason_of(error))

    def _drawn(self, drawn: _Drawn) -> None:
        request, days = self._request, self.host.config.receipts.keep_ink_days
        details = {"document": request.document, "ink": drawn.digests["ink"]}
        row = audit.entry(time.time(), self.mode, None, self.origin(request), None, **details)

        def recorded(_: object) -> None:
            self._deliver(drawn.result, drawn.digests)

        def not_recorded(error: Exception) -> None:
            """Only ink that must be kept needs the store. A row can wait for it."""
            if days:
                self.refuse(reason_of(error))
            else:
                self.link.note(row)
                recorded(None)

        if self.link.fault and not days:
            not_recorded(self.link.fault)
        else:
            self.link.run(partial(_record, row, self.id, drawn.line, days), recorded, not_recorded)

    def _deliver(self, result: Captured, digests: dict[str, str]) -> None:
        if self.concluded:
            return
        request = self._request
        result.document, result.nonce, result.source = request.document, request.nonce, self.source
        result.receipt = self._signer.sign(self, request, None, result.reason or "captured", self.source, **digests)
        self.host.keep(result, self)
        self.conclude()
        while self._waiting:
            self._waiting.pop(0)()
        self.count_outcome("captures", "captures_refused", result.reason)
        log.info("capture", session=self.id, captured=result.captured, reason=result.reason, source=self.source)


def _draw(ink: Ink) -> _Drawn:
    ink = rounded(ink)
    svg, png = as_svg(ink), as_png(ink)
    pictures = {"svg": hashlib.sha256(svg.encode()).hexdigest(), "png": hashlib.sha256(png).hexdigest()}
    return _Drawn(
        Captured(captured=True, ink=to_record(ink), svg=svg, png=png), {"ink": digest(ink), **pictures}, as_line(ink)
    )


def _record(row: audit.Entry, session: str, line: bytes, days: float, store: Store) -> None:
    with store.transaction() as tx:
        if days:
            evidence.keep_ink(tx, session, None, line, days)
        audit.insert(tx, [row])
