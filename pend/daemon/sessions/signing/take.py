"""One signature as it comes from the pen."""

from operator import attrgetter

import numpy as np

from pend.devices import Sample
from pend.ink import Ink
from pend.signature import Verifier
from pend.signature.channels import MAX_SECONDS


class Take:
    """Strokes and the paths between them, from the first touch on, with whatever spoilt them."""

    def __init__(self, source: str, channels: tuple[str, ...], hz: float) -> None:
        self.source = source
        self.channels = channels
        self.hz = hz
        self.flaw: str | None = None
        """`lost_frames` or `too_long`. Nothing is recorded after one."""
        self._values = attrgetter(*channels)
        self._strokes: list[list[np.ndarray]] = []
        self._hover: list[np.ndarray] = []
        self._air: list[Sample] = []
        self._open = False
        self._room = round(MAX_SECONDS * hz)
        self._verifier: Verifier | None = None

    def draw(self, samples: list[Sample]) -> None:
        self._check(samples)
        self._room -= len(samples) + len(self._air)
        if self._room < 0:
            self.flaw = "too_long"
        if self.flaw:
            return
        if not self._open:
            self._start_stroke()
        self._strokes[-1].append(points := self._points(samples))
        if self._verifier:
            self._verifier.accept(points)

    def lift(self) -> None:
        self._open = False
        if self._verifier:
            self._verifier.lift()

    def hover(self, samples: list[Sample]) -> None:
        """Frames lost in the air count too: they may have held a stroke."""
        self._check(samples)
        if len(self._air) <= self._room:
            self._air += [sample for sample in samples if sample.in_range]

    def follow(self, verifier: Verifier) -> None:
        """Give `verifier` what there is so far, and from now on each block as it comes."""
        self._verifier = verifier
        for index, blocks in enumerate(self._strokes):
            if index:
                verifier.hover(self._hover[index - 1])
            for points in blocks:
                verifier.accept(points)
        if not self._open:
            verifier.lift()

    def ink(self) -> Ink:
        hover = list(self._hover) if any(map(len, self._hover)) else []
        return Ink([np.concatenate(blocks) for blocks in self._strokes], self.channels, self.hz, hover)

    def _start_stroke(self) -> None:
        if self._strokes:
            self._hover.append(self._points(self._air))
            if self._verifier:
                self._verifier.hover(self._hover[-1])
        self._strokes.append([])
        self._air, self._open = [], True

    def _check(self, samples: list[Sample]) -> None:
        if any(sample.damaged for sample in samples):
            self.flaw = self.flaw or "lost_frames"

    def _points(self, samples: list[Sample]) -> np.ndarray:
        return np.array([self._values(sample) for sample in samples], np.float64).reshape(-1, len(self.channels))
