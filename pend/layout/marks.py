"""Ink that is no writing: underlines, frames, carets, and the dots and taps of a resting hand."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pend.layout.doubts import Chance, Decisions
from pend.layout.strokes import SPECK, Stroke, around, band, ink_of, is_body, is_slight, median, ramp, size_of

_SIDES = 4
"""A frame has at most this many strokes."""
_TOUCHING = 0.07
"""In sizes: about the width of a pen's line. A dot as near as this to other ink cannot be seen."""


def find_frames(strokes: Sequence[Stroke]) -> list[Stroke]:
    """The strokes that ring or box other writing. They are found first, as they would spoil the size."""
    if len(strokes) < 2:
        return []
    tallest = max(range(len(strokes)), key=lambda place: strokes[place].height)
    for count in range(1, _SIDES + 1):
        for first in range(max(tallest - count + 1, 0), min(tallest, len(strokes) - count) + 1):
            if _is_frame(sides := strokes[first : first + count], [*strokes[:first], *strokes[first + count :]]):
                return list(sides)
    return []


def _is_frame(sides: Sequence[Stroke], others: Sequence[Stroke]) -> bool:
    box = around(sides)
    inner = [s for s in others if box.left < s.x < box.right and s.down(box) >= 0.7 * s.height]
    if not inner:
        return False
    ink, size = around(inner), size_of(inner)
    # The ring of an @ or a percent sign holds less than a frame does.
    if box.height < 1.15 * size or ink.height < 0.3 * box.height or box.width < 1.5 * size:
        return False
    if ink.width < 0.45 * box.width or (len(inner) < 2 and ink.width < 1.5 * ink.height):
        return False
    outline = ink_of(sides)[0] - complex(box.x, box.y)
    outline = outline.real / box.width + 1j * outline.imag / box.height
    angles = np.sort(np.angle(outline))
    return bool(np.diff(angles, append=angles[0] + 2 * np.pi).max() < 0.3 * np.pi and np.abs(outline).min() > 0.33)


def find_marks(strokes: Sequence[Stroke], size: float, numeric: bool, decisions: Decisions) -> dict[Stroke, str]:
    """The strokes of a line that are set aside, each with the reason."""
    bodies = [stroke for stroke in strokes if is_body(stroke, size)]
    solid = [body for body in bodies if not is_slight(body, size)] or bodies
    aside: dict[Stroke, str] = {}
    for place, stroke in enumerate(strokes if bodies else ()):
        neighbours = [*strokes[max(place - 1, 0) : place], *strokes[place + 1 : place + 2]]
        if stroke.width > max(0.6 * size, 1.5 * stroke.height):
            if decisions.take("underline", stroke.index, _underlines(stroke, bodies, size, numeric)):
                aside[stroke] = "underline"
        elif _is_caret(stroke, strokes[max(place - 4, 0) : place + 4], solid, size):
            aside[stroke] = "caret"
        elif stroke.extent < 0.6 * size and stroke not in solid:
            if numeric:
                chance = _strays_from_digits(stroke, solid, strokes, size)
            else:
                chance = _strays_from_letters(stroke, solid, strokes, neighbours, size)
            if decisions.take("stray", stroke.index, chance):
                aside[stroke] = "stray"
        elif is_slip(stroke, size) and decisions.take("stray", stroke.index, _slips(stroke, solid, size)):
            aside[stroke] = "stray"
    return aside


def _underlines(stroke: Stroke, bodies: Sequence[Stroke], size: float, numeric: bool) -> Chance:
    """The foot of an E, an L or a 1 also has all its letter above it, but touches it and is no wider than a letter."""
    if not (stroke.ruled or (stroke not in bodies and stroke.length < 2 * stroke.width)):
        return Chance(0.0)
    if stroke.steepness > 20:
        return Chance(0.0)
    if stroke.breadth < 0.1 and stroke.left > max(body.right for body in bodies) - 0.2 * size:
        # It fills the room after the writing.
        return Chance(ramp(stroke.width / size, 1.0, 1.8) * 0.9 if numeric else ramp(stroke.width / size, 2.5, 3.5))
    if numeric and stroke.breadth < 0.1 and stroke.right < min(body.left for body in bodies) + 0.2 * size:
        return Chance(0.95 * ramp(stroke.width / size, 1.0, 1.6))  # It fills the room before it, or is a minus sign.
    beside = [body for body in bodies if body.across(stroke) > -0.1 * size]
    if stroke.width < 1.5 * size and any(body.top - 0.3 * size < stroke.y < body.y for body in beside):
        return Chance(0.0)  # It is the top of a 5 or a T, with a correction above it.
    above = [b for b in beside if b.across(stroke) >= 0.3 * b.width and b.y < stroke.y < b.bottom + 2 * size]
    if not above or (around(above).width < 0.3 * stroke.width and not stroke.ruled):
        return Chance(0.0)
    points, shares = ink_of(above)
    path = stroke.outline[np.argsort(stroke.outline.real)]
    clearance = np.interp(points.real, path.real, path.imag) - points.imag
    under = 1 - ramp(float(shares[clearance < 0].sum()), *((0.08, 0.2) if numeric else (0.15, 0.25)))
    wide = ramp(min(stroke.width, around(above).width + 0.5 * size) / size, 1.1, 1.7)
    apart = ramp(float(clearance.min()) / size, 0.03, 0.15)
    if numeric:
        two = above[0].across(above[-1]) < 0 and stroke.width > 0.9 * size
        return Chance(under * max(wide, 0.9 * two, 0.97 * apart))
    long = ramp(stroke.width / size, 1.8, 2.6)
    after_all = len(above) > 1 and all(body.index < stroke.index for body in beside)
    return Chance(under * max(wide, 0.8 * apart), "ELZI_=", under * wide * max(long, 0.5 * apart * after_all))


def is_slip(stroke: Stroke, size: float) -> bool:
    """Whether a stroke is a line that is too short, or too slanted, to be a 1 or an I by itself."""
    return stroke.extent < 1.4 * size and stroke.thin and (stroke.extent < 0.8 * size or stroke.steepness < 60)


def _slips(stroke: Stroke, bodies: Sequence[Stroke], size: float) -> float:
    """A short line could be a 1, so it must be well out of the row."""
    near = sorted((body for body in bodies if body is not stroke), key=stroke.gap)[:3]
    if not near or stroke.gap(near[0]) < 0.8 * size:
        return 0.0
    clear = min(-stroke.down(body) for body in near)
    return max(ramp(clear / size, 0.8, 1.2), ramp(stroke.gap(near[0]) / size + (clear > 0), 3.5, 4.5))


def _touches(speck: Stroke, strokes: Sequence[Stroke], size: float) -> bool:
    near = (other for other in strokes if other.extent > SPECK * size and other.gap(speck) < _TOUCHING * size)
    spot = complex(speck.x, speck.y)
    return any(np.abs(other.outline - spot).min() < (_TOUCHING + 0.02) * size - speck.extent / 2 for other in near)


def _strays_from_letters(
    stroke: Stroke, bodies: Sequence[Stroke], strokes: Sequence[Stroke], neighbours: Sequence[Stroke], size: float
) -> float:
    """Hasty dots and full stops land a long way off, so only what is further still is set aside."""
    ends = (
        other.points[-1 if other.index < stroke.index else 0] for other in neighbours if other.extent > SPECK * size
    )
    if stroke.extent < 0.04 * size and any(np.hypot(*(end - stroke.points[0])) < 0.1 * size for end in ends):
        return 0.7  # The pen bounced.
    near = [body for body in bodies if stroke.across(body) > -1.5 * size]
    if near and min(stroke.gap(body) for body in near) < 0.6 * size:
        return 0.0
    if any(-2.5 * size < stroke.bottom - s.top < 0 and stroke.across(s) > -0.6 * size for s in neighbours if s in near):
        return 0.0  # It is the dot of the stem that was written with it.
    tall = min(max(body.height for body in bodies), 1.6 * size)
    line = band(bodies, stroke.x, 3)
    above, below = (line.top - stroke.bottom) / tall, (stroke.top - line.bottom) / tall
    clear = min((-stroke.down(body) / tall for body in near), default=max(above, below))
    beside = min(-stroke.across(s) for s in strokes if s is not stroke and s.extent > SPECK * size) / size
    ordered = sorted(bodies, key=lambda body: body.left)
    usual = 1.5 + 1.5 * median([0.0, *(max(right.left - left.right, 0) / size for left, right in pairwise(ordered))])
    return max(ramp(beside, usual, usual + 1), ramp(clear, 1.1, 1.6), ramp(below, 0.6, 1.0) * (clear > 0.3))


def _strays_from_digits(stroke: Stroke, bodies: Sequence[Stroke], strokes: Sequence[Stroke], size: float) -> float:
    """Digits have no dots of their own, so a speck is a point, a comma or nothing."""
    if stroke.extent > 0.12 * size and any(stroke.gap(body) < 0.12 * size and stroke.y < body.y for body in bodies):
        return 0.0  # It is the top of a 5.
    level = [body for body in bodies if body.top < stroke.y < body.bottom + 0.5 * size]
    line = band(sorted(level or bodies, key=stroke.gap)[:2], stroke.x)
    above, below = (line.top - stroke.bottom) / size, (stroke.top - line.bottom) / size
    before, after = any(body.x < stroke.x for body in level), any(body.x > stroke.x for body in level)
    beside = 0.0 if before and after else min(-stroke.across(body) for body in bodies) / size
    if stroke.extent > SPECK * size:  # It may be a bar, a comma, or a small 1 that was put in between the lines.
        tall = stroke.height > 1.5 * SPECK * size
        return max(
            ramp(beside - tall, 1.8, 2.8), ramp(above - 0.6 * tall, 0.2, 0.5), ramp(below - 0.3 * tall, 0.35, 0.7)
        )
    # A point before the first digit changes the value, so it must be further off to be passed over.
    far = max(ramp(beside - after, 1.2, 2.0), ramp(above, 0.15, 0.4), ramp(below, 0.35, 0.7))
    if stroke.extent < 0.12 * size and stroke.y < line.y - 0.15 * size:
        return max(far, 0.95)
    within = any(body.left + 0.15 * body.width < stroke.x < body.right - 0.15 * body.width for body in level)
    low = stroke.y > line.bottom - 0.25 * size
    if stroke.extent < 0.08 * size and _touches(stroke, strokes, size):
        return max(far, 0.4 if low and after and not within else 0.95)
    if not after:  # A last point changes no value, whichever it is.
        return max(far, 0.4)
    return max(far, 0.6 * (within and not low and stroke.extent < 0.12 * size))


def _is_caret(stroke: Stroke, together: Sequence[Stroke], bodies: Sequence[Stroke], size: float) -> bool:
    """Whether a stroke is a wedge at the foot or the head of a line, written together with ink above that place."""
    if not 0.15 * size < stroke.extent < 1.1 * size:
        return False
    older = [body for body in bodies if body.index < stroke.index]
    if len(older) < 2 or not min(body.x for body in older) < stroke.x < max(body.x for body in older):
        return False
    line = band(older, stroke.x)
    raised = [s for s in together if s.bottom < line.top + 0.2 * size and s.across(stroke) > -0.5 * size]
    if not any(s is not stroke and is_body(s, size) for s in raised):
        return False
    if stroke.thin or not 1.2 < stroke.length / stroke.extent < 2.6:
        return False
    path = stroke.outline
    if abs(path[0].real - path[-1].real) < 0.7 * stroke.width:
        return False
    if stroke.y > line.bottom - 0.25 * size:
        return bool(min(path[0].imag, path[-1].imag) > stroke.y)
    return bool(abs(stroke.y - line.top) < 0.25 * size and max(path[0].imag, path[-1].imag) < stroke.y)


def is_one_sign(strokes: Sequence[Stroke]) -> bool:
    """Whether a whole page is a few plain strokes above each other, as an i, a colon or an equals sign is.

    Such a page has no size by which one of them could be called far from the rest.
    """
    if not 1 < len(strokes) < 4 or any(stroke.erased for stroke in strokes):
        return False
    box, largest = around(strokes), max(strokes, key=lambda stroke: stroke.extent)
    if box.width > largest.width + 0.5 * box.height:
        return False
    for stroke in strokes:
        curl = 1.8 if stroke.width > 1.3 * stroke.height else 3.0  # A joined word has more.
        if stroke.extent > 0.3 * box.height and stroke.length > curl * stroke.extent:
            return False
    apart = any(upper.down(lower) < 0 for upper, lower in pairwise(sorted(strokes, key=lambda stroke: stroke.y)))
    colon = len(strokes) == 2 and largest.length < 0.3 * box.height
    return apart and (box.height < 4.5 * largest.extent or colon)
