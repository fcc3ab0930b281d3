"""The stages from the pen's points to the search, as one state that can be copied."""

from copy import copy
from typing import Self

import numpy as np

from pend.motion import Segmenter
from pend.text.confidence import Evidence
from pend.text.engines import Engine
from pend.text.fields import Field
from pend.text.search import Hypothesis, Search

PREVIEW_LIMIT = 16
"""Prefixes in a search whose only use is a partial of prose. Such searches go over the last word again and again, and
with the full beam they were half of all the work. At a lift, 3 partials in 100 differ from the full beam's."""


class Pipeline:
    def __init__(self, field: Field, engine: Engine, hz: float) -> None:
        self._segmenter = Segmenter(hz)
        self._scorer = engine.scorer()
        self.search = engine.search(field)
        self.segments = 0
        self.steps: list[int] = []
        """The step at which each stroke began, as far as the segmenter has come."""
        # The free path takes the best emission of each segment: its score, its characters, and its last emission.
        self._free, self._seen, self._last = 0.0, 0, -1
        self._openers, self._prose = engine.openers, field.prose
        self._draft: Search | None = None

    def accept(self, points: np.ndarray) -> None:
        self._score(self._segmenter.accept(points))

    def lift(self) -> None:
        self._score(self._segmenter.lift())

    def finish(self) -> None:
        """Flush every stage's look-ahead. Nothing more can be written."""
        self._score(self._segmenter.finish())
        self._advance(self._scorer.flush())

    def preview(self) -> Self:
        """A finished copy whose last steps had a narrow beam. It is good for a partial, and never for a result."""
        twin = self.copy()
        twin.search.narrow(PREVIEW_LIMIT)
        twin.finish()
        return twin

    def draft(self) -> Search:
        """The search, taken on over the scorer's provisional rows: the best guess at the newest ink."""
        rows = self._scorer.draft()
        if not len(rows):
            return self.search
        if self._draft is None:
            self._draft = self.search.copy()
            if self._prose:
                self._draft.narrow(PREVIEW_LIMIT)
        self._draft.advance(rows[self._draft.steps - self.search.steps :])
        return self._draft

    def evidence(self, hypothesis: Hypothesis, share: float) -> Evidence:
        text, score, prior, _ = hypothesis
        misfit, unread = self._free - (score - prior), self._seen - len(text.replace(" ", ""))
        return Evidence(share, misfit, -self._free, prior, len(text), self.segments, unread)

    def copy(self) -> Self:
        twin = copy(self)
        twin._segmenter, twin._scorer, twin.search = self._segmenter.copy(), self._scorer.copy(), self.search.copy()
        twin.steps = self.steps.copy()
        twin._draft = None
        return twin

    def _score(self, segments: np.ndarray) -> None:
        if not len(segments):
            return
        for stroke in segments["stroke"].tolist():
            self.steps += [self.segments] * (stroke + 1 - len(self.steps))
            self.segments += 1
        self._advance(self._scorer.accept(segments))

    def _advance(self, rows: np.ndarray) -> None:
        if not len(rows):
            return
        self._draft = None
        self._free = sum(rows.max(1).tolist(), self._free)
        for emission in rows.argmax(1).tolist():
            self._seen += emission != self._last and emission in self._openers
            self._last = emission
        self.search.advance(rows)
