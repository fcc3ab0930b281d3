"""Puts the digits of a number on one line and at one size, which is how the scorers read them best."""

from itertools import pairwise

import numpy as np

from pend.layout.doubts import Decisions
from pend.layout.spacing import columns
from pend.layout.strokes import Box, Placement, Stroke, around, band, median, ramp, size_of

MADE_UP = -1
"""The index of a stroke that nobody wrote."""
_CENTS = ((3, 0), (2, 0), (2, 1), (1, 0))
"""How many columns of ink the cents may fill, and how many follow for a currency. Digits may fall apart or touch."""
_STEM, _CLEAR = 0.35, 0.4
"""In sizes: a 1 is narrower than the first, and two of them are surely read as two with the second between them."""


def _refitted(placement: Placement, box: Box, left: float, y: float, scale: float) -> Placement:
    """The placement once `box`, of which it is a part, is scaled, begins at `left` and has its middle at `y`."""
    stroke, dx, dy, by = placement
    return Placement(stroke, (dx - box.left) * scale + left, (dy - box.y) * scale + y, by * scale)


def lower_cents(placements: list[Placement], size: float, decisions: Decisions) -> list[Placement]:
    """Where the last digits are small and raised, bring them down to the line, behind a decimal point."""
    boxes = [each.box for each in placements]
    tallest = max((box.height for box in boxes), default=0.0)
    cells = columns([box for box in boxes if box.height > 0.2 * tallest], -0.03 * size)
    for count, sign in _CENTS:
        whole, cents = cells[: len(cells) - count - sign], cells[len(cells) - count - sign : len(cells) - sign]
        digits = [cell for cell in whole if cell.height > 0.6 * tallest]
        if len(cells) <= count + sign or not digits:
            continue
        line, own = band(digits, cents[0].left, 3), around(cents)
        small = 1 - ramp(max(cell.height for cell in cents) / line.height, 0.76, 0.9)
        raised = ramp((line.bottom - own.bottom) / line.height, 0.1, 0.28)
        if min(cell.height for cell in cents) < 0.25 * line.height or not small:
            continue
        start, end = (whole[-1].right + own.left) / 2, cells[-1].left if sign else np.inf
        marks = [box for box in boxes if digits[-1].x < box.x < own.x and box.top > line.y and box.width < 0.4 * size]
        if count == 3 and (own.width > 2.4 * own.height or cents[0].bottom > line.bottom - 0.25 * line.height):
            continue
        if count == 1 and own.width < 1.1 * own.height:
            decisions.clarity *= 1 - 0.7 * small * raised * (not marks)
            continue
        # Small digits on the line may be cents or haste.
        smaller = 1 - ramp(own.height / line.height, 0.55, 0.7)
        chance = max(small * raised, 0.5 * smaller * (not marks))
        moved = [each for each, box in zip(placements, boxes, strict=True) if start < box.x < end and box not in marks]
        if not decisions.take("cents", moved[0].stroke.index, chance):
            continue
        scale, left = line.height / median(cell.height for cell in cents), whole[-1].right + 0.6 * line.height
        point = Placement(Stroke(np.tile([left - 0.3 * line.height, line.bottom], (3, 1)), MADE_UP))
        first = [each for each, box in zip(placements, boxes, strict=True) if box.x <= start or box in marks]
        grown = [_refitted(each, own, left, line.y, scale) for each in moved]
        room = left + own.width * scale - own.right
        rest = [each._replace(dx=each.dx + room) for each in placements if each not in first and each not in moved]
        return [*first, *([] if marks else [point]), *grown, *rest]
    return placements


def lower_point(placements: list[Placement], size: float, decisions: Decisions) -> list[Placement]:
    """Some people set the decimal point at half height. It may also be a tap, so the amount is read both ways."""
    boxes = [each.box for each in placements]
    cells = columns([box for box in boxes if box.height > 0.6 * size])
    for place, box in enumerate(boxes if len(cells) > 1 else ()):
        if box.extent < 0.12 * size and cells[0].x < box.x < cells[-1].x and all(box.across(c) < 0 for c in cells):
            drop = band(cells, box.x, 2).bottom - box.y
            if 0.25 * size < drop < 0.7 * size and decisions.take("point", placements[place].stroke.index, 0.85):
                lowered = placements[place]._replace(dy=placements[place].dy + drop)
                return [*placements[:place], lowered, *placements[place + 1 :]]
    return placements


def _digit_cells(boxes: list[Box], size: float) -> list[Box]:
    """The places of the digits, large and small."""
    cells: list[Box] = []
    for cell in columns(
        [box for box in boxes if box.height > 0.3 * size and box.width < 2.5 * box.height], -0.03 * size
    ):
        # The stem of a 4 may barely touch the rest, which ends well above the line.
        if cells and cell.across(cells[-1]) > -0.08 * size and _is_stem_of(cell, cells[-1]):
            cell = around([cells.pop(), cell])
        cells.append(cell)
    tall = [cell for cell in cells if cell.height > 0.65 * size]

    def is_small_digit(cell: Box) -> bool:
        """A comma can be as high as one, but hangs below the line, or stays low between two digits."""
        line, between = band(tall, cell.x, 1), tall[0].x < cell.x < tall[-1].x
        return abs(cell.bottom - line.bottom) < 0.1 * size and (cell.top < line.y or not between)

    return [cell for cell in cells if cell in tall or (tall and is_small_digit(cell))]


def _is_stem_of(stem: Box, rest: Box) -> bool:
    return stem.width < 0.5 * stem.height and rest.bottom < stem.bottom - 0.15 * stem.height


def even_out(placements: list[Placement], decisions: Decisions) -> list[Placement]:
    """Where digits differ much in size, climb in steps or crowd, offer a second reading with all of them alike."""
    boxes = [each.box for each in placements]
    size = size_of(boxes)
    cells = _digit_cells(boxes, size)
    if len(cells) < 2:
        return placements
    heights = [cell.height for cell in cells]
    step = max(abs(left.y - right.y) for left, right in pairwise(cells)) / size
    crowded = {
        right
        for left, right in pairwise(cells)
        if max(left.width, right.width) < _STEM * size and right.left - left.right < _CLEAR * size
    }
    # Evening out can make a digit of a mark, so it must not outweigh a clear reading of the ink as it stands.
    chance = 0.65 * max(ramp(max(heights) / min(heights), 1.4, 1.8), ramp(step, 0.27, 0.42), bool(crowded))
    if not decisions.take("even", placements[0].stroke.index, chance, guess=False):
        return placements
    height, y, lefts = median(heights), cells[0].y, [cells[0].left]
    for last, cell in pairwise(cells):
        gap = _CLEAR * height if cell in crowded else cell.left - last.right
        lefts.append(lefts[-1] + last.width * height / last.height + max(gap, 0.1 * height))
    evened = []
    for placement, box in zip(placements, boxes, strict=True):
        place = min(range(len(cells)), key=lambda i: max(cells[i].left - box.x, box.x - cells[i].right))
        evened.append(_refitted(placement, cells[place], lefts[place], y, height / cells[place].height))
    return evened
