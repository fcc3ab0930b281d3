"""From an image to the writing alone, cropped and scaled so that the pen is a few pixels wide."""

from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageFilter
from scipy import ndimage
from scipy.spatial import KDTree

from pend.errors import InputError
from pend.scan.colour import erase_other_colour
from pend.scan.form import erase_form
from pend.scan.runs import pen_width

BLANK = "no writing found: the page is blank"
CROWDED = "too much ink for one signature or word: crop the image to the writing"

_PEN = 5.0
"""The pen's width in pixels after scaling."""
_ENLARGED_SIDE = 900
"""A thin line is not enlarged past this size of the writing."""
_MAX_AREA = 6_000_000
_MAX_INK_PIXELS = 3_000_000
_MIN_CONTRAST = 18
_MIN_EXTENT = 10
_EIGHT = np.ones((3, 3), bool)


@dataclass(frozen=True)
class Writing:
    """The ink of an image."""

    mask: np.ndarray
    """(rows, columns) bool, with a clear margin."""
    pen: float
    """The width of the line, in pixels of `mask`."""
    origin: np.ndarray
    """Where in the image pixel (0, 0) of `mask` lies."""
    pitch: np.ndarray
    """The size of a pixel of `mask`, in pixels of the image."""
    corner: tuple[float, float] = (np.inf, np.inf)
    """The x and y of the image's last pixel."""

    def in_image(self, points: np.ndarray) -> np.ndarray:
        """The image's coordinates of (n, 2) points."""
        return np.clip(self.origin + points * self.pitch, 0, self.corner)


def clean(image: np.ndarray) -> Writing:
    """Take away the paper, its lighting, what is printed on it, and specks. `image` is grey or RGB, in uint8."""
    if min(image.shape[:2]) < 4:
        raise InputError(BLANK)
    grey = _undithered(image if image.ndim == 2 else np.asarray(Image.fromarray(image).convert("L")))
    is_negative = _is_light_on_dark(grey)
    darkness = _darkness(255 - grey if is_negative else grey)
    floor = _noise_floor(darkness)
    level = _ink_level(darkness, floor)
    if np.count_nonzero(darkness > max(floor, 0.45 * level)) > min(_MAX_INK_PIXELS, 0.6 * darkness.size):
        raise InputError(CROWDED)
    if image.ndim == 3 and not is_negative:
        channels = np.array([_darkness(np.ascontiguousarray(image[..., channel])) for channel in range(3)])
        if erase_other_colour(channels, darkness, floor):
            level = _ink_level(darkness, floor)
    ruled = darkness.copy()
    if erase_form(darkness, floor, level):
        printed, level = level, _ink_level(darkness, floor)
        if level < 0.7 * printed:  # The pen is paler than the print, so its crossings were not seen: look again.
            np.minimum(ruled, int(level), out=ruled)
            if erase_form(ruled, floor, level):
                darkness = ruled
    rough = darkness > max(floor, 0.45 * level)
    box, pen = _locate(rough)
    patch, origin, pitch = _rescale(darkness, box, pen)
    mask = _threshold(patch, level, pen / pitch[0])
    pen = pen_width(mask)
    mask = _without_specks(_without_pinholes(mask, pen), pen)
    return Writing(mask, pen, origin, pitch, (grey.shape[1] - 1, grey.shape[0] - 1))


def _resized(levels: np.ndarray, shape: tuple[int, ...], how: Image.Resampling) -> np.ndarray:
    return np.asarray(Image.fromarray(levels).resize((max(shape[1], 1), max(shape[0], 1)), how))


def _undithered(grey: np.ndarray) -> np.ndarray:
    """A one-bit image may show greys as a mist of lone pixels. Blurring turns them back into greys."""
    levels = np.flatnonzero(_histogram(grey))
    if len(levels) != 2:
        return grey
    dark = grey == levels[0]
    lone = np.count_nonzero(_votes(dark) == np.where(dark, np.uint8(1), np.uint8(8)))
    if lone < 0.03 * min(np.count_nonzero(dark), np.count_nonzero(~dark)):
        return grey
    return np.asarray(Image.fromarray(grey).filter(ImageFilter.GaussianBlur(1)))


def _is_light_on_dark(grey: np.ndarray) -> bool:
    """Ink is the minority, so it skews the differences from the local mean its own way."""
    stride = 1 + int(np.sqrt(grey.size / 200_000))
    sample = grey[::stride, ::stride].astype(np.float32)
    rows, columns = sample.shape
    middle = np.median(sample[rows // 4 : rows - rows // 4, columns // 4 : columns - columns // 4])
    rim = np.concatenate([sample[0], sample[-1], sample[:, 0], sample[:, -1]])
    if middle > max(128, np.percentile(rim, 20) + 50):  # A light sheet on a dark desk: its edges outweigh any ink.
        return False
    difference = sample - ndimage.uniform_filter(sample, max(9, max(sample.shape) // 8))
    return bool(np.sum(difference * difference * difference) > 0)


def _darkness(grey: np.ndarray) -> np.ndarray:
    """The share of the light that each pixel takes from the paper around it, from 0 to 255."""
    cell = max(2, min(max(grey.shape) // 300, min(grey.shape) // 8))
    small = _resized(grey, (grey.shape[0] // cell, grey.shape[1] // cell), Image.Resampling.BOX)
    window = max(min(small.shape) // 5, max(small.shape) // 16, 24 // cell) | 1
    paper = ndimage.grey_closing(np.pad(small, window, "edge"), window)[window:-window, window:-window]
    shaded = ndimage.minimum_filter(paper, 3)
    paper = np.where(shaded < 0.85 * paper, shaded, paper)  # Or the dark side of a sheet's edge would pass for ink.
    paper = _resized(paper, grey.shape, Image.Resampling.BILINEAR)
    darkness = (paper - np.minimum(grey, paper)).astype(np.uint16)
    darkness *= 255
    darkness //= np.maximum(paper, max(64, paper.max() // 2))  # In the dark, noise would count as ink.
    return darkness.astype(np.uint8)


def _histogram(levels: np.ndarray) -> np.ndarray:
    return np.array(Image.fromarray(levels).histogram())


def _noise_floor(darkness: np.ndarray) -> float:
    """A darkness that the paper's grain seldom reaches."""
    low, usual = np.searchsorted(np.cumsum(_histogram(darkness)), darkness.size * np.array([0.2, 0.6]))
    return float(max(_MIN_CONTRAST, usual + 3.5 * (usual - low)))


def _ink_level(darkness: np.ndarray, floor: float) -> float:
    """The ink's peak in the histogram. Lone pixels have no say: they may be darker than a pale pen."""
    paired = np.minimum(darkness[1:, 1:], np.maximum(darkness[:-1, 1:], darkness[1:, :-1]))
    counts = _histogram(paired)
    counts[: int(floor) + 1] = 0
    if counts.sum() < _MIN_EXTENT:
        counts = _histogram(darkness) * (np.arange(256) > floor)
    if counts.sum() < _MIN_EXTENT:
        raise InputError(BLANK)
    weight = np.cumsum(counts * (np.arange(256) - floor))
    return float(np.searchsorted(weight, 0.6 * weight[-1]))


def _blots(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The (n, 2) x and y of the ink's pixels, the connected blot of each, and each blot's extent."""
    labels, count = ndimage.label(mask, _EIGHT)
    rows, columns = np.divmod(np.flatnonzero(mask), mask.shape[1])
    blot = labels[rows, columns] - 1
    extent = np.zeros(count, np.int64)
    for along in (rows, columns):
        low, high = np.full(count, max(mask.shape)), np.zeros(count, np.int64)
        np.minimum.at(low, blot, along)
        np.maximum.at(high, blot, along)
        extent = np.maximum(extent, high - low + 1)
    return np.column_stack([columns, rows]), blot, extent


def _locate(rough: np.ndarray) -> tuple[np.ndarray, float]:
    """The box (left, top, right, bottom) of the writing, with room for its dots, and the pen's width."""
    points, blot, extent = _blots(rough)
    if extent.max(initial=0) < _MIN_EXTENT:
        raise InputError(BLANK)
    largest = np.zeros_like(rough)
    largest[tuple(points[extent[blot] >= max(_MIN_EXTENT, extent.max() / 4)].T[::-1])] = True
    low, high = points.min(axis=0), points.max(axis=0) + 1
    pen = pen_width(largest[low[1] : high[1], low[0] : high[0]])
    lines = points[extent[blot] >= max(3 * pen, min(_MIN_EXTENT, extent.max() / 3))]
    if len(lines) == 0:
        raise InputError(BLANK)
    low, high = lines.min(axis=0), lines.max(axis=0) + 1
    reach = 0.5 * (high - low).min() + 4 * pen
    near = (points >= low - reach).all(axis=1) & (points < high + reach).all(axis=1) & (extent[blot] >= 0.6 * pen)
    margin = int(pen) + 2
    low = np.maximum(points[near].min(axis=0) - margin, 0)
    high = np.minimum(points[near].max(axis=0) + 1 + margin, rough.shape[::-1])
    return np.concatenate([low, high]), pen


def _rescale(darkness: np.ndarray, box: np.ndarray, pen: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The box at the working scale with a margin, and the origin and pitch of its pixels."""
    size = box[2:] - box[:2]
    zoom = min(_PEN / pen, max(1.0, _ENLARGED_SIDE / size.max()))
    shape = np.maximum(np.rint(size * zoom).astype(int), 1)
    if shape.prod() > _MAX_AREA:
        raise InputError(CROWDED)
    how = Image.Resampling.BICUBIC if zoom > 1 else Image.Resampling.BILINEAR
    patch = _resized(darkness[box[1] : box[3], box[0] : box[2]], tuple(shape[::-1]), how)
    pitch, margin = size / shape, 3
    return np.pad(patch, margin), box[:2] + (0.5 - margin) * pitch - 0.5, pitch


def _threshold(patch: np.ndarray, level: float, pen: float) -> np.ndarray:
    """Cut midway between the paper and the ink nearby, so that a pale stroke stays whole, and take the median."""
    smooth = ndimage.gaussian_filter(patch.astype(np.float32), 0.12 * pen, truncate=2.5)
    paper = float(np.median(smooth[::3, ::3]))
    nearby = np.maximum(ndimage.maximum_filter(smooth, 2 * int(pen) + 1), paper + 0.55 * (level - paper))
    share = 0.5 if pen >= 2 else 0.35  # A hairline is half as dark wherever it falls between two pixels.
    mask = smooth > paper + share * (nearby - paper)
    return _median(mask) if pen >= 3.5 else mask


def _median(mask: np.ndarray) -> np.ndarray:
    """The 3 by 3 median filter. On two levels it is a vote, and gives what filtering before the cut would."""
    return _votes(mask) > 4


def _votes(mask: np.ndarray) -> np.ndarray:
    """How many of the nine pixels at and around each one are set."""
    votes = np.pad(mask, 1).view(np.uint8)
    votes = votes[:-2] + votes[1:-1] + votes[2:]
    return votes[:, :-2] + votes[:, 1:-1] + votes[:, 2:]


def _without_pinholes(mask: np.ndarray, pen: float) -> np.ndarray:
    labels, _ = ndimage.label(~mask)
    return mask | (np.bincount(labels.ravel()) < 0.12 * pen * pen)[labels]


def _without_specks(mask: np.ndarray, pen: float) -> np.ndarray:
    """Keep lines, and those dots that the pen could have made and that lie close to a line."""
    points, blot, extent = _blots(mask)
    is_line = extent >= 2.5 * pen
    if not is_line.any():
        raise InputError(BLANK)
    keep = is_line | (np.bincount(blot) >= 0.45 * pen * pen)
    dots = np.flatnonzero(keep & ~is_line)
    if len(dots):
        lines = points[is_line[blot]][::5]
        places = np.column_stack([np.bincount(blot, along) for along in points.T]) / np.bincount(blot)[:, None]
        distance, nearest = KDTree(lines).query(places[dots])
        above = lines[nearest, 1] > places[dots, 1]
        keep[dots] = distance < np.where(above, 1.8, 0.8) * lines.std(axis=0).min() + 2 * pen
        if np.count_nonzero(keep[dots]) > 4 + np.count_nonzero(is_line):  # So many are dirt, and none can be trusted.
            keep[dots] = False
    kept = np.zeros_like(mask)
    kept[tuple(points[keep[blot]].T[::-1])] = True
    return kept
