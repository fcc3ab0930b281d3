"""The blocking client: the coroutines of the asyncio client, run over a wait that never suspends."""

from collections.abc import Callable, Coroutine, Iterator
from functools import wraps
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

from pend.client.asynchronous import AsyncClient
from pend.client.link import wait_blocking
from pend.client.subscription import AsyncSubscription
from pend.protocol import DEFAULT_CONTROL, DEFAULT_EVENTS, Event

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")


def _run(coroutine: Coroutine[Any, Any, Result]) -> Result:
    try:
        coroutine.send(None)
    except StopIteration as end:
        return end.value
    raise TypeError("the blocking client cannot await; use AsyncClient")


def _blocking(
    method: Callable[Concatenate[AsyncClient, Parameters], Coroutine[Any, Any, Result]],
) -> Callable[Concatenate["Client", Parameters], Result]:
    @wraps(method)
    def call(self: "Client", /, *arguments: Parameters.args, **options: Parameters.kwargs) -> Result:
        return _run(method(self._client, *arguments, **options))

    return call


class _NeverSuspending(AsyncClient):
    _wait = staticmethod(wait_blocking)


class Subscription:
    """An iterator of events, for one thread. Get one from `Client.subscribe`."""

    def __init__(self, events: AsyncSubscription) -> None:
        self._events = events

    def next(self, timeout: float | None = None) -> Event:
        """The next event; NoAnswerError after `timeout` seconds without one."""
        return _run(self._events.next(timeout))

    def close(self) -> None:
        self._events.close()

    def __iter__(self) -> "Subscription":
        return self

    def __next__(self) -> Event:
        return self.next()

    def __enter__(self) -> "Subscription":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


class Client:
    """A daemon's client, which threads may share. It connects, and reconnects, by itself.

    `timeout` is how many seconds a request waits for its reply. `key_file` and `server_key` are for CURVE.
    """

    def __init__(
        self,
        events: str = DEFAULT_EVENTS,
        control: str = DEFAULT_CONTROL,
        *,
        timeout: float = 5.0,
        key_file: str | Path | None = None,
        server_key: str | None = None,
    ) -> None:
        self._client = _NeverSuspending(events, control, timeout=timeout, key_file=key_file, server_key=server_key)

    request = _blocking(AsyncClient.request)
    status = _blocking(AsyncClient.status)
    read_field = _blocking(AsyncClient.read_field)
    read_form = _blocking(AsyncClient.read_form)
    read_shape = _blocking(AsyncClient.read_shape)
    enroll = _blocking(AsyncClient.enroll)
    verify = _blocking(AsyncClient.verify)
    capture = _blocking(AsyncClient.capture)
    forget = _blocking(AsyncClient.forget)

    def subscribe(self, *types: str, since: tuple[str, int] | str = "start") -> Subscription:
        """As `AsyncClient.subscribe`."""
        return Subscription(_run(self._client.subscribe(*types, since=since)))

    def close(self) -> None:
        """Close all sockets, those of subscriptions too."""
        self._client.close()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[Event]:
        with self.subscribe() as events:
            yield from events
