"""Between pages and the daemon: requests go one way, and events the other, as JSON on a WebSocket."""

import asyncio
from collections.abc import Callable
from contextlib import nullcontext, suppress
from typing import Any

import msgspec
from aiohttp import WSMsgType, web

from pend.client import AsyncClient, AsyncSubscription, Presence, RequestError
from pend.errors import PendError
from pend.protocol.events import EVENTS
from pend.web.rights import STARTING, Permit, Rights

MAX_PAGES = 16
MAX_MESSAGE_BYTES = 1 << 20
_PING_S = 30
_FOLLOWED = (*(name for name in EVENTS if name != "hover"), "client.presence")


class Bridge:
    """All open pages. Each has a client of its own, as the daemon gives a secret to the connection that asked."""

    def __init__(self, new_client: Callable[[], AsyncClient], rights: Rights) -> None:
        self.writer: _Page | None = None
        """The page whose stroke is open. The daemon has one pen for all browsers, so two must not share a stroke."""
        self._new_client = new_client
        self._rights = rights
        self._sockets: set[web.WebSocketResponse] = set()

    async def connect(self, request: web.Request) -> web.WebSocketResponse:
        """Serve one page until it goes. If the daemon does not answer, hang up: the page tries again."""
        if len(self._sockets) >= MAX_PAGES:
            raise web.HTTPServiceUnavailable(text=f"The gateway serves at most {MAX_PAGES} pages at once.\n")
        socket = web.WebSocketResponse(max_msg_size=MAX_MESSAGE_BYTES, compress=False, heartbeat=_PING_S)
        self._sockets.add(socket)
        try:
            await socket.prepare(request)
            async with self._new_client() as client:
                await _Page(self, socket, client, Permit(self._rights)).serve()
        finally:
            self._sockets.discard(socket)
        return socket

    async def close(self, _: web.Application) -> None:
        await asyncio.gather(*(socket.close() for socket in self._sockets if socket.prepared))


class _Page:
    """One page has one request under way at a time, so pages take turns and none can flood the daemon.

    A `read` with an `id` goes beside that one. It can take seconds, and a session that began late would lose ink.
    """

    def __init__(self, bridge: Bridge, socket: web.WebSocketResponse, client: AsyncClient, permit: Permit) -> None:
        self._bridge = bridge
        self._socket = socket
        self._client = client
        self._permit = permit
        self._starting = asyncio.Lock()
        """Holds events back while a session starts, as its first events can overtake the reply that names it."""
        self._wants_hover = asyncio.Event()
        self._reads: asyncio.Queue[tuple[dict[str, Any], dict[str, Any]]] = asyncio.Queue(1)

    async def serve(self) -> None:
        """Until the page or the daemon goes. The page then connects afresh, and so forgets what that run was doing."""
        try:
            events = await self._client.subscribe(*_FOLLOWED, since="now")
        except PendError:
            return
        works = (self._answer_all(), self._read_all(), self._forward(events), self._hover())
        tasks = [asyncio.create_task(work) for work in works]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            with suppress(PendError, ConnectionError):
                done.pop().result()
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            await self._socket.close()
            await self._leave()

    async def _answer_all(self) -> None:
        async for message in self._socket:
            if message.type not in (WSMsgType.TEXT, WSMsgType.BINARY):
                continue
            try:
                fields = _parse(message.data)
            except RequestError as error:
                await self._send(error.as_dict())
                continue
            op, echo = str(fields.pop("op", "")), {"id": fields.pop("id")} if "id" in fields else {}
            if op == "read" and echo:
                await self._reads.put((fields, echo))
            else:
                await self._reply(op, fields, echo)

    async def _read_all(self) -> None:
        while True:
            await self._reply("read", *await self._reads.get())

    async def _reply(self, op: str, fields: dict[str, Any], echo: dict[str, Any]) -> None:
        try:
            async with self._starting if op in STARTING else nullcontext():
                await self._send({"ok": True, **await self._answer(op, fields), **echo})
        except RequestError as error:
            await self._send(error.as_dict() | echo)

    async def _answer(self, op: str, fields: dict[str, Any]) -> dict[str, Any]:
        fields = self._permit.check(op, fields)
        if op == "hover":
            self._wants_hover.set()
            return {}
        reply = await (self._feed(fields) if op == "feed" else self._client.request(op, **fields))
        return self._permit.answered(op, reply)

    async def _feed(self, fields: dict[str, Any]) -> dict[str, Any]:
        if self._bridge.writer not in (None, self):
            raise RequestError("busy", "someone is writing on another page")
        self._bridge.writer = self
        try:
            return await self._client.request("feed", **fields)
        finally:
            if fields.get("lift"):
                self._bridge.writer = None

    async def _hover(self) -> None:
        await self._wants_hover.wait()
        await self._forward(await self._client.subscribe("hover", since="now"))

    async def _forward(self, events: AsyncSubscription) -> None:
        async for event in events:
            if isinstance(event, Presence) and not event.alive:
                return
            async with self._starting:
                if self._permit.hears(event):
                    await self._send(event.as_dict())

    async def _leave(self) -> None:
        """Lift the page's pen. What a kiosk's page left unfinished must not be there for the next customer."""
        if self._bridge.writer is self:
            with suppress(PendError):
                await self._feed({"lift": True})
        if self._permit.session and not self._permit.rights.every_session:
            with suppress(PendError):
                await self._client.request("cancel", session=self._permit.session)

    async def _send(self, message: object) -> None:
        await self._socket.send_frame(msgspec.json.encode(message), WSMsgType.TEXT)


def _parse(message: str | bytes) -> dict[str, Any]:
    try:
        fields = msgspec.json.decode(message, type=dict[str, Any])
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        raise RequestError("bad_request", "a request is a JSON object") from None
    if "self" in fields:  # It could not be passed to the client as a keyword.
        raise RequestError("bad_request", "unknown key 'self'")
    return fields
