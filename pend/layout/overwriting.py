"""Ink on top of ink: a stroke that goes over an older one again, or a character that is written over another."""

from collections.abc import Sequence
from itertools import pairwise
from typing import cast

import numpy as np

from pend.layout.doubts import Chance
from pend.layout.spacing import columns
from pend.layout.strokes import SPECK, Glyph, Stroke, around, ink_of, ramp

_SHIFT = 0.16
"""A hand that goes over a stroke again lands within this many sizes of it."""
_MEAN_GAP, _WIDEST_GAP = 0.05, 0.13
"""And, but for that shift, it keeps this near on average and at the worst. A 6 over a 5 strays further."""
_LONG = 4
"""In sizes. A scribble is near every part of a joined word, so a longer stroke must also take the same path."""
_MOST_STROKES = 12
_MOST_INK = 5.5
"""In sizes. An 8 or a slashed zero has about four."""
_TWO_CURVES = "BDRPKkxXAMNQGHFEWYyd&@%$£€æœÆŒß"
"""The letters and signs that are often made of two curved strokes of full height."""


def retraces(stroke: Stroke, older: Sequence[Stroke], size: float, numeric: bool) -> float:
    """The chance that a stroke adds nothing to one of the `older` ones."""
    margin = _SHIFT * size
    for old in older:
        if not (
            old.left - margin < stroke.left
            and stroke.right < old.right + margin
            and old.top - margin < stroke.top
            and stroke.bottom < old.bottom + margin
        ):
            continue
        if stroke.extent < SPECK * size:
            # The two dots of an ü follow each other, and may be close.
            reach = (0.08 if stroke.index == old.index + 1 else 0.14) * size
            if old.extent < SPECK * size and abs(complex(stroke.x - old.x, stroke.y - old.y)) < reach:
                return 1.0
            continue
        if stroke.length > _LONG * size and not _same_path(stroke, old, size):
            continue
        scale = min(max(size, old.extent), 1.5 * size)
        whole = old.extent < stroke.extent + margin and old.length < 1.3 * stroke.length
        mean, widest = _gaps(stroke, old, whole)
        if not whole:  # A part of it is touched up. A large part may also be a 3 that is written over an 8.
            if widest < 0.085 * size and (numeric or stroke.length > 0.6 * size):
                return 0.95 if stroke.thin or stroke.length < 0.65 * old.length else 0.5
        elif mean < _MEAN_GAP * scale and widest < _WIDEST_GAP * scale:
            if not stroke.thin:
                return 1.0
            # Two lines side by side may also be 11, ll or the bars of a euro sign.
            apart = abs((complex(stroke.x - old.x, stroke.y - old.y) / old.axis).imag) / size
            next_one = stroke.index == old.index + 1 and (stroke.x > old.x or stroke.steepness < 45)
            return 0.9 - 0.9 * ramp(apart, 0.02, 0.11) if next_one else 1 - 0.7 * ramp(apart, 0.06, _SHIFT)
    return 0.0


def _same_path(stroke: Stroke, old: Stroke, size: float) -> bool:
    """Whether two strokes are near each other at each fraction of their length."""
    fractions = np.linspace(0, 1, 40)
    one, other = (np.interp(fractions, np.linspace(0, 1, len(s.outline)), s.outline) for s in (stroke, old))
    return bool(np.abs(one - other).mean() < 0.25 * size)


def _gaps(stroke: Stroke, old: Stroke, whole: bool) -> tuple[float, float]:
    """The mean and the greatest distance from a stroke to an older one; if `whole`, both ways and centred."""
    if (key := ("gaps", old, whole)) not in stroke.known:
        shift = complex(stroke.x - old.x, stroke.y - old.y) if whole else 0
        distances = np.abs(stroke.outline[:, None] - shift - old.outline)
        gaps = np.concatenate([distances.min(1), distances.min(0)]) if whole else distances.min(1)
        stroke.known[key] = float(gaps.mean()), float(gaps.max())
    return cast(tuple[float, float], stroke.known[key])


def overwrites_at_once(new: Glyph, old: Glyph, size: float, numeric: bool) -> Chance:
    """For ink that comes straight after other ink in the same place. Mostly the two make one character."""
    tall = new.down(old) / max(new.height, old.height)
    if not (new.bodies and old.bodies) or tall < 0.5 or new.overlap(old, 0.1 * size) < 0.5:
        return Chance(0.0)
    four = "4" * all(body.smooth_length < 2.1 * body.extent for body in (*new.bodies, *old.bodies))  # It has no ring.
    if new.thin or old.thin:
        stem, other = (new, old) if new.thin else (old, new)
        if not numeric or other.thin or abs(stem.x - other.x) > 0.36 * other.width:
            return Chance(0.0)
        full = ramp(tall, 0.6, 0.8)
        # An upright line through a ring is more often a 1 over a 0 than the slash of a zero.
        upright = new.thin and new.bodies[0].steepness > 78 and old.bodies[0].length > 2.2 * old.extent
        return Chance(0.85 * full, "40$¥£€" if new.thin else "4$¥£€59", (0.3 if upright else 0.01) * full)
    wide = new.across(old) / max(new.width, old.width)
    if numeric:
        chance = ramp(tall, 0.55, 0.75) * ramp(wide, 0.15, 0.4)
        return Chance(0.97 * chance, "$€£¥%" + four, 0.1 * chance)
    if _mingled(new, old) < 0.5:
        return Chance(0.0)
    chance = ramp(wide, 0.35, 0.6) * ramp(tall, 0.4, 0.6)
    return Chance(0.85 * chance, _TWO_CURVES, 0.1 * chance)


def overwrites_later(new: Glyph, old: Glyph, size: float, numeric: bool) -> Chance:
    """For a body that the pen went back to write, and an older one in about its place."""
    if new.down(old) < 0.45 * min(new.height, old.height):
        return Chance(0.0)
    chance = ramp(new.overlap(old, 0.2 * size), 0.3, 0.7)
    if (
        numeric
        and len(new.strokes) == 1
        and new.strokes[0].length < 1.4 * new.height
        and new.height > 1.35 * old.height
    ):
        chance *= 0.2  # It is more probably a bracket that is put round the writing afterwards.
    if new.thin and not old.thin:  # A stem that is squeezed in leans over its neighbours.
        chance *= 1 - ramp(abs(new.x - old.x) / max(old.width, 1e-300), 0.3, 0.5)
        if numeric:
            return Chance(0.95 * chance, "$¥4", 0.6 * chance)
        return Chance(0.8 * chance * ramp(new.height / old.height, 0.6, 0.9), "xXtfkKøØłŁ$", 0.05 * chance)
    return Chance(chance if numeric else 0.97 * chance * ramp(new.height / old.height, 0.25, 0.45))


def _mingled(new: Glyph, old: Glyph) -> float:
    """The lesser share of one's ink within the other's box. Slanted neighbours share width, but little ink."""

    def inside(one: Glyph, other: Glyph) -> float:
        x, y, shares = (points := ink_of(one.bodies))[0].real, points[0].imag, points[1]
        margin = 0.1 * other.extent
        within = (abs(x - other.x) < other.width / 2 + margin) & (abs(y - other.y) < other.height / 2 + margin)
        return float(shares[within].sum())

    return min(inside(new, old), inside(old, new))


def layers(glyph: Glyph, size: float, numeric: bool) -> tuple[int, Chance]:
    """Where among a glyph's strokes a second character most probably begins on top of the first, and that chance."""
    best = 0, Chance(0.0)
    if len(glyph.bodies) > 1:
        for count in range(1, min(len(glyph.strokes), _MOST_STROKES)):
            if glyph.strokes[count] in glyph.bodies[1:]:
                old, new = Glyph(glyph.strokes[:count], size), Glyph(glyph.strokes[count:], size)
                chance = overwrites_at_once(new, old, size, numeric)
                if chance.usually > best[1].usually:
                    best = count, chance
    return best


def is_piled(glyphs: Sequence[Glyph], size: float) -> bool:
    """Whether a digit that the pen went back to write still shares most of its place with an older one."""
    for one, other in pairwise(glyph for glyph in glyphs if glyph.bodies):
        old, new = (one, other) if one.index < other.index else (other, one)
        late = any(old.index < glyph.index < new.index and glyph.bodies for glyph in glyphs)
        stem = old.thin or (new.thin and len(new.strokes) == 1)  # A squeezed 1 leans over its neighbour.
        if late and not stem and around(new.strokes).overlap(old, 0.1 * size) > 0.7:
            return True
    return False


def is_tangled(strokes: Sequence[Stroke], size: float) -> bool:
    """Whether digits still have ink on top of them, once every correction that is understood has been made."""
    for stroke in strokes:
        if stroke.width > 1.2 * size:
            under = [s for s in strokes if s.index < stroke.index and s.height > 0.6 * size and s.down(stroke) >= 0]
            if len(columns([s for s in under if s.overlap(stroke, 0.1 * size) > 0.6])) > 1:
                return True
    for cell in columns(strokes, -0.1 * size):
        own = [stroke for stroke in strokes if cell.left <= stroke.x <= cell.right]
        ink = sum(stroke.smooth_length for stroke in own) if sum(s.length for s in own) > _MOST_INK * size else 0
        if ink > _MOST_INK * max(size, cell.height) * max(cell.width / (0.7 * size), 1) and len(own) > 1:
            return True
    return False
