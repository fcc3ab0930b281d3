"""Talking to the daemon, blocking or with asyncio. Imports neither numpy nor numba."""

from pend.client.asynchronous import AsyncClient, SessionEndedError
from pend.client.blocking import Client, Subscription
from pend.client.forms import FilledForm
from pend.client.link import NoAnswerError
from pend.client.subscription import AsyncSubscription, Lost, Presence
from pend.protocol import RequestError

__all__ = [
    "AsyncClient",
    "AsyncSubscription",
    "Client",
    "FilledForm",
    "Lost",
    "NoAnswerError",
    "Presence",
    "RequestError",
    "SessionEndedError",
    "Subscription",
]
