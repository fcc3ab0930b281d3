"""Whether straight lines strike out the ink that they cross, or are a part of it, as the bar of a t is."""

from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from pend.layout.doubts import Chance
from pend.layout.strokes import Glyph, Stroke, around, ink_of, ramp

LEVEL, UPRIGHT = 35, 76
"""In degrees: a bar is flatter than the first, and a stem is steeper than the second. Between them lies a slash."""
_BARRED = "tfAEFHTZzJIG7łŁđðÐ€£¥+#=*"
_SLASHED = "0øØłŁxXyYkKQ%$¢8&4*#"
_BARRED_SIGNS, _SLASHED_SIGNS = "7€£¥$45", "0$%84¥7"
"""The same two among digits."""
_SLICE, _MARGIN = 0.5, 0.04
"""In sizes: a slice is about one letter wide, and ink must pass a line by the margin to count as cut."""


class Cut(NamedTuple):
    """How a line divides some ink."""

    share: float
    """Of the slices along the line, those with ink on both sides. The bar of a t cuts only the tall letters."""
    above: float
    """The share of the ink that lies above the line."""
    beyond: float
    """How many sizes the line sticks out, at the end where it does so least."""
    depth: float
    """How far into the ink's height it runs, from 0 at an edge to 0.5 in the middle."""
    crossings: int

    @property
    def side(self) -> float:
        return min(self.above, 1 - self.above)


def cut_by(lines: Sequence[Stroke], glyphs: Sequence[Glyph], size: float) -> Cut:
    """The cut of that line which goes most nearly through the middle."""
    bodies = tuple(body for glyph in glyphs for body in glyph.bodies)
    return max((_cut(line, bodies, size) for line in lines), key=lambda cut: cut.side)


def _cut(line: Stroke, bodies: tuple[Stroke, ...], size: float) -> Cut:
    if line.known.get(key := ("cut", bodies), (None,))[0] != size:
        points, shares = ink_of(bodies)
        centre = line.outline.mean()
        ink, own = (points - centre) / line.axis, ((line.outline - centre) / line.axis).real
        along = (own.min() <= ink.real) & (ink.real <= own.max())
        slices = np.minimum((ink.real[along] - own.min()) / (_SLICE * size), 200).astype(int)
        over, under = (np.bincount(slices, side * ink.imag[along] > _MARGIN * size) > 0 for side in (-1, 1))
        weights = np.sqrt(np.bincount(slices, shares[along]))
        share = weights[over & under].sum() / max(weights.sum(), 1e-300)
        beyond = min(ink.real.min() - own.min(), own.max() - ink.real.max()) / size
        depth = min(-ink.imag.min(), ink.imag.max()) / max(np.ptp(ink.imag), 1e-300)
        crossings = sum(_crossings((body.points @ (1, 1j) - centre) / line.axis, own, size) for body in bodies)
        line.known[key] = (
            size,
            Cut(float(share), float(shares[ink.imag < 0].sum()), float(beyond), float(depth), crossings),
        )
    return cast(Cut, line.known[key][1])


def _crossings(path: np.ndarray, line: np.ndarray, size: float) -> int:
    """How often a path passes a line that lies on the real axis."""
    path = path[np.abs(path.imag) > 0.5 * _MARGIN * size]
    places = path.real[1:][np.diff(path.imag > 0)]
    return int(((line.min() <= places) & (places <= line.max())).sum())


def parallel_lines(strokes: Sequence[Stroke], older: Sequence[Glyph], size: float) -> list[Stroke]:
    """The first stroke, and the lines that follow it over the older ink with the same length and direction."""
    first, ink = strokes[0], around(older)
    lines, level = [first], first.steepness < LEVEL
    for stroke in strokes[1:]:
        if not (0.6 < stroke.extent / first.extent < 1.67 and stroke.ruled and stroke.down(first) > -0.7 * size):
            break
        # A slanted 1 that is written next must not pass for one more line.
        if abs((stroke.axis / first.axis).imag) > (0.4 if level else 0.22):
            break
        if stroke.across(lines[-1]) < (0.3 * stroke.width if level else -0.9 * size):
            break
        if not (ink.left - 0.05 * size < stroke.x < ink.right + 0.05 * size and stroke.down(ink) > 0):
            break
        lines.append(stroke)
    return lines


def _count(lines: Sequence[Stroke]) -> int:
    return sum(max(round(line.passes), 1) for line in lines)


def through_several(glyphs: list[Glyph], lines: Sequence[Stroke], size: float, numeric: bool, late: bool) -> Chance:
    """For lines over several characters, separate or joined. A low line that cuts few of them is an underline."""
    cut, ink = cut_by(lines, glyphs, size), around(glyphs)
    width, high = ink.width / size, cut.above < 0.5
    through = ramp(cut.share, 0.3, 0.55) * ramp(cut.side, 0.02, 0.08 if high else 0.16)
    through = max(through, ramp(cut.side, 0.2, 0.33))  # One from corner to corner cuts only the middle ones.
    if high:  # A line through the middle of a word with tall letters may pass over its small ones.
        through = max(through, ramp(cut.side, 0.04, 0.12) if numeric else ramp(cut.side, 0.01, 0.06))
    if numeric:
        through *= ramp(cut.depth, 0.1, 0.2)
        if len(glyphs) == 2 and width < 1.2 and not late and _count(lines) == 1:
            return Chance(0.97 * through, _BARRED_SIGNS, 0.3 * through * ramp(cut.beyond, -0.1, 0.1))
        return Chance(through)
    # The size of joined writing is that of whole words, so only the crossings tell a narrow word from one letter.
    many = ramp(cut.crossings, 4, 9) * (high or cut.side > 0.15)
    through = max(through, many) * ramp(ink.across(around(lines)) / max(ink.width, 1e-300), 0.68, 0.85)
    spans = ramp(cut.beyond, -0.25, 0.0) if width > 2.2 else ramp(cut.beyond, -0.1, 0.05)
    stems = len(glyphs) < 4 and sum(glyph.width > 0.55 * glyph.height for glyph in glyphs) < min(len(glyphs), 2) - 0.5
    explained = max(
        ramp(cut.share, 0.55, 0.9) * spans * (0.4 + 0.6 * ramp(width, 1.2, 2.4)) * (0.05 if stems and width < 2 else 1),
        ramp(width, 2, 3.2) * spans * ramp(cut.side, 0.02, 0.1),
        many * ramp(cut.beyond, -0.2, 0.0),
        ramp(width, 2.5, 3.5) * ramp(cut.share, 0.55, 0.8),
        ramp(width, 1.2, 1.8) * spans * ramp(cut.side, 0.25, 0.4) * ramp(lines[0].steepness, 12, 22),
        ramp(width, 1, 1.8) * (_count(lines) > 1),
    )
    if width > 2.2 or len(glyphs) > 3 or many == 1:
        return Chance(through, "tfTFH", through * explained)
    return Chance(0.9 * through, _BARRED, 0.9 * through * explained)


def through_one(glyph: Glyph, lines: Sequence[Stroke], size: float, numeric: bool, late: bool) -> Chance:
    cut, first, count = cut_by(lines, [glyph], size), lines[0], _count(lines)
    level = first.steepness < LEVEL
    through = ramp(cut.side, 0.08, 0.18) * ramp(cut.beyond, -0.25, -0.1) * ramp(cut.depth, 0.13, 0.25)
    if glyph.thin:  # Its own direction is no part of its extent along the line, so the line must truly cross it.
        through *= cut.beyond > 0.03 if level else abs((glyph.bodies[0].axis / first.axis).imag) > 0.3
    bold = ramp(cut.beyond, 0.0, 0.15)
    if count > 2:
        return Chance(0.97 * through, "E#*€" if len(lines) > 2 else "", 0.05 * through)
    if not numeric:
        if glyph.thin and count == 1:
            return Chance(0.0)
        rounded = glyph.bodies[0].length > 1.8 * glyph.bodies[0].extent and glyph.width > 0.5 * glyph.height
        explained = (0.3 if late else 0.04) * bold * rounded * count
        usually = 0.9 if late or count > 1 else 0.3 + 0.5 * bold
        return Chance(usually * through, _BARRED + _SLASHED, explained * through)
    if glyph.thin:
        return Chance(0.95 * through, "+$¥", 0.02)
    if count == 2:
        return Chance(0.97 * through, "€£¥$", (0.4 if late else 0.01) * through)
    explained = 0.5 + 0.4 * bold if late else 0.45 * bold * (1.0 if level else 0.5)
    if not level:
        # A steep line that rises to the right may also be a 1 that is written over the digit.
        through *= 1 - 0.7 * ramp(first.steepness, 60, UPRIGHT) * (first.axis.imag < 0)
        # The first stroke of a 4 is far shorter than the stem that crosses it.
        explained *= 1.0 if late else ramp(glyph.height / first.height, 0.68, 0.85)
    return Chance(0.95 * through, _BARRED_SIGNS if level else _SLASHED_SIGNS, explained * through)
