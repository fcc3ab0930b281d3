"""A browser's pointer events, which come at any rate, as the evenly spaced samples that a tablet would send."""

from itertools import pairwise

from pend.devices import Sample
from pend.errors import InputError

MAX_SPAN_MS = 60_000
MAX_STEP_MS = 2000
"""Points further apart than this are not one stroke: the page that sent the first has stalled or gone."""
_PLAIN_PRESSURE = 0.5


class BrowserInk:
    """Resamples strokes that arrive in pieces. Any split of the points gives the same samples."""

    def __init__(self) -> None:
        self.channels: tuple[str, ...] = ("x", "y", "t")
        self._previous: list[float] | None = None
        self._down = False
        self._clock_ms = 0.0
        self._due_ms = 0.0

    def abandon(self) -> None:
        """Forget the open stroke, so that the next point starts a new one."""
        self._down = False

    def resample(self, points: list[list[float]], lift: bool, hz: float) -> list[Sample]:
        """The samples up to the last of `points`, each of which is x, y, time and perhaps pressure."""
        path = [self._previous, *points] if self._down and self._previous else points
        steps = (after[2] - before[2] for before, after in pairwise(path))
        if sum(step for step in steps if 0 < step <= MAX_STEP_MS) > MAX_SPAN_MS:
            raise InputError(f"the points of one `feed` may span at most {MAX_SPAN_MS // 1000} s")
        samples = []
        for point in points:
            if self._previous and abs(point[2] - self._previous[2]) > MAX_STEP_MS:
                samples += self._lift(1000 / hz)
            if not self._down:
                self.channels = ("x", "y", "t", "pressure")[: len(point)]
            samples += self._move([*point, _PLAIN_PRESSURE][:4], 1000 / hz)
        return samples + self._lift(1000 / hz) if lift else samples

    def _lift(self, step_ms: float) -> list[Sample]:
        if not (self._down and self._previous):
            return []
        self._down = False
        x, y, _, pressure = self._previous
        samples = []
        if self._clock_ms > self._due_ms - step_ms + 1e-6:  # The last point fell between two ticks.
            samples.append(_sample(x, y, self._due_ms, pressure, down=True))
            self._due_ms += step_ms
        return [*samples, _sample(x, y, self._due_ms, 0.0, down=False)]

    def _move(self, point: list[float], step_ms: float) -> list[Sample]:
        start, self._previous = self._previous or point, point
        elapsed_ms = max(0.0, point[2] - start[2])
        if not self._down:
            self._clock_ms = self._due_ms = max(self._clock_ms + min(elapsed_ms, MAX_SPAN_MS), self._due_ms)
            self._down, start, elapsed_ms = True, point, 0.0
        self._clock_ms += elapsed_ms
        samples = []
        while self._due_ms <= self._clock_ms + 1e-6:
            back = max(0.0, self._clock_ms - self._due_ms) / elapsed_ms if elapsed_ms else 0.0
            x, y, _, pressure = (new + (old - new) * back for old, new in zip(start, point, strict=True))
            samples.append(_sample(x, y, self._due_ms, pressure, down=True))
            self._due_ms += step_ms
        return samples


def _sample(x: float, y: float, t: float, pressure: float, down: bool) -> Sample:
    return Sample(x, y, t, pressure, 0.0, 0.0, in_range=down, down=down, eraser=False, damaged=False)
