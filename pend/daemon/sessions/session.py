"""What a session is to the daemon, and what the daemon is to a session."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol, TypeVar

from pend.daemon.transport.replies import Later, Reply
from pend.daemon.transport.secret_results import Claim
from pend.devices import Sample
from pend.protocol import Event

if TYPE_CHECKING:
    from pend.daemon.config import Config

Value = TypeVar("Value")


class Session:
    """What the pen is being used for. One session is current; all its methods run on the loop and must be quick."""

    id = ""
    """Set as the session starts."""
    claim: Claim | None = None
    """Who asked for it, which is set as it starts; None for the daemon's own."""
    visit = 0
    """How many `forget` requests came before it started. After another, its results are no longer kept."""
    mode = ""
    private = False
    """Whether its ink stays unpublished."""
    conceals = False
    """Whether not even its requester learns what was written."""
    pause_s = 0.0
    """`paused` is called once the pen has been up for this long; never if 0."""
    writing = False
    """Whether a piece of writing is open. While one is, ink from another source cannot join it."""
    tool: str | None = None
    """What made its latest stroke on the tablet, `pen` or `finger`. The daemon sets it, and puts it in results."""
    recovers = False
    """Whether it can go on after `failed`."""

    def after_result(self, action: Callable[[], object]) -> None:
        """Run `action` once the result of the writing that has just ended is kept for the requester."""
        action()

    def draw(self, samples: list[Sample]) -> None:
        """Take pen-down samples, in blocks that are counted from the stroke's start and so owe nothing to reads."""

    def lift(self) -> None:
        """The stroke has ended."""

    def hover(self, samples: list[Sample]) -> None:
        """Take samples with the tip up, in range or not, split anyhow."""

    def erase(self, samples: list[Sample]) -> None:
        """Take a whole stroke of the eraser."""

    def paused(self) -> None:
        """The pen has been up for `pause_s`."""

    def interrupted(self) -> None:
        """Another source has touched down, so the open writing ends here."""
        self.paused()

    def finish(self) -> Reply | Later | None:
        """End the writing now. An open stroke has been lifted first, as for `cancel`, `undo` and `close`."""
        return None

    def cancel(self) -> None:
        """Drop the writing."""

    def undo(self) -> None:
        """Take back the last stroke."""

    def unplugged(self) -> None:
        """The tablet has gone."""

    def tick(self) -> None:
        """Called at least once a second, for time-outs."""

    def close(self, reason: str) -> None:
        """The session is over: `replaced` or `shutdown`. Publish what is pending."""

    def failed(self) -> None:
        """Another method raised. Tell whoever waits for a result; unless `recovers`, the session is then over."""


class Host(Protocol):
    """The daemon, as sessions and request handlers see it. Use it from the loop only."""

    @property
    def config(self) -> "Config":
        """The configuration in force, which a reload replaces."""

    @property
    def hz(self) -> float:
        """The rate of the samples."""

    @property
    def channels(self) -> tuple[str, ...]:
        """The ink channels that the source measures."""

    @property
    def source(self) -> str:
        """Where the open or latest writing came from: `tablet` or `browser`."""

    @property
    def connected(self) -> bool:
        """Whether the tablet is there."""

    @property
    def may_be_resuming(self) -> bool:
        """Whether the tablet was lost in the middle of a writing, and has only just come back."""

    @property
    def actor(self) -> str | None:
        """Who sent the request that is being answered, as the audit trail names them."""

    def compute(
        self, work: Callable[[], Value], done: Callable[[Value], object], failed: Callable[[Exception], object]
    ) -> None:
        """As `offload`, in a thread that never waits for the store."""

    def offload(
        self, work: Callable[[], Value], done: Callable[[Value], object], failed: Callable[[Exception], object]
    ) -> None:
        """Run `work` in the store's thread, after all work given before; then `done` or `failed` on the loop."""

    def start(self, session: Session) -> str:
        """Close the current session, make this one current, and give its id."""

    def start_secret(self, session: Session) -> Reply:
        """Start a session whose results go to `keep`, and give the `session` and `token` of the reply."""

    def keep(self, result: Event, session: Session) -> None:
        """Hold a result for the session's requester, and publish only that there is one."""

    def forget_users(self, erased: Callable[[str, float], bool]) -> None:
        """Drop the results kept for `replay` of which `erased(user, age in seconds)` is true."""

    def end(self, session: Session) -> None:
        """Go back to the default text session, if `session` is still current. It is not told to close."""

    def publish(self, event: Event, session: Session | None = None) -> None:
        """Send an event to the subscribers."""

    def count(self, name: str) -> None:
        """Add one to a counter."""

    def observe(self, name: str, seconds: float) -> None:
        """Note a latency."""
