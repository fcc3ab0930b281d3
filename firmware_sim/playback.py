"""Any ink as the pen that a tablet would sense: at its rate, in its millimetres, and in the air as well."""

from typing import NamedTuple

import numpy as np

from firmware_sim.hand import CHANNELS, flight_time, fly
from pend.ink import Ink

NATURAL_STROKE_MM = 6.0
"""The height of an ordinary up or down stroke."""
MARGIN = 0.04
APPROACH_S, RETREAT_S = 0.08, 0.04
LONGEST_FLIGHT_S = 2.0
_UNMEASURED = {"t": 0.0, "pressure": 0.5, "tilt_x": 20.0, "tilt_y": 15.0}


class Pen(NamedTuple):
    """The pen at one tick, in the units of a sample."""

    x: float
    y: float
    pressure: float = 0.0
    tilt_x: float = 0.0
    tilt_y: float = 0.0
    down: bool = False
    in_range: bool = True
    eraser: bool = False


def fitted(ink: Ink, size: tuple[float, float]) -> Ink:
    """The ink in the middle of a tablet, at the size of ordinary writing or as near to it as fits."""
    paths = [path for path in ink.paths if len(path)]
    if not paths:
        return ink
    points = np.vstack(paths)
    low, high = points.min(0), points.max(0)
    extent = np.maximum(high - low, 1e-9)
    natural = NATURAL_STROKE_MM / max(_stroke_height(paths), extent.max() / 100)
    scale = min(natural, *(np.multiply(size, 1 - 2 * MARGIN) / extent))

    def move(part: np.ndarray) -> np.ndarray:
        return np.column_stack([(part[:, :2] - (low + high) / 2) * scale + np.divide(size, 2), part[:, 2:]])

    return Ink([move(part) for part in ink.strokes], ink.channels, ink.hz, [move(part) for part in ink.hover])


def _stroke_height(paths: list[np.ndarray]) -> float:
    """The height of the runs up or down: half of all vertical travel is in taller ones."""
    runs = [np.zeros(1)]
    for path in paths:
        rises = np.diff(path[:, 1])
        if len(rises := rises[rises != 0]):
            runs.append(np.abs(np.add.reduceat(rises, np.append(0, np.flatnonzero(np.diff(rises > 0)) + 1))))
    heights = np.sort(np.concatenate(runs))
    return float(heights[np.searchsorted(np.cumsum(heights), heights.sum() / 2)])


def perform(ink: Ink, hz: float, eraser: bool = False, leave: bool = True) -> list[Pen]:
    """The pen comes into range, follows an ink in millimetres, and with `leave` rises and goes out of range."""
    pens: list[Pen] = []
    last = None
    for index, stroke in enumerate(ink.strokes):
        if not len(stroke):
            continue
        trace = _resample(_all_channels(stroke, ink), ink.hz, hz, at_least=2)
        if last is None:
            air = fly(trace[0] - (1.5, 1.5, 0, 0, 0, 0), trace[0], APPROACH_S, hz)
        elif ink.hover and len(ink.hover[index - 1]) > 1:
            air = _resample(_all_channels(ink.hover[index - 1], ink), ink.hz, hz, at_least=2)
        else:
            stamped = (trace[0, 2] - last[2]) / 1000
            air = fly(
                last, trace[0], min(stamped, LONGEST_FLIGHT_S) if stamped > 0 else flight_time(last, trace[0]), hz
            )
        pens += _pens(air, False, eraser) + _pens(trace, True, eraser)
        last = trace[-1]
    if leave and last is not None:
        pens += _pens(fly(last, np.add(last, (0.8, -0.8, 0, 0, 0, 0)), RETREAT_S, hz), False, eraser)
        pens.append(pens[-1]._replace(in_range=False))
    return pens


def _pens(rows: np.ndarray, down: bool, eraser: bool) -> list[Pen]:
    return [
        Pen(x, y, max(pressure, 0.03) if down else 0.0, tilt_x, tilt_y, down, True, eraser)
        for x, y, _, pressure, tilt_x, tilt_y in rows.tolist()
    ]


def _all_channels(part: np.ndarray, ink: Ink) -> np.ndarray:
    columns = dict(zip(ink.channels, part.T, strict=True))
    return np.column_stack(
        [columns[name] if name in columns else np.full(len(part), _UNMEASURED[name]) for name in CHANNELS]
    )


def _resample(rows: np.ndarray, source_hz: float, hz: float, at_least: int) -> np.ndarray:
    """The same movement in the same time at another rate, keeping both of its ends."""
    at = np.linspace(0, len(rows) - 1, max(round((len(rows) - 1) * hz / source_hz) + 1, at_least))
    return np.column_stack([np.interp(at, np.arange(len(rows)), column) for column in rows.T])
