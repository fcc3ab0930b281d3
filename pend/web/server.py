"""The web server: a handful of files and one WebSocket, on loopback."""

import errno
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.resources import files
from pathlib import PurePath

from aiohttp import web
from aiohttp.typedefs import Handler

from pend.client import AsyncClient
from pend.errors import PendError
from pend.web.bridge import Bridge
from pend.web.callers import check_site, check_user

_LOOPBACK = "127.0.0.1"
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HEADERS = {
    # The browser itself then refuses to load from elsewhere, to frame the page, or to take a string for markup.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def listen(port: int, or_any: bool) -> socket.socket:
    """Claim a port on loopback; with `or_any`, any free one if that is taken."""
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        if error.errno == errno.EADDRINUSE and or_any:
            return socket.create_server((_LOOPBACK, 0))
        cause = "it is in use" if error.errno == errno.EADDRINUSE else error.strerror
        raise PendError(f"cannot serve on port {port}: {cause}") from None


@asynccontextmanager
async def serving(client: AsyncClient, listener: socket.socket, own_user_only: bool) -> AsyncIterator[str]:
    """Serve the pad for the length of the block, which is given its address."""

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        check_site(request)
        if own_user_only:
            check_user(request)
        return await handler(request)

    bridge = Bridge(client)
    application = web.Application(middlewares=[guard])
    application.add_routes([web.get("/daemon", bridge.connect), *_page()])
    application.on_shutdown.append(bridge.close)
    runner = web.AppRunner(application, access_log=None, shutdown_timeout=2)
    await runner.setup()
    try:
        await web.SockSite(runner, listener).start()
        yield f"http://{_LOOPBACK}:{listener.getsockname()[1]}/"
    finally:
        await runner.cleanup()


def _page() -> list[web.RouteDef]:
    """A route for each file, read now, so that no request names a path on disk."""
    return [
        web.get(f"/{file.name.removesuffix('index.html')}", _constant(file.read_bytes(), kind))
        for file in (files("pend.web") / "page").iterdir()
        if (kind := _TYPES.get(PurePath(file.name).suffix))
    ]


def _constant(body: bytes, content_type: str) -> Handler:
    async def respond(_: web.Request) -> web.Response:
        return web.Response(body=body, content_type=content_type, charset="utf-8", headers=_HEADERS)

    return respond
