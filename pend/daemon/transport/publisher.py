"""Events on their way out: stamped, numbered, sent without waiting, and kept if they are results that may be missed."""

import secrets
import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import msgspec
import zmq

from pend.daemon.config import LimitSettings
from pend.daemon.transport.replies import Reply
from pend.protocol import Event, Ink
from pend.protocol.requests import Replay

MAX_KEPT_BYTES = 8 << 20


class _Kept(NamedTuple):
    seq: int
    since: float
    packed: bytes
    user: str | None


class Publisher:
    """The events of one run."""

    def __init__(self, socket: zmq.Socket, limits: LimitSettings) -> None:
        self.limits = limits
        self.boot = secrets.token_hex(8)
        self.seq = 0
        self.hover_wanted = False
        self._socket = socket
        self._kept: deque[_Kept] = deque()
        self._kept_bytes = 0
        self._forgotten = 0
        self._ink_topics: set[bytes] = set()

    @property
    def ink_wanted(self) -> bool:
        """Whether anyone subscribes to `ink`, or to a beginning of it."""
        return bool(self._ink_topics)

    def stamp(self, event: Event, session: str | None) -> Reply:
        """The event's map, as of now."""
        event.boot, event.seq, event.time, event.session = self.boot, self.seq, time.time(), session
        return event.as_dict()

    def publish(self, event: Event, session: str | None = None, keep: bool = True) -> None:
        if type(event) is Ink and not self._ink_topics:
            return
        self.seq += event.numbered
        packed = msgspec.msgpack.encode(self.stamp(event, session))
        self._socket.send(event.type.encode(), zmq.SNDMORE)
        self._socket.send(packed)
        if event.result and not keep:
            self._forgotten = self.seq
        elif event.result:
            self._kept.append(_Kept(self.seq, time.monotonic(), packed, getattr(event, "user", None)))
            self._kept_bytes += len(packed)
            self.forget_old()

    def forget_old(self) -> None:
        """Keep the results within their limits of number, size and age."""
        oldest = time.monotonic() - self.limits.replay_s
        while self._kept and (
            len(self._kept) > self.limits.replay_results
            or self._kept_bytes > MAX_KEPT_BYTES
            or self._kept[0].since < oldest
        ):
            self._drop(self._kept.popleft())

    def forget_all(self) -> None:
        while self._kept:
            self._drop(self._kept.popleft())

    def forget_users(self, erased: Callable[[str, float], bool]) -> None:
        """Drop the results of which `erased(user, age in seconds)` is true."""
        results, self._kept, now = self._kept, deque(), time.monotonic()
        for kept in results:
            if kept.user is not None and erased(kept.user, now - kept.since):
                self._drop(kept)
            else:
                self._kept.append(kept)

    def _drop(self, gone: _Kept) -> None:
        self._kept_bytes -= len(gone.packed)
        self._forgotten = max(self._forgotten, gone.seq)

    def missed_results(self, request: Replay) -> Reply:
        """The reply to the request `replay`, by which a subscriber catches up."""
        since = request.since if request.boot in (None, self.boot) else 0
        events = [msgspec.Raw(kept.packed) for kept in self._kept if kept.seq > since]
        return {"boot": self.boot, "seq": self.seq, "events": events, "lost": self._forgotten > since}

    def heartbeat_wanted(self) -> bool:
        """Whether someone has just subscribed to `heartbeat`: one sent now tells them that they are live.

        This also follows who wants ink. ZeroMQ reports every subscription, and the end of the last one to each topic.
        """
        wanted = False
        for _ in range(64):
            try:
                change = self._socket.recv(zmq.NOBLOCK)
            except zmq.Again:
                break
            wanted |= change == b"\x01heartbeat"
            if b"\x01ink".startswith(change) and change:
                self._ink_topics.add(change[1:])
            elif b"\x00ink".startswith(change) and change:
                self._ink_topics.discard(change[1:])
            if change[1:] == b"hover":  # ZeroMQ tells of an end only when the last subscriber has gone.
                self.hover_wanted = change[0] == 1
        return wanted
