"""A stream of events that mends itself: each result once and in order, or a notice that some are gone."""

import time
from collections import deque
from typing import Any, NamedTuple

import msgspec
import zmq

from pend.client.link import Link, NoAnswerError, deadline_after
from pend.errors import InputError
from pend.protocol import Event, Heartbeat, RequestError, parse_event
from pend.protocol.events import EVENTS

SILENCE_S = 3.5
"""With no event for this long, not even a heartbeat, the daemon counts as gone."""
_FETCH_ATTEMPTS = 2
_UNASKED = ("ink", "hover", "heartbeat")


class Lost(Event, tag="client.lost"):
    """Results may be gone for good. Made by the client, and delivered whatever types were asked for."""

    reason: str
    """`forgotten` (too old for `replay`), `restarted` (the end of the last run went unseen) or `unreachable`."""


class Presence(Event, tag="client.presence"):
    """The daemon fell silent or stopped, or is heard again. Made by the client."""

    alive: bool


class Position(NamedTuple):
    """How far a subscriber has come. The `boot` and `seq` of any event make one."""

    boot: str
    seq: int


class AsyncSubscription:
    """An asynchronous iterator of events, for one task. Get one from `AsyncClient.subscribe`."""

    def __init__(self, link: Link, types: tuple[str, ...]) -> None:
        known = [*EVENTS, "client.lost", "client.presence"]
        for prefix in types:
            if not any(name.startswith(prefix) for name in known):
                raise InputError(f"no type of event begins with {prefix!r}; there are {', '.join(known)}")
        self._types = (*(types or (name for name in known if name not in _UNASKED)), "client.lost")
        self._link = link
        self._position: Position | None = None
        self._ready: deque[Event] = deque()
        self._arrived: Event | None = None
        self._run_ended = False
        self._alive = True
        self._heard = time.monotonic()
        self._socket = link.connect(zmq.SUB, link.events)
        # Every numbered event is needed to tell a gap. The daemon greets a subscription to `heartbeat`, so it is last.
        for name in sorted(EVENTS, key=lambda name: name == "heartbeat"):
            if name not in ("ink", "hover") or name.startswith(self._types):
                self._socket.subscribe(name)

    async def next(self, timeout: float | None = None) -> Event:
        """The next event; NoAnswerError after `timeout` seconds without one."""
        deadline = deadline_after(timeout)
        while not self._ready:
            if self._arrived is None:
                self._arrived = await self._receive(deadline)
            if self._arrived is not None:  # It stays here until it is placed, so that a cancelled task loses nothing.
                await self._place(self._arrived)
                self._arrived = None
            if not self._ready and time.monotonic() >= deadline and not self._socket.poll(0):
                raise NoAnswerError(f"no event in {timeout:g} s")
        return self._ready.popleft()

    def close(self) -> None:
        self._link.disconnect(self._socket)

    def __aiter__(self) -> "AsyncSubscription":
        return self

    async def __anext__(self) -> Event:
        return await self.next()

    def __enter__(self) -> "AsyncSubscription":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    async def _receive(self, deadline: float) -> Event | None:
        given_up = self._heard + SILENCE_S
        frames = await self._link.receive(self._socket, min(deadline, given_up) if self._alive else deadline)
        if frames is None:
            if time.monotonic() >= given_up:
                self._note_presence(alive=False)
            return None
        self._heard = time.monotonic()
        return parse_event(msgspec.msgpack.decode(frames[-1]))

    async def _place(self, event: Event) -> None:
        """Queue an event, after the results that it shows to have been missed."""
        stopping = isinstance(event, Heartbeat) and event.stopping
        if not stopping:
            self._note_presence(alive=True)
        if self._position is not None and self._position.boot != event.boot:
            if not self._run_ended:
                self._notify(Lost("restarted"))
            self._position, self._run_ended = Position(event.boot, 0), False
        since = self._position.seq if self._position else 0
        before = event.seq - event.numbered
        if before > since:
            await self._catch_up(event.boot, since, before)
        if event.seq > since or not event.numbered:
            self._deliver(event)
        self._position = Position(event.boot, max(since, event.seq))
        if stopping:
            self._run_ended = True
            self._note_presence(alive=False)

    async def _catch_up(self, boot: str, since: int, until: int) -> None:
        reply = await self._fetch_missed(boot, since)
        if reply is None or reply["boot"] != boot:
            self._notify(Lost("unreachable" if reply is None else "restarted"))
            return
        if reply["lost"] and self._position is not None:
            self._notify(Lost("forgotten"))
        for fields in reply["events"]:
            if fields["seq"] <= until and (event := parse_event(fields)):
                self._deliver(event)

    async def _fetch_missed(self, boot: str, since: int) -> dict[str, Any] | None:
        for _ in range(_FETCH_ATTEMPTS):
            try:
                return await self._link.request({"op": "replay", "boot": boot, "since": since})
            except (NoAnswerError, RequestError):
                continue
        return None

    def _note_presence(self, alive: bool) -> None:
        if alive != self._alive:
            self._alive = alive
            self._notify(Presence(alive))

    def _notify(self, notice: Event) -> None:
        notice.boot, notice.seq = self._position or ("", 0)
        notice.time = time.time()
        self._deliver(notice)

    def _deliver(self, event: Event) -> None:
        if event.type.startswith(self._types):
            self._ready.append(event)


async def subscribe(link: Link, types: tuple[str, ...], since: tuple[str, int] | str) -> AsyncSubscription:
    """Open a subscription that begins at `start`, `now`, or after a position."""
    if isinstance(since, str) and since not in ("start", "now"):
        raise InputError(f"`since` is 'start', 'now' or (boot, seq), not {since!r}")
    subscription = AsyncSubscription(link, types)
    try:
        if since == "now":
            status = await link.request({"op": "status"})
            subscription._position = Position(status["boot"], status["seq"])
        elif not isinstance(since, str):
            subscription._position = Position(*since)
    except BaseException:
        subscription.close()
        raise
    return subscription
