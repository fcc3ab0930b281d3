"""The rule by which repeated failures lock a user out."""

from typing import Protocol

from msgspec import Struct

MAX_DOUBLINGS = 6
COLUMNS = "failures, lockouts, locked_at, lock_s"


class Policy(Protocol):
    """The keys of `[signature]` that the store applies."""

    @property
    def max_failures(self) -> int: ...

    @property
    def lockout_s(self) -> int: ...

    @property
    def history(self) -> int: ...


class Lockout(Struct, frozen=True):
    """A user's record since their last acceptance."""

    failures: int = 0
    """Since the last lock-out."""
    lockouts: int = 0
    locked_at: float = 0.0
    lock_s: float = 0.0

    def remaining(self, now: float) -> float:
        """Seconds until the user may try again."""
        return max(0.0, self.lock_s - max(0.0, now - self.locked_at))

    def after_failure(self, now: float, rule: Policy) -> "Lockout":
        if self.failures + 1 < rule.max_failures:
            return Lockout(self.failures + 1, self.lockouts)
        return Lockout(0, self.lockouts + 1, now, float(rule.lockout_s << min(self.lockouts, MAX_DOUBLINGS)))
