"""Running the gateway, for `pend web` and `pend pad`."""

import asyncio
import os
import signal
import socket
import sys
import tempfile
import webbrowser
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager, ExitStack, suppress
from pathlib import Path

import click

from pend.cli._throwaway import Throwaway, throwaway_daemon
from pend.errors import PendError

_PAUSE_MS = 1500
"""Longer than a tablet's, as a mouse is slow to reach the next letter."""
_STOPS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def claim_port(stack: ExitStack, port: int, or_any: bool) -> socket.socket:
    """From here on a signal unwinds `stack`, so that a daemon that was started is stopped too."""
    from pend.web.server import listen

    for number in _STOPS:
        signal.signal(number, lambda *_: sys.exit(0))
    return stack.enter_context(listen(port, or_any))


def start_daemon(stack: ExitStack) -> Throwaway:
    click.echo("Starting a daemon that keeps nothing. The first start compiles, and takes a minute or so.")
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pend-")))
    pause = {"idle_ms": _PAUSE_MS}
    daemon = stack.enter_context(throwaway_daemon(folder, pad={"enabled": True}, text=pause, signature=pause))
    click.echo(f"\nTo follow it from another terminal:\n  pend listen --config {daemon.config}")
    click.echo(f"  python examples/subscriber.py {daemon.events} {daemon.control}\n")
    return daemon


def on_a_desktop() -> bool:
    return sys.stdout.isatty() and bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def serve(
    server: AbstractAsyncContextManager[str], announce: Callable[[str], str], own: Throwaway | None, browse: bool
) -> None:
    """Run `server` until a signal comes, or until the command's `own` daemon ends."""

    async def run() -> None:
        stop = asyncio.Event()
        for number in _STOPS:
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
        async with server as address:
            click.echo(f"{announce(address)}  (Ctrl-C stops it)")
            if browse:
                webbrowser.open(address)
            while not stop.is_set():
                if own and own.process.poll() is not None:
                    raise PendError(f"the daemon stopped: {own.last_words()}")
                with suppress(TimeoutError):
                    await asyncio.wait_for(stop.wait(), 1)

    asyncio.run(run())
