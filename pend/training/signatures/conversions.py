"""Real ink as other tablets would have sent it."""

from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pend.ink import Ink
from pend.ink.timing import DEFAULT_HZ
from pend.signature.thinning import longer_side, moved_enough


def with_channels(ink: Ink, names: Collection[str]) -> Ink:
    """x, y and those of `names` that `ink` has. The path in the air stays only if "hover" is named."""
    columns = [index for index, name in enumerate(ink.channels) if index < 2 or name in names]
    return replace(
        ink,
        strokes=[stroke[:, columns] for stroke in ink.strokes],
        hover=[path[:, columns] for path in ink.hover] if "hover" in names else [],
        channels=tuple(ink.channels[index] for index in columns),
    )


def at_rate(ink: Ink, hz: float) -> Ink:
    """Resampled by straight lines between the samples. Each stroke starts where it did, and may end a little early."""

    def resampled(run: np.ndarray) -> np.ndarray:
        if not len(run):
            return run
        places = np.arange(0, len(run) - 1 + 1e-9, ink.hz / hz)
        return np.column_stack([np.interp(places, np.arange(len(run)), column) for column in run.T])

    return replace(ink, strokes=[*map(resampled, ink.strokes)], hover=[*map(resampled, ink.hover)], hz=hz)


def with_air(ink: Ink, random: np.random.Generator) -> Ink:
    """With a made-up path in the air for as long as `t` says: an arc between the strokes, bent at random."""
    t, hover = ink.channels.index("t"), []
    for before, after in pairwise(ink.strokes):
        start, end = before[-1], after[0]
        count = max(round((end[t] - start[t]) * ink.hz / 1000) - 1, 0)
        share = np.arange(1, count + 1)[:, None] / (count + 1)
        path = start + share * (end - start)
        path[:, :2] += np.sin(np.pi * share) * random.normal(0, 0.2, 2) * np.hypot(*(end - start)[:2])
        if "pressure" in ink.channels:
            path[:, ink.channels.index("pressure")] = 0
        hover.append(path)
    return replace(ink, hover=hover)


def jittered(ink: Ink, share: float, random: np.random.Generator) -> Ink:
    """With Gaussian noise on x and y, whose deviation is `share` of the signature's longer side."""
    deviation = share * longer_side(ink) * (np.arange(len(ink.channels)) < 2)
    return replace(ink, strokes=[stroke + deviation * random.normal(size=stroke.shape) for stroke in ink.strokes])


def coarse(ink: Ink, steps: int) -> Ink:
    """With x and y in whole units, `steps` of which span the signature's longer side."""
    unit = longer_side(ink) / steps

    def rounded(run: np.ndarray) -> np.ndarray:
        return np.column_stack([np.round(run[:, :2] / unit), run[:, 2:]])

    return replace(ink, strokes=[*map(rounded, ink.strokes)], hover=[*map(rounded, ink.hover)])


def through_signature_pad(ink: Ink, width: float = 400, interval: float = 16, least_move: float = 5) -> Ink:
    """As the browser library signature_pad keeps a signature that is `width` pixels along its longer side.

    By default it keeps a point only 16 ms and 5 pixels after the last. Pixels and milliseconds are whole.
    """
    scale, t, strokes = width / longer_side(ink), ink.channels.index("t"), []
    for stroke in ink.strokes:
        times, last = np.maximum.accumulate(stroke[:, t]), -np.inf
        due = []
        for index, time in enumerate(times):
            if time - last >= interval or index == len(times) - 1:
                due.append(index)
                last = time
        points = np.round(np.column_stack([scale * stroke[due, :2], times[due]]))
        strokes.append(points[moved_enough(points[:, :2] @ [1, 1j], least_move)])
    return replace(ink, strokes=strokes, channels=("x", "y", "t"), hover=[], hz=DEFAULT_HZ)
