"""What the geometry of a number says about its reading.

Digits stand apart and are of one height, so they can be counted without being read. That catches what a scorer passes
over, such as the second 1 of 11 or a faint decimal point, and what a pattern makes it invent.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from pend.layout.spacing import columns
from pend.layout.strokes import BODY, SPECK, Box, Placement, band, ramp, size_of
from pend.text.confidence import Evidence
from pend.text.digit_classifier import Pictures
from pend.text.fields import Field

_NUMERIC_FIELDS = ("amount", "phone", "date")
"""These allow a few letters, and are still written as digits are."""
_LOW_MARKS, _OTHER_MARKS = ".,", "-'=+ "
_MISCOUNT = 3.0
"""What a reading loses in log odds for each character too many or too few. The count is wrong about once in twenty."""
_SECOND_OPINION = 1.5
"""The weight of the digit classifier's log-probabilities beside the engine's. From 1 to 2.5 it matters little."""
_SEGMENTS = 3
"""Of a usual digit."""
_SLASH_LEAN = 17
"""In degrees. A writer's 1 seldom leans so much more than the rest of the number, and is then seldom the tallest."""
_SLASH_MISFIT = 8.0
"""The network takes the slash of `100/-` for a 1 by about so much, which is no doubt if the ink has a slash."""
_NO_SEVEN, _BARE_SEVEN = 6.0, 1.5
"""What a 7 loses if it has a 1's upstroke or foot; and if it has no bar, where the writer's other 7 has one."""

_numeric: "WeakKeyDictionary[Field, bool]" = WeakKeyDictionary()


def is_numeric(field: Field) -> bool:
    if field not in _numeric:
        automaton = field.automaton
        used = [automaton.alphabet[symbol] for symbol in np.flatnonzero(np.bincount(automaton.symbol))]
        digits = any(map(str.isdigit, used)) and not any(map(str.isalpha, used))
        _numeric[field] = digits or field.name in _NUMERIC_FIELDS
    return _numeric[field]


class _Hook(NamedTuple):
    """What tells a 7 from a 1."""

    rise: float | None
    """How many degrees the stroke climbs before it turns down; None if it has no such shape."""
    barred: bool
    footed: bool


class Numerals:
    """The ink of a number, line by line."""

    def __init__(self, lines: Sequence[Sequence[Placement]], continental: bool) -> None:
        self.pictures = Pictures(lines)
        self._fewest = self._most = self._points = self._small = self._slashes = 0
        self._hooks: list[_Hook] = []
        for line in filter(None, lines):
            self._count(line)
        # Where people cross their sevens, an uncrossed hook is a 1 unless its top is quite level.
        crossed = any(hook.barred and hook.rise is not None and hook.rise < 25 for hook in self._hooks)
        self._level = 18.0 - 8 * continental - 8 * crossed
        self._bare_seven = _BARE_SEVEN * crossed

    def _count(self, line: Sequence[Placement]) -> None:
        boxes = [placement.box for placement in line]
        size = size_of(boxes)
        tall = [box for box in boxes if box.height > BODY * size]
        cells = [cell for cell in columns(tall, 0.015 * size) if cell.height > 0.6 * size]
        self._fewest += len(cells)
        # Characters that touch, or are joined, can be told from one by their width.
        parts = columns([box for box in boxes if box.height > SPECK * size], -0.2 * size)
        self._most += sum(1 + int(part.width / (0.95 * max(size, part.height))) for part in parts)
        self._small += sum(box.height < 0.75 * size for box in boxes)
        self._points += len(columns([box for box in boxes if _is_point(box, cells, size)], 0.15 * size))
        self._slashes += sum(_is_slash(each, line) for each in line)
        for cell in cells:
            own = [each for each, box in zip(line, boxes, strict=True) if box.overlap(cell, 0.1 * size) > 0.6]
            bars = [box for box in (each.box for each in own[1:]) if box.width > max(0.25 * cell.height, box.height)]
            barred = any(abs(bar.y - cell.y) < 0.25 * cell.height for bar in bars)
            footed = any(bar.y > cell.y + 0.33 * cell.height for bar in bars)
            self._hooks.append(_Hook(_rise(own[0]) if own else None, barred, footed))

    def miscount(self, text: str) -> tuple[int, int]:
        """How many characters of the ink a reading leaves out, and how many it has without ink."""
        if any(map(str.islower, text)):  # The letters of a month may be joined, and cannot be counted.
            return 0, 0
        tall = sum(character not in _LOW_MARKS + _OTHER_MARKS for character in text)
        marks = sum(character in _LOW_MARKS for character in text)
        long_commas = text.count(",") if self._points < marks else 0
        # A 4 or a pound sign may fall into two columns, and still look like one character.
        apart = 0 if self.pictures.surprise(text).slight else self._fewest
        unread = max(apart - tall - text.count("+") - long_commas, 0)
        unread += max(self._points - marks - text.count("-"), 0)
        unread += min(max(self._slashes - text.count("/"), 0), text.count("1"))
        return unread, max(tall - self._most, 0) + max(marks - self._small, 0)

    def added_to(self, evidence: Evidence, text: str) -> Evidence:
        """An engine's evidence for a reading, with what the ink says of it."""
        (left_out, invented), surprise = self.miscount(text), self.pictures.surprise(text)
        return evidence._replace(
            misfit=evidence.misfit - _SLASH_MISFIT * bool(self._slashes and text.replace(" ", "").endswith("/-")),
            left_out=left_out,
            invented=invented,
            surprise=surprise.worst,
            # The free path often runs 00 together, and a 1 has few segments. Neither is a doubt if every digit is seen.
            unread=max(evidence.unread, 0) if surprise.slight else evidence.unread,
            segments=max(evidence.segments, _SEGMENTS * len(text)) if surprise.slight else evidence.segments,
        )

    def odds(self, text: str) -> float:
        """What the ink adds to a reading's log odds."""
        odds = -_MISCOUNT * sum(self.miscount(text)) - _SECOND_OPINION * self.pictures.surprise(text).total
        tall = [character for character in text if character not in _LOW_MARKS + _OTHER_MARKS]
        for character, hook in zip(tall, self._hooks, strict=True) if len(tall) == len(self._hooks) else ():
            if character == "7" and not hook.barred:
                steep = 0.0 if hook.rise is None else ramp(hook.rise, self._level, self._level + 30)
                odds -= _NO_SEVEN * max(steep, hook.footed) + self._bare_seven
        return odds


def _is_slash(placement: Placement, line: Sequence[Placement]) -> bool:
    """Whether a stroke is a tall, bare line that stands alone and leans far more than the rest of the ink."""
    stroke, box = placement.stroke, placement.box
    if stroke.breadth > 0.08 or stroke.axis.imag > 0 or stroke.steepness > 90 - _SLASH_LEAN:
        return False
    others = [each for each in line if each is not placement and each.stroke.extent]
    if not others or any(
        0.95 * each.box.height > box.height or abs(each.box.x - box.x) < 0.3 * box.width for each in others
    ):
        return False
    steps = np.concatenate([np.diff(each.stroke.outline) for each in others])
    upright = steps[np.abs(steps.imag) > 1.3 * np.abs(steps.real)]
    slant = np.degrees(np.arctan(np.median(-upright.real / upright.imag))) if len(upright) else 0.0
    return bool(90 - stroke.steepness - slant > _SLASH_LEAN)


def _is_point(box: Box, cells: Sequence[Box], size: float) -> bool:
    """Whether a box is a point or a comma, on the line and between two digits."""
    if len(cells) < 2 or box.width > 0.35 * size or box.height > 0.5 * size or not cells[0].x < box.x < cells[-1].x:
        return False
    free = all(abs(box.x - cell.x) > 0.45 * cell.width for cell in cells)
    return free and box.y > band(cells, box.x, 2).bottom - 0.25 * size


def _rise(placement: Placement) -> float | None:
    """For a stroke that goes right and then down, as a 7 and a continental 1 do: how many degrees it first rises."""
    path = placement.stroke.outline
    chord = path[-1] - path[0]
    if chord.imag <= 0 and path[-1].imag < placement.stroke.y:
        return None
    # The corner is the point furthest up and to the right.
    corner = path[np.argmax(path.real - 1.5 * path.imag)]
    flag, stem = corner - path[0], path[-1] - corner
    if flag.real < 0.1 * abs(stem) or stem.imag < 0.7 * placement.stroke.height:
        return None
    return math.degrees(math.atan2(-flag.imag, flag.real))
