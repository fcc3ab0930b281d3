"""From samples to what a session hears: blocks of ink, lifts and pauses.

Everything here is decided sample by sample, so that how bytes were split into reads, and how fast they came, changes
nothing. The wall clock enters only through `wait`, while no samples come.
"""

from collections.abc import Callable

from pend.daemon.process.metrics import Metrics
from pend.daemon.sessions.session import Session
from pend.devices import Sample
from pend.protocol import Event, Ink

BLOCKS_A_SECOND = 30
STALL_S = 2.0
"""A source that falls silent with the tip down has at least this long to go on with its stroke."""
_MAX_ERASER_SAMPLES = 2000


class Pen:
    """The one pen that the current session follows. `guard(method, *arguments)` calls into that session."""

    def __init__(
        self, guard: Callable[..., object], publish: Callable[[Event, Session], None], metrics: Metrics
    ) -> None:
        self.session = Session()
        self.source = "tablet"
        self.hz = 120.0
        self.down = False
        self._guard = guard
        self._publish = publish
        self._metrics = metrics
        self._block: list[Sample] = []
        self._block_size = 1
        self._erasing = False
        self._stroke_open = False
        self._ignoring = False
        self._last: Sample | None = None
        self._touched_ms: float | None = None
        self._away_s = 0.0
        self._silent_s = 0.0

    def follow(self, session: Session) -> None:
        """Turn to a new session. The rest of a private stroke must not become public ink."""
        self._ignoring |= self.down and self.session.private
        self._block, self._stroke_open, self.down, self._touched_ms = [], False, False, None
        self.session = session

    def switch(self, source: str) -> None:
        """Turn to another source, whose ink never joins the writing so far."""
        self.lift()
        if self.session.writing:
            self._guard(self.session.interrupted)
        self.source, self._last, self._touched_ms, self._ignoring = source, None, None, False

    def accept(self, sample: Sample) -> None:
        if self._silent_s:
            self._end_silence(sample)
        self._last = sample
        if not sample.down:
            self._ignoring = False
            self.lift()
            self._guard(self.session.hover, [sample])
            self._notice_pause()
        elif not self._ignoring:
            if not self.down or sample.eraser != self._erasing:
                self._touch(sample)
            self._touched_ms, self._away_s = sample.t, 0.0
            self._block.append(sample)
            if len(self._block) >= self._block_size:
                self._pass_on(end=False)

    def lift(self, ignore_rest: bool = False) -> None:
        """End the stroke, if there is one, even though the tip may still be down."""
        if self.down:
            session = self.session
            self._ignoring |= ignore_rest
            self._pass_on(end=True)
            self.down = False
            if self.session is session and not self._erasing:
                self._metrics.count("strokes", not session.private)
                self._guard(session.lift)

    def wait(self, seconds: float) -> None:
        """Let wall-clock time pass in which the source sent nothing."""
        self._silent_s += seconds
        self._notice_pause()

    def patience(self) -> float | None:
        """How much more silence makes a pause; None if no silence would."""
        if self._touched_ms is None or self._last is None or not self.session.pause_s:
            return None
        needed = max(self.session.pause_s, STALL_S) if self.down else self.session.pause_s
        return needed - (self._last.t - self._touched_ms) / 1000 - self._away_s - self._silent_s

    def _end_silence(self, sample: Sample) -> None:
        """Time out of range is real, unless the sample clock saw it too. Any other silence was a delay on the line."""
        if self._last is not None and not self._last.in_range:
            self._away_s += max(0.0, self._silent_s - (sample.t - self._last.t) / 1000)
        self._silent_s = 0.0

    def _notice_pause(self) -> None:
        patience = self.patience()
        if patience is not None and patience <= 1e-6:
            self.lift()
            self._touched_ms = None
            self._guard(self.session.paused)

    def _touch(self, sample: Sample) -> None:
        self.lift()
        self._notice_pause()
        self.down, self._erasing = True, sample.eraser
        self._block_size = _MAX_ERASER_SAMPLES if sample.eraser else max(1, round(self.hz / BLOCKS_A_SECOND))

    def _pass_on(self, end: bool) -> None:
        session, block, self._block = self.session, self._block, []
        if not self._erasing and not session.private:
            points = [[round(sample.x, 3), round(sample.y, 3), round(sample.pressure, 3)] for sample in block]
            self._publish(Ink(points, start=not self._stroke_open, end=end, source=self.source), session)
            self._stroke_open = not end
        if block:
            self._guard(session.erase if self._erasing else session.draw, block)
