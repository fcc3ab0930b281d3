"""Slow work off the loop, and the way back to it."""

import os
import queue
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from pend.protocol import RequestError

Action = Callable[[], object]


class Mailbox:
    """Actions that other threads leave for the loop. Its descriptor is readable when there are any."""

    def __init__(self) -> None:
        self._readable, self.writable = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
        self._actions: deque[Action] = deque()

    def fileno(self) -> int:
        return self._readable

    def post(self, action: Action) -> None:
        self._actions.append(action)
        with suppress(BlockingIOError):
            os.write(self.writable, b"\0")

    def take(self) -> Iterator[Action]:
        with suppress(BlockingIOError):
            os.read(self._readable, 1 << 16)
        for _ in range(len(self._actions)):
            yield self._actions.popleft()


class Worker:
    """One thread that does its jobs in order. One that hangs cannot keep the process from ending."""

    def __init__(self, name: str, mailbox: Mailbox, most_waiting: int = 256) -> None:
        self.unfinished = 0
        """Jobs whose outcome the loop has not yet taken."""
        self._name = name
        self._mailbox = mailbox
        self._most_waiting = most_waiting
        self._jobs: queue.SimpleQueue[Action] = queue.SimpleQueue()
        threading.Thread(target=self._work, name=name, daemon=True).start()

    def submit(
        self, work: Callable[[], Any], done: Callable[[Any], object], failed: Callable[[Exception], object]
    ) -> None:
        """Run `work` in the thread, then `done` with its result or `failed` with its error on the loop."""
        self.unfinished += 1
        if self.unfinished > self._most_waiting:
            error = RequestError("busy", f"too much is waiting for the {self._name}; try again")
            self._mailbox.post(partial(self._settle, failed, error))
        else:
            self._jobs.put(partial(self._attempt, work, done, failed))

    def _work(self) -> None:
        while True:
            self._jobs.get()()

    def _attempt(self, work: Callable[[], Any], done: Callable[[Any], object], failed: Callable[[Any], object]) -> None:
        try:
            result = work()
        except Exception as error:
            self._mailbox.post(partial(self._settle, failed, error))
        else:
            self._mailbox.post(partial(self._settle, done, result))

    def _settle(self, callback: Callable[[Any], object], outcome: Any) -> None:
        self.unfinished -= 1
        callback(outcome)
