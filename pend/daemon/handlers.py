"""The requests that every daemon answers: its state, text sessions, the writing in progress, and browser ink."""

import dataclasses
import os
import time
from functools import partial
from pathlib import Path

from pend import __version__
from pend.daemon.control import Call
from pend.daemon.host import Daemon
from pend.daemon.session import Later, Reply, Session
from pend.daemon.text_models import TextOptions
from pend.daemon.text_session import TextSession
from pend.daemon.vault import Claim
from pend.protocol import RequestError, SecretReady, TextFinal
from pend.protocol.requests import Cancel, Collect, Feed, Finish, OnWriting, Recognize, Replay, Status, Undo

_UNSPELLABLE_NAMED = 1000


class Handlers:
    """Making this registers them."""

    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon
        self._started = time.monotonic()
        daemon.handle(Status, lambda _: self.status())
        daemon.handle(Replay, daemon.publisher.replay)
        daemon.handle(Cancel, self._cancel)
        daemon.handle(Undo, self._undo)
        daemon.handle(Feed, self._feed)
        daemon.control.register(Recognize, self._recognize)
        daemon.control.register(Finish, self._finish)
        daemon.control.register(Collect, self._collect)

    def status(self) -> Reply:
        """Reads and never writes, so Prometheus's thread may call it too."""
        daemon, device = self._daemon, self._daemon.device
        measures = daemon.metrics.snapshot()
        measures["counters"] |= dataclasses.asdict(device.counters)
        return {
            "version": __version__,
            "boot": daemon.publisher.boot,
            "seq": daemon.publisher.seq,
            "uptime_s": round(time.monotonic() - self._started, 3),
            "memory_bytes": _resident_bytes(),
            "mode": daemon.session.mode,
            "session": daemon.session.id,
            "writing": daemon.session.writing,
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
            },
            **{name: describe() for name, describe in daemon.status_parts.items()},
            **measures,
        }

    def _recognize(self, call: Call) -> None:
        """Compile the field off the loop, with the pen's input held until the session can start."""
        daemon = self._daemon

        def prepared(options: TextOptions) -> None:
            daemon.answer(call, partial(self._start_text, call, options))
            daemon.backlog.release()

        def refused(error: Exception) -> None:
            daemon.control.refuse(call, error)
            daemon.backlog.release()

        daemon.backlog.hold()
        daemon.text_worker.submit(partial(daemon.models.prepare, call.request), prepared, refused)

    def _start_text(self, call: Call, options: TextOptions) -> Reply:
        claim = Claim(call.caller) if call.request.secret else None
        session = TextSession(self._daemon, options, partial(self._keep, claim) if claim else None)
        unspellable = list(options.field.unspellable)
        self._daemon.start(session)
        if claim:
            self._daemon.vault.disown(call.caller)
        return {
            "session": session.id,
            "unspellable": unspellable[:_UNSPELLABLE_NAMED],
            "unspellable_count": len(unspellable),
            **({"token": claim.token} if claim else {}),
        }

    def _keep(self, claim: Claim, final: TextFinal, session: Session) -> None:
        self._daemon.publish(SecretReady(), session)
        self._daemon.vault.put(claim, self._daemon.publisher.stamp(final, session.id))

    def _collect(self, call: Call) -> Reply:
        return {"result": self._daemon.vault.take(call.caller, call.request.token)}

    def _finish(self, call: Call) -> Reply | Later:
        session = self._lifted(call.request)
        reply = self._daemon.ask_session(session.finish)
        if isinstance(reply, Later):
            return reply
        result = self._daemon.vault.take(call.caller, call.request.token, session.id, newest=True)
        return reply | {"result": result} if result else reply

    def _cancel(self, request: Cancel) -> Reply | Later:
        return self._daemon.ask_session(self._lifted(request).cancel)

    def _undo(self, request: Undo) -> Reply | Later:
        return self._daemon.ask_session(self._lifted(request).undo)

    def _lifted(self, request: OnWriting) -> Session:
        """The session that `request` is about, with its open stroke ended."""
        if request.session not in (None, self._daemon.session.id):
            raise RequestError("stale_session", "that session is over")
        self._daemon.pen.lift(ignore_rest=True)
        return self._daemon.session

    def _feed(self, request: Feed) -> Reply:
        daemon, pen = self._daemon, self._daemon.pen
        if not daemon.config.pad.enabled:
            raise RequestError("forbidden", "ink from a browser is off: set enabled = true under [pad]")
        if pen.source != "browser" and (pen.down or daemon.session.writing):
            raise RequestError("busy", "someone is writing on the tablet")
        samples = daemon.browser.resample(request.points, request.lift, pen.hz)
        if samples and pen.source != "browser":
            pen.switch("browser")
        for sample in samples:
            pen.accept(sample)
        return {"session": daemon.session.id}


def _resident_bytes() -> int:
    try:
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE")
    except OSError:
        return 0
