"""Moves a line's glyphs to where a tidy writer would have put them, as the scorers judge by gaps and heights."""

from collections.abc import Sequence
from itertools import pairwise

from pend.layout.doubts import Chance, Decisions
from pend.layout.strokes import Box, Glyph, Placement, Stroke, around, band, median, ramp

LETTER_GAP, WORD_GAP = 0.22, 0.9
"""In sizes."""
_SPACED = "0123456789=+-*/:;<>()[]"
"""A row that begins with one of these is a sum or a list more often than a word in boxes."""


def shifted(placements: Sequence[Placement], beyond: float, by: float) -> list[Placement]:
    """Move sideways all that was written to the right of `beyond`."""
    return [each._replace(dx=each.dx + by) if each.stroke.x > beyond else each for each in placements]


def columns(boxes: Sequence[Box], gap: float = 0.0) -> list[Box]:
    """The boxes from left to right, with those joined that are at most `gap` apart."""
    joined: list[Box] = []
    for box in sorted(boxes, key=lambda box: box.left):
        if joined and box.left - joined[-1].right <= gap:
            joined[-1] = around([joined[-1], box])
        else:
            joined.append(box)
    return joined


def close_holes(
    placements: list[Placement], glyphs: Sequence[Glyph], deleted: Sequence[Stroke], size: float, numeric: bool
) -> list[Placement]:
    """Close up the room that deleted ink leaves, so that it is not read as a space."""
    standing = [glyph for glyph in glyphs if glyph.bodies or numeric]
    for left, right in pairwise(columns(standing) if deleted else ()):
        if inside := [stroke for stroke in deleted if left.right < stroke.x < right.left]:
            hole = around(inside)
            before, after = hole.left - left.right, right.left - hole.right
            following = min(standing, key=lambda glyph: abs(glyph.left - right.left))
            # Someone who strikes out a letter and goes on leaves room for the strike, and means no space by it.
            went_on = following.index > inside[-1].index and hole.width < 1.3 * size and after < 1.2 * size
            gap = LETTER_GAP * size if numeric else max(before, before if went_on else after, 0.1 * size)
            placements = shifted(placements, hole.x, min(gap - (right.left - left.right), 0.0))
    return placements


def lowered(strokes: Sequence[Stroke], box: Box, left: float, line: Box, scale: float) -> list[Placement]:
    """The strokes whose bodies fill `box`, scaled, beginning at `left` and in the middle of `line`."""
    return [Placement(stroke, left - box.left * scale, line.y - box.y * scale, scale) for stroke in strokes]


def put_in(
    placements: list[Placement], strokes: Sequence[Stroke], own: Box, x: float, size: float, word: bool
) -> list[Placement]:
    """Open the line at `x` for strokes that were written above or below it. `own` is the box of their bodies."""
    tall = [each.box for each in placements if each.stroke.height > 0.3 * size]
    before = [each.box.right for each in placements if each.stroke.x <= x]
    after = [each.box.left for each in placements if each.stroke.x > x]
    line = band(tall or [own], max(before, default=x))
    scale = min(max(line.height / max(own.height, 1e-300), 1.0), 2.0)
    gap, width = (WORD_GAP if word else LETTER_GAP) * size, around(strokes).right * scale - own.left * scale
    left = max(before) + gap if before else min(after, default=x) - gap - width
    place = next((place for place, each in enumerate(placements) if each.stroke.x > x), len(placements))
    if before and after:
        placements = shifted(placements, x, left + width + gap - min(after))
    return [*placements[:place], *lowered(strokes, own, left, line, scale), *placements[place:]]


def close_boxes(placements: list[Placement], size: float, numeric: bool, decisions: Decisions) -> list[Placement]:
    """Where each character has a box to itself, close the gaps. An empty box is a space."""
    if len(placements) < 2 or any(each.dx for each in placements):
        return placements
    cells = columns([each.stroke for each in placements], 0.15 * size)
    if len(cells) < 2 or max(cell.width for cell in cells) > 1.7 * size:
        return placements
    steps = [right.x - left.x for left, right in pairwise(cells)]
    pitch = median(step for step in steps if step < 1.5 * min(steps))
    uneven = max(abs(step / pitch - round(step / pitch)) for step in steps)
    gap = median(right.left - left.right for left, right in pairwise(cells)) / size
    chance = (0.9 if len(cells) > 2 else 0.5) * ramp(gap, 0.4, 0.7) * (1 - ramp(uneven, 0.25, 0.4))
    if decisions.take("boxes", placements[0].stroke.index, Chance(chance, "" if numeric else _SPACED), guess=False):
        for (left, right), step in zip(pairwise(cells), steps, strict=True):
            wanted = (WORD_GAP + LETTER_GAP if step > 1.5 * pitch else LETTER_GAP) * size
            placements = shifted(placements, left.right, min(wanted - (right.left - left.right), 0.0))
    return placements
