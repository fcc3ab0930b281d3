"""A hand that follows an outline: it slows in curves, stops at corners, presses, leans, and moves through the air."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from firmware_sim.font import Stroke
from pend.ink import Ink

CHANNELS = ("x", "y", "t", "pressure", "tilt_x", "tilt_y")
HZ = 120.0
SHORTEST_TOUCH_S = 0.04
_STEPS = 12
"""Points of the dense curve between two points of an outline."""

Wave = Callable[[np.ndarray], np.ndarray]


def wave(rng: np.random.Generator, period: float) -> Wave:
    """A smooth random function with a spread of 1, which turns about once in each `period`."""
    rates = rng.uniform(0.5, 1.5, 6) * 2 * np.pi / period
    phases = rng.uniform(0, 2 * np.pi, 6)
    return lambda at: np.sin(np.multiply.outer(at, rates) + phases).sum(-1) / np.sqrt(3)


def reshape(strokes: list[Stroke], move: Callable[[np.ndarray], np.ndarray]) -> list[Stroke]:
    """The outline with its points moved. `move` is a function of position, so pieces that met still do."""
    return [[move(piece) for piece in stroke] for stroke in strokes]


def warp(strokes: list[Stroke], rng: np.random.Generator, amount: float, period: float) -> list[Stroke]:
    """The outline bent by a smooth random field."""
    a, b, c, d = (wave(rng, period) for _ in range(4))

    def bend(points: np.ndarray) -> np.ndarray:
        x, y = points.T
        return points + amount / np.sqrt(2) * np.column_stack([a(x) + b(y), c(x) + d(y)])

    return reshape(strokes, bend)


@dataclass(frozen=True)
class Hand:
    """A writer's habits. The waves are functions of progress along the outline, counted in its points."""

    pace: float
    """Millimetres a second in a curve of 1 mm radius."""
    force: float
    lean: tuple[float, float]
    rhythm: Wave
    stress: Wave
    sway: tuple[Wave, Wave]

    @classmethod
    def random(cls, rng: np.random.Generator, pace: float) -> "Hand":
        lean = rng.uniform(10, 35), rng.uniform(5, 30)
        return cls(pace, rng.uniform(0.4, 0.65), lean, wave(rng, 9), wave(rng, 11), (wave(rng, 30), wave(rng, 30)))

    def draw(self, strokes: list[Stroke], rng: np.random.Generator, hz: float = HZ) -> Ink:
        """One performance of an outline in millimetres. No two have the same timing, pressure or tilt."""
        haste, weight, wrist = wave(rng, 8), wave(rng, 12), (wave(rng, 40), wave(rng, 40))
        pace, force = self.pace * rng.lognormal(0, 0.04), self.force * rng.lognormal(0, 0.05)
        lean = rng.normal(self.lean, 1.5)
        traces, start = [], 0
        for stroke in strokes:
            xy, progress = _follow(
                stroke, start, lambda at: pace * np.exp(0.18 * self.rhythm(at) + 0.06 * haste(at)), hz
            )
            start += sum(len(piece) - 1 for piece in stroke)
            from_end = np.minimum(np.arange(len(xy)), np.arange(len(xy))[::-1]) / hz
            pressure = force * (1 - 0.7 * np.exp(-from_end / 0.03))
            pressure *= np.exp(0.2 * self.stress(progress) + 0.05 * weight(progress))
            tilts = [lean[axis] + 3 * self.sway[axis](progress) + wrist[axis](progress) for axis in (0, 1)]
            traces.append(np.column_stack([xy, np.zeros(len(xy)), pressure.clip(0.05, 1), *tilts]))
        hover = [fly(a[-1], b[0], flight_time(a[-1], b[0]) * (35 / pace) ** 0.5, hz) for a, b in pairwise(traces)]
        _set_clock(traces, hover, hz)
        return Ink(traces, CHANNELS, hz, hover)


def flight_time(start: np.ndarray, end: np.ndarray) -> float:
    """Seconds in the air between two points in millimetres."""
    return min(0.07 + 0.03 * float(np.hypot(*(end - start)[:2])) ** 0.5, 0.4)


def fly(start: np.ndarray, end: np.ndarray, seconds: float, hz: float) -> np.ndarray:
    """The samples in the air between two rows of `CHANNELS`, on a slight arc and with the least jerk."""
    time = np.linspace(0, 1, max(round(seconds * hz), 3) + 2)[1:-1, None]
    share = time**3 * (10 - 15 * time + 6 * time**2)
    path = start + share * (end - start)
    path[:, 1] -= 0.3 * abs(end[0] - start[0]) ** 0.5 * np.sin(np.pi * share[:, 0])
    path[:, 3] = 0
    return path


def _set_clock(traces: list[np.ndarray], hover: list[np.ndarray], hz: float) -> None:
    tick = 0
    for index, trace in enumerate(traces):
        for part in (trace, *hover[index : index + 1]):
            part[:, 2] = (tick + np.arange(len(part))) * 1000 / hz
            tick += len(part)


def _follow(stroke: Stroke, start: int, pace: Wave, hz: float) -> tuple[np.ndarray, np.ndarray]:
    """The position (n, 2) and the progress (n,) at each tick of one stroke."""
    curves = [_spline(piece) for piece in stroke]
    dense = np.vstack([curves[0][:1], *(curve[1:] for curve in curves)])
    progress = start + np.arange(len(dense)) / _STEPS
    elapsed = np.append(0, np.cumsum(np.concatenate([_effort(curve) for curve in curves]) / pace(progress[1:])))
    ticks = np.linspace(0, elapsed[-1], round(max(elapsed[-1], SHORTEST_TOUCH_S) * hz) + 1)
    x, y, at = (np.interp(ticks, elapsed, values) for values in (*dense.T, progress))
    return np.column_stack([x, y]), at


def _effort(curve: np.ndarray) -> np.ndarray:
    """The time for each step of a curve at a pace of 1: the two-thirds power law, from rest to rest."""
    steps = np.diff(curve, axis=0)
    lengths = np.hypot(*steps.T) + 1e-9
    turns = np.abs(np.gradient(np.unwrap(np.arctan2(steps[:, 1], steps[:, 0]))))
    radius = np.clip(lengths / (turns + 1e-9), 0.1, 8)
    travelled = np.cumsum(lengths) - lengths / 2
    from_rest = np.minimum(travelled, lengths.sum() - travelled)
    return lengths / np.minimum(np.cbrt(radius), 1.3 * np.sqrt(from_rest + 0.02))


def _spline(points: np.ndarray) -> np.ndarray:
    """A cubic through the points, whose tangents are scaled by the chords so that it does not overshoot."""
    chords = np.diff(points, axis=0)
    lengths = np.hypot(*chords.T)[:, None] + 1e-9
    headings = chords / lengths
    tangents = np.vstack([headings[0], headings[:-1] + headings[1:], headings[-1]])
    tangents /= np.hypot(*tangents.T)[:, None] + 1e-9
    u = np.linspace(0, 1, _STEPS, endpoint=False)[:, None, None]
    bulge = u * (1 - u) * lengths * ((1 - u) * tangents[:-1] - u * tangents[1:])
    curve = points[:-1] + u * u * (3 - 2 * u) * chords + bulge
    return np.vstack([curve.swapaxes(0, 1).reshape(-1, 2), points[-1]])
