"""A bound on the bytes of replies that clients have not read. ZeroMQ itself counts only messages."""

from collections import deque

import zmq

SMALL_BYTES = 4096
"""Replies up to this size are bounded well enough by their number."""
BYTES_A_CONNECTION = 16 << 20
BYTES_IN_ALL = 48 << 20


class UnreadReplies:
    """The large replies that ZeroMQ still holds, by connection."""

    def __init__(self) -> None:
        self._held: dict[bytes, deque[tuple[zmq.MessageTracker, int]]] = {}
        self._bytes: dict[bytes, int] = {}

    def frame(self, connection: bytes, reply: bytes) -> bytes | zmq.Frame | None:
        """What to send, or None if there is no room. A client that reads all its replies always has room."""
        if len(reply) <= SMALL_BYTES:
            return reply
        self._drop_delivered()
        own = self._bytes.get(connection, 0)
        if own and (own + len(reply) > BYTES_A_CONNECTION or sum(self._bytes.values()) > BYTES_IN_ALL):
            return None
        frame = zmq.Frame(reply, track=True, copy=False)
        assert frame.tracker is not None
        self._held.setdefault(connection, deque()).append((frame.tracker, len(reply)))
        self._bytes[connection] = own + len(reply)
        return frame

    def _drop_delivered(self) -> None:
        for connection, held in list(self._held.items()):
            while held and held[0][0].done:
                self._bytes[connection] -= held.popleft()[1]
            if not held:
                del self._held[connection], self._bytes[connection]
