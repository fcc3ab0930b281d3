"""Finds the place of each character in a word.

The search knows only roughly when a character was written, so the word is divided by its gaps, and joined letters by
their usual widths.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pend.layout.spacing import columns
from pend.layout.strokes import Box, Placement, around

_WIDTHS = {"iljI1.,'!:;|": 0.4, "tfr()": 0.7, "mwMW": 1.5}
_WIDTH = {character: width for characters, width in _WIDTHS.items() for character in characters}
_SHARED = 0.3
"""A stroke belongs to every character of whose width it covers this much."""

Part = tuple[Placement, float, float]
"""A stroke, with the left and right of the part of it that is meant."""


class Division(NamedTuple):
    parts: list[list[Part]]
    """For each character, its parts of the strokes."""
    exact: bool
    """Whether the ink falls into just as many pieces as there are characters."""


def divide(word: str, placements: Sequence[Placement]) -> Division:
    boxes = [placement.box for placement in placements]
    height = max(box.height for box in boxes)
    # A dot or a bar that strays over its neighbours must not join them.
    lowest = sorted(box.bottom for box in boxes)[len(boxes) // 2]
    standing = [
        box
        for box in boxes
        if box.height > 0.3 * height or box.bottom > lowest - 0.2 * height > lowest - box.width - height
    ]
    cells = columns(standing, -0.05 * height)
    if len(cells) < len(word):
        cells = columns(
            [*cells, *(box for box in boxes if all(box.across(cell) < 0 for cell in cells))], -0.05 * height
        )
    exact = len(cells) == len(word)
    while len(cells) > len(word):
        place = min(range(len(cells) - 1), key=lambda place: _apart(cells[place], cells[place + 1]))
        cells[place : place + 2] = [around(cells[place : place + 2])]
    spans = _spans(word, cells)
    parts: list[list[Part]] = [[] for _ in word]
    for placement, box in zip(placements, boxes, strict=True):
        shared = [min(right, box.right) - max(left, box.left) for left, right in spans]
        owners = [i for i, (left, right) in enumerate(spans) if shared[i] > _SHARED * (right - left) > 0]
        if len(owners) < 2 or box.height < 0.3 * height:
            nearest = min(range(len(spans)), key=lambda i: max(spans[i][0] - box.x, box.x - spans[i][1]))
            parts[nearest].append((placement, box.left, box.right))
        else:
            for i in owners:
                parts[i].append((placement, *spans[i]))
    return Division(parts, exact)


def _apart(left: Box, right: Box) -> float:
    """The two parts of one character are close, and together not wide."""
    return right.right - left.left + 2 * (right.left - left.right)


def _spans(word: str, cells: list[Box]) -> list[tuple[float, float]]:
    """Share out the characters among as many cells or fewer."""
    widths = [_WIDTH.get(character, 1.0) for character in word]
    spans, first = [], 0
    for place, cell in enumerate(cells):
        later = len(cells) - place - 1
        due = sum(widths[first:]) * cell.width / max(sum(each.width for each in cells[place:]), 1e-300)
        last = first + 1
        while last < len(word) - later and (not later or sum(widths[first:last]) + widths[last] / 2 < due):
            last += 1
        left = cell.left
        for width in widths[first:last]:
            spans.append((left, left := left + cell.width * width / sum(widths[first:last])))
        first = last
    return spans


def box_of(parts: Sequence[Part], points: Sequence[np.ndarray]) -> list[float] | None:
    """The box of a character's parts, in the coordinates of `points`, which has each stroke as it was written."""
    boxes = []
    for placement, left, right in parts:
        if placement.stroke.index >= 0:
            own = points[placement.stroke.index]
            if (box := placement.box).left < left or right < box.right:
                x = placement.points[:, 0]
                own = own[within] if (within := (left <= x) & (x <= right)).any() else own
            boxes.append(Box(*own.min(0).tolist(), *own.max(0).tolist()))
    if not boxes:
        return None
    box = around(boxes)
    return [box.left, box.top, box.right, box.bottom]
