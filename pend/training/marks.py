"""Accents for letters that were written without them, made of marks that real writers drew for other purposes."""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pend.ink import Ink
from pend.motion.curvature import equidistant
from pend.text.neural.symbols import STROKE

ACUTE, GRAVE, CIRCUMFLEX, CARON, TILDE, DIAERESIS, DOT, RING, CEDILLA, OGONEK = (
    unicodedata.lookup(f"COMBINING {name}")
    for name in (
        *("ACUTE ACCENT", "GRAVE ACCENT", "CIRCUMFLEX ACCENT", "CARON", "TILDE"),
        *("DIAERESIS", "DOT ABOVE", "RING ABOVE", "CEDILLA", "OGONEK"),
    )
)
_DASHES = "'`/\\-"
_SOURCES = {
    **dict.fromkeys((ACUTE, GRAVE, DIAERESIS, DOT, STROKE), _DASHES),
    CIRCUMFLEX: "^",
    CARON: "v",
    TILDE: "~",
    RING: "o°",
    CEDILLA: ",)s",
    OGONEK: "c(",
}
"""The characters whose ink can stand for each mark."""
_KEPT = 300
"""So many drawings of a character give variety enough."""
_POINTS = 24


class Letter(NamedTuple):
    points: np.ndarray
    """Its ink, (n, 2), without any dot."""
    small: float
    """The height of the writer's small letters."""


class Marks:
    """The marks that can be made from some inks of single characters."""

    def __init__(self, inks: Iterable[Ink]) -> None:
        self._drawings: dict[str, list[np.ndarray]] = defaultdict(list)
        wanted = set("".join(_SOURCES.values()))
        for ink in inks:
            usable = ink.label in wanted and len(ink.strokes) == 1 and len(self._drawings[ink.label]) < _KEPT
            if usable and (drawing := _tidied(ink.paths[0], straight=str(ink.label) in _DASHES)) is not None:
                self._drawings[str(ink.label)].append(drawing)
        self._sources = {mark: [c for c in sources if self._drawings[c]] for mark, sources in _SOURCES.items()}

    def __contains__(self, mark: str) -> bool:
        return bool(self._sources.get(mark))

    def draw(self, mark: str, letter: Letter, hz: float, rng: np.random.Generator) -> list[np.ndarray]:
        """The strokes of `mark` on `letter`, in a size and a place that vary as people's do."""
        if mark == STROKE:
            strokes = [self._through(letter, rng)]
        elif mark in (CEDILLA, OGONEK):
            strokes = [self._below(mark, letter, rng)]
        else:
            strokes = self._above(mark, letter, rng)
        return [_timed(stroke, letter.small, hz, rng) for stroke in strokes]

    def _pick(self, mark: str, rng: np.random.Generator) -> np.ndarray:
        drawings = self._drawings[self._sources[mark][rng.integers(len(self._sources[mark]))]]
        return drawings[rng.integers(len(drawings))]

    def _dash(self, length: float, degrees: float, rng: np.random.Generator) -> np.ndarray:
        """A short line about the origin. It heads to the right at 0 degrees, and down at 90."""
        return _turned(self._pick(DOT, rng) * (length, length * rng.uniform(-1, 1)), degrees)

    def _dot(self, small: float, rng: np.random.Generator) -> np.ndarray:
        return self._dash(small * rng.uniform(0.005, 0.13), rng.uniform(0, 360), rng)

    def _above(self, mark: str, letter: Letter, rng: np.random.Generator) -> list[np.ndarray]:
        points, small = letter
        size = small * rng.uniform(0.3, 0.85)
        if mark == ACUTE:
            strokes = [self._dash(size, -rng.uniform(25, 72) + 180 * (rng.random() < 0.55), rng)]
        elif mark == GRAVE:
            strokes = [self._dash(size, rng.uniform(22, 68) + 180 * (rng.random() < 0.1), rng)]
        elif mark == DOT:
            strokes = [self._dot(small, rng)]
        elif mark == DIAERESIS:
            strokes = self._diaeresis(small, rng)
        else:
            width, flatness = {TILDE: (1.45, 0.27), RING: (0.7, 1.0)}.get(mark, (1.05, 0.7))
            extent = size * width * np.array([1, flatness * math.exp(rng.normal(0, 0.25))])
            strokes = [_turned(self._pick(mark, rng) * extent, rng.normal(-3, 9))]
        top, bottom = points[:, 1].min(), points[:, 1].max()
        upper = points[points[:, 1] <= top + 0.5 * (bottom - top), 0]
        x = (upper.min() + upper.max()) / 2 + small * rng.normal(0.06, 0.17)
        y = top - small * rng.uniform(0.08, 0.7) - max(stroke[:, 1].max() for stroke in strokes)
        return [stroke + (x, y) for stroke in strokes]

    def _diaeresis(self, small: float, rng: np.random.Generator) -> list[np.ndarray]:
        """Two dots; or two ticks, as in German hands; or one bar, as in Nordic ones."""
        style, apart = rng.random(), small * rng.uniform(0.28, 0.75)
        if style < 0.05:
            return [self._dash(1.4 * apart, rng.normal(-2, 5), rng)]
        length, degrees = small * rng.uniform(0.14, 0.42), rng.normal(102, 16)
        strokes = [
            (self._dot(small, rng) if style < 0.65 else self._dash(length, degrees + rng.normal(0, 7), rng))
            + (side * apart / 2, rng.normal(0, 0.05) * small)
            for side in (-1, 1)
        ]
        return strokes[::-1] if rng.random() < 0.05 else strokes

    def _below(self, mark: str, letter: Letter, rng: np.random.Generator) -> np.ndarray:
        points, small = letter
        height = small * rng.uniform(0.3, 0.8)
        stroke = self._pick(mark, rng) * (height * rng.uniform(0.3, 0.8), height)
        left, right = points[:, 0].min(), points[:, 0].max()
        across = rng.normal(0.5 if mark == CEDILLA else 0.8, 0.13)
        y = points[:, 1].max() + height / 2 + small * rng.uniform(-0.12, 0.15)
        return _turned(stroke, rng.normal(0, 12)) + (left + across * (right - left), y)

    def _through(self, letter: Letter, rng: np.random.Generator) -> np.ndarray:
        """The long slash of a round letter, or the short one across a stem."""
        points, small = letter
        low, extent = points.min(0), np.ptp(points, axis=0)
        middle = low + extent / 2
        waist = points[np.abs(points[:, 1] - middle[1]) <= 0.2 * extent[1], 0]
        if not len(waist) or np.ptp(waist) > 0.4 * extent[1]:
            length = extent[1] * rng.uniform(1.2, 1.9)
            return self._dash(length, -rng.uniform(42, 72) + 180 * (rng.random() < 0.7), rng) + middle
        place = (waist.mean() + small * rng.normal(0, 0.06), low[1] + extent[1] * rng.uniform(0.3, 0.6))
        return self._dash(small * rng.uniform(0.5, 1.1), -rng.uniform(25, 55) + 180 * (rng.random() < 0.4), rng) + place


def _tidied(path: np.ndarray, straight: bool) -> np.ndarray | None:
    """A drawing without its tablet's steps, centred. A dash runs along x for 1; any other shape fills a unit square."""
    points, along = equidistant(path, float(np.ptp(path, axis=0).max()) / _POINTS)
    if len(points) < _POINTS or not np.ptp(points, axis=0).all():
        return None
    padded = np.pad(points, ((2, 2), (0, 0)), "edge")
    points = np.sum([padded[shift:][: len(points)] for shift in range(5)], axis=0) / 5
    if not straight:
        return (points - points.min(0)) / np.ptp(points, axis=0) - 0.5
    dx, dy = points[-1] - points[0]
    if math.hypot(dx, dy) < 0.6 * along[-1]:
        return None
    return _turned(points - (points[0] + points[-1]) / 2, -math.degrees(math.atan2(dy, dx))) / math.hypot(dx, dy)


def _turned(points: np.ndarray, degrees: float) -> np.ndarray:
    cosine, sine = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return points @ np.array([[cosine, sine], [-sine, cosine]])


def _timed(points: np.ndarray, small: float, hz: float, rng: np.random.Generator) -> np.ndarray:
    """The samples of a pen that speeds up and slows down along `points`."""
    seconds = (0.05 + 0.13 * np.hypot(*np.diff(points, axis=0).T).sum() / small) * rng.uniform(0.7, 1.6)
    places = (1 - np.cos(np.linspace(0, math.pi, int(min(seconds, 1.0) * hz) + 2))) / 2 * (len(points) - 1)
    return np.column_stack([np.interp(places, np.arange(len(points)), points[:, axis]) for axis in (0, 1)])
