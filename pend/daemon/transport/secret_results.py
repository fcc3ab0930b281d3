"""The results of secret sessions, kept briefly and handed to their requester alone."""

import secrets
import time
from collections import deque
from dataclasses import dataclass, field, replace

from pend.daemon.transport.control import Call, Caller
from pend.daemon.transport.replies import Reply

KEPT_S = 60
KEPT_RESULTS = 16


@dataclass(frozen=True)
class Claim:
    """Who may have a session's results: the connection that asked for it, or whoever shows its token."""

    caller: Caller | None
    token: str = field(default_factory=lambda: secrets.token_urlsafe(24), repr=False)
    earlier_token: str | None = field(default=None, repr=False)
    """The token that the request showed, of the session that it replaced."""

    def admits(self, caller: Caller, token: str | None) -> bool:
        return caller == self.caller if token is None else secrets.compare_digest(token.encode(), self.token.encode())

    def sent(self, call: Call) -> bool:
        """Whether a request comes from this client."""
        return self.admits(call.caller, None) or self.admits(call.caller, getattr(call.request, "token", None))

    def succeeds(self, earlier: "Claim") -> bool:
        """Whether the same client made both requests."""
        return self.caller == earlier.caller or self.earlier_token == earlier.token


class SecretResults:
    """Each result is given out once."""

    def __init__(self) -> None:
        self._results: deque[tuple[float, Claim, Reply]] = deque(maxlen=KEPT_RESULTS)
        self._latest: Claim | None = None

    def put(self, claim: Claim, result: Reply) -> None:
        if self._latest and self._latest is not claim and self._latest.caller == claim.caller:
            claim = replace(claim, caller=None)  # It comes late, and must not pass for the newer session's.
        self._results.append((time.monotonic() + KEPT_S, claim, result))

    def open(self, latest: Claim) -> None:
        """Note a new session. Its caller's earlier results now need their tokens, so that none passes for its own."""
        self._latest = latest
        for index, (expiry, claim, result) in enumerate(list(self._results)):
            if claim.caller == latest.caller:
                self._results[index] = (expiry, replace(claim, caller=None), result)

    def take(self, caller: Caller, token: str | None, session: str | None = None, newest: bool = False) -> Reply | None:
        """The caller's oldest or `newest` result, of `session` if one is named."""
        self.forget_old()
        for index in sorted(range(len(self._results)), reverse=newest):
            _, claim, result = self._results[index]
            if claim.admits(caller, token) and session in (None, result["session"]):
                del self._results[index]
                return result
        return None

    def forget_all(self) -> None:
        self._results.clear()

    def forget_old(self) -> None:
        while self._results and self._results[0][0] < time.monotonic():
            self._results.popleft()
