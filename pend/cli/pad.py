"""`pend pad`."""

from contextlib import ExitStack
from functools import partial

import click

from pend.cli._connect import daemon_options, endpoints
from pend.cli._gateway import claim_port, on_a_desktop, serve, start_daemon
from pend.client import AsyncClient, Client
from pend.errors import require_extra

_USUAL_PORT = 7363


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
    from pend.web.bridge import Bridge
    from pend.web.callers import Callers, user_ids
    from pend.web.rights import PAD_RIGHTS
    from pend.web.server import PAD_PAGES, serving

    with ExitStack() as stack:
        listener = claim_port(stack, _USUAL_PORT if port is None else port, or_any=port is None)
        own = None if find_config(path) or events or control else start_daemon(stack)
        sockets = (own.events, own.control) if own else endpoints(path, events, control)
        with Client(*sockets, key_file=key_file, server_key=server_key) as client:
            if not client.status()["pad"]:
                click.echo("This daemon takes no ink from a browser, so the page only watches. See [pad] enabled.")
        bridge = Bridge(partial(AsyncClient, *sockets, key_file=key_file, server_key=server_key), PAD_RIGHTS)
        callers = Callers(frozenset(), own_pages=True, users=None if own else user_ids())
        server = serving(listener, bridge, callers, PAD_PAGES)
        serve(server, "The pad is at {}".format, own, on_a_desktop() if browse is None else browse)
