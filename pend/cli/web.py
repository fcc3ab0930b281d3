"""`pend web`."""

from contextlib import ExitStack
from functools import partial
from pathlib import Path

import click

from pend.cli._connect import daemon_options, endpoints
from pend.cli._gateway import claim_port, on_a_desktop, serve, start_daemon
from pend.client import AsyncClient
from pend.errors import InputError, require_extra
from pend.web.rights import ALLOWANCES, kiosk_rights

_USUAL_PORT = 7364


@click.command()
@click.option("--port", type=click.IntRange(0, 65535), help=f"On 127.0.0.1.  [default: {_USUAL_PORT}]")
@click.option("--origin", "origins", metavar="URL", multiple=True, help="A site whose pages may connect. Repeatable.")
@click.argument("more_origins", metavar="[URL]...", nargs=-1)
@click.option(
    "--pages",
    "folder",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Serve the pages in this folder too, and let them connect.",
)
@click.option(
    "--allow",
    "allowed",
    type=click.Choice(list(ALLOWANCES)),
    multiple=True,
    help="Let pages take signatures from the tablet, or from the screen as well.  [default: text alone]",
)
@click.option("--user", "users", metavar="NAME", multiple=True, help="Another user whose browser may connect.")
@click.option("--demo", is_flag=True, help="Start a daemon that keeps nothing, in place of joining one.")
@daemon_options
def command(
    port: int | None,
    origins: tuple[str, ...],
    more_origins: tuple[str, ...],
    folder: Path | None,
    allowed: tuple[str, ...],
    users: tuple[str, ...],
    demo: bool,
    path: str | None,
    events: str | None,
    control: str | None,
    key_file: str | None,
    server_key: str | None,
) -> None:
    """Let a kiosk's web pages use pend.

    Serves the browser library at /pend.js and its WebSocket at /socket, on loopback, to the listed origins alone.
    Several URLs may follow one --origin. The daemon may start later, and may come and go.
    """
    require_extra("pad", "aiohttp")
    from pend.web.bridge import Bridge
    from pend.web.callers import Callers, parse_origin, user_ids
    from pend.web.server import Pages, serving

    if not (origins or folder):
        raise InputError("no page could connect: give --origin URL, or --pages FOLDER")
    if demo and (path or events or control):
        raise InputError("--demo starts a daemon of its own, so it takes no --config, --events or --control")
    callers = Callers(frozenset(map(parse_origin, origins + more_origins)), bool(folder), user_ids(users))
    with ExitStack() as stack:
        listener = claim_port(stack, _USUAL_PORT if port is None else port, or_any=demo and port is None)
        own = start_daemon(stack) if demo else None
        sockets = (own.events, own.control) if own else endpoints(path, events, control)
        new_client = partial(AsyncClient, *sockets, key_file=key_file, server_key=server_key)
        new_client().close()  # A wrong key file is reported now, and not to each page.
        bridge = Bridge(new_client, kiosk_rights(allowed))
        server = serving(listener, bridge, callers, Pages(folder) if folder else None)
        announcement = "The pages are at {}" if folder else "The library is at {}pend.js"
        serve(server, announcement.format, own, browse=demo and bool(folder) and on_a_desktop())
