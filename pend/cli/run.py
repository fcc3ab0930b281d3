"""`pend run`."""

import gc
import logging
import sys

import click

from pend.cli._connect import config_option

_UNUSED = ("scipy", "cffi", "rich")
"""numba and structlog load these wherever they are installed, which would cost the daemon time and memory."""


@click.command()
@config_option
def command(path: str | None) -> None:
    """Run the daemon.

    SIGHUP reads the configuration again. SIGTERM and Ctrl-C publish the pending text, and then stop.
    """
    gc.disable()  # Until the daemon is ready: loading makes a great many objects, and little garbage.
    logging.getLogger("pend.jit").handlers.clear()  # The daemon says this in its own log.
    for name in _UNUSED:
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]
    from pend.daemon.start import run

    run(path)
