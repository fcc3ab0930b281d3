"""Filling the kernels' cache in another process. Compiling takes hundreds of megabytes that are never given back."""

import gc
import subprocess
import sys
from contextlib import AbstractContextManager, suppress

import structlog
from numba.core import event

from pend import shapes, signature
from pend.daemon.config import TextSettings
from pend.daemon.sessions.text_models import TextModels

log = structlog.get_logger()

_FILL = "import sys; sys.path[:] = sys.argv[2:]; from pend.daemon.compiling import fill; fill(sys.argv[1])"


def elsewhere(engine: str) -> AbstractContextManager[object]:
    """In this block, the first kernel that is missing from the cache has a child process compile all the others."""
    return event.install_listener("numba:compile", _FirstMiss(engine))


def fill(engine: str) -> None:
    """Compile all that a daemon with this engine needs."""
    TextModels(TextSettings(engine=engine))  # type: ignore[arg-type]
    signature.warm_up()
    shapes.warm_up()


class _FirstMiss(event.Listener):
    def __init__(self, engine: str) -> None:
        self._engine = engine
        self._seen = False

    def on_start(self, missed: event.Event) -> None:
        if self._seen:
            return
        self._seen = True
        gc.enable()
        if missed.data["dispatcher"].stats.cache_path is None:
            log.warning("no folder takes the kernels' cache, so each start compiles them: set NUMBA_CACHE_DIR")
            return
        log.info("compiling the kernels, once")
        with suppress(OSError):  # Whatever the child leaves undone is compiled here, where a fault is reported.
            subprocess.run([sys.executable, "-c", _FILL, self._engine, *sys.path], capture_output=True)

    def on_end(self, missed: event.Event) -> None:
        pass
