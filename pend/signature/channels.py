"""What an ink has to offer beyond x and y, and whether it can be compared at all."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pend.ink import Ink
from pend.ink.assembly import MAX_TIME
from pend.ink.timing import MAX_HZ, evenly_timed

TIMING, HOVER, PRESSURE, TILT = "timing", "hover", "pressure", "tilt"

MIN_HZ = 10.0
MIN_SECONDS = 0.15
"""Of pen-down time. Less is a tap."""
MAX_SECONDS = 60.0
"""Of pen-down time, and again of samples in the air."""
MAX_STROKES = 200
MIN_PLACES = 4
"""A path through fewer distinct points is a dot."""
LONGEST_LIFT = 1.0
"""Seconds. A longer pause counts as this long."""


def flaw(ink: Ink) -> str | None:
    """Why `ink` cannot be compared with a signature: "invalid", "too_long" or "too_short". None if it can."""
    return sampled_flaw(evenly_timed(ink))


def sampled_flaw(ink: Ink) -> str | None:
    """As `flaw`, taking the samples to be evenly spaced at the ink's `hz` whatever its times say."""
    runs = [*ink.strokes, *ink.hover]
    if not is_sampled_sanely(ink.channels, ink.hz):
        return "invalid"
    if len(ink.strokes) > MAX_STROKES or max(seconds(ink), sum(map(len, ink.hover)) / ink.hz) > MAX_SECONDS:
        return "too_long"
    if len(ink.hover) not in (0, len(ink.strokes) - 1) or not all(are_samples(run, ink.channels) for run in runs):
        return "invalid"
    if seconds(ink) < MIN_SECONDS:
        return "too_short"
    points = np.concatenate(ink.paths)
    moves = sum(np.count_nonzero(np.diff(path, axis=0).any(axis=1)) for path in ink.paths)
    return "too_short" if min(moves, len(np.unique(points @ [1, 1j]))) < MIN_PLACES else None


def is_sampled_sanely(columns: Sequence[str], hz: float) -> bool:
    return tuple(columns[:2]) == ("x", "y") and MIN_HZ <= hz <= MAX_HZ


def are_samples(points: np.ndarray, columns: Sequence[str]) -> bool:
    return not len(points) or (points.shape[1:] == (len(columns),) and bool(np.abs(points).max() <= MAX_TIME))


def seconds(ink: Ink) -> float:
    """The time that the pen was down."""
    return sum(map(len, ink.strokes)) / ink.hz


def tidy(ink: Ink) -> Ink:
    """A private float64 copy of flawless `ink`, with no empty strokes and no names."""
    strokes: list[np.ndarray] = []
    gaps: list[np.ndarray] = []
    for index, stroke in enumerate(ink.strokes):
        if len(stroke):
            strokes.append(np.array(stroke, np.float64, order="C"))
            gaps.append(strokes[0][:0])
        if gaps and index < len(ink.hover) and len(ink.hover[index]):
            gaps[-1] = np.concatenate([gaps[-1], ink.hover[index]])
    return Ink(strokes, tuple(ink.channels), float(ink.hz), gaps[:-1] if any(map(len, gaps[:-1])) else [])


def offered(ink: Ink) -> frozenset[str]:
    """The channels of tidy `ink` that carry something. One that never changes is as good as absent."""
    samples = np.concatenate(ink.strokes)
    varied = {name for name, extent in zip(ink.channels, np.ptp(samples, axis=0), strict=True) if extent > 0}
    present = {
        TIMING: "t" in varied and _tick(ink) > 0,
        HOVER: bool(ink.hover) or len(ink.strokes) == 1,
        PRESSURE: "pressure" in varied,
        TILT: {"tilt_x", "tilt_y"} <= set(ink.channels) and not varied.isdisjoint({"tilt_x", "tilt_y"}),
    }
    return frozenset(name for name, there in present.items() if there)


def common(references: Sequence[Ink]) -> frozenset[str]:
    """The channels that all of `references` offer."""
    channels = frozenset.intersection(*map(offered, references))
    return channels if any(ink.hover for ink in references) else channels - {HOVER}


def lift_seconds(ink: Ink, clock: str) -> float:
    """The time between strokes, by the clock of `TIMING` or by the count of `HOVER` samples."""
    if clock == TIMING:
        t = ink.channels.index("t")
        samples = np.array([after[0, t] - before[-1, t] for before, after in pairwise(ink.strokes)]) / _tick(ink)
    else:
        samples = np.array([len(path) + 1 for path in ink.hover])
    return float(np.clip(samples / ink.hz, 0, LONGEST_LIFT).sum())


def _tick(ink: Ink) -> float:
    """How far `t` goes from one sample to the next: its unit, and stamps that repeat or step back, do not matter."""
    t = ink.channels.index("t")
    steps = np.concatenate([np.diff(stroke[:, t]) for stroke in ink.strokes])
    if not (steps > 0).any():
        return 0.0
    return float(steps[np.abs(steps) <= 5 * np.median(steps[steps > 0])].mean())


def pen_samples(points: np.ndarray, columns: Sequence[str]) -> np.ndarray:
    """`points` as (n, 5): x, y, pressure, tilt in x and tilt in y. What is not among `columns` is zero."""
    samples = np.zeros((len(points), 5))
    for place, name in enumerate(("x", "y", "pressure", "tilt_x", "tilt_y")):
        if name in columns:
            samples[:, place] = points[:, columns.index(name)]
    return samples
