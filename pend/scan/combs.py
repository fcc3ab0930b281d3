"""The dividers of a comb, or of a row of boxes, which stand square on a printed line.

A divider looks much like a 1. What gives it away is that it runs from one line right to another, or that it is one of
many which are alike and evenly spaced.
"""

import math
from itertools import combinations, pairwise

import numpy as np
from scipy import ndimage

from pend.scan.bands import Band
from pend.scan.runs import runs

_FEWEST = 3
_LEAST_SHARE = 0.65  # Of the places where evenly spaced dividers are due. Wear and writing hide some.
_BY_CHANCE = 0.1  # The stems of letters fall on some lattice now and then. It must be less likely than this.
_MOST_CANDIDATES = 150  # With more strokes than this on a line, they are print or a pattern.
_SETS = 2  # Separate boxes have one set of left sides and one of right sides.


def dividers(mask: np.ndarray, lines: list[Band]) -> list[Band]:
    """The dividers on the level `lines`, as bands of the transposed image."""
    found = []
    for line in lines:
        found += _evenly_spaced(mask, line, -1) + _evenly_spaced(mask, line, 1)
    for upper, lower in combinations(sorted(lines, key=lambda line: line.offset), 2):
        found += _between(mask, upper, lower)
    return found


def _strip(mask: np.ndarray, line: Band, side: int, depth: int) -> np.ndarray:
    """(depth, columns): the ink above (`side` is -1) or below a line, with its perpendiculars set upright."""
    distances = side * (_clearance(line) + np.arange(depth))[:, None]
    columns = np.arange(mask.shape[1])
    rows = np.rint(line.slope * columns + line.offset + distances).astype(int)
    columns = np.rint(columns - line.slope * distances).astype(int)
    inside = (rows >= 0) & (rows < mask.shape[0]) & (columns >= 0) & (columns < mask.shape[1])
    return inside & mask[rows.clip(0, mask.shape[0] - 1), columns.clip(0, mask.shape[1] - 1)]


def _clearance(line: Band) -> float:
    """From the middle of a line to the paper beside it."""
    return line.thickness / 2 + 1.5


def _stems(filled: np.ndarray, line: Band) -> tuple[np.ndarray, np.ndarray]:
    """The middle and the width of each narrow run of `filled` columns along a line."""
    _, starts, widths = runs(filled[None])
    middles, slack = starts + (widths - 1) / 2, 3 * line.thickness + 3
    stems = (widths <= slack) & (middles >= line.start - slack) & (middles <= line.stop + slack)
    return middles[stems], widths[stems]


def _between(mask: np.ndarray, upper: Band, lower: Band) -> list[Band]:
    """The sides of boxes, which fill the whole way between two lines and go no further."""
    middle = (upper.start + upper.stop) / 2
    gap = (lower.slope - upper.slope) * middle + lower.offset - upper.offset
    depth = int(gap - _clearance(upper) - _clearance(lower))
    if not 4 * upper.thickness < depth < mask.shape[0] or abs(lower.slope - upper.slope) > 0.01:
        return []
    strip = _strip(mask, upper, 1, depth)
    # Rounding moves a thin line a pixel to and fro, but a hand strays further.
    near = ndimage.maximum_filter1d(strip, 3, axis=1)
    filled = (near.mean(axis=0) > 0.97) & (strip.mean(axis=0) > 0.45) & near[[0, -1]].all(axis=0)
    beyond = np.asarray(_strip(mask, upper, -1, 3).all(axis=0) | _strip(mask, lower, 1, 3).all(axis=0))
    places, widths = _stems(filled, upper)
    usual = float(np.median(widths)) if len(widths) else 0.0
    return [
        _divider(upper, place, min(width, usual + 1), gap)
        for place, width in zip(places, widths, strict=True)
        if not beyond[int(place)] or len(places) >= _FEWEST
    ]


def _evenly_spaced(mask: np.ndarray, line: Band, side: int) -> list[Band]:
    """The ticks or dividers on one side of a line. Where one is due, it is taken to be there."""
    least = int(1.5 * line.thickness) + 2
    if _strip(mask, line, side, 1).sum() < _FEWEST:
        return []
    strip = _strip(mask, line, side, min(mask.shape[0], 60 * least))
    places, widths = _stems(strip[:least].mean(axis=0) > 0.6, line)
    # A stroke that goes on through the line is writing. The dividers of a grid do too, but `_between` finds those.
    through = ndimage.maximum_filter1d(_strip(mask, line, -side, 2).all(axis=0), 2 * int(line.thickness) + 3)
    places, widths = (values[~through[places.astype(int)]] for values in (places, widths))
    near, found = ndimage.maximum_filter1d(strip, 3, axis=1), []
    for _ in range(_SETS if len(places) <= _MOST_CANDIDATES else 0):
        due, members = _lattice(places, line)
        if not members.any():
            break
        present = near[:, np.rint(places[members]).astype(int)].mean(axis=1)
        ended = np.flatnonzero(ndimage.maximum_filter1d(present, 3, origin=-1) < 0.4)
        height = _clearance(line) + (ended[0] if len(ended) else len(strip))
        found += [_divider(line, place, float(np.median(widths[members])), side * height) for place in due]
        places, widths = places[~members], widths[~members]
    return found


def _lattice(places: np.ndarray, line: Band) -> tuple[np.ndarray, np.ndarray]:
    """Evenly spaced places along a line that most often have one of `places`; and which of those they have."""
    best, most = (np.empty(0), np.zeros(len(places), bool)), 0.0
    tolerance = 1.2 + line.thickness / 4
    pairs = [*pairwise(places), *zip(places, places[2:], strict=False), *zip(places, places[3:], strict=False)]
    for origin, second in pairs:
        pitch = second - origin
        if pitch < 10 * tolerance:
            continue
        for reach in (2, 5, np.inf):  # The pitch is known roughly at first, and better with each further member.
            steps = np.rint((places - origin) / pitch)
            members = (np.abs(places - origin - steps * pitch) <= tolerance) & (np.abs(steps) <= reach)
            if len(set(steps[members])) < _FEWEST:
                break
            pitch, origin = np.polyfit(steps[members], places[members], 1)
        else:
            slack = 2 * line.thickness + 2
            first, last = np.ceil((line.start - slack - origin) / pitch), (line.stop + slack - origin) // pitch
            due, count = origin + pitch * np.arange(first, last + 1), len(set(steps[members]))
            hit = min(len(places) * 2 * tolerance / (line.stop - line.start), 1)
            chance = len(pairs) * math.comb(max(len(due), count) - 2, count - 2) * hit ** (count - 2)
            if count >= _LEAST_SHARE * len(due) and chance < _BY_CHANCE and 2 * count - len(due) > most:
                best, most = (due, members), 2 * count - len(due)
    return best


def _divider(line: Band, place: float, width: float, depth: float) -> Band:
    """The band that stands square on `line` at x = `place`, and reaches `depth` below it."""
    foot, margin = line.slope * place + line.offset, line.thickness + 2
    top, bottom = foot + min(depth, 0) - margin, foot + max(depth, 0) + margin
    return Band(-line.slope, place + line.slope * foot, width, int(top), int(bottom) + 1)
