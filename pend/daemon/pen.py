"""From samples to what a session hears: blocks of ink, lifts and pauses.

Everything here is decided sample by sample, so that how bytes were split into reads, and how fast they came, changes
nothing. The wall clock enters only through `wait`, while no samples come.
"""

from collections.abc import Callable

from pend.daemon.process.metrics import Metrics
from pend.daemon.sessions.session import Session
from pend.devices.sample import FingerSample, Sample, Undecided
from pend.protocol import Event, Ink

BLOCKS_A_SECOND = 30
STALL_S = 2.0
"""A source that falls silent with the tip down has at least this long to go on with its stroke."""
FINGER_REST_S = 10.0
"""The same for a finger. A touch screen sends nothing while one rests, so its silence is no sign of a fault."""
UNDECIDED_S = 0.6
"""A pause waits this long for a contact that may be the next stroke: by then it has moved on, lifted or rested."""
MAX_UNDECIDED_S = 2.0
"""However restless a hand is, it puts a pause off by no more than this."""
_SIGNATURE_MODES = ("enroll", "verify", "capture")
"""These keep their ink from subscribers, but a signer expects to see it on the pad."""
_MAX_ERASER_SAMPLES = 2000


class Pen:
    """The one pen that the current session follows.

    `guard(method, *arguments)` calls into that session. `screen(inking, clear)` sets a pad's own screen.
    """

    def __init__(
        self,
        guard: Callable[..., object],
        publish: Callable[[Event, Session], None],
        metrics: Metrics,
        screen: Callable[[bool, bool], object] = lambda inking, clear: None,
    ) -> None:
        self.session = Session()
        self.source = "tablet"
        self.hz = 120.0
        self.down = False
        self.shown: Sample | None = None
        """The latest sample, if any subscriber may know it."""
        self._guard = guard
        self._screen = screen
        self._screen_marked = False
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
        self._undecided_until_s = 0.0  # A value of `_silent_s`.

    def follow(self, session: Session) -> None:
        """Turn to a new session. The rest of a private stroke must not become public ink."""
        self._ignoring |= self.down and self.session.private
        self._block, self._stroke_open, self.down, self._touched_ms = [], False, False, None
        self.session, self.shown = session, None
        self.update_screen()

    def switch(self, source: str) -> None:
        """Turn to another source, whose ink never joins the writing so far."""
        self.lift()
        if self.session.writing:
            self._guard(self.session.interrupted)
        self.source, self._last, self._touched_ms, self._ignoring = source, None, None, False

    def accept(self, sample: Sample) -> None:
        """Take one sample. This runs for every one of them, so the usual cases make as few calls as they can."""
        if type(sample) is Undecided:
            self._undecided_until_s = min(self._silent_s + UNDECIDED_S, self.session.pause_s + MAX_UNDECIDED_S)
            return
        if self._silent_s or self._undecided_until_s:
            self._end_silence(sample)
        self._last = sample
        if not sample.down:
            self._ignoring = False
            if self.down:
                self.lift()
            self._guard(self.session.hover, [sample])
            if self._touched_ms is not None:
                self._notice_pause()
        elif not self._ignoring:
            if not self.down or sample.eraser != self._erasing:
                self._touch(sample)
            self._touched_ms, self._away_s = sample.t, 0.0
            self._block.append(sample)
            if len(self._block) >= self._block_size:
                self._pass_on(end=False)
        self.shown = None if self._hidden else sample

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
        if self._touched_ms is not None:
            self._notice_pause()
        self.update_screen()

    def patience(self) -> float | None:
        """How much more silence makes a pause; None if no silence would."""
        needed, last = self.session.pause_s, self._last
        if self._touched_ms is None or last is None or not needed:
            return None
        if self.down:
            needed = max(needed, FINGER_REST_S if isinstance(last, FingerSample) else STALL_S)
        left = needed - (last.t - self._touched_ms) / 1000 - self._away_s
        return max(left, self._undecided_until_s) - self._silent_s

    def block_due_s(self) -> float | None:
        """How long until the block under the tip is complete; None if the tip is not writing."""
        return (self._block_size - len(self._block)) / self.hz if self.down and not self._erasing else None

    def update_screen(self) -> None:
        """Keep a pad from drawing a secret, and have it wipe a writing that is over."""
        clear = self._screen_marked and not (self.down or self.session.writing)
        if clear:
            self._screen_marked = False
        self._screen(not self._hidden or self.session.mode in _SIGNATURE_MODES, clear)

    @property
    def _hidden(self) -> bool:
        """Whether what the pen does now is private."""
        return self.session.private or self._ignoring

    def _end_silence(self, sample: Sample) -> None:
        """Time out of range is real, unless the sample clock saw it too. Any other silence was a delay on the line.

        A touch screen's clock sees all of it, and the rest of its silence is the time that it took to choose a contact.
        """
        last = self._last
        if last is not None and not last.in_range and not isinstance(sample, FingerSample):
            self._away_s += max(0.0, self._silent_s - (sample.t - last.t) / 1000)
        self._silent_s = self._undecided_until_s = 0.0

    def _notice_pause(self) -> None:
        patience = self.patience()
        if patience is not None and patience <= 1e-6:
            self.lift()
            self._touched_ms = None
            self._guard(self.session.paused)
            self.update_screen()

    def _touch(self, sample: Sample) -> None:
        self.lift()
        self._notice_pause()
        self.down, self._erasing, self._screen_marked = True, sample.eraser, True
        self.session.tool = sample.tool if self.source == "tablet" else None
        self._block_size = _MAX_ERASER_SAMPLES if sample.eraser else max(1, round(self.hz / BLOCKS_A_SECOND))

    def _pass_on(self, end: bool) -> None:
        session, block, self._block = self.session, self._block, []
        if not self._erasing and not session.private:
            points = [[round(sample.x, 3), round(sample.y, 3), round(sample.pressure, 3)] for sample in block]
            self._publish(Ink(points, start=not self._stroke_open, end=end, source=self.source), session)
            self._stroke_open = not end
        if block:
            self._guard(session.erase if self._erasing else session.draw, block)
