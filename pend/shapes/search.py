"""Finding the examples that a drawing turns into with least energy.

Outlines say cheaply which readings of two figures to morph, at what angle, and which examples to try first. The
energy without bending is a lower bound, given up as soon as it passes the worst result that is still wanted. Only
what survives gets the full search.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pend.shapes.energy import Stiffness, correspond, lower_bound
from pend.shapes.figure import Figure, Wire

STIFFNESS = Stiffness(
    stretch=0.3,
    collapse=0.5,
    bend=0.003,
    overshoot=3.0,
    fold=0.001,
    surplus=0.0,
    swing=1.0,
    travel=0.25,
    lift=0.1,
    tails=0.6,
    band=0.3,
)
REACH = 0.5
"""A label that needs this much more energy than the best is no alternative."""

ASPECT = 0.15
"""Wires are scaled on each axis, so their proportions are compared apart, at this weight."""
RISE = 0.45
"""The weight of a difference in how far above their starts two figures end.

Stretching an arm is cheap, as it must be for hurried drawings, yet it is all that tells a tick from a V.
`python -m benchmarks.shapes choose` chose this weight.
"""

_MOST_RISE = 0.8  # A tick and a V differ by about this. More comes from a tail that was added or left off.
_MARKS = 0.03  # Dots and bars only break ties, as people often leave them out.
_REDRAWN = 0.12  # So that a stroke to the left is still told from the same stroke to the right.
_WORTH_REDRAWING = 0.6  # Another order or start is morphed only if its outline leaves this share of the misfit.


class Example(NamedTuple):
    label: str
    figure: Figure
    any_rotation: bool


class Pairing(NamedTuple):
    """A way to lay one figure on another."""

    first: int
    second: int
    """The readings of each."""
    angle: float | None
    """What turns the first on to the second, where that is allowed."""
    misfit: float
    """Of their outlines, from 0 to 2."""


def nearest(
    drawing: Figure, examples: Iterable[Example], top: int, stiffness: Stiffness = STIFFNESS, prune: bool = True
) -> list[tuple[str, float]]:
    """Up to `top` labels, each with its least energy, best first. Pruning never changes the result."""
    queue = [(pairings(drawing, example.figure, example.any_rotation), example) for example in examples]
    queue.sort(key=lambda entry: entry[0][-1].misfit)
    energies: dict[str, float] = {}
    limit = np.inf
    for ways, example in queue:
        for first, second, extra in _wires(drawing, example.figure, ways):
            extra += ASPECT * abs(first.aspect - second.aspect)
            extra += RISE * rise_apart(drawing, first, second)
            allowed = min(limit, energies.get(example.label, np.inf)) - extra if prune else np.inf
            if prune and lower_bound(first.segments, second.segments, stiffness, allowed) > allowed:
                continue
            energy = extra + correspond(first.segments, second.segments, stiffness, allowed)[0]
            if energy < energies.get(example.label, np.inf):
                energies[example.label] = energy
                ranked = sorted(energies.values())
                limit = min(ranked[0] + REACH, ranked[top - 1] if len(ranked) >= top else np.inf)
    best = sorted(energies.items(), key=lambda item: item[1])[:top]
    return [(label, energy) for label, energy in best if energy <= best[0][1] + REACH]


def rise_apart(drawing: Figure, first: Wire, second: Wire) -> float:
    """How much two wires differ in their rise. It says little of a word, or of strokes that have no fixed order."""
    return (drawing.stroke_count == 1) * (1 - drawing.wordlike) * min(abs(first.rise - second.rise), _MOST_RISE)


def pairings(first: Figure, second: Figure, any_rotation: bool) -> list[Pairing]:
    """Both as they were drawn; and, if it fits clearly better, the best other reading of either."""
    products = np.concatenate([first.outlines.conj() @ second.outlines[0], second.outlines @ first.outlines[0].conj()])
    misfits = 1 - (np.abs(products) if any_rotation else products.real)
    best = int(misfits.argmin())
    found = []
    for index in (0, best) if misfits[best] < _WORTH_REDRAWING * misfits[0] - 1e-4 else (0,):
        readings = (index, 0) if index < len(first.outlines) else (0, index - len(first.outlines))
        angle = float(np.angle(products[index])) if any_rotation else None
        found.append(Pairing(*readings, angle, float(misfits[index])))
    return found


def _wires(first: Figure, second: Figure, ways: list[Pairing]) -> Iterator[tuple[Wire, Wire, float]]:
    """The pairs of wires to morph, each with the energy that is owed beforehand."""
    for way in reversed(ways):
        extra = _REDRAWN if way.first or way.second else 0.0
        if way.angle is not None:
            yield first.wire(way.first, way.angle), second.wire(way.second, 0.0), extra
        elif extra:
            yield first.wire(way.first), second.wire(way.second), extra
        elif len(first.marks) or len(second.marks):
            yield first.body, second.body, _MARKS * _marks_apart(first.marks, second.marks)
            if first.stroke_count == second.stroke_count:
                yield first.whole, second.whole, 0.0
        else:
            yield first.whole, second.whole, 0.0


def _marks_apart(first: np.ndarray, second: np.ndarray) -> float:
    """From 0, where each dot and bar has its like in the other figure, to 1, whatever their order."""
    if not (len(first) and len(second)):
        return 1.0
    distances = np.minimum(np.abs(first[:, None] - second), 1)
    return float(distances.min(axis=0).sum() + distances.min(axis=1).sum()) / (len(first) + len(second))
