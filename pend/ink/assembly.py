"""What every reader does last: put the columns in order, and refuse what no pen could have written."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate, pairwise

import numpy as np

from pend.errors import InputError
from pend.ink.ink import Ink
from pend.ink.timing import DEFAULT_HZ, MAX_HZ, MIN_HZ, rate_from_times

CHANNELS = ("x", "y", "t", "pressure", "tilt_x", "tilt_y")
MAX_POINTS = 2_000_000
MAX_STROKES = 100_000
MAX_VALUE = 1e9
MAX_TIME = 1e15  # Milliseconds since 1970 fit.


def assemble(
    points: np.ndarray,
    lengths: Sequence[int],
    down: Sequence[bool],
    names: Sequence[str],
    hz: float | None = None,
    all_channels: bool = False,
) -> Ink:
    """Cut `points`, whose columns are `names`, into runs of `lengths`: strokes where `down`, else paths in the air.

    Empty strokes are dropped, and so is the air before the first stroke and after the last. So are unknown columns,
    unless `all_channels`.
    With no `hz`, the rate comes from the times where there are any.
    """
    if len(points) > MAX_POINTS or sum(down) > MAX_STROKES:
        raise InputError(f"an ink may have up to {MAX_POINTS:,} points in {MAX_STROKES:,} strokes")
    if hz is not None and not MIN_HZ <= hz <= MAX_HZ:
        raise InputError(f"the sample rate is {hz:g}: it must be from {MIN_HZ:g} to {MAX_HZ:g} Hz")
    channels = _ordered([name for name in names if all_channels or name in CHANNELS])
    if channels != tuple(names):
        points = np.ascontiguousarray(points[:, [names.index(name) for name in channels]])
    _check_values(points, channels)
    strokes: list[np.ndarray] = []
    gaps: list[list[np.ndarray]] = []
    for (start, end), is_down in zip(pairwise(accumulate(lengths, initial=0)), down, strict=True):
        if end > start and is_down:
            strokes.append(points[start:end])
            gaps.append([])
        elif end > start and gaps:
            gaps[-1].append(points[start:end])
    hover = [np.concatenate([points[:0], *gap]) for gap in gaps[:-1]] if any(gaps[:-1]) else []
    ink = Ink(strokes, channels, float(hz or DEFAULT_HZ), hover)
    if hz is None:
        ink.hz = rate_from_times(ink)
    return ink


def assemble_runs(runs: Sequence[np.ndarray], down: Sequence[bool], names: Sequence[str], hz: float | None) -> Ink:
    """`assemble` runs that are separate arrays."""
    if sum(map(len, runs)) > MAX_POINTS:
        raise InputError(f"an ink may have up to {MAX_POINTS:,} points")
    return assemble(np.concatenate([np.empty((0, len(names))), *runs]), [len(run) for run in runs], down, names, hz)


def scale_pressure(ink: Ink) -> None:
    """Where a file states no range and its pressures go above 1, the ink's greatest counts as 1."""
    if "pressure" in ink.channels:
        pressures = [run[:, ink.channels.index("pressure")] for run in (*ink.strokes, *ink.hover)]
        greatest = max((pressure.max(initial=1) for pressure in pressures), default=1)
        for pressure in pressures:
            pressure /= greatest


def parse_numbers(line: str) -> list[float]:
    """The numbers on a line of a table, between spaces, tabs or semicolons."""
    try:
        return [float(word) for word in line.replace(";", " ").split()]
    except ValueError:
        raise InputError(f"expected numbers with spaces between, not {line[:40]!r}") from None


@contextmanager
def located(place: str) -> Iterator[None]:
    """Begin the message of any `InputError` with `place`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _ordered(known: Sequence[str]) -> tuple[str, ...]:
    if "x" not in known or "y" not in known:
        raise InputError("the channels must include x and y")
    if len(set(known)) < len(known):
        raise InputError("a channel is named twice")
    return ("x", "y", *(name for name in known if name not in ("x", "y")))


def _check_values(points: np.ndarray, channels: tuple[str, ...]) -> None:
    if np.abs(points).max(initial=0) <= MAX_VALUE:
        return
    for name, values in zip(channels, points.T, strict=True):
        limit = MAX_VALUE if name in CHANNELS and name != "t" else MAX_TIME
        wrong = values[~(np.abs(values) <= limit)]
        if len(wrong):
            raise InputError(f"{name} is {wrong[0]:g}: it must be a number within {limit:g} of zero")
