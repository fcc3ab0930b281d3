"""Having every kernel compiled before it is needed.

Compiling takes hundreds of megabytes that are never given back, so child processes do it and fill the kernels' cache.
A daemon with a cold cache waits only for the kernels that read text, and has the others compiled beside them.
"""

import gc
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, suppress
from functools import partial
from importlib import import_module
from typing import Any

import structlog
from numba.core import event

from pend.daemon.config import TextSettings
from pend.daemon.process.worker import Action, Mailbox
from pend.daemon.sessions.text_models import TextModels
from pend.errors import MissingExtraError, PendError
from pend.jit import cache
from pend.text import ENGINES

log = structlog.get_logger()


def _read_text(engine: Any) -> None:
    TextModels(TextSettings(engine=engine))


def _warm_up(package: str) -> None:
    with suppress(MissingExtraError):
        import_module(package).warm_up()


PARTS: dict[str, Callable[[], None]] = {
    **{engine: partial(_read_text, engine) for engine in ENGINES},
    "signatures": partial(_warm_up, "pend.signature"),
    "shapes": partial(_warm_up, "pend.shapes"),
}
"""Each of these calls every kernel of one part of pend. `pend compile`, and so the Debian package, runs them all."""

BESIDE_TEXT = ("signatures", "shapes")
"""The parts that a daemon needs besides its engine."""
OPS_BESIDE_TEXT = ("enroll", "verify", "capture", "shapes")
"""The beginnings of the names of the requests that need those parts."""

_FILL = "import sys; sys.path[:] = sys.argv[2:]; from pend.daemon.compiling import fill; fill(sys.argv[1].split())"


def start_child(parts: Sequence[str]) -> subprocess.Popen[str]:
    """Start compiling these parts. If that fails, the last line of the child's standard error says why."""
    command = [sys.executable, "-c", _FILL, " ".join(parts), *sys.path]
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, errors="replace")


def fill(parts: Sequence[str]) -> None:
    """The child's work."""
    # numba makes millions of objects that live long, and collecting at Python's usual pace would walk them often.
    gc.set_threshold(100_000)
    try:
        _load(parts)
    except PendError as error:
        sys.exit(str(error))
    if cache.KernelCache.write_error:
        sys.exit(f"cannot write to {cache.folders()[0]}: {cache.KernelCache.write_error}")


class Kernels:
    """The kernels of one daemon. Whatever a child leaves undone is compiled in the daemon, which reports any fault."""

    def __init__(self, engine: str) -> None:
        self.ready = False
        """Whether the parts beside text are loaded."""
        self.when_ready: list[Action] = []
        """These run on the loop, at the moment when that becomes true."""
        self._engine = engine
        self._children: dict[Sequence[str], subprocess.Popen[str]] = {}

    def loading_text(self) -> AbstractContextManager[object]:
        """In this block, the first kernel that the cache lacks has a child compile all that read text."""
        return _at_first_miss(self._compile_text)

    def load_the_rest(self, mailbox: Mailbox, failed: Callable[[Exception], object]) -> None:
        """Load the parts beside text: now if the cache has them, and otherwise in the background."""
        if load_if_cached(BESIDE_TEXT):
            self._wait_for(BESIDE_TEXT)
            self.ready = True
        else:
            log.info("compiling the kernels for signatures and shapes; their requests wait until that is done")
            self._start(BESIDE_TEXT)
            threading.Thread(target=self._await_the_rest, args=(mailbox, failed), name="kernels", daemon=True).start()

    def close(self) -> None:
        for child in self._children.values():
            child.kill()

    def _compile_text(self) -> None:
        gc.enable()
        if cache.folders()[0] is None:
            log.warning("no folder takes the kernels' cache, so each start compiles them: set NUMBA_CACHE_DIR")
        log.info("compiling the kernels that read text; `pend compile` does this ahead of time")
        self._start((self._engine,))
        if len(os.sched_getaffinity(0)) > 1:
            self._start(BESIDE_TEXT)
        self._wait_for((self._engine,))

    def _start(self, parts: Sequence[str]) -> None:
        if parts not in self._children and cache.folders()[0] is not None:
            with suppress(OSError):
                self._children[parts] = start_child(parts)

    def _wait_for(self, parts: Sequence[str]) -> None:
        if child := self._children.get(parts):
            _, complaint = child.communicate()
            if child.returncode:
                log.warning("the kernels were not cached", reason=why_it_failed(child, complaint))

    def _await_the_rest(self, mailbox: Mailbox, failed: Callable[[Exception], object]) -> None:
        try:
            self._wait_for(BESIDE_TEXT)
            _load(BESIDE_TEXT)
        except Exception as error:
            mailbox.post(partial(failed, error))
        mailbox.post(self._announce)

    def _announce(self) -> None:
        log.info("all kernels are ready")
        self.ready = True
        while self.when_ready:
            self.when_ready.pop(0)()


def why_it_failed(child: subprocess.Popen[str], complaint: str) -> str:
    return complaint.strip().rpartition("\n")[2] or f"the compiler ended with status {child.returncode}"


def load_if_cached(parts: Sequence[str]) -> bool:
    """Load these parts, unless that would mean compiling; give whether they are loaded."""
    try:
        with _at_first_miss(_give_up):
            _load(parts)
    except _NotCachedError:
        return False
    return True


def _load(parts: Sequence[str]) -> None:
    for part in parts:
        PARTS[part]()


class _NotCachedError(BaseException):
    """This is no Exception, so that nothing between the kernel and the caller takes it for a fault."""


def _give_up() -> None:
    raise _NotCachedError


class _FirstMiss(event.Listener):
    def __init__(self, action: Callable[[], None]) -> None:
        self._actions = {threading.get_ident(): action}

    def on_start(self, missed: event.Event) -> None:
        if action := self._actions.pop(threading.get_ident(), None):
            action()

    def on_end(self, missed: event.Event) -> None:
        pass


def _at_first_miss(action: Callable[[], None]) -> AbstractContextManager[object]:
    """A block in which `action` is called just before this thread first compiles a kernel."""
    return event.install_listener("numba:compile", _FirstMiss(action))
