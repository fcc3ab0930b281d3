"""Moves strokes about, and draws the marks with which people strike them out."""

from collections.abc import Callable, Sequence

import numpy as np

Strokes = list[np.ndarray]
Rng = np.random.Generator


def moved(strokes: Strokes, dx: float, dy: float = 0.0) -> Strokes:
    return [stroke + (dx, dy) for stroke in strokes]


def flat(characters: Sequence[Strokes]) -> Strokes:
    return [stroke for character in characters for stroke in character]


def box(strokes: Strokes) -> np.ndarray:
    """Left, top, right and bottom."""
    points = np.concatenate(strokes)
    return np.concatenate([points.min(0), points.max(0)])


def centre(strokes: Strokes) -> np.ndarray:
    return box(strokes).reshape(2, 2).mean(0)


def placed(strokes: Strokes, middle: np.ndarray, scale: float = 1.0) -> Strokes:
    own = centre(strokes)
    return [(stroke - own) * scale + middle for stroke in strokes]


def drawn(corners: Sequence[Sequence[float]], hz: float, rng: Rng) -> np.ndarray:
    """A quick stroke through some corners, each leg a little bowed."""
    legs = []
    for start, end in zip(np.array(corners[:-1]), np.array(corners[1:]), strict=True):
        length = float(np.hypot(*(end - start)))
        time = np.linspace(0, 1, max(int(hz * rng.uniform(0.08, 0.16) * (1 + length) ** 0.7), 4))[:, None]
        bow = rng.normal(0, 0.025) * min(length, 2) / max(length, 1e-9) * (end - start)[::-1] * (1, -1)
        legs.append(start + (end - start) * time**2 * (3 - 2 * time) + bow * np.sin(np.pi * time))
    return np.concatenate(legs)


def wave(left: float, right: float, y: float, swing: float, hz: float, rng: Rng, coil: float = 0.0) -> np.ndarray:
    """A wavy line. With `coil` it runs in loops of that radius."""
    turns = max((right - left) * rng.uniform(1.2, 2.5), 3.0 if coil else 1.5)
    phase = np.linspace(0, 2 * np.pi * turns, int(max(0.2 * hz, 12) * turns))
    return np.column_stack([np.linspace(left, right, len(phase)) + coil * np.cos(phase), y + swing * np.sin(phase)])


def _middle(strokes: Strokes) -> float:
    """People aim at the bulk of the ink, which a descender hardly moves."""
    return float(0.75 * np.median(np.concatenate(strokes)[:, 1]) + 0.25 * centre(strokes)[1])


def _widened(strokes: Strokes, margins: np.ndarray, least: float) -> tuple[float, float, float, float]:
    left, top, right, bottom = box(strokes) + margins * (-1, -1, 1, 1)
    return min(left, (left + right - least) / 2), top, max(right, (left + right + least) / 2), bottom


def _line(strokes: Strokes, hz: float, rng: Rng, heights: Sequence[float] = (0.0,)) -> Strokes:
    left, _, right, _ = box(strokes)
    # A line through several characters may stop a little short, or run far on.
    reach = (-0.1, 0.5) if right - left > 1.5 else (0.05, 0.25)
    lines = []
    for height in heights:
        y, tilt = _middle(strokes) + height + rng.normal(0, 0.06), rng.normal(0, 0.06)
        line = drawn([(left - rng.uniform(*reach), y - tilt), (right + rng.uniform(*reach), y + tilt)], hz, rng)
        lines.append(line[::-1] if rng.random() < 0.2 else line)
    return lines


def _lines(strokes: Strokes, hz: float, rng: Rng) -> Strokes:
    return _line(strokes, hz, rng, (-0.12, 0.12) if rng.random() < 0.6 else (-0.2, 0.0, 0.2))


def _to_and_fro(strokes: Strokes, hz: float, rng: Rng) -> Strokes:
    left, _, right, _ = _widened(strokes, rng.uniform(0.03, 0.2, 4), 0.5)
    count = int(rng.integers(3, 6))
    y = _middle(strokes) + np.linspace(-1, 1, count) * rng.uniform(0.03, 0.25)
    return [drawn(np.column_stack([np.resize([left, right], count), y]).tolist(), hz, rng)]


def _cross(strokes: Strokes, hz: float, rng: Rng) -> Strokes:
    left, top, right, bottom = _widened(strokes, rng.uniform(0, 0.12, 4), 0.4)
    lines = [drawn([(left, top), (right, bottom)], hz, rng), drawn([(right, top), (left, bottom)], hz, rng)]
    return lines[:: rng.choice([-1, 1])]


def _slash(strokes: Strokes, hz: float, rng: Rng) -> Strokes:
    left, top, right, bottom = _widened(strokes, rng.uniform(0.03, 0.18, 4) * (1, 0.5, 1, 0.5), 0.6)
    corners = [(left, bottom), (right, top)] if rng.random() < 0.7 else [(left, top), (right, bottom)]
    return [drawn(corners[:: rng.choice([-1, 1])], hz, rng)]


def _hatching(strokes: Strokes, hz: float, rng: Rng) -> Strokes:
    left, top, right, bottom = _widened(strokes, rng.uniform(0, 0.1, 4), 0.3)
    places, lean = np.linspace(left + 0.1, right - 0.1, int(3 + 1.5 * (right - left))), rng.uniform(0.2, 0.45)
    return [drawn([(x + lean, top), (x - lean, bottom)], hz, rng) for x in places]


def _scribble(strokes: Strokes, hz: float, rng: Rng) -> Strokes:
    left, top, right, bottom = _widened(strokes, rng.uniform(-0.02, 0.1, 4), 0.3)
    if rng.random() < 0.5:
        count = int(rng.integers(6, 12))
        x, y = np.resize([left, right], count), np.linspace(top, bottom, count)
    else:
        count = int(6 + rng.uniform(2, 6) * (right - left))
        x, y = np.linspace(left, right, count), np.resize([top, bottom], count)
    return [drawn((np.column_stack([x, y]) + rng.normal(0, 0.03, (count, 2))).tolist(), hz, rng)]


def _loops(strokes: Strokes, hz: float, rng: Rng) -> Strokes:
    left, _, right, _ = _widened(strokes, rng.uniform(0, 0.1, 4), 0.5)
    coil = rng.uniform(0.15, 0.25) * (right - left < 1.5 or rng.random() < 0.5)
    return [wave(left + coil, right - coil, _middle(strokes), rng.uniform(0.2, 0.45), hz, rng, coil)]


DELETIONS: dict[str, Callable[[Strokes, float, Rng], Strokes]] = {
    "a line": _line,
    "several lines": _lines,
    "a line to and fro": _to_and_fro,
    "a slash": _slash,
    "hatching": _hatching,
    "a cross": _cross,
    "a scribble": _scribble,
    "a wave or loops": _loops,
}
