"""Which strokes strike out older ink: one line or several, hatching, a cross or a scribble.

The same strokes also make the bar of a t, a slashed zero and a euro sign. So a deletion is certain only where it is far
larger than any of those. Otherwise it is a doubt, which names the characters that would explain the ink.
"""

from collections.abc import Sequence, Set
from itertools import groupby, pairwise
from typing import NamedTuple, cast

import numpy as np

from pend.layout.doubts import Chance
from pend.layout.scribbles import scratched_out
from pend.layout.strike_lines import LEVEL, UPRIGHT, cut_by, parallel_lines, through_one, through_several
from pend.layout.strokes import SPECK, Box, Glyph, Stroke, around, ink_of, ramp, size_of

MOST_STROKES = 40
"""Of one deletion: hatching over a long word."""
_COVERED, _GRAZED = 0.55, 0.25
"""A glyph goes if the first share of its ink is within a deletion's reach, and stays if less than the second is."""


class Deletion(NamedTuple):
    strokes: Sequence[Stroke]
    glyphs: list[Glyph]
    """What it takes away. It is empty if only a part of a joined word is struck out."""
    grazed: list[tuple[Glyph, float]]
    """What it covers in part, with the chance that the writer meant that too."""
    chance: Chance


def find_deletion(strokes: Sequence[Stroke], glyphs: Sequence[Glyph], size: float, numeric: bool) -> Deletion | None:
    """The deletion that the first of `strokes` may begin. `glyphs` are what was written before it."""
    first = strokes[0]
    if first.extent < 1.5 * SPECK * size:
        return None
    older = [glyph for glyph in glyphs if glyph.bodies and glyph.down(first) > -0.35 * size]
    if not any(glyph.across(first) >= 0 for glyph in older):
        return None
    scribble = _scribble(first, older, size, numeric) if not first.ruled or first.passes > 4 else None
    if numeric and not first.ruled and not (scribble and scribble.chance.usually > 0.5):
        scribble = _zigzag(first, older, size) or scribble
    if scribble:
        return scribble
    if len(strokes) > 1 and is_cross(first, strokes[1]) and (cross := _cross(strokes[:2], older, size, numeric)):
        return cross
    if not first.ruled:
        return None
    lines = parallel_lines(strokes, older, size)
    if len(lines) > 2 and first.steepness > LEVEL and first.width < 1.5 * first.height:
        return _hatching(lines, older, size, numeric)
    return _lines(lines, older, size, numeric, glyphs[-1])


def size_without_hatching(strokes: Sequence[Stroke]) -> float:
    """Many long lines in a row would make the writing under them look small."""
    runs = (list(run) for _, run in groupby(strokes, lambda stroke: stroke.ruled and stroke.steepness > LEVEL))
    writing = [
        stroke for run in runs if len(run) < 4 or not run[0].ruled or run[0].steepness <= LEVEL for stroke in run
    ]
    size = size_of(strokes)
    return min(max(size_of(writing), 0.4 * size), size) if len(writing) > 1 else size


def goes_on_deleting(stroke: Stroke, last: Stroke) -> float:
    """The chance that the stroke after a deletion is more of it, and not the first of a rewriting in its place."""
    if LEVEL < stroke.steepness < UPRIGHT and stroke.gap(last) < 0.2 * last.extent and _are_alike(stroke, last):
        return 0.9  # The hatching runs on past the writing.
    if stroke.across(last) < 0.5 * max(stroke.width, last.width) or stroke.down(last) < -0.3 * last.extent:
        return 0.0
    if not stroke.ruled:
        return 0.6 * (stroke.length > 5 * stroke.extent and stroke.down(last) > 0 and not last.thin)
    return 1.0 if stroke.steepness < LEVEL else 0.9 * (1 - ramp(stroke.steepness, 50, UPRIGHT))


def _are_alike(one: Stroke, other: Stroke) -> bool:
    """Whether two lines stand side by side, with the same length and direction."""
    parallel = one.ruled and other.ruled and abs((one.axis / other.axis).imag) < 0.13
    return parallel and one.down(other) > 0.8 * other.height and 0.85 * other.extent < one.extent < 1.18 * other.extent


def leaves_hatching(strokes: Sequence[Stroke], gone: Set[Stroke]) -> bool:
    """Whether a line that is left, and would be read as a 1, is one of a row of lines that goes over deleted ink."""
    return any(
        old.index < one.index and min(old.gap(one), old.gap(other)) < 0
        for one, other in pairwise(strokes if gone else ())
        if not (one in gone and other in gone) and one.steepness > LEVEL
        if one.gap(other) < 0.7 * one.extent and _are_alike(other, one)
        for old in gone
    )


def stops_short(glyphs: Sequence[Glyph], holes: Sequence[Stroke], gone: Set[Stroke], size: float) -> bool:
    """Whether the end of a struck number is left standing, with a fresh start after it. It was meant to go too."""
    if not holes:
        return False
    struck, last = around(holes), max(hole.index for hole in holes)
    beyond = [glyph for glyph in glyphs if glyph.bodies and glyph.x > struck.right and glyph.down(struck) > 0]
    if len(beyond) < 2 or beyond[0].index != last + 1:
        return False
    end, start = beyond[:2]
    struck_between = any(end.index < stroke.index < start.index for stroke in gone)
    return struck_between and start.left - end.right > 0.55 * size


def is_cross(one: Stroke, other: Stroke) -> bool:
    """Whether two lines of about one size rise and fall across each other's middle."""
    if one.across(other) < 0.5 * max(one.width, other.width) or one.down(other) < 0.4 * max(one.height, other.height):
        return False
    slanted = all(stroke.breadth < 0.3 and stroke.passes < 1.6 and 3 < stroke.steepness < 83 for stroke in (one, other))
    return slanted and one.axis.imag * other.axis.imag < 0


def _within(glyph: Glyph, box: Box) -> float:
    """The share of a glyph's body that is within the width of a box."""
    if box.left <= glyph.left and glyph.right <= box.right:
        return 1.0
    if glyph.across(box) < 0:
        return 0.0
    points, shares = ink_of(glyph.bodies)
    return float(shares[(box.left <= points.real) & (points.real <= box.right)].sum())


def _under(box: Box, glyphs: Sequence[Glyph], size: float) -> tuple[list[Glyph], list[tuple[Glyph, float]]]:
    """The glyphs that a box covers, and those that it grazes."""
    shares = {glyph: _within(glyph, box) for glyph in glyphs if glyph.across(box) > -0.15 * size}
    covered, grazed = [glyph for glyph, share in shares.items() if share >= _COVERED], []
    for glyph, share in shares.items():
        # People start a long strike late and end it early, and still mean the whole word.
        beyond = (other for other in glyphs if (other.x - glyph.x) * (glyph.x - box.x) > 0)
        at_end = len(covered) > 1 and all(other.across(glyph) < -0.6 * size for other in beyond)
        if share < _COVERED and at_end and (share > 0.05 or glyph.width < 0.3 * size):
            grazed.append((glyph, 0.45 + 0.5 * ramp(share, 0.1, 0.35)))
        elif share < _COVERED and glyph.width < 0.3 * size and _reaches_for(box, glyph, covered, size):
            grazed.append((glyph, 0.45))
        elif _GRAZED < share < _COVERED:
            grazed.append((glyph, 0.15 + 0.35 * ramp(share, _GRAZED, _COVERED)))
    return covered, grazed


def _reaches_for(box: Box, stem: Glyph, covered: Sequence[Glyph], size: float) -> bool:
    """Whether a deletion runs well past what it covers, and up to a stem."""
    return (
        bool(covered)
        and stem.across(box) > -0.1 * size
        and stem.across(around(covered)) < stem.across(box) - 0.12 * size
    )


def _enters(stroke: Stroke, glyph: Glyph, size: float) -> bool:
    """Whether a stroke passes through the middle of a glyph's box."""
    x, y = stroke.outline.real - glyph.x, stroke.outline.imag - glyph.y
    return bool(((np.abs(x) < 0.4 * glyph.width + 0.15 * size) & (np.abs(y) < 0.35 * glyph.height)).any())


def _scribble(stroke: Stroke, older: list[Glyph], size: float, numeric: bool) -> Deletion | None:
    density = stroke.length / stroke.extent
    if density < 2.5 and stroke.width < 1.2 * size:
        return None
    near = [g for g in older if g.across(stroke) >= 0 and g.down(stroke) > 0.4 * min(g.height, stroke.height)]
    if not any(glyph.overlap(stroke, 0.1 * size) > 0.5 for glyph in near):
        return None
    covered, grazed = _under(stroke, older, size)
    if not covered and not any(glyph.overlap(stroke, 0.1 * size) > 0.8 for glyph in near):
        return None
    bodies = tuple(body for glyph in near for body in glyph.bodies)
    alike = (
        0.8 < body.length / stroke.length < 1.25 and abs(body.width - stroke.width) < 0.15 * size for body in bodies
    )
    if density < 5 and stroke.width < 1.8 * size and any(alike):
        return None  # It has as much ink as the character under it, so it is that character again, or another.
    if bodies not in stroke.known:
        stroke.known[bodies] = scratched_out(stroke.points, [body.points for body in bodies])
    hit = {bodies[index] for index in cast(list[int], stroke.known[bodies])}
    entered = [glyph for glyph in covered if _enters(stroke, glyph, size)]
    wide = len(entered) > 0.6 * len(covered) and around(entered).width > (0.9 if numeric else 1.2) * size
    wide = wide and stroke.width > 1.2 * size and (len(entered) > 1 or not numeric)
    ink = around(covered or near)
    if not numeric and stroke.right - ink.right > max(2 * (ink.left - stroke.left), 0.5 * size, 0.8 * ink.width):
        return None  # It is joined writing that sets out from the last letter.
    if hit:
        # An 8 or an m that is written over another character can pass for a small scribble.
        chance = 1.0 if wide or stroke.width > 2.5 * size else 0.1 + 0.9 * ramp(density, 3.2, 5)
        if covered:
            return Deletion([stroke], covered, grazed, Chance(chance))
        return Deletion([stroke], [glyph for glyph, _ in grazed if hit.intersection(glyph.bodies)], [], Chance(chance))
    if not numeric and abs(stroke.y - ink.y) > 0.35 * max(stroke.height, ink.height):
        return None  # It only reaches into the ink, as the loops of the next line do, or a p beside a capital.
    if wide:  # It is a wave or a loose zigzag; among letters perhaps a joined word that is written over them.
        return Deletion([stroke], covered, grazed, Chance(0.97 if numeric or len(entered) > 2 else 0.7))
    if entered:
        return Deletion([stroke], covered, grazed, Chance((0.9 if numeric else 0.7) * ramp(density, 3.7, 4.8)))
    return None


def _zigzag(stroke: Stroke, older: list[Glyph], size: float) -> Deletion | None:
    """A few straight legs over a digit strike it out as often as they are a sharp 2 or 1 that replaces it."""
    covered, grazed = _under(stroke, older, size)
    if not any(_enters(stroke, glyph, size) for glyph in covered):
        return None
    legs = np.diff(_corners(stroke.outline, 0.07 * stroke.extent))
    lengths = np.abs(legs)
    if len(legs) < 2 or lengths.min() < (0.85 if len(legs) == 2 else 0.35) * lengths.max():
        return None
    if np.abs(np.angle(legs[1:] / legs[:-1])).min() < np.radians(100):
        return None
    return Deletion([stroke], covered, grazed, Chance(0.5 if len(legs) < 4 else 0.9))


def _corners(path: np.ndarray, tolerance: float) -> list[complex]:
    """The ends of the straight legs that stay within a tolerance of a path, by the method of Douglas and Peucker."""
    chord, offsets = path[-1] - path[0], path - path[0]
    along = np.clip((offsets * chord.conjugate()).real / max(abs(chord) ** 2, 1e-300), 0, 1)
    distances = np.abs(offsets - along * chord)
    if distances[furthest := int(distances.argmax())] <= tolerance:
        return [path[0], path[-1]]
    return _corners(path[: furthest + 1], tolerance)[:-1] + _corners(path[furthest:], tolerance)


def _cross(lines: Sequence[Stroke], older: Sequence[Glyph], size: float, numeric: bool) -> Deletion | None:
    box = around(lines)
    covered, grazed = _under(box, older, size)
    if not covered:
        return None
    ink = around(covered)
    # An x that crowds its neighbour has that neighbour at its edge.
    if abs(ink.x - box.x) > 0.3 * box.width or ink.down(box) < 0.6 * min(ink.height, 1.3 * box.height):
        return None
    if numeric or len(covered) > 2 or ink.width > 2 * ink.height:
        return Deletion(lines, covered, grazed, Chance(1.0 if len(covered) > 1 else 0.97))
    return Deletion(lines, covered, grazed, Chance(0.95, "*#", 0.3))


def _hatching(lines: Sequence[Stroke], older: Sequence[Glyph], size: float, numeric: bool) -> Deletion | None:
    """Slanted lines reach as far as their middles do."""
    box, places = around(lines), [line.x for line in lines]
    covered, grazed = _under(
        Box(min(places) - 0.15 * size, box.top, max(places) + 0.15 * size, box.bottom), older, size
    )
    covered += [glyph for glyph, _ in grazed if any(abs(x - glyph.x) < 0.3 * glyph.width for x in places)]
    inside = sum(any(glyph.across(line) > 0 and _enters(line, glyph, size) for glyph in covered) for line in lines)
    if inside < max(0.5 * len(lines), 2) or max(line.height for line in lines) < 0.6 * around(covered).height:
        return None
    # A few people slash all the zeros of a number, or cross each x, at the end.
    chance = Chance(0.97, "0xX", 0.6) if len(lines) == len(covered) == 3 else Chance(1.0)
    return Deletion(lines, covered, [each for each in grazed if each[0] not in covered], chance)


def _lines(lines: list[Stroke], older: list[Glyph], size: float, numeric: bool, latest: Glyph) -> Deletion | None:
    first = lines[0]
    if first.steepness > UPRIGHT and first.passes < 2.5:
        return None
    if len(lines) == 2 and first.across(lines[1]) < 0.5 * first.width:
        lines = [first]  # Each has a character of its own.
    box = around(lines)
    covered, grazed = _under(box, older, size)
    diagonal = first.steepness > 15 and box.width > 1.2 * size and len(covered) > 1
    if box.width < 2.2 * size and not diagonal:  # A short line leaves the neighbours that it merely reaches over.
        steep = first.steepness > LEVEL
        centred = [glyph for glyph in older if steep and abs(glyph.x - box.x) < 0.3 * glyph.width < 0.6 * box.width]
        cut = [glyph for glyph in covered if cut_by(lines, [glyph], size).side > 0.04]
        covered, grazed = [*cut, *(glyph for glyph in centred if glyph not in cut)], [] if steep else grazed
    if not covered or around(covered).across(box) < 0.68 * around(covered).width - 0.3 * size * (len(covered) == 1):
        return _part_of_a_word(lines, older, size)
    late, ink = latest not in covered and latest.across(box) < 0, around(covered)
    joined = not numeric and cut_by(lines, covered, size).crossings > 4
    if len(covered) > 1 or joined or ink.width > 1.3 * max(size, ink.height):
        chance = through_several(covered, lines, size, numeric, late)
    else:
        chance = through_one(covered[0], lines, size, numeric, late)
    return Deletion(lines, covered, grazed, chance)


def _part_of_a_word(lines: list[Stroke], older: list[Glyph], size: float) -> Deletion | None:
    box = around(lines)
    joined = [glyph for glyph in older if glyph.across(box) > size]
    if joined and cut_by(lines, joined, size).share > 0.85:
        return Deletion(lines, [], [], Chance(0.7, "tfTFH", 0.01))
    return None
