"""Pictures of ink, as SVG."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pend.errors import InputError
from pend.ink.ink import Ink
from pend.ink.markup import escape

MAX_INKS = 1000
INK = "#1f2933"
GREY = "#6b7785"

_MARGIN = 26


class Panel:
    """A part of a picture, fitted around `paths`. Its methods take points in the ink's own coordinates."""

    def __init__(self, paths: Sequence[np.ndarray], caption: str = "", width: int = 900, height: int = 140) -> None:
        points = np.concatenate([path[:, :2] for path in paths] or [np.empty((0, 2))])
        points = points if len(points) else np.zeros((1, 2))
        self._origin = points.min(axis=0)
        extent = points.max(axis=0) - self._origin
        self._scale = 1 / max(extent[0] / width, extent[1] / height, 1e-12)
        self.width = max(extent[0] * self._scale, 7.2 * len(caption)) + 2 * _MARGIN
        self.height = extent[1] * self._scale + 2 * _MARGIN + 16
        self.elements = [_text(_MARGIN, 18, caption, GREY, 13)] if caption else []

    def line(self, points: np.ndarray, colour: str = INK, width: float = 2, dashed: bool = False) -> None:
        if len(points):
            placed = self._place(points).round(1)
            placed = placed[np.append(True, np.diff(placed, axis=0).any(axis=1))]
            steps = " ".join(f"{x:g},{y:g}" for x, y in placed.tolist())
            dashes = ' stroke-dasharray="2 4"' if dashed else ""
            # A step of no length makes a lone point show.
            self.elements.append(f'<path d="M{steps}h0" stroke="{colour}" stroke-width="{width}"{dashes}/>')

    def dots(self, points: np.ndarray, colour: str, radius: float = 3) -> None:
        for x, y in self._place(points):
            self.elements.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius}" fill="{colour}" stroke="white"/>')

    def text(self, point: np.ndarray, text: str, colour: str, size: int, shift: tuple[float, float] = (0, 0)) -> None:
        """Write at a point, moved by `shift` pixels."""
        x, y = self._place(point[None])[0] + shift
        self.elements.append(_text(x, y, text, colour, size))

    def _place(self, points: np.ndarray) -> np.ndarray:
        return (points[:, :2] - self._origin) * self._scale + (_MARGIN, _MARGIN + 16)


def picture(rows: Iterable[Sequence[Panel]]) -> str:
    """A whole document, with the panels of each row side by side."""
    groups, width, top = [], 1.0, 0.0
    for row in rows:
        left = 0.0
        for panel in row:
            groups.append("\n".join((f'<g transform="translate({left:.0f} {top:.0f})">', *panel.elements, "</g>")))
            left += panel.width
        width, top = max(width, left), top + max(panel.height for panel in row)
    size = f'width="{width:.0f}" height="{max(top, 1):.0f}"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width:.0f} {max(top, 1):.0f}" fill="none" '
        'stroke-linecap="round" stroke-linejoin="round" font-family="sans-serif">\n'
        + "\n".join((f'<rect {size} fill="white"/>', *groups, "</svg>\n"))
    )


def serialize(inks: Iterable[Ink]) -> Iterator[bytes]:
    """The inks one below another, each under its label."""
    rows: list[list[Panel]] = []
    for ink in inks:
        if len(rows) == MAX_INKS:
            raise InputError(f"a picture holds up to {MAX_INKS:,} inks: choose some of them")
        panel = Panel(ink.strokes, (ink.label or "")[:120])
        for stroke in ink.strokes:
            panel.line(stroke)
        rows.append([panel])
    yield picture(rows).encode()


def _text(x: float, y: float, text: str, colour: str, size: int) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" fill="{colour}" font-size="{size}">{escape(text)}</text>'
