"""The client's logic, written once, as coroutines. The blocking client runs the same ones without an event loop."""

import secrets
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from pend.client.forms import FilledForm
from pend.client.link import Link, NoAnswerError, deadline_after, wait_in_asyncio
from pend.client.subscription import AsyncSubscription, Lost, Presence, subscribe
from pend.errors import PendError
from pend.protocol import (
    DEFAULT_CONTROL,
    DEFAULT_EVENTS,
    Captured,
    EnrollDone,
    Event,
    FormDone,
    Heartbeat,
    SecretReady,
    ShapeFinal,
    TextFinal,
    VerifyDecision,
)

Outcome = TypeVar("Outcome", bound=Event)
Signed = TypeVar("Signed", VerifyDecision, Captured)
Ready = Callable[[], object]
"""Called once the session has started, which is the moment to show a private prompt."""
Progress = Callable[[Event], object]

_FOLLOWED = ("text", "form", "secret", "enroll", "verify", "shape", "heartbeat", "client")
_PREPARING_S = 30.0
"""The least time allowed for a reply to `recognize`, as a large lexicon on a small machine takes a while."""
_ON_PEN = (
    "recognize",
    "form",
    "verify",
    "capture",
    "enroll",
    "shapes",
    "shapes.teach",
    "finish",
    "cancel",
    "undo",
    "feed",
    "forget",
)
"""The requests in which the holder of an exclusive session must show its token."""


class SessionEndedError(PendError):
    """A session was replaced, or the daemon stopped, before there was a result."""


class AsyncClient:
    """A daemon's client for asyncio. It connects, and reconnects, by itself.

    `timeout` is how many seconds a request waits for its reply. `key_file` and `server_key` are for CURVE.
    """

    _wait = staticmethod(wait_in_asyncio)

    def __init__(
        self,
        events: str = DEFAULT_EVENTS,
        control: str = DEFAULT_CONTROL,
        *,
        timeout: float = 5.0,
        key_file: str | Path | None = None,
        server_key: str | None = None,
    ) -> None:
        self._link = Link(events, control, timeout, key_file, server_key, self._wait)
        self._token: str | None = None
        """Of the latest session that this client started, if that is exclusive."""

    async def request(self, op: str, **fields: Any) -> dict[str, Any]:
        """Send any request and give its reply. Raises RequestError if it is refused, NoAnswerError if none comes."""
        slow = op in ("read", "form") or "lexicon" in fields or "words" in fields
        timeout = max(self._link.timeout, _PREPARING_S) if slow else None
        if op in _ON_PEN and fields.get("token") is None:
            fields["token"] = self._token
        reply = await self._link.request({"op": op, **fields}, timeout)
        if op == "forget" and not fields.get("user"):
            self._token = None
        elif op in _ON_PEN and op != "feed" and "session" in reply:
            self._token = reply["token"] if fields.get("exclusive") else None
        return reply

    async def status(self) -> dict[str, Any]:
        """The daemon's version, device, mode and counters."""
        return await self.request("status")

    async def subscribe(self, *types: str, since: tuple[str, int] | str = "start") -> AsyncSubscription:
        """Events whose type begins with one of `types`; by default all but `ink`, `hover` and `heartbeat`.

        `since` is "start" to begin with the results that the daemon still holds, "now" to leave those out, or the
        `(boot, seq)` of the last event dealt with.
        """
        return await subscribe(self._link, types, since)

    async def read_field(
        self,
        field: str | None = None,
        *,
        lexicon: Iterable[str] | None = None,
        pattern: str | None = None,
        secret: bool = False,
        timeout: float | None = None,
        progress: Progress | None = None,
        ready: Ready | None = None,
        **options: Any,
    ) -> TextFinal:
        """Start a text session and give its first result. `options` are further keys of `recognize`."""
        if lexicon is not None:
            options["lexicon"] = lexicon if isinstance(lexicon, str) else list(lexicon)
        fields = {"field": field, "pattern": pattern, "secret": secret, **options}
        return await self._converse("recognize", fields, TextFinal, timeout, progress, ready)

    async def read_form(
        self,
        regions: Iterable[Mapping[str, Any]],
        *,
        timeout: float | None = None,
        progress: Progress | None = None,
        **options: Any,
    ) -> FilledForm:
        """Start a form, and wait until a button is tapped or it is finished. Each region is a map as in `form`."""
        finals: dict[str, TextFinal] = {}

        def note(event: Event) -> object:
            if isinstance(event, TextFinal) and event.region:
                finals.setdefault(event.region, event)  # If there is a second, the first was cut short by a limit.
                return None
            return progress(event) if progress else None

        fields = {"regions": [dict(region) for region in regions], **options}
        done = await self._converse("form", fields, FormDone, timeout, note)
        if not finals.keys() >= set(done.regions):
            raise SessionEndedError("another request took a secret of the form, or had it forgotten")
        return FilledForm(finals, done.button)

    async def read_shape(
        self, *, timeout: float | None = None, progress: Progress | None = None, **options: Any
    ) -> ShapeFinal:
        """Start a shape session and give its first result."""
        return await self._converse("shapes", options, ShapeFinal, timeout, progress)

    async def enroll(
        self,
        user: str,
        *,
        replace: bool = False,
        timeout: float | None = None,
        progress: Progress | None = None,
        **options: Any,
    ) -> EnrollDone:
        """Take a user's reference signatures. Look at `enrolled` in the result."""
        fields = {"user": user, "replace": replace, **options}
        return await self._converse("enroll", fields, EnrollDone, timeout, progress)

    async def verify(
        self,
        user: str,
        *,
        nonce: str | bytes | int | None = None,
        timeout: float | None = None,
        document: str | None = None,
        ready: Ready | None = None,
        **options: Any,
    ) -> VerifyDecision:
        """Ask for one signature and give the decision, which is checked to be for this user and this nonce.

        `document` is the SHA-256 digest, in hex, that the receipt is to name.
        """
        return await self._sign(
            "verify", {"user": user, "document": document, **options}, nonce, VerifyDecision, timeout, ready
        )

    async def capture(
        self,
        document: str | None = None,
        *,
        nonce: str | bytes | int | None = None,
        timeout: float | None = None,
        ready: Ready | None = None,
        **options: Any,
    ) -> Captured:
        """Take one signature from anyone, and give its ink, pictures and receipt. Look at `captured` in the result.

        `document` is the SHA-256 digest, in hex, that the receipt is to name.
        """
        return await self._sign("capture", {"document": document, **options}, nonce, Captured, timeout, ready)

    async def forget(self) -> None:
        """Drop the writing, the session and all results that the daemon holds, before the next customer."""
        await self.request("forget")

    async def _sign(
        self,
        op: str,
        fields: dict[str, Any],
        nonce: str | bytes | int | None,
        kind: type[Signed],
        timeout: float | None,
        ready: Ready | None,
    ) -> Signed:
        nonce = secrets.token_hex(16) if nonce is None else nonce
        result = await self._converse(op, fields | {"nonce": nonce}, kind, timeout, None, ready)
        if result.nonce != nonce:
            raise SessionEndedError("the result that came is not for this request")
        return result

    def close(self) -> None:
        """Close all sockets, those of subscriptions too."""
        self._link.close()

    async def __aenter__(self) -> "AsyncClient":
        return self

    async def __aexit__(self, *error: object) -> None:
        self.close()

    async def __aiter__(self) -> AsyncIterator[Event]:
        with await self.subscribe() as events:
            async for event in events:
                yield event

    async def _converse(
        self,
        op: str,
        fields: dict[str, Any],
        kind: type[Outcome],
        timeout: float | None,
        progress: Progress | None,
        ready: Ready | None = None,
    ) -> Outcome:
        """Start a session and wait for its result. A caller that gives up leaves no writing or verification open."""
        deadline = deadline_after(timeout)
        with await self.subscribe(*_FOLLOWED, since="now") as events:
            reply = await self.request(op, **fields)
            try:
                if ready and isinstance(shown := ready(), Awaitable):
                    await shown
                return await self._outcome(events, reply, kind, deadline, progress)
            except SessionEndedError:
                raise
            except BaseException:
                with suppress(PendError):
                    await self.request("cancel", session=reply["session"])
                raise

    async def _outcome(
        self,
        events: AsyncSubscription,
        reply: dict[str, Any],
        kind: type[Outcome],
        deadline: float,
        progress: Progress | None,
    ) -> Outcome:
        session = reply["session"]
        while True:
            try:
                event = await events.next(max(0.0, deadline - time.monotonic()))
            except NoAnswerError:
                raise NoAnswerError("nothing was completed at the pad in time") from None
            if event.session == session and isinstance(event, kind):
                if kind is FormDone and progress and "token" in reply:
                    while result := (await self.request("collect", token=reply["token"]))["result"]:
                        progress(msgspec.convert(result, TextFinal))
                return event
            if "token" in reply and kind is not FormDone and isinstance(event, SecretReady | Heartbeat):
                result = (await self.request("collect", token=reply["token"]))["result"]
                if result is not None:
                    return msgspec.convert(result, kind)
                if kind is Captured and isinstance(event, SecretReady) and event.session == session:
                    raise SessionEndedError("another request took the result, or had it forgotten")
            if isinstance(event, Lost) or (isinstance(event, Presence) and not event.alive):
                raise SessionEndedError("the daemon stopped or was out of reach before there was a result")
            if isinstance(event, Heartbeat):
                # A signature session always has a last word, which may come after the next session has begun.
                if kind in (TextFinal, ShapeFinal, FormDone) and await self._replaced(session, event):
                    raise SessionEndedError("another request replaced the session before there was a result")
            elif progress and event.session == session and isinstance(outcome := progress(event), Awaitable):
                await outcome

    async def _replaced(self, session: str, heartbeat: Heartbeat) -> bool:
        """Whether the session is over and all its events have been seen. A heartbeat may be older than the session."""
        if heartbeat.session == session:
            return False
        status = await self.status()
        return status["session"] != session and status["seq"] <= heartbeat.seq
