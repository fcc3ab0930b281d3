"""Telling the pen from the print by colour. Either may be the black one, so their shapes say which is which."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from pend.scan.form import erase_form
from pend.scan.runs import pen_width

_LEAST_DIFFERENCE = 0.05  # Between two hues. A dark blue ballpoint is about 0.1 from black.
_LEAST_SEPARATION = 3.0  # In deviations of each hue. Cutting one bell curve in two gives 2.7.
_APART = 0.5  # Print lies mostly away from the writing, unlike the dark core or the coloured fringe of one stroke.
_SMALLER = 0.6  # Printed letters are at most this share of the writing's height.
_TRACE = 0.3  # Black ink under a blue pen leaves about this much of the blue.
_EIGHT = np.ones((3, 3), bool)


class _Layer(NamedTuple):
    """The ink of one hue."""

    mask: np.ndarray
    ruled: float
    """The share of it that is in printed lines."""
    height: float
    """The usual height of the blots in the rest."""


def erase_other_colour(channels: np.ndarray, darkness: np.ndarray, floor: float) -> bool:
    """Clear print that differs in colour from the writing. True if there was any.

    `channels` is (3, rows, columns): the darkness in red, green and blue. `floor` is the least darkness of ink.
    """
    inked = darkness > floor
    hue = _between_two_hues(channels, darkness, floor)
    if hue is None:
        return False
    layers = [_layer(darkness, inked & part, floor) for part in (hue > 0.5, hue <= 0.5)]
    printed, written = sorted(layers, key=lambda layer: layer.height * (1 - layer.ruled) ** 0.5)
    if not (written.height and (printed.ruled > 0.4 or printed.height < _SMALLER * written.height)):
        return False
    pen = pen_width(written.mask)
    apart = printed.mask & ~ndimage.binary_dilation(written.mask, _EIGHT, int(pen) + 1)
    if np.count_nonzero(apart) < _APART * np.count_nonzero(printed.mask):
        return False
    # Ink on top of print is darker than the print alone, or keeps a trace of its own colour.
    level = np.percentile(darkness[written.mask], 90)
    tinted = (hue > _TRACE if written is layers[0] else hue < 1 - _TRACE) & (darkness > 0.7 * level)
    covered = tinted | (darkness > np.percentile(darkness[apart], 98) + 5)
    distance = ndimage.distance_transform_edt(~ndimage.binary_dilation(written.mask, _EIGHT, int(3 * pen), covered))
    # On dark print it may do neither, so gaps as wide as the print's lines are closed.
    reach = 0.75 * pen_width(printed.mask) + 1.5
    closed = ndimage.distance_transform_edt(distance <= reach + 1) > reach
    np.minimum(darkness, level, out=darkness, casting="unsafe")
    darkness[~closed & (distance > 1.5)] = 0
    return True


def _between_two_hues(channels: np.ndarray, darkness: np.ndarray, floor: float) -> np.ndarray | None:
    """Where each pixel lies between two distinct hues of ink, which are 0 and 1. None if the ink has one hue."""
    # Colour is noisier than brightness, and JPEG keeps it at half the resolution.
    red, green, blue = (ndimage.gaussian_filter(channel, 0.8, output=np.float32) for channel in channels)
    total = red + green + blue + 1
    hues = np.dstack([(red - blue) / total, (green - (red + blue) / 2) / total])
    core = (darkness > 1.5 * floor) & (darkness >= 0.8 * ndimage.maximum_filter(darkness, 5))
    sample = hues[core][:: 1 + np.count_nonzero(core) // 20_000]
    if len(sample) < 100:
        return None
    axis = np.linalg.eigh(np.cov(sample.T))[1][:, -1]
    values = np.sort(sample @ axis)
    # Otsu's cut: the one that leaves the most variance between the two sides.
    counts = np.arange(1, len(values))
    low, high = np.cumsum(values)[:-1] / counts, np.cumsum(values[::-1])[-2::-1] / counts[::-1]
    cut = int(np.argmax(counts * counts[::-1] * (high - low) ** 2))
    spread = (values[: cut + 1].std() + values[cut + 1 :].std()) / 2
    if high[cut] - low[cut] < max(_LEAST_DIFFERENCE, _LEAST_SEPARATION * spread):
        return None
    return (hues @ axis.astype(np.float32) - low[cut]) / (high[cut] - low[cut])


def _layer(darkness: np.ndarray, part: np.ndarray, floor: float) -> _Layer:
    own = np.where(part, darkness, np.uint8(0))
    level = float(np.percentile(darkness[part], 90)) if part.any() else 255.0
    mask = own > max(floor, 0.45 * level)
    labels, _ = ndimage.label(mask, _EIGHT)
    mask &= (np.bincount(labels.ravel()) >= 4)[labels]  # Lone pixels are noise in the colour.
    erase_form(own, floor, level)
    labels, count = ndimage.label(mask & (own > 0), _EIGHT)
    if not count:
        return _Layer(mask, 1.0, 0.0)
    areas = np.bincount(labels.ravel())[1:]
    heights = np.array([rows.stop - rows.start for rows, _ in ndimage.find_objects(labels)])
    return _Layer(mask, 1 - areas.sum() / np.count_nonzero(mask), float(areas @ heights / areas.sum()))
