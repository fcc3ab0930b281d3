"""A signature as a receipt names it: rounded, digested, and drawn on a clear ground."""

import hashlib
import math

import numpy as np

from pend.ink import Ink, jsonl, png
from pend.ink.svg import INK

PEN_MM = 0.5  # A ballpoint's line.
MARGIN_MM = 1.0
STEP_MM = 0.25  # Half the line's width, so no corner shows.
MAX_STEPS = 20_000  # Five metres of line. A longer scribble is drawn more coarsely.
PIXELS_A_MM = 12.0  # About 300 dots an inch, which prints cleanly.
MAX_PIXELS = 2000
_SCALE = 1000
"""Values count in thousandths, which is finer than any tablet measures."""


def rounded(ink: Ink) -> Ink:
    """The ink in whole thousandths, with its time counted from the first touch."""
    origin = np.where(np.array(ink.channels) == "t", ink.strokes[0][0], 0.0)
    strokes, hover = (
        [np.rint((path - origin) * _SCALE) / _SCALE + 0.0 for path in paths]  # Adding 0 turns -0 into 0.
        for paths in (ink.strokes, ink.hover)
    )
    return Ink(strokes, ink.channels, round(ink.hz * _SCALE) / _SCALE, hover)


def digest(ink: Ink) -> str:
    """SHA-256 over integers, so that it does not depend on how a language prints numbers."""
    numbers = [np.array([round(ink.hz * _SCALE), len(ink.strokes)])]
    for path in (*ink.strokes, *(path for path in ink.hover if len(path))):
        numbers += [np.array([len(path)]), np.rint(path * _SCALE).ravel()]
    heading = f"pend ink 1 {','.join(ink.channels)}\n".encode()
    return hashlib.sha256(heading + np.concatenate(numbers).astype(">i8").tobytes()).hexdigest()


def as_line(ink: Ink) -> bytes:
    """As a line of an ink file."""
    return b"".join(jsonl.serialize([ink]))


def outline(ink: Ink) -> tuple[list[np.ndarray], np.ndarray]:
    """The strokes in millimetres from the top left of their picture, and that picture's width and height.

    The points are evenly spaced. The spacing of the samples would give away the pen's speed, which a forger needs.
    """
    points = np.concatenate(ink.paths)
    corner = points.min(axis=0) - MARGIN_MM
    distances = [np.append(0, np.hypot(*np.diff(path, axis=0).T).cumsum()) for path in ink.paths]
    step = max(STEP_MM, sum(along[-1] for along in distances) / MAX_STEPS)
    paths = []
    for path, along in zip(ink.paths, distances, strict=True):
        even = np.linspace(0, along[-1], math.ceil(along[-1] / step) + 1)
        paths.append(np.column_stack([np.interp(even, along, axis) for axis in (path - corner).T]))
    return paths, np.ptp(points, axis=0) + 2 * MARGIN_MM


def as_svg(ink: Ink) -> str:
    """At its true size. Only the shape is drawn: the picture tells nothing of speed or pressure."""
    paths, (width, height) = outline(ink)
    # A step of no length makes a lone point show.
    lines = "".join("M" + " ".join(f"{x:g},{y:g}" for x, y in path.round(2).tolist()) + "h0" for path in paths)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.2f}mm" height="{height:.2f}mm"'
        f' viewBox="0 0 {width:.2f} {height:.2f}"><path d="{lines}" fill="none" stroke="{INK}"'
        f' stroke-width="{PEN_MM}" stroke-linecap="round" stroke-linejoin="round"/></svg>\n'
    )


def as_png(ink: Ink) -> bytes:
    size = outline(ink)[1]
    scale = min(PIXELS_A_MM, MAX_PIXELS / size.max())
    width, height = (max(round(side * scale), 24) for side in size)
    return png.render(ink, width, height, max(PEN_MM * scale, 1.5))
