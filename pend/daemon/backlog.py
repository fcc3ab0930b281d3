"""What waits while a text session is being prepared.

A large lexicon takes a while to compile. Ink and requests that come meanwhile belong after it, so they queue here in
their order: the session starts at the moment it was asked for, however long that took.
"""

from collections import deque
from typing import NamedTuple

from pend.daemon.process.worker import Action
from pend.protocol import RequestError
from pend.protocol.requests import MAX_REQUEST_BYTES

MAX_SAMPLES = 100_000
MAX_REQUESTS = 16


class _Waiting(NamedTuple):
    action: Action
    samples: int
    request_bytes: int


class Backlog:
    """Runs actions at once, or between `hold` and `release` keeps them for later."""

    def __init__(self) -> None:
        self.held = False
        self._waiting: deque[_Waiting] = deque()
        self._samples = 0

    @property
    def full(self) -> bool:
        """Whether further input is better left in the port's own buffer."""
        return self._samples > MAX_SAMPLES

    def run(self, action: Action, samples: int = 0, request_bytes: int = 0) -> None:
        if not self.held:
            action()
            return
        if request_bytes:
            sizes = [waiting.request_bytes for waiting in self._waiting if waiting.request_bytes]
            if len(sizes) >= MAX_REQUESTS or sum(sizes) + request_bytes > MAX_REQUEST_BYTES:
                raise RequestError("busy", "too many requests are waiting for a field to be prepared; try again")
        self._waiting.append(_Waiting(action, samples, request_bytes))
        self._samples += samples

    def hold(self) -> None:
        self.held = True

    def release(self) -> None:
        """Run what has waited, until one of those actions holds again."""
        self.held = False
        while self._waiting and not self.held:
            waiting = self._waiting.popleft()
            self._samples -= waiting.samples
            waiting.action()
