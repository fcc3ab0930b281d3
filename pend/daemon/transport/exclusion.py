"""Keeping other clients off an exclusive session."""

import time

from pend.daemon.transport.control import Call
from pend.daemon.transport.secret_results import Claim
from pend.protocol import RequestError

EXCLUSIVE_S = 120.0
"""A session stays exclusive this long after its requester or the pen was last heard, so that a client that has died
does not shut out its own successor for ever."""


class Exclusion:
    """Whose the current session is, if it is exclusive."""

    def __init__(self) -> None:
        self._claim: Claim | None = None
        self._until = 0.0

    @property
    def holds(self) -> bool:
        return self._claim is not None and time.monotonic() < self._until

    def grant(self, claim: Claim | None) -> None:
        self._claim, self._until = claim, time.monotonic() + EXCLUSIVE_S

    def renew(self) -> None:
        if self.holds:
            self.grant(self._claim)

    def admit(self, call: Call) -> None:
        """Refuse a request that comes from another client."""
        if self._claim and self.holds and not self._claim.sent(call):
            raise RequestError("busy", "another client has an exclusive session; try again when it is over")
        self.renew()
