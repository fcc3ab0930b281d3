"""Answers `read` by way of a second process.

A thread would share the interpreter's lock with the pen, and so delay it. The process starts at the first `read`, so a
daemon that is never asked pays nothing for it, and it ends when the daemon's end of their connection closes.
"""

import signal
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from multiprocessing import Pipe
from multiprocessing.connection import Connection

import msgspec

from pend.daemon.config import TextSettings
from pend.daemon.process.worker import Mailbox, Worker
from pend.daemon.sessions.reading import process
from pend.daemon.transport.control import Call, Control
from pend.daemon.transport.publisher import Publisher
from pend.protocol import RequestError, TextFinal
from pend.protocol.forms import Read

MAX_WAITING = 32

_START = f"import sys; sys.path[:] = sys.argv[2:]; from {process.__name__} import serve; serve(int(sys.argv[1]))"


class Reader:
    """Reads one ink at a time, in the order of the requests. `settings` gives the `[text]` that is in force."""

    def __init__(
        self, control: Control, publisher: Publisher, mailbox: Mailbox, settings: Callable[[], TextSettings]
    ) -> None:
        self._control = control
        self._publisher = publisher
        self._settings = settings
        self._worker = Worker("reader", mailbox, MAX_WAITING)
        self._child: _Child | None = None

    def read(self, call: Call) -> None:
        work = partial(self._ask, self._settings(), call.request)
        self._worker.submit(work, partial(self._reply, call), partial(self._control.refuse, call))

    def _reply(self, call: Call, final: TextFinal) -> None:
        self._control.reply(call, {"result": self._publisher.stamp(final, None)})

    def _ask(self, settings: TextSettings, request: Read) -> TextFinal:
        """Runs in the worker's thread. A reload makes new settings, and the files that they name may have changed."""
        if self._child and (self._child.settings is not settings or self._child.ended):
            self._child.stop()
            self._child = None
        self._child = self._child or _Child(settings)
        return self._child.ask(request)


class _Child:
    def __init__(self, settings: TextSettings) -> None:
        self.settings = settings
        self._connection: Connection
        self._connection, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _START, str(theirs.fileno()), *sys.path],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                process_group=0,  # Ctrl-C is for the daemon, which first finishes what it owes.
            )
        self._connection.send_bytes(msgspec.msgpack.encode(settings))

    @property
    def ended(self) -> bool:
        return self._process.poll() is not None

    def ask(self, request: Read) -> TextFinal:
        try:
            self._connection.send_bytes(msgspec.msgpack.encode(request))
            answer = msgspec.msgpack.decode(self._connection.recv_bytes(), type=process.Answer)
        except (EOFError, OSError):
            if self.stop() == -signal.SIGPROF:
                raise RequestError("too_large", f"a `read` may take {process.MAX_CPU_S} s of work") from None
            raise RequestError("failed", "the process that reads has ended; the next `read` starts another") from None
        if answer.final:
            return answer.final
        if answer.error == "internal":
            raise RuntimeError(f"in the process that reads:\n{answer.message}")
        raise RequestError(answer.error, answer.message)

    def stop(self) -> int:
        self._connection.close()
        self._process.kill()
        return self._process.wait()
