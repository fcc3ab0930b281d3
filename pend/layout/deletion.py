"""Which strokes strike out older ink: one line or several, a cross or a scribble.

The same strokes also make the bar of a t, a slashed zero and a euro sign. So a deletion is certain only where it is far
larger than any of those. Otherwise it is a doubt, which names the characters that would explain the ink.
"""

from collections.abc import Sequence
from typing import NamedTuple, cast

from pend.layout.doubts import Chance
from pend.layout.scribbles import scratched_out
from pend.layout.strokes import SPECK, Box, Glyph, Stroke, around, ink_of, ramp

_COVERED, _GRAZED = 0.55, 0.25
"""A glyph goes if the first share of its ink is within a deletion's reach, and stays if less than the second is."""
_LEVEL, _UPRIGHT = 35, 74
"""In degrees: a bar is flatter than the first, and a stem is steeper than the second. Between them lies a slash."""
_MOST_LINES = 8
_BARRED = "tfAEFHTZzJIG7łŁđðÐ€£¥+#=*"
_SLASHED = "0øØłŁxXyYkKQ%$¢8&4*#"
_BARRED_SIGNS, _SLASHED_SIGNS = "7€£¥$", "0$%84¥"
"""The same two among digits."""


class Deletion(NamedTuple):
    strokes: Sequence[Stroke]
    glyphs: list[Glyph]
    """What it takes away."""
    grazed: list[Glyph]
    """What it covers in part."""
    chance: Chance


def find_deletion(strokes: Sequence[Stroke], glyphs: Sequence[Glyph], size: float, numeric: bool) -> Deletion | None:
    """The deletion that the first of `strokes` may begin. `glyphs` are what was written before it."""
    first = strokes[0]
    if first.extent < 1.5 * SPECK * size:
        return None
    near = [glyph for glyph in glyphs if glyph.bodies and glyph.across(first) >= 0 and glyph.down(first) >= 0]
    if not near:
        return None
    if first.breadth > 0.3 or first.length > 2.5 * first.extent:
        if scribble := _scribble(first, near, size, numeric):
            return scribble
        if not first.thin:
            return None
    if len(strokes) > 1 and is_cross(first, strokes[1]) and (cross := _cross(strokes[:2], glyphs, numeric)):
        return cross
    return _lines(strokes, near, size, numeric, late=glyphs[-1] not in near)


def goes_on_deleting(stroke: Stroke, last: Stroke) -> bool:
    """Whether the stroke after a deletion is more of it, and not the first of a rewriting in its place."""
    if stroke.across(last) < 0.5 * max(stroke.width, last.width) or stroke.down(last) < -0.3 * last.extent:
        return False
    if stroke.thin:
        return stroke.steepness < _LEVEL or (last.thin and stroke.steepness < _UPRIGHT)
    return stroke.length > 5 * stroke.extent and stroke.down(last) > 0 and not last.thin


def is_cross(one: Stroke, other: Stroke) -> bool:
    """Whether two lines of about one size rise and fall across each other's middle."""
    if one.across(other) < 0.5 * max(one.width, other.width) or one.down(other) < 0.4 * max(one.height, other.height):
        return False
    slanted = all(stroke.breadth < 0.3 and 3 < stroke.steepness < 83 for stroke in (one, other))
    return slanted and one.axis.imag * other.axis.imag < 0


def _within(glyph: Glyph, box: Box) -> float:
    """The share of a glyph's body that is within the width of a box."""
    if box.left <= glyph.left and glyph.right <= box.right:
        return 1.0
    points, shares = ink_of(glyph.bodies)
    return float(shares[(box.left <= points.real) & (points.real <= box.right)].sum())


def _under(box: Box, glyphs: Sequence[Glyph]) -> tuple[list[Glyph], list[Glyph]]:
    """The glyphs that a box covers, and those that it grazes."""
    shares = [
        (glyph, _within(glyph, box))
        for glyph in glyphs
        if glyph.bodies and glyph.across(box) >= 0 and glyph.down(box) > -0.25 * glyph.height
    ]
    return [g for g, share in shares if share >= _COVERED], [g for g, share in shares if _GRAZED < share < _COVERED]


def _scribble(stroke: Stroke, near: list[Glyph], size: float, numeric: bool) -> Deletion | None:
    density = stroke.length / stroke.extent
    if density < 2.5 and stroke.width < 1.2 * size:
        return None
    near = [glyph for glyph in near if glyph.down(stroke) > 0.4 * min(glyph.height, stroke.height)]
    covered, grazed = _under(stroke, near)
    if not covered and not any(glyph.overlap(stroke, 0.1 * size) > 0.8 for glyph in near):
        return None
    older = tuple(body for glyph in near for body in glyph.bodies)
    if older not in stroke.known:
        stroke.known[older] = scratched_out(stroke.points, [body.points for body in older])
    hit = {older[index] for index in cast(list[int], stroke.known[older])}
    wide = len(covered) > 1 and stroke.width > 1.2 * size
    if hit:
        # An 8 or an m that is written over another character can pass for a small scribble.
        chance = 1.0 if wide or density > 5 or stroke.width > 2.5 * size else 0.6
        struck = covered or [glyph for glyph in grazed if hit.intersection(glyph.bodies)]
        return Deletion([stroke], struck, [g for g in grazed if g not in struck], Chance(chance))
    if covered and density > 4.8:
        return Deletion([stroke], covered, grazed, Chance(0.9 if numeric or wide else 0.6))
    if wide and (numeric or len(covered) > 2):  # A wave or a loose zigzag; among letters perhaps a joined word.
        return Deletion([stroke], covered, grazed, Chance(0.95 if numeric else 0.6))
    return None


def _cross(lines: Sequence[Stroke], glyphs: Sequence[Glyph], numeric: bool) -> Deletion | None:
    box = around(lines)
    covered, grazed = _under(box, glyphs)
    if not covered:
        return None
    ink = around(covered)
    # An x that crowds its neighbour has that neighbour at its edge.
    if abs(ink.x - box.x) > 0.3 * box.width or ink.down(box) < 0.6 * ink.height:
        return None
    if numeric or len(covered) > 2 or ink.width > 2 * ink.height:
        return Deletion(lines, covered, grazed, Chance(1.0 if len(covered) > 1 else 0.97))
    return Deletion(lines, covered, grazed, Chance(0.95, "*#", 0.3))


def _sides(line: Stroke, glyphs: Sequence[Glyph]) -> tuple[float, float]:
    """The lesser share of the glyphs' ink on one side of a line, and how far the line reaches beyond both ends."""
    bodies = tuple(body for glyph in glyphs for body in glyph.bodies)
    if (key := ("sides", bodies)) not in line.known:
        points, shares = ink_of(bodies)
        centre = line.outline.mean()
        ink, own = (points - centre) / line.axis, (line.outline - centre) / line.axis
        above = float(shares[ink.imag < 0].sum())
        beyond = min(ink.real.min() - own.real.min(), own.real.max() - ink.real.max())
        line.known[key] = min(above, 1 - above), float(beyond)
    return cast(tuple[float, float], line.known[key])


def _lines(strokes: Sequence[Stroke], near: list[Glyph], size: float, numeric: bool, late: bool) -> Deletion | None:
    """A line through older ink, with those that follow it in the same place and direction."""
    first = strokes[0]
    lines = [first]
    for stroke in strokes[1:_MOST_LINES]:
        parallel = stroke.thin and abs((stroke.axis / first.axis).imag) < 0.4
        if (
            not parallel
            or stroke.extent < 0.6 * first.extent
            or stroke.across(lines[-1]) < -0.4 * size * (first.steepness > _LEVEL)
            or stroke.down(first) < -0.7 * size
            or not any(stroke.across(g) >= 0 and stroke.down(g) >= 0 for g in near)
        ):
            break
        lines.append(stroke)
    if first.steepness > _UPRIGHT and len(lines) < 3:
        return None
    if first.steepness < _LEVEL or first.width > 1.3 * size:
        covered, grazed = _under(around(lines), near)
    else:
        box = around(lines)
        covered, grazed = [glyph for glyph in near if abs(glyph.x - box.x) < 0.3 * max(glyph.width, box.width)], []
    if not covered:
        return None
    side, beyond = max(_sides(line, covered) for line in lines)
    ink = around(covered)
    if len(covered) > 1 or ink.width > 1.7 * size:
        chance = _through_several(covered, side, ink.width / size, len(lines), numeric, late)
    else:
        chance = _through_one(covered[0], lines, side, beyond / size, numeric, late)
    return Deletion(lines, covered, grazed, chance)


def _through_several(glyphs: list[Glyph], side: float, width: float, lines: int, numeric: bool, late: bool) -> Chance:
    """A line with nearly all the ink on one side of it is an underline, or the bar of a t."""
    through = ramp(side, 0.02, 0.1)
    if numeric:
        if len(glyphs) == 2 and width < 1.2 and not late:
            return Chance(0.97 * through, _BARRED_SIGNS + "4", 0.3 * through)
        return Chance(through)
    if width > 2.2 or len(glyphs) > 3:
        return Chance(ramp(side, 0.01, 0.06), "tfTFH", ramp(side * lines, 0.04, 0.2))
    return Chance(0.9 * through, _BARRED, 0.6 * ramp(side * lines, 0.2, 0.45) * ramp(width, 0.8, 1.6))


def _through_one(glyph: Glyph, lines: list[Stroke], side: float, beyond: float, numeric: bool, late: bool) -> Chance:
    """`beyond` is how far the line sticks out at the end where it does so least, in sizes."""
    level = lines[0].steepness < _LEVEL
    through = ramp(side, 0.08, 0.18) * ramp(beyond, -0.25, -0.1)
    if glyph.thin:  # Its own direction is no part of its extent along the line, so the line must truly cross it.
        through *= beyond > 0.05 if level else abs((glyph.bodies[0].axis / lines[0].axis).imag) > 0.3
    if len(lines) > 2:
        return Chance(0.97 * through, "E#*", 0.05 * through)
    bold = ramp(beyond, 0.0, 0.15)
    if not numeric:
        if glyph.thin and len(lines) == 1:
            return Chance(0.0)
        rounded = glyph.bodies[0].length > 1.8 * glyph.bodies[0].extent
        explained = (0.7 if late else 0.15) * bold * rounded
        return Chance(
            (0.9 if late else 0.3 + 0.5 * bold) * through, _BARRED if level else _SLASHED, explained * through
        )
    if glyph.thin:
        return Chance(0.95 * through, "+$¥", 0.02)
    if not level:
        # A steep line that rises to the right may also be a 1 that is written over the digit.
        through *= 1 - 0.7 * ramp(lines[0].steepness, 60, _UPRIGHT) * (lines[0].axis.imag < 0) * (len(lines) == 1)
    explained = 0.5 + 0.4 * bold if late else 0.45 * bold * (level or len(lines) > 1 or 0.5)
    return Chance(0.95 * through, _BARRED_SIGNS if level else _SLASHED_SIGNS, explained * through)
