"""A picture of a trace over its scan, as SVG: the colour runs with the order, and arrows show the direction."""

import base64
import colorsys
import io
from collections.abc import Iterator

import numpy as np
from PIL import Image

from pend.scan.curves import length, resample, unit

_WIDTH = 1000
_PIECES = 120
_PIECES_PER_ARROW = 3


def overlay(grey: np.ndarray, paths: list[np.ndarray]) -> str:
    """The part of the scan that holds the writing, in the image's own coordinates."""
    points = np.concatenate(paths)
    margin = 8 + 0.05 * np.ptp(points, axis=0).max()
    left, top = np.maximum(points.min(axis=0) - margin, 0).astype(int)
    right, bottom = np.minimum(points.max(axis=0) + margin, grey.shape[::-1]).astype(int)
    width, height = right - left, bottom - top
    dot = max(width, 1.5 * height) / _WIDTH
    box = f'x="{left - 0.5}" y="{top - 0.5}" width="{width}" height="{height}"'
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width / dot:.0f}" height="{height / dot:.0f}" '
            f'viewBox="{left - 0.5} {top - 0.5} {width} {height}" stroke-linecap="round" stroke-linejoin="round" '
            f'stroke-width="{2.5 * dot:.2f}" font-family="sans-serif" font-size="{15 * dot:.1f}">',
            f'<rect {box} fill="white"/>',
            f'<image {box} opacity="0.4" href="data:image/jpeg;base64,{_jpeg(grey[top:bottom, left:right])}"/>',
            *_strokes(paths, dot),
            "</svg>\n",
        ]
    )


def _jpeg(grey: np.ndarray) -> str:
    image, file = Image.fromarray(grey), io.BytesIO()
    image.thumbnail((2 * _WIDTH, 2 * _WIDTH))
    image.save(file, "JPEG", quality=70)
    return base64.b64encode(file.getvalue()).decode()


def _strokes(paths: list[np.ndarray], dot: float) -> Iterator[str]:
    """`dot` is the size of one pixel of the picture."""
    lines = [resample(path, 3 * dot) for path in paths]
    total, done = sum(map(len, lines)), 0
    piece = max(total // _PIECES, 6)
    for number, line in enumerate(lines, 1):
        start = _colour(done / total)
        for index, first in enumerate(range(0, len(line) - 1, piece)):
            part, colour = line[first : first + piece + 1], _colour((done + first) / total)
            yield f'<polyline points="{_listed(part)}" fill="none" stroke="{colour}"/>'
            if index % _PIECES_PER_ARROW == 1 and length(part) > 0:
                ahead = unit(part[-1] - part[-2]) * 5 * dot
                aside = ahead[::-1] * (-1, 1)
                corners = part[-1] + np.array([ahead, aside - ahead, -aside - ahead])
                yield f'<polygon points="{_listed(corners)}" fill="{colour}"/>'
        x, y = line[0]
        yield f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{5 * dot:.1f}" fill="{start}"/>'
        yield f'<text x="{x - 8 * dot:.1f}" y="{y - 6 * dot:.1f}" text-anchor="end">{number}</text>'
        done += len(line)


def _colour(share: float) -> str:
    """From blue at the start, through green, to red at the end."""
    return "#" + bytes(round(255 * part) for part in colorsys.hsv_to_rgb(0.67 * (1 - share), 1, 0.85)).hex()


def _listed(points: np.ndarray) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
