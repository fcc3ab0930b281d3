"""A second opinion on a number, from a small network that sees one character at a time, as a picture.

The engines follow the pen, so an unusual order of strokes misleads them, and they read some digit into any ink. This
network sees only where the ink lies and which way it runs, and has a class for ink that is no clean character.
"""

import math
import string
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pend import archive
from pend.layout.deletion import is_cross
from pend.layout.line import Arrangement
from pend.layout.strokes import SPECK, Box, Placement, around, band, size_of

FORMAT, VERSION = "pend-digits", 1
CHARACTERS = "0123456789$€£¥"
"""The classes. One more follows them, for anything else: a struck digit, two on top of each other, or a part of one."""
LAYERS = 3
_GRID, _DIRECTIONS = 7, 8
FEATURES = (_DIRECTIONS + 1) * _GRID**2
MARKS = ".,-'=: "
"""These have no picture to judge. `numerals` counts them."""
SLIGHT_SURPRISE = 0.5
"""The worst character of 19 in 20 rightly read amounts has less."""

_CENTRES = np.linspace(-0.5, 0.5, _GRID)
_BLUR = 0.085
"""About half the step of the grid, so that no ink falls between its points."""
_HEADINGS = np.exp(-2j * np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS)
_MOST_STROKES = 5
"""Of one character: a yen sign."""
_MOST_SURPRISE = 7.0
"""The network is wrong about one digit in a thousand even where it is sure."""
_UNKNOWN = 2.5
"""The surprise of ink that the network cannot judge, as that of a digit which is joined to the next."""
_NO_CLASS = 1.0
"""That of a letter or a bracket. With more, the names of months lose to digits."""
_STEMS = "/()"
"""Without their neighbours these look like a 1."""
_LONGEST = 80
"""In strokes. The work grows with the square of a number's length, and no field's entry has more."""


def picture(outlines: Sequence[np.ndarray]) -> np.ndarray:
    """(FEATURES,): for each direction a blurred map of the ink that runs that way, and one map of the strokes' ends.

    `outlines` are closely spaced complex points. A narrow character is widened only in part, so a stem stays a stem.
    """
    points = np.concatenate(outlines)
    left, right, top, bottom = points.real.min(), points.real.max(), points.imag.min(), points.imag.max()
    height = max(bottom - top, 0.6 * (right - left), 1e-300)
    width = height * max(math.sqrt((right - left) / height), 0.6)
    points = (points.real - (left + right) / 2) / width + 1j * (points.imag - (top + bottom) / 2) / height
    lasts = np.cumsum([len(outline) for outline in outlines]) - 1
    steps = np.zeros_like(points)
    steps[:-1] = points[1:] - points[:-1]
    steps[lasts] = 0
    channels = np.zeros((len(points), _DIRECTIONS + 1))
    # A step counts for the two directions that are within 45 degrees of it.
    channels[:, :-1] = np.maximum((steps[:, None] * _HEADINGS).real - 0.707 * np.abs(steps)[:, None], 0) * 20
    channels[lasts, -1] = channels[(lasts + 1) % len(points), -1] = 0.5
    points += steps / 2
    across, down = (np.exp(-0.5 * ((axis[:, None] - _CENTRES) / _BLUR) ** 2) for axis in (points.real, points.imag))
    maps = (channels[:, :, None] * down[:, None]).reshape(len(points), -1).T @ across
    return np.sqrt(maps.ravel()).astype(np.float32)


def logits(weights: Mapping[str, Any], values: Any) -> Any:
    """(pictures, classes), for NumPy's arrays and for PyTorch's alike."""
    for layer in range(LAYERS):
        values = (values.clip(min=0) if layer else values) @ weights[f"layer{layer}"] + weights[f"bias{layer}"]
    return values


@cache
def load(path: Path = archive.MODELS / "digits.npz") -> dict[str, np.ndarray]:
    return {name: array.astype(np.float32) for name, array in archive.load(path, FORMAT, VERSION)[1].items()}


def _surprises(pictures: Sequence[np.ndarray]) -> list[dict[str, float]]:
    scores = logits(load(), np.array(pictures))
    surprises = np.minimum(np.logaddexp.reduce(scores, axis=1, keepdims=True) - scores, _MOST_SURPRISE)
    return [dict(zip(CHARACTERS, row, strict=False)) for row in surprises.tolist()]


def strikes_with_a_digit(line: Arrangement) -> bool:
    """Whether what was taken to strike out one digit looks like another, and so may have been meant to replace it."""
    strikes = [stroke for stroke, why in line.aside.items() if why == "scratch_out" and stroke not in line.holes]
    if not line.holes or not 0 < len(strikes) < 3 or (len(strikes) == 2 and is_cross(*strikes)):
        return False
    own, struck = around(strikes), around(line.holes)
    if all(stroke.ruled for stroke in strikes) or own.height < 0.7 * struck.height or own.width > 1.1 * own.height:
        return False
    (surprises,) = _surprises([picture([stroke.outline for stroke in strikes])])
    return min(surprises[digit] for digit in string.digits) < SLIGHT_SURPRISE


class Surprise(NamedTuple):
    """Minus the log-probability that some ink shows a text."""

    total: float
    worst: float
    """That of its least likely character, or of a stroke that belongs to none."""

    @property
    def slight(self) -> bool:
        """Whether every character is plainly what the text says, and no ink is left over."""
        return self.worst < SLIGHT_SURPRISE

    def plus(self, surprise: float) -> "Surprise":
        return Surprise(self.total + surprise, max(self.worst, surprise))


class _Run(NamedTuple):
    """Strokes that follow each other, and may be one character."""

    end: int
    surprises: dict[str, float]
    joined: int
    """How many joined digits it is wide enough for."""


class Pictures:
    """Every way to part the strokes of a number into characters, with what each character looks like."""

    def __init__(self, lines: Sequence[Sequence[Placement]]) -> None:
        self._runs: list[list[_Run]] = []
        """By the stroke with which they begin."""
        self._left_over: list[float] = []
        """For each stroke, the surprise if it belongs to no character."""
        self._indices: list[int] = []
        self._known = {"": [Surprise(0.0, 0.0)]}
        self._too_long = sum(map(len, lines)) > _LONGEST
        for line in filter(None, () if self._too_long else lines):
            self._add(line)
        for surprise in self._left_over:
            self._known[""].append(self._known[""][-1].plus(surprise))

    def _add(self, line: Sequence[Placement]) -> None:
        size = size_of(each.box for each in line)
        line = [each for each in line if each.box.extent > 0.5 * SPECK * size]
        boxes, offset = [each.box for each in line], len(self._runs)
        bodies = [box for box in boxes if box.height > 0.6 * size] or boxes
        outlines = [each.stroke.outline * each.scale + complex(each.dx, each.dy) for each in line]
        self._indices += [each.stroke.index for each in line]
        found = []
        for first in range(len(line)):
            self._runs.append([])
            self._left_over.append(0.0 if _is_mark(boxes[first], bodies, size) else _MOST_SURPRISE)
            for end in range(first + 1, min(first + _MOST_STROKES, len(line)) + 1):
                box = around(boxes[first:end])
                if end > first + 1 and boxes[end - 1].across(around(boxes[first : end - 1])) < -0.3 * size:
                    break
                if box.height > 0.3 * size:
                    found.append((first, end, int(box.width / max(box.height, 0.7 * size) / 0.5)))
        if found:
            surprises = _surprises([picture(outlines[first:end]) for first, end, _ in found])
            for (first, end, joined), own in zip(found, surprises, strict=True):
                own |= dict.fromkeys(_STEMS, min(own["1"], _NO_CLASS))
                self._runs[offset + first].append(_Run(offset + end, own, joined * (end < first + 3)))

    def surprise(self, text: str) -> Surprise:
        """For the parting of the strokes that suits a text best."""
        if self._too_long:
            return Surprise(0.0, 0.0)
        return self._after("".join(character for character in text if character not in MARKS))[-1]

    def surprise_at(self, stroke: int, character: str) -> float:
        """That the stroke with this index, and some next to it, show a character."""
        surprises = (
            run.surprises.get(character, _UNKNOWN)
            for first, runs in enumerate(self._runs)
            for run in runs
            if run.end > first + 1 and stroke in self._indices[first : run.end]
        )
        return min(surprises, default=_MOST_SURPRISE)

    def _after(self, text: str) -> list[Surprise]:
        """For each count of strokes, the least surprise that they show `text`. Readings share their beginnings."""
        if text not in self._known:
            before, last = self._after(text[:-1]), text[-1]
            without_ink = _UNKNOWN if last.isalpha() else _MOST_SURPRISE
            best = [each.plus(without_ink) for each in before]
            for first, runs in enumerate(self._runs):
                best[first + 1] = min(best[first + 1], best[first].plus(self._left_over[first]))
                for end, surprises, joined in runs:
                    best[end] = min(best[end], before[first].plus(surprises.get(last, _NO_CLASS)))
                    for count in range(2, min(joined, len(text)) + 1):
                        total, worst = self._known[text[:-count]][first]
                        best[end] = min(best[end], Surprise(total + count * _UNKNOWN, max(worst, _UNKNOWN)))
            self._known[text] = best
        return self._known[text]


def _is_mark(box: Box, bodies: Sequence[Box], size: float) -> bool:
    """Whether a stroke can be a point, a comma, a dash or an apostrophe."""
    if box.extent < SPECK * size:
        return True
    if box.height < 0.8 * size and box.width < 0.5 * size and box.top > band(bodies, box.x, 3).y:
        return True
    return box.height < 0.45 * size and all(body.overlap(box, 0.1 * size) < 0.6 for body in bodies)
