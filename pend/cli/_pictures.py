"""What `pend show` draws."""

from itertools import cycle

import numpy as np

from pend.ink import Ink
from pend.ink.svg import GREY, INK, Panel
from pend.layout.line import DELETED
from pend.motion import segment
from pend.motion.curvature import curvature_extrema, pixel_size
from pend.shapes.morph import morph
from pend.text import Result

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, PINK, RED, SKY = COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9")
FAINT = "#b4bcc6"
FRAMES = 6
MAX_POINTS = 200_000

_SIDE_BY_SIDE = 1000


def views(ink: Ink, result: Result | None) -> list[list[Panel]]:
    """Rows of panels: stroke order, velocity segments, curvature extrema and, given a result, its words."""
    panels = [_order(ink), _segments(ink), _extrema(ink), *([_words(ink, result)] if result else [])]
    across = next((count for count in (4, 2) if count * panels[0].width <= _SIDE_BY_SIDE), 1)
    return [panels[start : start + across] for start in range(0, len(panels), across)]


def metamorphosis(start: Ink, end: Ink) -> list[list[Panel]]:
    """Rows of frames in which one drawing turns into another."""
    change = morph(start, end)
    panels = []
    for time in np.linspace(0, 1, FRAMES):
        caption = f"{time:.0%}" if time < 1 else f"100%: energy {change.energy:.2f}"
        panel = Panel([change.start, change.end], caption, width=280, height=110)
        for stroke in change.at(time):
            panel.line(stroke, INK if time in (0, 1) else BLUE)
        panels.append(panel)
    across = FRAMES if FRAMES * panels[0].width <= _SIDE_BY_SIDE else FRAMES // 2
    return [panels[first : first + across] for first in range(0, FRAMES, across)]


def _panel(ink: Ink, caption: str, colour: str | None = None) -> Panel:
    panel = Panel(ink.strokes, caption, height=max(120, min(len(ink.strokes) * 6, 600)))
    for stroke in ink.strokes if colour else ():
        panel.line(stroke, colour or INK)
    return panel


def _order(ink: Ink) -> Panel:
    name = (ink.label or ink.id or "")[:60]
    panel = _panel(ink, f"{name}: stroke order" if name else "stroke order")
    for index, (stroke, colour) in enumerate(zip(ink.paths, cycle(COLOURS))):
        if index:
            air = ink.hover[index - 1][:, :2] if ink.hover else stroke[:0]
            panel.line(np.concatenate([ink.paths[index - 1][-1:], air, stroke[:1]]), FAINT, 1, dashed=True)
        panel.line(stroke, colour)
        panel.dots(stroke[:1], colour, 4)
        panel.text(stroke[0], str(index + 1), colour, 12, (-13, -5))
    return panel


def _segments(ink: Ink) -> Panel:
    segments = segment(ink.paths, ink.hz)
    drawn = segments[segments["down"]]
    panel = _panel(ink, f"{len(drawn)} segments: down blue, up orange")
    for each in drawn:
        points = ink.paths[each["stroke"]][each["first"] : each["last"] + 1]
        panel.line(points, BLUE if each["points"][-1, 1] > each["points"][0, 1] else ORANGE)
    panel.dots(np.array([ink.paths[each["stroke"]][each["last"]] for each in drawn]).reshape(-1, 2), INK, 2.5)
    return panel


def _extrema(ink: Ink) -> Panel:
    # The papers measure by a word's height, which on a page is nearer that of its taller strokes.
    heights = [np.ptp(path[:, 1]) for path in ink.paths]
    pixel = min(pixel_size(ink.paths), 2 * pixel_size([ink.paths[int(np.argmax(heights))]]))
    panel = _panel(ink, "curvature: clockwise red, else green", GREY)
    for path in ink.paths:
        extrema = curvature_extrema(path, pixel)
        panel.dots(extrema.points[extrema.turns > 0], RED, 3.5)
        panel.dots(extrema.points[extrema.turns < 0], GREEN, 3.5)
    return panel


def _meet(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether two strokes are nearer to each other than the taller one is high."""
    gaps = np.maximum(one.min(axis=0) - other.max(axis=0), other.min(axis=0) - one.max(axis=0))
    return bool(gaps.max() <= max(np.ptp(one[:, 1]), np.ptp(other[:, 1])))


def _words(ink: Ink, result: Result) -> Panel:
    """Ink that was deleted is red and dashed, and ink that was set aside is faint. Each has its reason beside it."""
    verdict = f", rejected: {result.reason}" if result.rejected else ""
    panel = _panel(ink, f"words: confidence {result.confidence:.2f}{verdict}")
    paths = [path for path in ink.paths if len(path)]
    reasons = {index: reason for reason, strokes in result.set_aside.items() for index in strokes}
    named: list[tuple[str, np.ndarray]] = []
    for index, path in enumerate(paths):
        reason = reasons.get(index)
        colour = INK if reason is None else RED if reason in DELETED else FAINT
        panel.line(path, colour, dashed=reason in DELETED)
        # A strike and the ink under it are far apart in time, and need only one caption.
        if reason and not any(reason == why and _meet(path, other) for why, other in named):
            panel.text(path.min(axis=0), reason.replace("_", " "), RED if reason in DELETED else GREY, 11, (0, -5))
        if reason:
            named.append((reason, path))
    for word in result.words:
        left, top, right, bottom = word.box
        panel.line(np.array([[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]), SKY, 1)
        panel.text(np.array([left, bottom]), word.text, BLUE, 16, (0, 18))
    return panel
