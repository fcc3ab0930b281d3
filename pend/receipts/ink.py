"""A signature as a receipt names it: rounded, digested, and drawn on a clear ground."""

import hashlib

import numpy as np

from pend.ink import Ink, png
from pend.ink.svg import INK

PEN_MM = 0.5  # A ballpoint's line.
MARGIN_MM = 1.0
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


def outline(ink: Ink) -> tuple[list[np.ndarray], np.ndarray]:
    """The strokes in millimetres from the top left of their picture, and that picture's width and height."""
    points = np.concatenate(ink.paths)
    corner = points.min(axis=0) - MARGIN_MM
    return [path - corner for path in ink.paths], np.ptp(points, axis=0) + 2 * MARGIN_MM


def as_svg(ink: Ink) -> str:
    """At its true size. Only the shape is drawn: the picture tells nothing of pressure."""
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
