"""Printed lines that are not solid: worn rules, the edges of separate boxes, and lines of microprint.

Each is a narrow, straight band that has ink all along it, in many pieces, and clear paper on both sides.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from pend.scan.runs import pen_width, runs

MAX_SLOPE = 0.07
"""Four degrees of skew."""

_MAX_BANDS = 8
_SLENDER = 25  # A line of print is at least this many times as long as it is thick. Hardly any writing is.
_FEWEST_PIECES = 4  # With fewer it may be an underline, which `rules` tells from print by its straightness.
_COVER = 0.35  # The share of a band's length that must have ink which touches nothing else.
_FINE = 0.7  # Ink under this share of the pen's width is hardly the pen's,
_LENIENCE = 0.4  # so this share of the usual cover and of the usual loose pieces will do for it.
_FILLED = 0.55  # What is left of a rule fills at least this much of its band's height.
_STROKES = 0.9  # Printed text has about two strokes in a length equal to its height. Blur merges some.
_LOOSE = 0.25  # And this share of it is in pieces that are not joined to any writing.
_PARTS = 12  # It must have ink in all but one of this many parts of its length.
_MOST_POINTS = 20_000  # A sample of this many pixels of ink is enough to find the skew.


class Band(NamedTuple):
    """The pixels within half of `thickness` of y = slope x + offset, from x = start up to x = stop."""

    slope: float
    offset: float
    thickness: float
    start: int
    stop: int

    def pixels(self, depths: np.ndarray, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
        """The rows and the columns, each (depths, length), of the lines that lie `depths` below the band's middle."""
        columns = np.arange(max(self.start, 0), min(self.stop, shape[1]))
        rows = np.rint(self.slope * columns + self.offset + depths[:, None]).astype(int)
        return rows.clip(0, shape[0] - 1), np.broadcast_to(columns, rows.shape)


def broken_lines(mask: np.ndarray) -> list[Band]:
    """The level bands in `mask` that can only be print."""
    rows, columns = np.nonzero(mask)
    if len(rows) < 30:
        return []
    extent = int(np.ptp(columns))
    bands = [found for band in _peaks(rows, columns, mask.shape[1]) if (found := _printed(mask, band, extent, 1.0))]
    # Writing that sits on a fine rule hides its peak. Ink that is finer than the pen still shows it.
    along, top, height = runs(mask.T)
    fine = height <= _FINE * pen_width(mask)
    if not bands and np.count_nonzero(fine) > _LENIENCE * _COVER * extent:
        rows = np.concatenate([(top + step)[fine & (height > step)] for step in range(height[fine].max())])
        columns = np.concatenate([along[fine & (height > step)] for step in range(height[fine].max())])
        narrow = (band for band in _peaks(rows, columns, mask.shape[1]) if band.thickness <= height[fine].max() + 1)
        bands = [found for band in narrow if (found := _printed(mask, band, extent, _LENIENCE))]
    return [band for index, band in enumerate(bands) if not any(_overlap(band, other) for other in bands[:index])]


def erase(band: Band, mask: np.ndarray, darkness: np.ndarray, pen: float) -> None:
    """Clear a band and its blurred edges from both arrays, but for where the pen has crossed or touched it."""
    reach = int(np.ceil(band.thickness / 2 + 0.5))
    pixels = band.pixels(np.arange(-reach - 2, reach + 3), mask.shape)
    ink = mask[pixels]
    if not ink.size:
        return
    above, below = ink[:3].all(axis=0), ink[-3:].all(axis=0)
    depth = np.arange(len(ink))[:, None]
    touch = 2 + max(pen, 2)  # A stroke that only touches the band reaches a pen's width into it.
    kept = (above & (depth < touch)) | (below & (depth >= len(ink) - touch))
    kept[:2] = kept[-2:] = True
    for shift in range(-len(ink), len(ink) + 1):  # A stroke may cross at any slant up to 45 degrees.
        (entries,) = np.nonzero(above & np.roll(below, -shift))
        kept[depth, np.rint(entries + shift * depth / (len(ink) - 1)).astype(int).clip(0, ink.shape[1] - 1)] = True
    if band.thickness > pen:
        kept |= _solid_strokes(darkness[pixels], ink, above | below, pen)
    gone = pixels[0][~kept], pixels[1][~kept]
    mask[gone], darkness[gone] = False, 0


def writing_pen(mask: np.ndarray, bands: list[Band]) -> float:
    """The width of the ink that lies outside `bands`."""
    rest = mask.copy()
    for band in bands:
        rest[band.pixels(np.arange(-band.thickness / 2 - 1, band.thickness / 2 + 2), mask.shape)] = False
    return pen_width(rest)


def _peaks(rows: np.ndarray, columns: np.ndarray, width: int) -> Iterator[Band]:
    """The bands in which pixels are densest. Writing blurs a band's edges, so each is given wide and then narrow."""
    slope = _skew(rows, columns, width)
    levels = rows - slope * columns
    top = np.floor(levels.min()) - 2
    profile = np.bincount(np.rint(levels - top).astype(int), minlength=int(levels.max() - top) + 4)
    unseen = profile.copy()
    for _ in range(_MAX_BANDS):
        peak = int(unseen.argmax())
        if unseen[peak] < 0.08 * width:
            break
        for share in (0.35, 0.6):
            low = np.flatnonzero(profile < share * profile[peak])
            first, last = int(low[low < peak].max()) + 1, int(low[low > peak].min()) - 1
            yield Band(slope, top + (first + last) / 2, last - first + 1, 0, width)
        unseen[max(first - 1, 0) : last + 2] = 0


def _overlap(one: Band, other: Band) -> bool:
    return abs(one.offset - other.offset) < (one.thickness + other.thickness) / 2


def _skew(rows: np.ndarray, columns: np.ndarray, width: int) -> float:
    """The slope along which the ink's profile has the sharpest edges."""
    chosen = np.random.default_rng(0).permutation(len(rows))[:_MOST_POINTS]
    rows, columns = rows[chosen], columns[chosen]

    def sharpness(slope: float) -> float:
        profile = np.bincount(np.rint(rows - slope * columns + 2 * MAX_SLOPE * width + 1).astype(int))
        edges = np.convolve(profile, [1, 1, -1, -1])
        return float(edges @ edges)

    step = max(3 / width, MAX_SLOPE / 60)
    coarse = max(np.arange(-MAX_SLOPE, MAX_SLOPE + step, step), key=sharpness)
    return float(max(coarse + np.linspace(-step, step, 13), key=sharpness))


def _printed(mask: np.ndarray, band: Band, extent: int, lenience: float) -> Band | None:
    """`band`, cut to the length of the print in it; None if it holds none. `extent` is the width of all the ink."""
    half = (band.thickness - 1) / 2
    ink = mask[band.pixels(np.arange(-half, half + 0.5), mask.shape)]
    inside = ink.any(axis=0)
    beside = mask[band.pixels(np.array([-half - 2, half + 2]), mask.shape)].any(axis=0)
    own = np.flatnonzero(inside & ~beside)
    if len(own) < 20:
        return None
    start, stop = own[0], own[-1] + 1
    length = stop - start
    is_long = length >= max(_SLENDER * band.thickness, 60) and length >= min(0.6 * mask.shape[1], 0.9 * extent)
    if not is_long or len(own) < lenience * _COVER * length:
        return None
    # The tops of a row of digits also lie in a band, but that is neither a thin, full line nor a row of many strokes.
    is_rule = length >= 2 * _SLENDER * band.thickness and ink[:, own].mean() >= _FILLED
    is_text = len(runs(ink[None, len(ink) // 2] & ~beside)[2]) * band.thickness >= _STROKES * len(own)
    is_print = (is_rule or is_text) and _loose(mask, band) > lenience * _LOOSE * len(own)
    if not is_print and len(own) < 2 * _COVER * length:
        return None
    is_spread = sum(part.mean() > 0.15 for part in np.array_split(inside[start:stop], _PARTS)) >= _PARTS - 1
    if not is_spread or len(runs(inside[None, start:stop])[2]) < _FEWEST_PIECES:
        return None
    margin = int(2 * band.thickness) + 2
    return band._replace(start=max(start - margin, 0), stop=min(stop + margin, mask.shape[1]))


def _loose(mask: np.ndarray, band: Band) -> int:
    """In how many columns a band has a piece of ink that lies wholly within it."""
    half = (band.thickness - 1) / 2
    labels, _ = ndimage.label(mask[band.pixels(np.arange(-half - 2, half + 2.5), mask.shape)], np.ones((3, 3)))
    return int(np.count_nonzero((~np.isin(labels, [0, *labels[0], *labels[-1]])).any(axis=0)))


def _solid_strokes(darkness: np.ndarray, ink: np.ndarray, touched: np.ndarray, pen: float) -> np.ndarray:
    """The pen's strokes within a strip of microprint, whose own lines are too fine to stay dark over a pen's width."""
    side = max(round(0.6 * pen), 2)
    solid = ndimage.grey_opening(darkness, side)
    printed = solid[:, ~touched].max(axis=0)
    labels, _ = ndimage.label(ink & (solid > (1.1 * np.percentile(printed, 85) if len(printed) else 0)))
    joined = np.isin(labels, np.setdiff1d(labels[[0, 1, 2, -3, -2, -1]][:, touched], 0))
    return ndimage.binary_dilation(joined)
