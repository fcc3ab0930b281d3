"""What the hidden Markov model sees: one vector for each velocity segment, as soon as the segment ends.

The features are those of Dolfing's Combined(32) (1998, sections 6.2.2, 6.2.3 and 7.3.6), with context for size,
velocity, pressure and tilt as well. Velocities are in writing sizes a second, so units do not matter.
"""

import math
from collections.abc import Sequence
from copy import copy
from typing import Any, Self

import numpy as np

from pend.ink import Ink
from pend.jit import kernel
from pend.motion import Segmenter
from pend.motion.basic import basic
from pend.signature.channels import HOVER, PRESSURE, TILT, pen_samples

VELOCITY_SECONDS = 0.02
"""The span over which a velocity is taken."""
_DELAYS = 3
_MOTION, _PRESSURE, _TILT = 10 + 2 * _DELAYS, 4, 4
_CONTEXT = np.dtype(
    [
        ("middles", np.float64, (_DELAYS, 2)),  # of the latest segments, the newest first
        ("levels", np.float64, (5,)),  # the last segment's size, peak velocity, peak pressure and tilts
        ("count", np.int64),
    ],
    align=True,
)


class Observer:
    """Takes runs of samples, on the surface or in the air. Each method returns the observations it completed."""

    def __init__(self, columns: Sequence[str], hz: float, channels: frozenset[str]) -> None:
        self._columns, self._hz, self._keeps_air = columns, float(hz), HOVER in channels
        self._kept = np.repeat([True, PRESSURE in channels, TILT in channels], [_MOTION, _PRESSURE, _TILT])
        self._segmenter = Segmenter(hz)
        self._context = np.zeros(1, _CONTEXT)
        self._samples = np.empty((1024, 5))
        self._count = 0
        self._runs = np.empty((0, 2), np.int64)  # the first sample of each, and 1 if it is in the air

    def begin(self, air: np.ndarray) -> np.ndarray:
        """End the stroke, if there was one, and come through the samples `air` to the next."""
        segments = [self._segmenter.lift()]
        if self._keeps_air and len(air):
            self._runs = np.vstack([self._runs, [self._count, 1]])
            segments += [self._segmenter.accept(self._store(air)), self._segmenter.lift()]
        self._runs = np.vstack([self._runs, [self._count, 0]])
        return np.concatenate([self._describe(part) for part in segments])

    def accept(self, points: np.ndarray) -> np.ndarray:
        """Go on with the stroke."""
        return self._describe(self._segmenter.accept(self._store(points)))

    def rest(self) -> np.ndarray:
        """The observations still to come if the signature ends here. The observer itself is unchanged."""
        return self._copy()._finish()

    def _copy(self) -> Self:
        twin = copy(self)
        twin._segmenter, twin._context = self._segmenter.copy(), self._context.copy()
        return twin

    def _finish(self) -> np.ndarray:
        return self._describe(self._segmenter.finish())

    def _store(self, points: np.ndarray) -> np.ndarray:
        start, self._count = self._count, self._count + len(points)
        if self._count > len(self._samples):
            self._samples = np.resize(self._samples, (2 * self._count, 5))
        self._samples[start : self._count] = pen_samples(points, self._columns)
        return self._samples[start : self._count, :2]

    def _describe(self, segments: np.ndarray) -> np.ndarray:
        if self._keeps_air and len(segments):
            # A straight lift stands in for the path in the air only where there is none.
            run, air = segments["stroke"], self._runs[:, 1] == 1
            segments = segments[segments["down"] | ~(air[run] | air[run - 1])]
        dynamic = np.zeros((len(segments), len(self._kept)), np.float32)
        if len(segments):
            _observe(segments, self._samples, self._runs, self._hz, self._context, dynamic)
            segments["down"] &= self._runs[segments["stroke"], 1] == 0
        return np.hstack([basic(segments), dynamic[:, self._kept]])


def observe(ink: Ink, channels: frozenset[str]) -> np.ndarray:
    """All observations of tidy `ink`: the very ones that an `Observer` gives live."""
    observer, parts = Observer(ink.channels, ink.hz, channels), []
    for index, stroke in enumerate(ink.strokes):
        parts += [observer.begin(ink.hover[index - 1] if index and ink.hover else stroke[:0]), observer.accept(stroke)]
    return np.concatenate([*parts, observer.rest()])


@kernel
def _observe(
    segments: np.ndarray, samples: np.ndarray, runs: np.ndarray, hz: float, contexts: np.ndarray, out: np.ndarray
) -> None:
    """Fill the zeroed `out` (n, features) for `segments` (n,) of `samples` (all so far, 5); advances `contexts[0]`."""
    for i in range(len(segments)):
        segment, row = segments[i], out[i]
        run = samples[runs[segment.stroke, 0] :]
        if segment.down:
            _velocities(run, segment.first, segment.last, hz, segment.scale, row)
        _pen(run, segment.first, segment.last, hz, row[_MOTION:])
        if not segment.down:
            row[_MOTION] = row[_MOTION + 1] = 0
        _relate(contexts[0], segment, row)


@kernel
def _velocities(run: np.ndarray, first: int, last: int, hz: float, scale: float, out: np.ndarray) -> None:
    """Fill `out[:8]`: velocity at the start, the end, its peak, its mean and their gap; both peaks of acceleration;
    duration. No sample after `last` is looked at, as it may not have come yet.
    """
    span = max(int(VELOCITY_SECONDS * hz + 0.5), 1)
    speeds = np.zeros(last + 1 - max(first - span, 0))
    for k in range(len(speeds)):
        i = last + 1 - len(speeds) + k
        before = max(i - span, 0)
        distance = math.hypot(run[i, 0] - run[before, 0], run[i, 1] - run[before, 1])
        speeds[k] = distance * hz / (max(i - before, 1) * scale)
    start = len(speeds) - (last + 1 - first)
    peak = total = rise = fall = 0.0
    for k in range(start, len(speeds)):
        change = (speeds[k] - speeds[max(k - span, 0)]) * hz / span
        peak, total, rise, fall = max(peak, speeds[k]), total + speeds[k], max(rise, change), max(fall, -change)
    out[0], out[1] = math.log1p(speeds[start] / 3), math.log1p(speeds[-1] / 3)
    out[2], out[3] = math.log1p(peak / 3), math.log1p(total / (last + 1 - first) / 3)
    out[4] = math.log1p((peak - total / (last + 1 - first)) / 3)
    out[5], out[6] = math.log1p(rise / 60), math.log1p(fall / 60)
    out[7] = math.log1p((last - first) / hz / 0.04)


@kernel
def _pen(run: np.ndarray, first: int, last: int, hz: float, out: np.ndarray) -> None:
    """Fill `out[:3]`: greatest and least pressure, and the range of its change. Then `out[4:6]`: the tilts."""
    span = max(int(VELOCITY_SECONDS * hz + 0.5), 1)
    for column in range(2, 5):
        high = low = run[first, column]
        rise = fall = 0.0
        for i in range(first, last + 1):
            change = run[i, column] - run[max(i - span, 0), column]
            high, low = max(high, run[i, column]), min(low, run[i, column])
            rise, fall = max(rise, change), min(fall, change)
        if column == 2:
            out[0], out[1], out[2] = high, low, (rise - fall) * hz / span / 50
        else:
            out[_PRESSURE + column - 3] = (2 * high - low) / 90


@kernel
def _relate(context: Any, segment: Any, out: np.ndarray) -> None:
    """Fill in the contextual features: bearings from the latest segments, and changes since the last."""
    middles, levels = context.middles, context.levels
    x, y = segment.points[4, 0], segment.points[4, 1]
    for delay in range(min(context.count, _DELAYS)):
        dx, dy = x - middles[delay, 0], y - middles[delay, 1]
        distance = math.hypot(dx, dy) + 0.1 * segment.scale
        out[10 + 2 * delay], out[11 + 2 * delay] = dx / distance, dy / distance
    for delay in range(_DELAYS - 1, 0, -1):
        middles[delay, 0], middles[delay, 1] = middles[delay - 1, 0], middles[delay - 1, 1]
    middles[0, 0], middles[0, 1] = x, y
    size, tilts = segment.length + 0.1 * segment.scale, _MOTION + _PRESSURE
    if context.count:
        out[8], out[9] = size / (size + levels[0]) - 0.5, out[2] - levels[1]
        out[_MOTION + 3] = out[_MOTION] - levels[2]
        out[tilts + 2], out[tilts + 3] = out[tilts] - levels[3], out[tilts + 1] - levels[4]
    levels[0], levels[1], levels[2], levels[3], levels[4] = size, out[2], out[_MOTION], out[tilts], out[tilts + 1]
    context.count += 1
