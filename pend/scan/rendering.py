"""Ink drawn as a scanner would see it, so that a trace can be checked against the path that is known to be true."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from pend.jit import kernel
from pend.scan.curves import length


class Rendering(NamedTuple):
    grey: np.ndarray
    """(rows, columns) uint8."""
    paths: list[np.ndarray]
    """The true path, in pixels."""
    pen: float


@kernel
def _draw(cover: np.ndarray, path: np.ndarray, radius: float) -> None:
    """Raise `cover`, (rows, columns), to the share of each pixel that lies within `radius` of `path`, (n, 2)."""
    for index in range(len(path)):
        x, y = path[max(index - 1, 0), 0], path[max(index - 1, 0), 1]
        dx, dy = path[index, 0] - x, path[index, 1] - y
        for row in range(int(min(y, y + dy) - radius - 1), int(max(y, y + dy) + radius + 2)):
            for column in range(int(min(x, x + dx) - radius - 1), int(max(x, x + dx) + radius + 2)):
                share = min(max(((column - x) * dx + (row - y) * dy) / (dx * dx + dy * dy + 1e-12), 0.0), 1.0)
                distance = np.sqrt((column - x - share * dx) ** 2 + (row - y - share * dy) ** 2)
                cover[row, column] = max(cover[row, column], min(radius + 0.5 - distance, 1.0))


def render(
    paths: list[np.ndarray],
    zoom: float,
    pen: float,
    blur: float = 0,
    noise: float = 0,
    seed: int = 0,
    pale: bool = False,
) -> Rendering:
    """Draw dark ink on light paper. `pen` and `blur` are in pixels, and `noise` in grey levels.

    A `pale` pen is a ballpoint on a poor day: half as dark at best, and in places hardly seen.
    """
    margin = 12 + 3 * pen
    corner = np.concatenate(paths).min(axis=0)
    placed = [np.ascontiguousarray((path - corner) * zoom + margin, np.float64) for path in paths]
    width, height = np.concatenate(placed).max(axis=0) + margin
    cover = np.zeros((int(height), int(width)), np.float32)
    for path in placed:
        _draw(cover, path, pen / 2)
    if pale:
        flow = np.random.default_rng([seed, 1]).normal(0.4, 0.14, (np.array(cover.shape) / (4 * pen)).astype(int) + 2)
        cover *= ndimage.zoom(flow.clip(0.1, 0.6), np.divide(cover.shape, flow.shape), order=1)
    grey = 235 - 190 * ndimage.gaussian_filter(cover, blur)
    grey += noise * np.random.default_rng(seed).standard_normal(grey.shape, np.float32)
    return Rendering(grey.clip(0, 255).astype(np.uint8), placed, pen)


def render_signature(paths: list[np.ndarray], seed: int, pale: bool = False) -> Rendering:
    """A signature at its usual size on paper."""
    return _scanned(paths, millimetres_of_signature(paths), seed, pale)


def millimetres_of_signature(paths: list[np.ndarray]) -> float:
    """The unit that makes the ink fill 50 by 20 mm, or as much of it as its shape allows."""
    width, height = np.ptp(np.concatenate(paths), axis=0)
    return 1 / max(width / 50, height / 20, 1e-9)


def render_word(paths: list[np.ndarray], seed: int) -> Rendering:
    """A word at its usual size on paper."""
    return _scanned(paths, millimetres_of_word(paths), seed)


def millimetres_of_word(paths: list[np.ndarray]) -> float:
    """The unit that gives the ink a standard deviation of 2 mm in height, and so small letters of about 4 mm."""
    points = np.concatenate(paths)
    return 2 / max(points[:, 1].std(), np.ptp(points[:, 0]) / 75, sum(map(length, paths)) / 1000, 1e-9)


def _scanned(paths: list[np.ndarray], millimetres: float, seed: int, pale: bool = False) -> Rendering:
    """At 150 to 600 dpi, with a pen of 0.25 to 0.6 mm, blur of 0.4 to 1 pixel and noise of 2 to 12 grey levels."""
    random = np.random.default_rng(seed)
    pixels = random.choice([150, 200, 300, 300, 400, 600]) / 25.4
    pen, blur, noise = random.uniform([0.25, 0.4, 2], [0.6, 1.0, 12])
    return render(paths, millimetres * pixels, pen * pixels, blur, noise / 2 if pale else noise, seed, pale)
