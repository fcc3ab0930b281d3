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
from pend.daemon.privacy import PrivateWriting, StateFile
from pend.daemon.process.metrics import Metrics
from pend.daemon.process.worker import Mailbox, Worker
from pend.daemon.sessions.cursor import Cursor
from pend.daemon.sessions.idle import IdleSession
from pend.daemon.sessions.pauses import ENTRY_S
from pend.daemon.sessions.session import Session, Value
from pend.daemon.sessions.text import TextSession
from pend.daemon.sessions.text_models import TextModels
from pend.daemon.traffic import Traffic
from pend.daemon.transport.control import Call, Control
from pend.daemon.transport.exclusion import Exclusion
from pend.daemon.transport.publisher import Publisher
from pend.daemon.transport.replies import Later, Reply
from pend.daemon.transport.secret_results import Claim, SecretResults
from pend.daemon.transport.sockets import Sockets
from pend.devices import Connection, Device, Sample
from pend.devices.sample import Undecided
from pend.errors import PendError
from pend.protocol import Device as DeviceEvent
from pend.protocol import Event, SecretReady
from pend.protocol.requests import NewSession, OnPen

log = structlog.get_logger()

RESUMING_S = 3.0
"""Ink that comes this soon after a tablet's return may be the rest of the writing that its loss cut short."""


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
        self.cursor = Cursor()
        self.pen = Pen(self.guard, self.publish, self.metrics, self._set_screen)
        self.pen.hz = device.hz
        self.models = TextModels(config.text)
        self.private_writing = PrivateWriting(StateFile(config))
        self.traffic = Traffic(device, self.metrics)
        self.exclusion = Exclusion()
        self.call: Call | None = None
        """The request that is being answered."""
        self._visit = 0
        self._resuming_s = 0.0
        self._unsettled_s = 0.0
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

    @property
    def may_be_resuming(self) -> bool:
        return self.source == "tablet" and self._resuming_s > 0

    @property
    def unsettled_s(self) -> float:
        """For how much longer ink on the tablet may be the rest of what it wrote last. It times no private stroke."""
        return ENTRY_S if self.private_writing.open else max(0.0, self._unsettled_s)

    @property
    def pen_is_private(self) -> bool:
        """Whether the pen may be writing a secret or a signature. An idle daemon has asked for neither."""
        session, writing = self.session, self.private_writing
        return (session.private and not isinstance(session, IdleSession)) or writing.open or writing.withheld

    @property
    def actor(self) -> str | None:
        return self.sockets.access.describe(self.call.caller.peer) if self.call else None

    def compute(
        self, work: Callable[[], Value], done: Callable[[Value], object], failed: Callable[[Exception], object]
    ) -> None:
        self.text_worker.submit(work, done, failed)

    def offload(
        self, work: Callable[[], Value], done: Callable[[Value], object], failed: Callable[[Exception], object]
    ) -> None:
        self.store_worker.submit(work, done, failed)

    def start(self, session: Session) -> str:
        call = self.call
        if call:
            self.exclusion.admit(call)
            session.claim = Claim(call.caller, earlier_token=getattr(call.request, "token", None))
        self.close_session("replaced")
        self._follow(session, requested=True)
        if call and session.claim and isinstance(call.request, NewSession) and call.request.exclusive:
            self.exclusion.grant(session.claim)
            call.token = session.claim.token
        return session.id

    def start_secret(self, session: Session) -> Reply:
        self.start(session)
        assert session.claim
        self.secret_results.open(session.claim)
        return {"session": session.id, "token": session.claim.token}

    def keep(self, result: Event, session: Session) -> None:
        assert session.claim
        if hasattr(result, "tool"):
            result.tool = session.tool
        self.publish(SecretReady(), session)
        if session.visit == self._visit:
            self.secret_results.put(session.claim, self.publisher.stamp(result, session.id))

    def forget(self) -> None:
        """Drop all that is left of the last customer. A decision that is under way is published, and not kept."""
        self._visit += 1
        self.pen.lift(ignore_rest=True)
        self.guard(self.session.cancel)
        self.close_session("replaced")
        self._start_default()
        self.publisher.forget_all()
        self.secret_results.forget_all()

    def forget_users(self, erased: Callable[[str, float], bool]) -> None:
        self.publisher.forget_users(erased)

    def end(self, session: Session) -> None:
        if session is self.session:
            self._start_default()

    def publish(self, event: Event, session: Session | None = None) -> None:
        if session and hasattr(event, "tool"):
            event.tool = session.tool
        keep = session is None or session.visit == self._visit
        self.publisher.publish(event, session.id if session else None, keep=keep)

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
        outdated = self.session is self._default and self._default_models is not self.models
        if outdated and not self.session.writing and not self.pen.down:
            self._start_default()

    def _start_default(self) -> None:
        self._default_models = self.models
        self._default = IdleSession() if self.config.text.on_request else TextSession(self, self.models.defaults)
        self._follow(self._default, requested=False)

    def _follow(self, session: Session, requested: bool) -> None:
        if not self.pen_is_private:
            self.traffic.mark(self.device, self.metrics)
        session.id, session.visit = secrets.token_hex(8), self._visit
        self.exclusion.grant(None)
        self.private_writing.follow(session, requested)
        self.pen.follow(session)
        log.debug("session started", session=session.id, mode=session.mode)

    def _set_screen(self, inking: bool, clear: bool) -> None:
        self.device.show(inking and not self.private_writing.withheld, clear)

    def guard(self, method: Callable[..., Any], *arguments: object) -> None:
        """Call a method of the current session. If it raises, the session fails and the daemon goes on."""
        session = self.pen.session
        try:
            method(*arguments)
        except Exception as error:
            self.report(error)
            self.fail(session)

    def fail(self, session: Session) -> None:
        self.private_writing.interrupt()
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
        outer, self.call = self.call, call
        try:
            if isinstance(call.request, OnPen) and call.request.disturbs and not call.admitted:
                self.exclusion.admit(call)
                call.admitted = True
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
        finally:
            self.call = outer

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
                self.switch("tablet")
                self.browser.abandon()
            if pen.source == "tablet":
                self.accept(item)
                self._unsettled_s = ENTRY_S if item.down else self._unsettled_s - 1 / pen.hz
                if self._resuming_s > 0:
                    self._resuming_s -= 1 / pen.hz
                if self.publisher.hover_wanted and (hover := self.cursor.move(pen.shown, self.session)):
                    self.publish(hover, self.session)

    def switch(self, source: str) -> None:
        self.pen.switch(source)
        self.private_writing.change_source()

    def accept(self, sample: Sample) -> None:
        """Give the pen a sample. In place of the rest of a private writing it gets a pen that is out of range."""
        if type(sample) is Undecided:  # It has no time of its own, and would make a silence count twice.
            self.pen.accept(sample)
            return
        self.private_writing.notice(sample, fed=self.source != "tablet")
        if self.private_writing.withheld:
            sample = Sample(0.0, 0.0, sample.t, in_range=False)
        elif sample.down:
            self.exclusion.renew()
        self._move_pen(self.pen.accept, sample)

    def wait(self, seconds: float) -> None:
        """Let time pass in which the source sent nothing."""
        self._unsettled_s -= seconds
        unplugged = self.source == "tablet" and not self.connected
        if not unplugged or self.config.pad.enabled:
            self.private_writing.wait(seconds)
        if unplugged:
            self.pen.wait(seconds)
        else:
            self._resuming_s -= seconds
            self._move_pen(self.pen.wait, seconds)

    def _move_pen(self, method: Callable[[Any], None], argument: object) -> None:
        """A writing that the pen itself brings to an end, by a pause or on a button, has no rest to keep private."""
        session = self.session
        was_writing = session.writing
        method(argument)
        if was_writing and not session.writing and self.private_writing.pen_is_up:
            self.private_writing.end(session)

    def _announce(self, connection: Connection) -> None:
        if self.source == "tablet":
            self.private_writing.interrupt()
        self.publish(DeviceEvent(connection.connected, connection.reason))
        if connection.connected:
            self.pen.hz = self.device.hz
            log.info("tablet connected", reason=connection.reason)
            return
        log.warning("tablet not connected", reason=connection.reason)
        if self.source == "tablet":
            self.pen.lift()
            if self.session.writing:
                self._resuming_s = RESUMING_S
            self.guard(self.session.unplugged)
