"""The daemon's state, as sessions and request handlers use it. The loop that drives it is in `loop`."""

import secrets
from collections.abc import Callable
from functools import partial
from typing import Any

import structlog

from pend.daemon.backlog import Backlog
from pend.daemon.browser import BrowserInk
from pend.daemon.config import Config
from pend.daemon.pen import Pen
from pend.daemon.process.metrics import Metrics
from pend.daemon.process.worker import Mailbox, Worker
from pend.daemon.sessions.session import Session, Value
from pend.daemon.sessions.text import TextSession
from pend.daemon.sessions.text_models import TextModels
from pend.daemon.transport.control import Call, Control
from pend.daemon.transport.publisher import Publisher
from pend.daemon.transport.replies import Later, Reply
from pend.daemon.transport.secret_results import SecretResults
from pend.daemon.transport.sockets import Sockets
from pend.devices import Connection, Device, Sample
from pend.errors import PendError
from pend.protocol import Device as DeviceEvent
from pend.protocol import Event

log = structlog.get_logger()


class Daemon:
    """The `Host` of `pend.daemon.sessions.session`."""

    def __init__(self, config: Config, sockets: Sockets, device: Device) -> None:
        self.config = config
        self.sockets = sockets
        self.device = device
        self.metrics = Metrics()
        self.publisher = Publisher(sockets.events, config.limits)
        self.control = Control(sockets, self.metrics, config.limits.requests_per_s)
        self.mailbox = Mailbox()
        self.store_worker = Worker("store", self.mailbox)
        self.text_worker = Worker("recogniser", self.mailbox)
        self.backlog = Backlog()
        self.secret_results = SecretResults()
        self.browser = BrowserInk()
        self.pen = Pen(self.guard, self.publish, self.metrics, lambda inking, clear: self.device.show(inking, clear))
        self.pen.hz = device.hz
        self.models = TextModels(config.text)
        self._start_default()

    @property
    def session(self) -> Session:
        return self.pen.session

    @property
    def hz(self) -> float:
        return self.pen.hz

    @property
    def channels(self) -> tuple[str, ...]:
        return self.device.channels if self.source == "tablet" else self.browser.channels

    @property
    def source(self) -> str:
        return self.pen.source

    @property
    def connected(self) -> bool:
        return self.device.connected

    def offload(
        self, work: Callable[[], Value], done: Callable[[Value], object], failed: Callable[[Exception], object]
    ) -> None:
        self.store_worker.submit(work, done, failed)

    def start(self, session: Session) -> str:
        self.close_session("replaced")
        return self._follow(session)

    def end(self, session: Session) -> None:
        if session is self.session:
            self._start_default()

    def publish(self, event: Event, session: Session | None = None) -> None:
        if session and hasattr(event, "tool"):
            event.tool = session.tool
        self.publisher.publish(event, session.id if session else None)

    def count(self, name: str) -> None:
        self.metrics.count(name)

    def observe(self, name: str, seconds: float) -> None:
        self.metrics.observe(name, seconds)

    def close_session(self, reason: str) -> None:
        self.pen.lift(ignore_rest=self.session.private)
        self.guard(self.session.close, reason)

    def use_models(self, models: TextModels) -> None:
        """Take new text models. A session that a client asked for keeps the old ones."""
        self.models = models
        self.renew_default()

    def renew_default(self) -> None:
        """Give the default session the latest models, between two pieces of writing."""
        outdated = self.session is self._default and self._default.options is not self.models.defaults
        if outdated and not self.session.writing and not self.pen.down:
            self._start_default()

    def _start_default(self) -> None:
        self._default = TextSession(self, self.models.defaults)
        self._follow(self._default)

    def _follow(self, session: Session) -> str:
        session.id = secrets.token_hex(8)
        self.pen.follow(session)
        log.debug("session started", session=session.id, mode=session.mode)
        return session.id

    def guard(self, method: Callable[..., Any], *arguments: object) -> None:
        """Call a method of the current session. If it raises, the session fails and the daemon goes on."""
        session = self.pen.session
        try:
            method(*arguments)
        except Exception as error:
            self.report(error)
            self.fail(session)

    def fail(self, session: Session) -> None:
        try:
            session.failed()
        except Exception as error:
            self.report(error)
        if not session.recovers:
            self.end(session)

    def report(self, error: Exception) -> None:
        self.count("internal_errors")
        log.error("internal error", exc_info=error)

    def answer(self, call: Call, handler: Callable[[], Reply | Later | None]) -> None:
        """Run a handler and send its reply, now or when its slow work is done."""
        try:
            reply = handler()
            self.pen.update_screen()
            if isinstance(reply, Later):
                then = reply.then
                refuse = partial(self.control.refuse, call)
                self.offload(reply.work, lambda result: self.answer(call, partial(then, result)), refuse)
            elif reply is not None:
                self.control.reply(call, reply)
        except Exception as error:
            self.control.refuse(call, error)

    def ask_session(self, method: Callable[[], Reply | Later | None]) -> Reply | Later:
        """Pass a request on to the current session, which may refuse it."""
        session = self.session
        try:
            return method() or {}
        except PendError:
            raise
        except Exception:
            self.fail(session)
            raise

    def take(self, items: list[Sample | Connection]) -> None:
        """Take what the tablet sent. Its touch ends a browser's writing; its hovering does not."""
        pen = self.pen
        if pen.hz != self.device.hz and not (pen.down or self.session.writing):
            pen.hz = self.device.hz  # Some pads' rates are known only once they have been measured.
        for item in items:
            if isinstance(item, Connection):
                self._announce(item)
                continue
            if item.down and pen.source != "tablet":
                pen.switch("tablet")
                self.browser.abandon()
            if pen.source == "tablet":
                pen.accept(item)

    def _announce(self, connection: Connection) -> None:
        self.publish(DeviceEvent(connection.connected, connection.reason))
        if connection.connected:
            self.pen.hz = self.device.hz
            log.info("tablet connected", reason=connection.reason)
            return
        log.warning("tablet not connected", reason=connection.reason)
        if self.source == "tablet":
            self.pen.lift()
            self.guard(self.session.unplugged)
