"""The web server, on loopback: the library at /pend.js, its WebSocket at /socket, and perhaps a folder of pages."""

import errno
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import NamedTuple

from aiohttp import web
from aiohttp.typedefs import Handler

from pend.errors import PendError
from pend.web.bridge import Bridge
from pend.web.callers import Callers

LIBRARY = Path(__file__).with_name("library") / "pend.js"
_LOOPBACK = "127.0.0.1"


class Pages(NamedTuple):
    folder: Path
    policy: str = "frame-ancestors 'none'"
    """Their content security policy."""


PAD_PAGES = Pages(
    Path(__file__).with_name("pad"),
    # The browser itself then refuses to load from elsewhere, to frame the page, or to take a string for markup.
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
)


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
async def serving(listener: socket.socket, bridge: Bridge, callers: Callers, pages: Pages | None) -> AsyncIterator[str]:
    """Serve for the length of the block, which is given the address."""

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        callers.check(request)
        response = await handler(request)
        if not response.prepared:
            response.headers.update({"X-Content-Type-Options": "nosniff", "Cache-Control": "no-store"})
        return response

    application = web.Application(middlewares=[guard])
    library = _library(LIBRARY.read_bytes())
    application.add_routes([web.get("/socket", bridge.connect), web.get("/pend.js", library)])
    application.add_routes([web.options("/pend.js", library)])
    if pages:
        application.add_routes([web.get("/{path:.*}", _files(pages))])
    application.on_shutdown.append(bridge.close)
    runner = web.AppRunner(application, access_log=None, shutdown_timeout=2)
    await runner.setup()
    try:
        await web.SockSite(runner, listener).start()
        yield f"http://{_LOOPBACK}:{listener.getsockname()[1]}/"
    finally:
        await runner.cleanup()


def _library(script: bytes) -> Handler:
    async def respond(request: web.Request) -> web.Response:
        """A browser runs a module from another origin only if it is named. Any that came this far is listed."""
        headers = {"Vary": "Origin"}
        if origin := request.headers.get("Origin"):
            headers |= {"Access-Control-Allow-Origin": origin, "Access-Control-Allow-Private-Network": "true"}
        body = b"" if request.method == "OPTIONS" else script
        return web.Response(body=body, content_type="text/javascript", charset="utf-8", headers=headers)

    return respond


def _files(pages: Pages) -> Handler:
    folder = pages.folder.resolve()
    headers = {"Content-Security-Policy": pages.policy, "Cross-Origin-Resource-Policy": "same-origin"}

    async def respond(request: web.Request) -> web.FileResponse:
        """Nothing outside the folder is served, even by a link, and no hidden file."""
        try:
            path = (folder / request.match_info["path"]).resolve()
            path = (path / "index.html").resolve() if path.is_dir() else path
            if path.is_file() and not any(part.startswith(".") for part in path.relative_to(folder).parts):
                return web.FileResponse(path, headers=headers)
        except (OSError, ValueError, RuntimeError):
            pass
        raise web.HTTPNotFound(text="There is no such page.\n")

    return respond
