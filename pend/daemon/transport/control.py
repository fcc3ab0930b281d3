"""Requests on their way in: measured, decoded and checked against the caller's rights before anything sees them."""

import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import msgspec
import structlog
import zmq

from pend.daemon.config import explain
from pend.daemon.process.metrics import Metrics
from pend.daemon.transport.replies import Later, Reply
from pend.daemon.transport.sockets import Sockets
from pend.daemon.transport.unread import UnreadReplies
from pend.errors import InputError, PendError
from pend.protocol import RequestError
from pend.protocol.requests import MAX_REQUEST_BYTES, Request
from pend.store.errors import STORE_REASONS

log = structlog.get_logger()

_REQUESTS_A_TURN = 16
_MAX_ENVELOPE = 8
_MAX_MESSAGE = 500


@dataclass(frozen=True)
class Caller:
    """One connection. A client may choose its routing id, so the credentials are part of who it is."""

    routing_id: bytes
    peer: str
    address: str


@dataclass
class Call:
    """A request that is owed one reply."""

    request: Any
    caller: Caller
    envelope: list[bytes]
    size: int
    arrived: float
    admitted: bool = False
    """Whether it has been held against an exclusive session."""
    token: str | None = None
    """Of the exclusive session that it started, to go with the reply."""


Handler = Callable[[Call], Reply | Later | None]
"""Gives the reply, or None if it will answer the call itself."""


class _Op(msgspec.Struct):
    op: str


def parse_request(body: bytes | memoryview, kinds: dict[str, type[Request]]) -> Request:
    """Decode one request; RequestError says what is wrong with it."""
    if len(body) > MAX_REQUEST_BYTES:
        raise RequestError("too_large", f"a request may have at most {MAX_REQUEST_BYTES >> 20} MiB")
    kind: type[msgspec.Struct] = _Op
    try:
        op = msgspec.msgpack.decode(body, type=_Op).op
        if op not in kinds:
            raise RequestError("unknown_op", f"there is no op {op[:40]!r}; there are {', '.join(sorted(kinds))}")
        kind = kinds[op]
        if len(body) > (most := kinds[op].max_bytes):
            keys = ", ".join(f"`{key}`" for key in kind.__struct_fields__ if key != "v")
            raise RequestError("bad_request", f"a `{op}` may have at most {most} bytes: one of {keys} is too long")
        return msgspec.msgpack.decode(body, type=kinds[op])
    except msgspec.ValidationError as error:
        hint = "a request is a msgpack map with `op`: " if kind is _Op else ""
        raise RequestError("bad_request", hint + explain(error, kind)) from None
    except (msgspec.DecodeError, ValueError, TypeError, OverflowError, RecursionError):
        raise RequestError("bad_request", "a request is one msgpack map, with its strings in UTF-8") from None


class RateLimit:
    """A token bucket for each of the latest connections, holding two seconds' worth."""

    _REMEMBERED = 1024

    def __init__(self, per_s: int) -> None:
        self.per_s = per_s
        self._buckets: OrderedDict[bytes, tuple[float, float]] = OrderedDict()

    def admits(self, connection: bytes, now: float) -> bool:
        tokens, then = self._buckets.pop(connection, (2.0 * self.per_s, now))
        tokens = min(2.0 * self.per_s, tokens + (now - then) * self.per_s)
        self._buckets[connection] = (tokens - 1 if tokens >= 1 else tokens, now)
        if len(self._buckets) > self._REMEMBERED:
            self._buckets.popitem(last=False)
        return tokens >= 1


class Control:
    """The control socket, and the handler of each `op`."""

    def __init__(self, sockets: Sockets, metrics: Metrics, requests_per_s: int) -> None:
        self.rate = RateLimit(requests_per_s)
        self.kinds: dict[str, type[Request]] = {}
        self.handlers: dict[type[Request], Handler] = {}
        self._sockets = sockets
        self._metrics = metrics
        self._unread = UnreadReplies()

    def serve(self, handlers: dict[type[Request], Handler]) -> None:
        """Admit these kinds of request, and no others."""
        self.kinds = {str(kind.__struct_config__.tag): kind for kind in handlers}
        self.handlers = handlers

    def receive(self) -> Iterator[Call]:
        """The sound requests among those waiting: a few at most, so that a flood leaves time for the pen."""
        for _ in range(_REQUESTS_A_TURN):
            try:
                frames = self._receive_frames()
            except zmq.Again:
                return
            self._metrics.count("requests")
            call, bodies = _open_envelope(frames, self._sockets)
            try:
                call.request = self._admit(call, bodies)
            except RequestError as error:
                self.refuse(call, error)
            else:
                yield call

    def _receive_frames(self) -> list[zmq.Frame]:
        """The frames of one message. Those past the most that a request can have are dropped as they come."""
        frames = [self._sockets.control.recv(zmq.NOBLOCK, copy=False)]
        while frames[-1].more:
            del frames[_MAX_ENVELOPE + 1 :]
            frames.append(self._sockets.control.recv(copy=False))
        return frames

    def _admit(self, call: Call, bodies: list[zmq.Frame]) -> Request:
        if not self.rate.admits(call.caller.routing_id, call.arrived):
            raise RequestError("rate_limited", f"a connection may send {self.rate.per_s} requests a second")
        if len(bodies) != 1:
            raise RequestError("bad_request", "a request is one frame")
        request = parse_request(bodies[0].buffer, self.kinds)
        if not self._sockets.access.allows(call.caller.peer, request.right):
            raise RequestError("forbidden", f"this needs the right `{request.right}`, which this client lacks")
        return request

    def reply(self, call: Call, fields: Reply) -> None:
        self._send(call, {"ok": True, **fields, **({"token": call.token} if call.token else {})})

    def refuse(self, call: Call, error: Exception) -> None:
        """Reply with an error. Only its code is logged: a message may quote the request."""
        if isinstance(error, RequestError):
            code, message = error.code, error.message
        elif isinstance(error, PendError):
            code, message = "bad_request" if isinstance(error, InputError) else "failed", str(error)
        else:
            code, message = "internal", "an internal error, which the daemon has logged"
            self._metrics.count("internal_errors")
            log.error("request failed", exc_info=error)
        self._metrics.count("requests_refused")
        if code in STORE_REASONS:
            self._metrics.count(f"refused_{code}")
        log.debug("request refused", error=code)
        self._send(call, RequestError(code, message[:_MAX_MESSAGE].encode(errors="replace").decode()).as_dict())

    def _send(self, call: Call, reply: Reply) -> None:
        """A ROUTER never waits: it drops the reply to a client that has gone or does not read."""
        body = self._unread.frame(call.caller.routing_id, msgspec.msgpack.encode(reply))
        if body is None:
            self.refuse(call, RequestError("busy", "too many bytes of replies are unread on this connection"))
            return
        self._sockets.control.send_multipart([*call.envelope, body])
        self._metrics.observe("request", time.monotonic() - call.arrived)


def _open_envelope(frames: list[zmq.Frame], sockets: Sockets) -> tuple[Call, list[zmq.Frame]]:
    """Part what must go back with the reply (all up to an empty frame, as REQ sends it) from the request."""
    size = next((index + 1 for index, frame in enumerate(frames[:-1][:_MAX_ENVELOPE]) if not len(frame)), 1)
    envelope = [bytes(frame.buffer[:255]) for frame in frames[:size]]
    peer = sockets.peer(_property(frames[-1], "User-Id"), envelope[0])
    caller = Caller(envelope[0], peer, _property(frames[-1], "Peer-Address"))
    return Call(None, caller, envelope, len(frames[-1]), time.monotonic()), frames[size:]


def _property(frame: zmq.Frame, name: str) -> str:
    try:
        return str(frame.get(name))
    except (zmq.ZMQError, UnicodeError):
        return ""
