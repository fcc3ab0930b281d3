"""Shapes, and the zigzag that strikes writing out."""

from itertools import pairwise

import numpy as np

from firmware_sim.font import parse
from firmware_sim.hand import Hand, reshape, warp
from pend.errors import InputError
from pend.ink import Ink

_OUTLINES = {
    "arrow": "0,5 10,5 / 7,7.5 10,5 | 7,2.5",
    "check": "0,4 3,0 | 10,10",
    "circle": "5,10 1.5,8.5 0,5 1.5,1.5 5,0 8.5,1.5 10,5 8.5,8.5 4.8,10",
    "cross": "0,10 10,0 / 10,10 0,0",
    "heart": "5,7 3.4,9.4 1,9.2 .2,6.4 2,3.2 5,0 | 8,3.2 9.8,6.4 9,9.2 6.6,9.4 5,7",
    "line": "0,5 10,5",
    "rectangle": "0,8.5 0,1.5 | 10,1.5 | 10,8.5 | 0,8.5",
    "spiral": "5,5 6,5.8 5,7 3,5.4 4.8,2.8 8,5.2 5.2,9 1,5.4 4.8,.6 10,5",
    "star": "2,0 5,10 | 8,0 | 0,6.2 | 10,6.2 | 2,0",
    "triangle": "5,10 0,0 | 10,0 | 5,10",
}
SHAPES = tuple(_OUTLINES)


def shape(name: str, seed: int = 0) -> Ink:
    """One drawing of a shape in `SHAPES`, about 30 mm across, in millimetres on the tablet."""
    if name not in _OUTLINES:
        raise InputError(f"the shape {name!r} is not one of: {', '.join(SHAPES)}")
    rng = np.random.default_rng(seed)
    turn, (wide, tall) = rng.normal(0, 0.05), rng.uniform(2.5, 3.5) * rng.lognormal(0, 0.05, 2)
    pose, centre = np.array([[wide, turn * wide], [-turn * tall, tall]]), rng.normal((60, 45), 3)
    outline = reshape(warp(parse(_OUTLINES[name]), rng, 0.2, 14), lambda points: (points - (5, -5)) @ pose + centre)
    ink = Hand.random(rng, pace=55).draw(outline, rng)
    ink.label = name
    return ink


def scratch_out(target: Ink | tuple[float, float, float, float], seed: int = 0) -> Ink:
    """A quick zigzag to and fro over an ink in millimetres, or over a box: left, top, right, bottom."""
    if isinstance(target, Ink):
        points = np.vstack(target.paths)
        target = (*points.min(0), *points.max(0))
    left, top, right, bottom = target
    rng = np.random.default_rng(seed)
    passes = max(int(rng.integers(7, 10)), round((bottom - top) / 1.2))
    x = np.where(np.arange(passes + 1) % 2, right + 1, left - 1)
    corners = np.column_stack([x, np.linspace(top, bottom, passes + 1)]) + rng.normal(0, (0.5, 0.2), (passes + 1, 2))
    return Hand.random(rng, pace=110).draw([[np.array(leg) for leg in pairwise(corners)]], rng)
