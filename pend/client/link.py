"""The client's sockets. Waiting is the one thing in which the blocking and the asyncio client differ."""

import math
import time
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

import msgspec
import zmq

from pend.client.keys import check_key, read_keys
from pend.errors import InputError, PendError
from pend.protocol import RequestError
from pend.protocol.requests import MAX_REQUEST_BYTES

Wait = Callable[[zmq.Socket, int], Awaitable[object]]
"""Waits until a socket has a message, or for so many milliseconds."""

_IDLE_SOCKETS = 4


class NoAnswerError(PendError, TimeoutError):
    """The daemon, or the person at the pad, did not answer in time."""


async def wait_blocking(socket: zmq.Socket, timeout_ms: int) -> object:
    """A coroutine that never suspends, so that no event loop is needed to run it."""
    return socket.poll(timeout_ms)


async def wait_in_asyncio(socket: zmq.Socket, timeout_ms: int) -> object:
    import zmq.asyncio

    poller = zmq.asyncio.Poller()
    poller.register(socket, zmq.POLLIN)
    return await poller.poll(timeout_ms)


def deadline_after(timeout: float | None) -> float:
    return math.inf if timeout is None else time.monotonic() + timeout


class Link:
    """The way to one daemon."""

    def __init__(
        self, events: str, control: str, timeout: float, key_file: str | Path | None, server_key: str | None, wait: Wait
    ) -> None:
        if (key_file is None) != (server_key is None):
            raise InputError("CURVE needs both this client's key file and the daemon's public key")
        self.events = events
        self.control = control
        self.timeout = timeout
        self._keys = (*read_keys(key_file), check_key(server_key or "")) if key_file is not None else None
        self._wait = wait
        self._open: set[zmq.Socket] = set()
        self._idle: list[zmq.Socket] = []

    def connect(self, kind: int, endpoint: str) -> zmq.Socket:
        socket: zmq.Socket = zmq.Context.instance().socket(kind)
        socket.linger = 0
        socket.ipv6 = "[" in endpoint
        # Lets ZeroMQ notice a connection whose other end lost power, and make a new one.
        socket.tcp_keepalive, socket.tcp_keepalive_idle, socket.tcp_keepalive_intvl = 1, 5, 2
        if self._keys and endpoint.startswith("tcp://"):
            socket.curve_publickey, socket.curve_secretkey, socket.curve_serverkey = self._keys
        try:
            socket.connect(endpoint)
        except zmq.ZMQError:
            socket.close()
            raise InputError(f"{endpoint!r} is not an endpoint like ipc:///run/pend/events") from None
        self._open.add(socket)
        return socket

    def disconnect(self, socket: zmq.Socket) -> None:
        self._open.discard(socket)
        socket.close()

    def close(self) -> None:
        self._idle.clear()
        for socket in list(self._open):
            self.disconnect(socket)

    async def receive(self, socket: zmq.Socket, deadline: float) -> list[bytes] | None:
        """The next message, or None at the deadline."""
        while True:
            try:
                return socket.recv_multipart(zmq.NOBLOCK)
            except zmq.Again:
                left = deadline - time.monotonic()
            if left <= 0:
                return None
            await self._wait(socket, math.ceil(1000 * min(left, 3600)))

    async def request(self, fields: dict[str, Any], timeout: float | None = None) -> dict[str, Any]:
        """Send one request, once. A socket that missed its reply is dropped, and with it any unsent request."""
        body = _encode(fields)
        timeout = self.timeout if timeout is None else timeout
        socket = self._take_socket()
        frames = None
        try:
            socket.send(body, zmq.NOBLOCK)
            frames = await self.receive(socket, deadline_after(timeout))
        except zmq.Again:  # The daemon turned this connection away.
            pass
        finally:
            if frames and len(self._idle) < _IDLE_SOCKETS:
                self._idle.append(socket)
            else:
                self.disconnect(socket)
        if frames is None:
            raise NoAnswerError(
                f"no answer from {self.control} in {timeout:g} s: is pend running, and is this client allowed in?"
            )
        reply = msgspec.msgpack.decode(frames[-1])
        if not reply.pop("ok"):
            raise RequestError(reply["error"], reply["message"])
        return reply

    def _take_socket(self) -> zmq.Socket:
        """Each request in flight has a socket to itself, so threads and tasks cannot get each other's replies."""
        try:
            return self._idle.pop()
        except IndexError:
            return self.connect(zmq.REQ, self.control)


def _encode(fields: dict[str, Any]) -> bytes:
    try:
        body = msgspec.msgpack.encode({key: value for key, value in fields.items() if value is not None})
    except (TypeError, ValueError, OverflowError) as error:
        raise RequestError("bad_request", str(error)) from None
    if len(body) > MAX_REQUEST_BYTES:
        raise RequestError("too_large", f"a request may have at most {MAX_REQUEST_BYTES >> 20} MiB")
    return body
