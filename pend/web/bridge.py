"""Between pages and the daemon: requests go one way in their order, and events the other, as JSON on a WebSocket."""

import asyncio
from contextlib import suppress
from typing import Any

import msgspec
from aiohttp import WSMsgType, web

from pend.client import AsyncClient, AsyncSubscription, NoAnswerError, Presence, RequestError
from pend.errors import PendError

MAX_PAGES = 16
MAX_MESSAGE_BYTES = 1 << 20
_OPS = frozenset(
    {"status", "feed", "recognize", "finish", "cancel", "undo", "enroll", "verify", "users.get"}
    | {"shapes", "shapes.teach", "shapes.list", "shapes.remove"}
)
"""What the page needs. Without `replay` and `collect`, it cannot read what earlier customers wrote, or a secret."""


class Bridge:
    """All open pages. Each gets every event, and one reply to each of its requests, in order."""

    def __init__(self, client: AsyncClient) -> None:
        self._client = client
        self._pages: set[web.WebSocketResponse] = set()
        self._writer: web.WebSocketResponse | None = None
        """The page whose stroke is open."""

    async def connect(self, request: web.Request) -> web.WebSocketResponse:
        """Serve one page until it goes. If the daemon does not answer, hang up: the page tries again."""
        if len(self._pages) >= MAX_PAGES:
            raise web.HTTPServiceUnavailable(text=f"The pad serves at most {MAX_PAGES} pages at once.\n")
        page = web.WebSocketResponse(max_msg_size=MAX_MESSAGE_BYTES, compress=False, heartbeat=10)
        self._pages.add(page)
        try:
            await page.prepare(request)
            with suppress(PendError, ConnectionError), await self._client.subscribe("", since="now") as events:
                await self._converse(page, events)
        finally:
            self._pages.discard(page)
            await self._lift(page)
        return page

    async def close(self, _: web.Application) -> None:
        await asyncio.gather(*(page.close() for page in self._pages if page.prepared))

    async def _converse(self, page: web.WebSocketResponse, events: AsyncSubscription) -> None:
        forwarding = asyncio.create_task(_forward(events, page))
        try:
            async for message in page:
                if message.type in (WSMsgType.TEXT, WSMsgType.BINARY):
                    await _send(page, await self._answer(page, message.data))
        finally:
            forwarding.cancel()
            await asyncio.wait([forwarding])

    async def _answer(self, page: web.WebSocketResponse, message: str | bytes) -> dict[str, Any]:
        try:
            op, fields = _parse(message)
            reply = await (self._feed(page, fields) if op == "feed" else self._client.request(op, **fields))
        except RequestError as error:
            return {"ok": False, "error": error.code, "message": str(error)}
        return {"ok": True, **reply}

    async def _feed(self, page: web.WebSocketResponse, fields: dict[str, Any]) -> dict[str, Any]:
        """The daemon has one pen for all browsers, so two pages must not share a stroke."""
        if self._writer not in (None, page):
            raise RequestError("busy", "someone is writing on another page")
        self._writer = page
        try:
            return await self._client.request("feed", **fields)
        finally:
            if fields.get("lift"):
                self._writer = None

    async def _lift(self, page: web.WebSocketResponse) -> None:
        if self._writer is page:
            with suppress(RequestError, NoAnswerError):
                await self._feed(page, {"lift": True})


def _parse(message: str | bytes) -> tuple[str, dict[str, Any]]:
    try:
        fields = msgspec.json.decode(message, type=dict[str, Any])
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        raise RequestError("bad_request", "a request is a JSON object") from None
    op = fields.pop("op", None)
    if not isinstance(op, str) or op not in _OPS or not fields.keys().isdisjoint(("secret", "token")):
        raise RequestError("forbidden", "the pad does not pass on that request")
    if "self" in fields:
        raise RequestError("bad_request", "unknown key 'self'")
    return op, fields


async def _forward(events: AsyncSubscription, page: web.WebSocketResponse) -> None:
    """Until the daemon goes. The page then connects afresh, and so forgets what that run was doing."""
    with suppress(ConnectionError):
        async for event in events:
            if isinstance(event, Presence) and not event.alive:
                break
            await _send(page, event)
    await page.close()


async def _send(page: web.WebSocketResponse, message: object) -> None:
    await page.send_frame(msgspec.json.encode(message), WSMsgType.TEXT)
