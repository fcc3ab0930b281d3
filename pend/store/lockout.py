"""The rule by which repeated failures lock a user out."""

from typing import Protocol

from msgspec import Struct
from msgspec.structs import replace

MAX_DOUBLINGS = 6
COLUMNS = "failures, lockouts, locked_at, lock_s, behind_s"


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
    behind_s: float = 0.0
    """How far before `locked_at` the clock was found to be, after it was set back."""

    def remaining(self, now: float) -> float:
        """Seconds until the user may try again."""
        began = self.locked_at - self.behind_s if now < self.locked_at else self.locked_at
        return max(0.0, self.lock_s - max(0.0, now - began))

    def seen_at(self, now: float) -> "Lockout":
        """A clock that was set back by years must not lock anyone out for years, so the time runs again from here.

        `locked_at` is kept, as the lock-out must still stand when the clock is put right.
        """
        return replace(self, behind_s=self.locked_at - now) if now < self.locked_at - self.behind_s else self

    def or_stricter(self, other: "Lockout", now: float) -> "Lockout":
        """The longer lock-out of the two, with the higher counts."""
        longer = max(self, other, key=lambda state: state.remaining(now))
        return replace(longer, failures=max(self.failures, other.failures), lockouts=max(self.lockouts, other.lockouts))

    def after_failure(self, now: float, rule: Policy) -> "Lockout":
        if self.failures + 1 < rule.max_failures:
            return Lockout(self.failures + 1, self.lockouts)
        return Lockout(0, self.lockouts + 1, now, float(rule.lockout_s << min(self.lockouts, MAX_DOUBLINGS)))
