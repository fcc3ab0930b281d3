"""Strokes, and groups of them, with the measures that the layout goes by.

Units are unknown, so every distance in this room is a share of the writing's *size*: the height of its taller strokes.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pend.motion.curvature import equidistant

BODY = 0.42
"""A stroke this high can be the body of a character. Anything lower is a mark: a dot, a bar, a comma or an accent."""
SPECK = 0.25
"""A stroke no larger than this, in either direction, is a dot or a tap."""
THIN = 0.2
"""A stroke is a line if it is at most this broad for its length. That leaves room for a bow and a hook."""

_OUTLINE_POINTS = 16, 240


class Box:
    def __init__(self, left: float, top: float, right: float, bottom: float) -> None:
        self.left, self.top, self.right, self.bottom = left, top, right, bottom
        self.width, self.height = right - left, bottom - top
        self.x, self.y = (left + right) / 2, (top + bottom) / 2
        self.extent = max(self.width, self.height)

    def across(self, other: "Box") -> float:
        """The width that two boxes share; minus the gap, if they share none."""
        return min(self.right, other.right) - max(self.left, other.left)

    def down(self, other: "Box") -> float:
        """The height that two boxes share; minus the gap, if they share none."""
        return min(self.bottom, other.bottom) - max(self.top, other.top)

    def gap(self, other: "Box") -> float:
        """The clear distance between two boxes, along the axis on which it is greater; negative if they overlap."""
        return -min(self.across(other), self.down(other))

    def overlap(self, other: "Box", margin: float) -> float:
        """How much of the narrower box lies within the other's width. `margin` lends a bare stem some width."""
        return (self.across(other) + margin) / (min(self.width, other.width) + margin)


def around(boxes: Iterable[Box]) -> Box:
    left, top, right, bottom = zip(*((box.left, box.top, box.right, box.bottom) for box in boxes), strict=True)
    return Box(min(left), min(top), max(right), max(bottom))


class Stroke(Box):
    """A finished stroke. `index` is its place in time."""

    def __init__(self, points: np.ndarray, index: int, erased: bool = False) -> None:
        super().__init__(*points.min(0).tolist(), *points.max(0).tolist())
        self.points, self.index, self.erased = points, index, erased
        self.known: dict[object, Any] = {}
        """What has been worked out about this stroke and older ones, as a line is arranged many times."""

    @cached_property
    def length(self) -> float:
        return float(np.abs(np.diff(self.points @ (1, 1j))).sum())

    @cached_property
    def outline(self) -> np.ndarray:
        """Equidistant points as complex numbers, so that counting points measures ink."""
        fewest, most = _OUTLINE_POINTS
        step = max(self.extent / fewest, self.length / most)
        return equidistant(self.points, step)[0] @ (1, 1j)

    @property
    def smooth_length(self) -> float:
        """Its length without the jitter of the sensor."""
        return float(np.abs(np.diff(self.outline)).sum())

    @cached_property
    def axis(self) -> complex:
        """The direction in which the stroke is longest, pointing to the right."""
        offsets = self.outline - self.outline.mean()
        return complex(np.exp(0.5j * np.angle(offsets @ offsets)))

    @cached_property
    def breadth(self) -> float:
        """Its extent across its axis, over its extent along it."""
        turned = self.outline / self.axis
        return float(np.ptp(turned.imag) / max(np.ptp(turned.real), 1e-300))

    @cached_property
    def level(self) -> float:
        """The mean height of its ink, which a descender moves less than it moves the middle of the box."""
        return float(self.outline.imag.mean())

    @cached_property
    def spread(self) -> float:
        """The height of a letter whose ink is as scattered. Tall loops add less to this than to a joined word's box."""
        return min(3.4 * float(self.outline.imag.std()), self.height)

    @property
    def joined(self) -> bool:
        """Whether it has the width and the ink of several joined letters."""
        return self.width > self.height and self.length > 2 * self.width and not self.ruled

    @cached_property
    def _travel(self) -> tuple[float, float]:
        """How far the pen moves along the axis and across it, in lengths of the stroke along its axis."""
        turned = self.outline / self.axis
        steps, reach = np.diff(turned), max(np.ptp(turned.real), 1e-300)
        return float(np.abs(steps.real).sum() / reach), float(np.abs(steps.imag).sum() / reach)

    @property
    def passes(self) -> float:
        """How many times the pen goes from one end to the other."""
        return self._travel[0]

    @property
    def thin(self) -> bool:
        return self.breadth < THIN

    @cached_property
    def ruled(self) -> bool:
        """Whether it is one straight line, or goes to and fro along one. Flat joined writing is neither."""
        along, across = self._travel
        if self.thin:
            return across < 0.3 * along
        # A wide 2 or Z also has three passes, and is higher.
        flat = self.width > 1.3 * self.height and self.breadth < (0.45 if along < 3.5 else 0.7)
        return flat and along > 1.7 and across < 0.3 * along

    @property
    def steepness(self) -> float:
        """The axis's angle to the level, from 0 to 90 degrees."""
        return math.degrees(math.atan2(abs(self.axis.imag), self.axis.real))


class Glyph(Box):
    """Strokes that were written one after another in one place: a character, a part of one, or joined letters.

    Its box is that of its body, if it has one, so that a long bar does not make it wide.
    """

    def __init__(self, strokes: Sequence[Stroke], size: float) -> None:
        bodies = [stroke for stroke in strokes if is_body(stroke, size)]
        box = strokes[0] if len(strokes) == 1 else around(bodies or strokes)
        super().__init__(box.left, box.top, box.right, box.bottom)
        self.strokes, self.bodies = list(strokes), bodies
        self.index = strokes[0].index

    @property
    def thin(self) -> bool:
        """Whether its body is one straight line."""
        return len(self.bodies) == 1 and self.bodies[0].thin


class Placement(NamedTuple):
    """A stroke as the recogniser gets it: scaled about the origin, then moved."""

    stroke: Stroke
    dx: float = 0.0
    dy: float = 0.0
    scale: float = 1.0

    @property
    def points(self) -> np.ndarray:
        return self.stroke.points * self.scale + (self.dx, self.dy)

    @property
    def box(self) -> Box:
        stroke, dx, dy, scale = self
        return Box(
            stroke.left * scale + dx, stroke.top * scale + dy, stroke.right * scale + dx, stroke.bottom * scale + dy
        )


def is_body(stroke: Stroke, size: float) -> bool:
    """A long bar that tilts is as high as a small letter, and still is a mark."""
    if stroke.height < BODY * size:
        # Small letters beside tall ones can be lower than that, and are told from marks by their curves.
        return stroke.height > SPECK * size and stroke.length > 1.9 * stroke.extent
    return stroke.width < 1.3 * stroke.height or not stroke.ruled


def is_slight(stroke: Stroke, size: float) -> bool:
    """Whether a stroke is too small or too plain to show where a line of writing runs."""
    if stroke.extent < 0.6 * size:
        return stroke.length < 1.5 * stroke.extent or not is_body(stroke, size)
    if stroke.width < 1.3 * stroke.height:
        return False
    return stroke.ruled or (stroke.height < BODY * size and stroke.length < 1.7 * stroke.width)


def size_of(strokes: Iterable[Box]) -> float:
    """The median height, each stroke weighing as much as it is high, so that dots and bars count for nothing."""
    heights = sorted(stroke.height for stroke in strokes)
    left = sum(heights) / 2
    for height in heights:
        left -= height
        if left <= 0 < height:
            return height
    return 1e-30


def median(values: Iterable[float]) -> float:
    ordered = sorted(values)
    return (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def band(boxes: Iterable[Box], x: float, count: int = 5) -> Box:
    """Where the writing runs near `x`: the median top and bottom of the nearest of some `boxes`."""
    near = sorted(boxes, key=lambda box: max(box.left - x, x - box.right))[:count]
    return Box(x, median(box.top for box in near), x, median(box.bottom for box in near))


def ink_of(strokes: Iterable[Stroke]) -> tuple[np.ndarray, np.ndarray]:
    """The outlines of some strokes as one array, and the share of all their ink that each point stands for."""
    outlines = [(stroke.outline, stroke.length + 1e-300) for stroke in strokes]
    shares = np.concatenate([np.full(len(outline), length / len(outline)) for outline, length in outlines])
    return np.concatenate([outline for outline, _ in outlines]), shares / shares.sum()


def ramp(value: float, low: float, high: float) -> float:
    """0 at `low`, 1 at `high`, and a straight line between."""
    return min(max((value - low) / (high - low), 0.0), 1.0)
