"""Keeps a pipeline in step with the layout, going back to a checkpoint when the order of the strokes changes."""

from collections.abc import Callable, Sequence
from copy import copy
from typing import Self

import numpy as np

from pend.layout.strokes import Placement
from pend.text.pipeline import Pipeline

BLOCK = 4096
"""Points go down the stages at most this many at a time, which bounds what each has to hold."""
CHECKPOINT_STROKES = 8
"""A checkpoint costs about as much as reading one stroke."""
RECENT_CHECKPOINTS = 8
"""Older ones are thinned, so that going back costs at most about twice the strokes that follow the place."""


class Rereader:
    def __init__(self, begin: Callable[[], Pipeline]) -> None:
        self._begin = begin
        self.pipeline = begin()
        self.placements: list[Placement] = []
        """The finished strokes that the pipeline has taken."""
        self._checkpoints: list[tuple[int, Pipeline]] = []
        self._open = False
        self._flushed: Pipeline | None = None

    def accept(self, points: np.ndarray) -> None:
        """Go on with a stroke, or begin one."""
        count = len(self.placements)
        if not self._open and count >= CHECKPOINT_STROKES + (self._checkpoints[-1][0] if self._checkpoints else 0):
            self._keep_checkpoint(count)
        self._open, self._flushed = True, None
        for first in range(0, len(points), BLOCK):
            self.pipeline.accept(points[first : first + BLOCK])

    def lift(self, placement: Placement) -> None:
        """End the stroke, whose points were those of `placement`."""
        self.pipeline.lift()
        self.placements.append(placement)
        self._open, self._flushed = False, None

    def follow(self, placements: Sequence[Placement]) -> bool:
        """Come to have read just these strokes. Gives whether that took going back."""
        pairs = enumerate(zip(self.placements, placements, strict=False))
        shared = next((i for i, (old, new) in pairs if old != new), min(len(self.placements), len(placements)))
        back = shared < len(self.placements)
        if back:
            while self._checkpoints and self._checkpoints[-1][0] > shared:
                self._checkpoints.pop()
            shared, kept = self._checkpoints[-1] if self._checkpoints else (0, None)
            self.pipeline, self._flushed = kept.copy() if kept else self._begin(), None
            del self.placements[shared:]
        for placement in placements[shared:]:
            self.accept(placement.points)
            self.lift(placement)
        return back

    def flushed(self) -> Pipeline:
        """The pipeline as it would be if the writing ended here."""
        if self._flushed is None:
            self._flushed = self.pipeline.copy()
            self._flushed.finish()
        return self._flushed

    def copy(self) -> Self:
        twin = copy(self)
        twin.pipeline, twin.placements = self.pipeline.copy(), self.placements.copy()
        twin._checkpoints = self._checkpoints.copy()
        return twin

    def _keep_checkpoint(self, count: int) -> None:
        kept = self._checkpoints
        for place in range(len(kept) - RECENT_CHECKPOINTS, 0, -1):
            if kept[place + 1][0] - kept[place - 1][0] < (count - kept[place + 1][0]) // 2:
                del kept[place]
                break
        kept.append((count, self.pipeline.copy()))
