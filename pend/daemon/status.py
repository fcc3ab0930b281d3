"""The reply to `status`, from which the metrics are also made."""

import dataclasses
import os
import time
from pathlib import Path

from pend import __version__
from pend.daemon.host import Daemon
from pend.daemon.sessions.signing.receipts import ReceiptSigner
from pend.daemon.sessions.store_upkeep import StoreUpkeep
from pend.daemon.sessions.text import TextSession
from pend.daemon.transport.replies import Reply
from pend.devices.diagnosis import condition


class StatusReport:
    def __init__(self, daemon: Daemon, upkeep: StoreUpkeep, signer: ReceiptSigner) -> None:
        self._daemon = daemon
        self._upkeep = upkeep
        self._signer = signer
        self._started = time.monotonic()

    def __call__(self) -> Reply:
        """Prometheus's thread may call this too. It waits for nothing, and has the store looked at for next time."""
        daemon, device = self._daemon, self._daemon.device
        daemon.mailbox.post(self._upkeep.hurry)
        shown = daemon.pen.shown if daemon.source == "tablet" else None
        measures = daemon.metrics.snapshot()
        measures["counters"] |= dataclasses.asdict(device.counters)
        findings = condition(device)
        if daemon.pen_is_private:  # Asked last, as the loop may have begun a secret meanwhile.
            daemon.traffic.hold(measures)
            shown = None  # What stands in for a withheld sample still has its time.
            findings = [finding for finding in findings if finding.subject != "ink"]  # That one counts frames.
        return {
            "version": __version__,
            "boot": daemon.publisher.boot,
            "seq": daemon.publisher.seq,
            "uptime_s": round(time.monotonic() - self._started, 3),
            "memory_bytes": _resident_bytes(),
            "mode": daemon.session.mode,
            "session": daemon.session.id,
            "writing": daemon.session.writing,
            "text": self._text_options(),
            "private_writing": daemon.private_writing.open,
            "exclusive": daemon.exclusion.holds,
            "receipt_key": self._signer.public_key,
            "engine": daemon.config.text.engine,
            "pad": daemon.config.pad.enabled,
            "device": {
                "connected": device.connected,
                "reason": device.reason,
                "protocol": daemon.config.device.protocol,
                "port": daemon.config.device.port,
                "hz": device.hz,
                "size_mm": device.size,
                "channels": device.channels,
                "pen": None if shown is None else {**shown._asdict(), "tool": shown.tool},
                "findings": [finding._asdict() for finding in findings],
            },
            "store": self._upkeep.status(),
            **measures,
        }

    def _text_options(self) -> Reply | None:
        session = self._daemon.session
        if not isinstance(session, TextSession) or session.private:
            return None
        options = session.options
        configured = options.field is self._daemon.models.defaults.field
        return {"field": options.field.name, "configured": configured, "idle_ms": options.idle_ms}


def _resident_bytes() -> int:
    try:
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE")
    except OSError:
        return 0
