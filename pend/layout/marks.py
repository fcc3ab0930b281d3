"""Ink that is no writing: underlines, frames, carets, and the dots and taps of a resting hand."""

from collections.abc import Sequence

import numpy as np

from pend.layout.doubts import Chance, Decisions
from pend.layout.strokes import SPECK, Stroke, around, band, ink_of, is_body, ramp, size_of

_FAR_ABOVE, _FAR_BELOW, _FAR_BESIDE = 1.5, 1.0, 2.5
"""In sizes, from the nearest letters. Hasty i-dots and full stops land within these."""


def find_frames(strokes: Sequence[Stroke]) -> list[Stroke]:
    """The strokes that ring or box other writing. They come first, as they would spoil the size."""
    frames = []
    for stroke in sorted(strokes, key=lambda stroke: -stroke.height)[:2]:
        inner = [s for s in strokes if s is not stroke and s.across(stroke) > 0.7 * s.width - 1e-300 <= s.down(stroke)]
        if not inner:
            continue
        ink, size = around(inner), size_of(inner)
        # The ring of an @ or a percent sign holds less than a frame does.
        if stroke.height < 1.15 * size or ink.height < 0.3 * stroke.height or stroke.width < 1.5 * size:
            continue
        if ink.width < 0.45 * stroke.width or (len(inner) < 2 and ink.width < 1.5 * ink.height):
            continue
        turned = np.unwrap(np.angle(stroke.outline - complex(ink.x, ink.y)))
        x, y = (stroke.outline.real - stroke.x) / stroke.width, (stroke.outline.imag - stroke.y) / stroke.height
        if np.ptp(turned) > 1.7 * np.pi and np.hypot(x, y).min() > 0.33:
            frames.append(stroke)
    return frames


def find_marks(strokes: Sequence[Stroke], size: float, numeric: bool, decisions: Decisions) -> dict[Stroke, str]:
    """The strokes of a line that are set aside, each with the reason."""
    bodies = [stroke for stroke in strokes if is_body(stroke, size)]
    aside: dict[Stroke, str] = {}
    for stroke in strokes if bodies else ():
        if stroke.erased:
            continue
        if stroke.width > max(0.6 * size, 2.5 * stroke.height):
            if decisions.take("underline", stroke.index, _underlines(stroke, bodies, size, numeric)):
                aside[stroke] = "underline"
        elif stroke.extent < 0.5 * size and stroke not in bodies:
            chance = _strays(stroke, bodies, size, numeric)
            if decisions.take("stray", stroke.index, chance):
                aside[stroke] = "stray"
    return aside


def _underlines(stroke: Stroke, bodies: Sequence[Stroke], size: float, numeric: bool) -> Chance:
    """The foot of an E, an L or a 1 also has all its letter above it, but touches it and is no wider than a letter."""
    above = [
        body
        for body in bodies
        if body is not stroke and body.across(stroke) >= 0.3 * body.width and body.y < stroke.y < body.bottom + 2 * size
    ]
    if not above or (stroke in bodies and stroke.top < band(above, stroke.x).bottom - 0.2 * size):
        return Chance(0.0)
    points, shares = ink_of(above)
    path = stroke.outline[np.argsort(stroke.outline.real)]
    clearance = np.interp(points.real, path.real, path.imag) - points.imag
    under = 1 - ramp(float(shares[clearance < 0].sum()), *((0.04, 0.1) if numeric else (0.12, 0.22)))
    wide = ramp(min(stroke.width, around(above).width + 0.5 * size) / size, 1.1, 1.7)
    if numeric and len(above) > 1 and min(above[0].across(above[-1]), 0) < 0 and stroke.width > 0.9 * size:
        wide = max(wide, 0.9)
    apart = ramp(float(clearance.min()) / size, 0.03, 0.15)
    if numeric:
        return Chance(under * max(wide, 0.97 * apart))
    # Among letters, a descender reaches no lower than a quarter of the ink; a line above that is within the word.
    low = stroke.y > band(above, stroke.x).bottom - 0.1 * size
    return Chance(
        under * low * max(wide, 0.8 * apart), "ELZI_=", under * low * wide * ramp(stroke.width / size, 1.5, 2.5)
    )


def _strays(stroke: Stroke, bodies: Sequence[Stroke], size: float, numeric: bool) -> float:
    line = band(bodies, stroke.x, 3)
    beside = min(-stroke.across(body) for body in bodies) / size
    above, below = (line.top - stroke.bottom) / size, (stroke.top - line.bottom) / size
    if not numeric:
        near = [body for body in bodies if stroke.across(body) > -1.5 * size]
        clear = min((-stroke.down(body) for body in near), default=max(above, below) * size) / size
        far = max(ramp(beside, _FAR_BESIDE, _FAR_BESIDE + 1), ramp(clear, _FAR_ABOVE - 0.4, _FAR_ABOVE + 0.3))
        return max(far, ramp(below, _FAR_BELOW - 0.4, _FAR_BELOW) * (clear > 0.3))
    # Digits have no dots of their own, so a speck is a point, a comma or nothing.
    far = max(ramp(beside, 1.2, 2.0), ramp(above, 0.15, 0.4), ramp(below, 0.35, 0.7))
    if stroke.extent > SPECK * size:
        return far
    ink = around(bodies)
    if stroke.extent < 0.12 * size and stroke.y < line.y - 0.15 * size:
        return max(far, 0.9)
    if stroke.x > ink.right:  # A last point changes no value, whichever it is.
        return max(far, 0.4)
    within = any(body.left + 0.2 * body.width < stroke.x < body.right - 0.2 * body.width for body in bodies)
    return max(far, 0.5 * (within and stroke.y < line.bottom - 0.25 * size))


def is_caret(stroke: Stroke, bodies: Sequence[Stroke], size: float) -> bool:
    """Whether a stroke is a small wedge at the foot or the head of a line, which points to a place in it."""
    if not 0.15 * size < stroke.extent < 0.9 * size or stroke.thin or stroke.length > 2.6 * stroke.extent:
        return False
    line, path = band(bodies, stroke.x), stroke.outline
    if stroke.y > line.bottom - 0.25 * size:
        return bool(min(path[0].imag, path[-1].imag) > stroke.y)
    return bool(stroke.y < line.top + 0.1 * size and max(path[0].imag, path[-1].imag) < stroke.y)
