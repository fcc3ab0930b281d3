"""`pend pad`."""

import asyncio
import os
import signal
import socket
import sys
import tempfile
import webbrowser
from contextlib import ExitStack, suppress
from pathlib import Path

import click

from pend.cli._connect import daemon_options, endpoints
from pend.cli._throwaway import Throwaway, throwaway_daemon
from pend.client import AsyncClient
from pend.errors import PendError, require_extra

_USUAL_PORT = 7363
_PAUSE_MS = 1500
"""Longer than a tablet's, as a mouse is slow to reach the next letter."""
_STOPS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


@click.command()
@click.option("--port", type=click.IntRange(0, 65535), help=f"On 127.0.0.1.  [default: {_USUAL_PORT}, or a free one]")
@click.option("--open/--no-open", "browse", default=None, help="Open a browser.  [default: from a desktop's terminal]")
@daemon_options
def command(
    port: int | None,
    browse: bool | None,
    path: str | None,
    events: str | None,
    control: str | None,
    key_file: str | None,
    server_key: str | None,
) -> None:
    """Write into pend from a browser, with a mouse, finger or stylus.

    With a configuration or endpoints, the pad joins that daemon, and shows its tablet's ink too. With neither, it
    starts a daemon of its own, which keeps nothing.
    """
    require_extra("pad", "aiohttp")
    from pend.daemon.config import find_config
    from pend.web.server import listen

    if browse is None:
        browse = sys.stdout.isatty() and bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    for number in _STOPS:
        signal.signal(number, lambda *_: sys.exit(0))
    with ExitStack() as stack:
        listener = stack.enter_context(listen(_USUAL_PORT if port is None else port, or_any=port is None))
        own = None if find_config(path) or events or control else _start_daemon(stack)
        sockets = (own.events, own.control) if own else endpoints(path, events, control)
        client = AsyncClient(*sockets, key_file=key_file, server_key=server_key)
        asyncio.run(_serve(client, listener, own, browse))


def _start_daemon(stack: ExitStack) -> Throwaway:
    click.echo("Starting a daemon that keeps nothing. The first start compiles, and takes a minute or so.")
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pend-")))
    pause = {"idle_ms": _PAUSE_MS}
    daemon = stack.enter_context(throwaway_daemon(folder, pad={"enabled": True}, text=pause, signature=pause))
    click.echo(f"\nTo follow it from another terminal:\n  pend listen --config {daemon.config}")
    click.echo(f"  python examples/subscriber.py {daemon.events} {daemon.control}\n")
    return daemon


async def _serve(client: AsyncClient, listener: socket.socket, own: Throwaway | None, browse: bool) -> None:
    from pend.web.server import serving

    stop = asyncio.Event()
    for number in _STOPS:
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with client:
        if not (await client.status())["pad"]:
            click.echo("This daemon takes no ink from a browser, so the page only watches. See [pad] enabled.")
        async with serving(client, listener, own_user_only=own is None) as address:
            click.echo(f"The pad is at {address}  (Ctrl-C stops it)")
            if browse:
                webbrowser.open(address)
            while not stop.is_set():
                if own and own.process.poll() is not None:
                    raise PendError(f"the daemon stopped: {own.last_words()}")
                with suppress(TimeoutError):
                    await asyncio.wait_for(stop.wait(), 1)
