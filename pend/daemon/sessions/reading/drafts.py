"""Reading an ink that goes on from one that has just been read.

A page sends all its ink again at each lift of the pen. Going on from the last reading makes the work that of the new
stroke, however long the entry is. It changes no result.
"""

import time
from typing import NamedTuple

import numpy as np

from pend.daemon.sessions.text_models import TextOptions
from pend.ink import Ink
from pend.text import Recognizer, Result, recognize

KEPT_S = 5.0
"""Longer than most pauses between two words, and shorter than the gap between two customers."""
_MOST_DRAFTS = 8
_MOST_STROKES = 200
"""A longer ink is a whole page, and is quicker to lay out at once than stroke by stroke."""


class _Draft(NamedTuple):
    options: TextOptions
    hz: float
    paths: list[np.ndarray]
    recognizer: Recognizer
    made_at: float

    def leads_to(self, ink: Ink, paths: list[np.ndarray], options: TextOptions) -> bool:
        alike = self.options is options and self.hz == ink.hz and len(self.paths) < len(paths)
        return alike and all(map(np.array_equal, self.paths, paths))


class Drafts:
    """The recognisers of the latest readings. Call `expire` in time, as they hold ink."""

    def __init__(self) -> None:
        self._drafts: list[_Draft] = []

    def read(self, ink: Ink, options: TextOptions, secret: bool) -> Result:
        """`ink` must be evenly timed. A secret is never kept."""
        paths = ink.paths
        if secret or len(paths) > _MOST_STROKES:
            return recognize(
                ink, options.field, options.engine, reject_below=options.reject_below, editing=options.editing
            )
        found = next((at for at, draft in enumerate(self._drafts) if draft.leads_to(ink, paths, options)), None)
        draft = None if found is None else self._drafts.pop(found)
        recognizer, done = (draft.recognizer, len(draft.paths)) if draft else (options.recognizer(ink.hz), 0)
        for path in paths[done:]:
            recognizer.accept(path)
            recognizer.lift()
        result = recognizer.so_far()
        self._drafts = [_Draft(options, ink.hz, paths, recognizer, time.monotonic()), *self._drafts][:_MOST_DRAFTS]
        return result

    def expire(self) -> float | None:
        """Drop the old drafts. Gives the seconds until the next is old; None if none is left."""
        now = time.monotonic()
        self._drafts = [draft for draft in self._drafts if now - draft.made_at < KEPT_S]
        return self._drafts[-1].made_at + KEPT_S - now if self._drafts else None
