"""The daemon's one loop: wait for the tablet, a request, finished work or a deadline; act; wait again."""

import math
import select
import time
from collections.abc import Callable
from functools import partial

import zmq

from pend.daemon.compiling import OPS_BESIDE_TEXT, Kernels
from pend.daemon.pacing import Pacing
from pend.daemon.process.notify import Notifier
from pend.daemon.transport.control import Call
from pend.daemon.wiring import Wiring
from pend.protocol import Heartbeat, RequestError

HEARTBEAT_S = 1.0
_READS_TO_DRAIN = 256
_STOP_PATIENCE_S = 3.0


class Loop:
    """Runs a daemon until `stop`."""

    def __init__(self, wiring: Wiring, notifier: Notifier, kernels: Kernels) -> None:
        self._wiring = wiring
        self._daemon = wiring.daemon
        self._notifier = notifier
        self._kernels = kernels
        self._pacing = Pacing()
        sources = (self._daemon.sockets.control, self._daemon.sockets.events, self._daemon.mailbox.fileno())
        self._always_watched = [(source, zmq.POLLIN) for source in sources]
        self._running = True
        self._next_heartbeat = 0.0
        self._told = (False, False)
        """The `secret_writing` and `withheld` of the last heartbeat."""
        self._looked = time.monotonic()
        """When the loop last stopped waiting, or took something from the tablet."""

    def stop(self) -> None:
        self._running = False

    def run(self) -> None:
        self._safely(self._read_tablet)
        while self._running:
            self._turn()
        self._notifier.send("STOPPING=1")
        self._wind_down()

    def _turn(self) -> None:
        daemon = self._daemon
        port = None if daemon.backlog.full else daemon.device.fileno()
        ready, silence = self._wait(port)
        # Subscriptions come first, as ink is published only once the daemon knows that someone wants it.
        if daemon.sockets.events in ready and daemon.publisher.heartbeat_wanted():
            self._beat()
        if not daemon.backlog.full:
            if silence:
                self._safely(daemon.backlog.run, partial(daemon.wait, silence), 1)
            if port in ready or daemon.device.timeout() is not None:
                self._safely(self._read_tablet)
        if daemon.mailbox.fileno() in ready:
            self._empty_mailbox()
        if daemon.sockets.control in ready:
            for call in daemon.control.receive():
                self._safely(self._dispatch, call)
        if time.monotonic() >= self._next_heartbeat:
            self._safely(self._every_second)
        if self._privacy() != self._told:
            self._safely(self._beat)

    def _wait(self, port: int | None) -> tuple[dict[object, int], float]:
        """Sleep until there is work. Give what is ready to be read, and for how long the pen has been silent."""
        daemon = self._daemon
        started = time.monotonic()
        resting = port is not None and started < self._pacing.rest_until
        # Time spent working was silence too, if no bytes came in it. A browser sends nothing until it has its reply.
        quiet = daemon.source == "tablet" and (port is None or resting or not _readable(port, 0))
        silence = started - self._looked if quiet else 0.0
        timeout = self._timeout(started, silence)
        watched = self._always_watched
        if resting:
            timeout = min(timeout, self._pacing.rest_until - started)
        elif port is not None:
            watched = [*watched, (port, zmq.POLLIN)]
        timeout_ms = math.ceil(1000 * timeout)
        ready: dict[object, int] = dict(zmq.zmq_poll(watched, timeout_ms))
        self._looked = time.monotonic()
        if port is not None and resting and _readable(port, 0):
            ready[port] = zmq.POLLIN
            if daemon.source == "tablet":
                return ready, 0.0
        return ready, silence + min(self._looked - started, timeout_ms / 1000)

    def _timeout(self, now: float, silence: float) -> float:
        daemon = self._daemon
        patience = None if daemon.backlog.held else daemon.pen.patience()
        waits = [
            self._next_heartbeat - now,
            None if daemon.backlog.full else daemon.device.timeout(),
            None if patience is None else patience - silence,
        ]
        return max(0.0, min(wait for wait in waits if wait is not None))

    def _safely(self, action: Callable[..., object], *arguments: object) -> None:
        try:
            action(*arguments)
        except Exception as error:
            self._daemon.report(error)

    def _read_tablet(self) -> None:
        daemon = self._daemon
        started, bytes_before = time.monotonic(), daemon.device.counters.bytes
        if items := daemon.device.read():
            self._looked = started
            size = daemon.device.counters.bytes - bytes_before
            daemon.backlog.run(partial(daemon.take, items), samples=len(items))
            watched = daemon.publisher.ink_wanted or daemon.publisher.hover_wanted
            self._pacing.note_read(started, size, watched, daemon.pen.block_due_s())
            daemon.observe("read", time.monotonic() - started)

    def _drain_tablet(self) -> None:
        """Take in the bytes that are waiting on the port, as they were written before what comes next."""
        for _ in range(_READS_TO_DRAIN):
            port = self._daemon.device.fileno()
            if port is None or self._daemon.backlog.full or not _readable(port, 0):
                return
            self._read_tablet()
            self._notifier.feed_watchdog()

    def _empty_mailbox(self) -> None:
        for action in self._daemon.mailbox.take():
            self._safely(action)

    def _dispatch(self, call: Call) -> None:
        daemon = self._daemon
        answer = partial(daemon.answer, call, partial(daemon.control.handlers[type(call.request)], call))
        if call.request.right == "listen":
            answer()
            return
        self._safely(self._drain_tablet)
        try:
            if not self._kernels.ready and call.request.__struct_config__.tag.startswith(OPS_BESIDE_TEXT):
                daemon.backlog.run(self._hold_for_kernels, request_bytes=1)
            daemon.backlog.run(answer, request_bytes=call.size)
        except RequestError as error:
            daemon.control.refuse(call, error)

    def _hold_for_kernels(self) -> None:
        """Keep a request, and the ink and requests that follow it, in order until its kernels are compiled."""
        if not self._kernels.ready:
            self._daemon.backlog.hold()
            self._kernels.when_ready.append(self._daemon.backlog.release)

    def _every_second(self) -> None:
        daemon = self._daemon
        self._next_heartbeat = time.monotonic() + HEARTBEAT_S
        daemon.backlog.run(lambda: daemon.guard(daemon.session.tick))
        self._keep_house()
        self._beat()
        self._notifier.feed_watchdog()

    def _keep_house(self) -> None:
        for callback in self._wiring.every_second:
            self._safely(callback)

    def _beat(self, stopping: bool = False) -> None:
        self._told = self._privacy()
        self._daemon.publish(Heartbeat(self._daemon.connected, stopping, *self._told), self._daemon.session)

    def _privacy(self) -> tuple[bool, bool]:
        session = self._daemon.session
        return session.private and session.writing and session.mode == "text", self._daemon.private_writing.withheld

    def _wind_down(self) -> None:
        """Publish the pending writing, and let the store finish what it was given."""
        daemon = self._daemon
        self._safely(self._drain_tablet)
        self._settle(lambda: daemon.backlog.held)
        daemon.close_session("shutdown")
        closed = daemon.session
        self._settle(lambda: daemon.store_worker.unfinished > 0)
        if daemon.session is not closed:  # A request that was waiting for the store has started one.
            daemon.close_session("shutdown")
        if daemon.store_worker.unfinished:
            self._keep_house()  # Whatever the store still owes is overdue, and so refused.
        daemon.offload(self._wiring.at_stop, lambda _: None, daemon.report)
        self._settle(lambda: daemon.store_worker.unfinished > 0)
        self._beat(stopping=True)

    def _settle(self, pending: Callable[[], bool]) -> None:
        deadline = time.monotonic() + _STOP_PATIENCE_S + self._daemon.config.store.timeout_ms / 1000
        while pending() and _readable(self._daemon.mailbox.fileno(), max(0.0, deadline - time.monotonic())):
            self._empty_mailbox()


def _readable(descriptor: int, timeout_s: float) -> bool:
    poller = select.poll()
    poller.register(descriptor, select.POLLIN)
    return bool(poller.poll(1000 * timeout_s))
