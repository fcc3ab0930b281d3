"""The two ZeroMQ sockets: claimed against a second daemon, closed to other users, and guarded at each handshake."""

import fcntl
import os
import re
import stat
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import structlog
import zmq
from zmq.utils import z85

from pend.client.keys import read_keys
from pend.daemon.transport.access import Access, ZmqSettings, group_id, listed, socket_path
from pend.errors import PendError
from pend.protocol.requests import MAX_REQUEST_BYTES

log = structlog.get_logger()

QUEUED_EVENTS = 10_000
"""For each subscriber. Past that it loses events, and recovers its results by `replay`."""
MAX_FRAME_BYTES = 2 * MAX_REQUEST_BYTES
"""ZeroMQ drops the connection of a larger frame before reading it. Below that, the sender is told what is wrong."""
UNREAD_REPLIES = 2048
"""How many requests a connection may send ahead of reading their replies."""
_QUEUED_REQUESTS = 3  # With one being read and one being answered, the largest frames stay under 100 MB.
_QUEUED_REPLIES = 2 * UNREAD_REPLIES  # ZeroMQ learns of a reader's progress only at each half of this.
_LINGER_MS = 1000
LOOPBACK = "loopback"
_HTTP = re.compile(rb"[A-Z]{1,8} /")
"""To libzmq an HTTP request is ZMTP 1, whose routing id is the rest of its first line. Any web page can send one."""


class Sockets:
    """`events` and `control`, bound. Leaving the `with` block delivers what is queued and removes their files."""

    def __init__(self, settings: ZmqSettings) -> None:
        self.access = Access(settings)
        self._settings = settings
        self._keys = read_keys(settings.key_file) if settings.key_file else None
        self._group = group_id(settings.group) if settings.group else None
        self._listeners: set[str] = set()

    def __enter__(self) -> "Sockets":
        with ExitStack() as stack:
            for endpoint in listed(self._settings.events) + listed(self._settings.control):
                if path := socket_path(endpoint):
                    self._claim(Path(path), stack)
            context: zmq.Context = zmq.Context()
            stack.callback(context.term)
            gate = context.socket(zmq.REP)
            gate.bind("inproc://zeromq.zap.01")
            threading.Thread(target=self._guard, args=(gate,), name="gate", daemon=True).start()
            # XPUB is a PUB that also tells who subscribes.
            self.events = stack.enter_context(context.socket(zmq.XPUB))
            self.events.xpub_verbose = True
            self._limit(self.events, 1024, QUEUED_EVENTS, 64)
            self.control = stack.enter_context(context.socket(zmq.ROUTER))
            self._limit(self.control, MAX_FRAME_BYTES, _QUEUED_REPLIES, _QUEUED_REQUESTS)
            self._event_addresses = self._bind_all(self.events, b"events", listed(self._settings.events))
            self._bind_all(self.control, b"control", listed(self._settings.control))
            self._warn_if_keyless()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()

    def grant(self, access: Access) -> None:
        """Put new rights in force. If a subscriber may have lost its right, all must pass the gate again."""
        before, self.access = self.access, access
        self._warn_if_keyless()
        closed_to_loopback = before.allows(LOOPBACK, "listen") and not access.allows(LOOPBACK, "listen")
        revoked = not all(access.allows(peer, "listen") for peer in self._listeners.copy())
        if revoked:
            self._listeners.clear()
        for endpoint, address in self._event_addresses.items():
            if closed_to_loopback if self._is_plain_tcp(endpoint) else revoked:
                self.events.unbind(address)
                self._bind(self.events, endpoint, patience_s=2)

    def peer(self, user_id: str, routing_id: bytes) -> str:
        """Who sent a request: whom the gate named, or else a client of plain TCP, which passes no gate."""
        if user_id or self._keys:
            return user_id
        return "" if _HTTP.match(routing_id) else LOOPBACK

    def _warn_if_keyless(self) -> None:
        if self._keys and not self.access.has_keys:
            log.warning("no CURVE key is listed under [[zmq.clients]], so nobody can connect over TCP")

    def _is_plain_tcp(self, endpoint: str) -> bool:
        return not self._keys and not socket_path(endpoint)

    def _bind_all(self, socket: zmq.Socket, domain: bytes, endpoints: tuple[str, ...]) -> dict[str, str]:
        """Bind each endpoint, and give its address.

        Where there is a ZAP domain, libzmq hangs up on clients of ZMTP 2, such as Debian's JeroMQ. Plain TCP has no
        credentials for the gate to look at, so it is bound first, before the domain is set, unless nobody may listen.
        """
        open_to_all = socket is self.control or self.access.allows(LOOPBACK, "listen")
        addresses = {each: self._bind(socket, each) for each in endpoints if open_to_all and self._is_plain_tcp(each)}
        socket.zap_domain = domain
        return addresses | {each: self._bind(socket, each) for each in endpoints if each not in addresses}

    def _claim(self, path: Path, stack: ExitStack) -> None:
        """Lock a socket's path. ZeroMQ would silently take it from a running daemon, or delete a file there."""
        try:
            path.parent.mkdir(0o700 if self._group is None else 0o755, parents=True, exist_ok=True)
            lock = os.open(f"{path}.lock", os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)
            stack.callback(os.close, lock)
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise PendError(f"{path} is in use by another pend daemon") from None
        except OSError as error:
            raise PendError(f"cannot make the socket {path}: {error.strerror}; choose another in [zmq]") from None
        if os.path.lexists(path) and not stat.S_ISSOCK(path.lstat().st_mode):
            raise PendError(f"{path} is in the way: it exists and is not a socket")
        stack.callback(path.unlink, missing_ok=True)

    @staticmethod
    def _limit(socket: zmq.Socket, message_bytes: int, outgoing: int, incoming: int) -> None:
        socket.maxmsgsize = message_bytes
        socket.sndhwm = outgoing
        socket.rcvhwm = incoming
        socket.linger = _LINGER_MS
        socket.tcp_keepalive = 1
        socket.tcp_keepalive_idle = 60

    def _bind(self, socket: zmq.Socket, endpoint: str, patience_s: float = 0) -> str:
        """Bind with the endpoint's own security, which ZeroMQ takes from the options as they stand now."""
        path = socket_path(endpoint)
        if self._keys and not path:
            socket.curve_publickey, socket.curve_secretkey = self._keys
        socket.curve_server = bool(self._keys and not path)
        socket.ipv6 = "[" in endpoint
        deadline = time.monotonic() + patience_s
        while failure := _try_to_bind(socket, endpoint.replace("tcp://localhost:", "tcp://127.0.0.1:")):
            if time.monotonic() >= deadline:
                raise PendError(f"cannot listen on {endpoint}: {failure}")
            time.sleep(0.01)
        if path:
            if self._group is not None:
                os.chown(path, -1, self._group)
            os.chmod(path, 0o600 if self._group is None else 0o660)
        return socket.getsockopt_string(zmq.LAST_ENDPOINT)

    def _guard(self, gate: zmq.Socket) -> None:
        """Answer ZeroMQ's question at each handshake (ZAP, RFC 27), until the context ends."""
        with gate, suppress(zmq.ContextTerminated):
            while True:
                version, question, domain, address, _, mechanism, *credentials = gate.recv_multipart()
                peer = _name_peer(address.decode(errors="replace"), mechanism, credentials)
                allowed = self.access.allows(peer, "listen") if domain == b"events" else self.access.rights(peer)
                if not allowed:
                    log.warning("connection refused", socket=domain.decode(), peer=peer)
                elif domain == b"events":
                    self._listeners.add(peer)
                gate.send_multipart([version, question, b"200" if allowed else b"400", b"", peer.encode(), b""])


def _try_to_bind(socket: zmq.Socket, endpoint: str) -> str | None:
    """Bind, with a socket's file private from its first instant; give the reason if that fails."""
    mask = os.umask(0o077)
    try:
        socket.bind(endpoint)
    except zmq.ZMQError as error:
        return "it is in use, perhaps by another pend daemon" if error.errno == zmq.EADDRINUSE else str(error)
    finally:
        os.umask(mask)
    return None


def _name_peer(address: str, mechanism: bytes, credentials: list[bytes]) -> str:
    if mechanism == b"CURVE":
        return "key:" + z85.encode(credentials[0]).decode()
    host, *ids = address.split(":")
    if host in ("", "localhost") and len(ids) == 3:  # A local socket: the kernel vouches for uid, gid and pid.
        return f"uid:{ids[0]}"
    return LOOPBACK
