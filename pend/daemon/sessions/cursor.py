"""The pen's place in the air, from which a screen draws a cursor for a tablet that shows nothing itself."""

from pend.daemon.sessions.form.session import FormSession
from pend.daemon.sessions.session import Session
from pend.devices import Sample
from pend.protocol import Hover

STEP_MS = 15
"""At most one event for each frame of a screen."""
_OPEN_MODES = ("text", "form", "shapes")
"""The path between strokes gives away much of a signature, so it stays unpublished even where its ink does not."""


class Cursor:
    def __init__(self) -> None:
        self._shown: Sample | None = None

    def move(self, sample: Sample | None, session: Session) -> Hover | None:
        """The event that the pen's latest sample calls for, if any. A private sample comes as None."""
        if sample is None or sample.down or session.private or session.mode not in _OPEN_MODES:
            self._shown = None
            return None
        shown = self._shown
        if shown and shown.in_range == sample.in_range and (not sample.in_range or 0 <= sample.t - shown.t < STEP_MS):
            return None
        self._shown = sample
        if not sample.in_range:  # Its position is the last one known, which may be that of a secret.
            return Hover(None)
        region = session.router.at(sample.x, sample.y) if isinstance(session, FormSession) else None
        return Hover([round(sample.x, 2), round(sample.y, 2)], region=region.id if region else None)
