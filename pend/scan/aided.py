"""The path through a skeleton that an exemplar shows, completed where the exemplar is silent.

The hidden Markov model's path leaves out ink that the exemplar lacks, and goes over ink twice where the exemplar has
more than the scan. So it is taken as strong advice: the final tour draws every branch, as close to that path's order
as it can, and the habits of Latin script settle the rest.
"""

from typing import NamedTuple

import numpy as np

from pend.scan.habits import habits_of
from pend.scan.layout import Layout
from pend.scan.matching import Match, match
from pend.scan.model import Model, model_of
from pend.scan.skeleton import Skeleton
from pend.scan.tour import cheapest_tour
from pend.scan.unaided import strokes_of
from pend.scan.viterbi import AIR

_HABIT, _STRONGEST_HABIT = 0.3, 8.0
"""The weight of the habits' costs beside the exemplar's, and the most that one of them may be."""
_LEAST_SHARE = 0.4
"""A path that takes less of a branch has only brushed it."""
_GUESSED = 0.3
"""The trust in the turn of a branch that the path left out, which is that of the exemplar's nearest point."""
_STAYED_DOWN, _LIFTED = 2.5, -1.5
"""What the path adds to the log odds that the pen stayed down between two ways."""


class _Visits(NamedTuple):
    """The ways that a path takes, in order."""

    ways: np.ndarray
    frames: np.ndarray
    strokes: np.ndarray
    """The number of lifts before each."""


def trace_aided(skeleton: Skeleton, exemplars: list[list[np.ndarray]]) -> list[np.ndarray]:
    """Strokes that cover all of the skeleton, in its own pixels, after the exemplar that fits best."""
    model = model_of(skeleton)
    best = max((match(model, paths) for paths in exemplars), key=lambda found: found.likelihood)
    layout = Layout(skeleton)
    habits = habits_of(layout)
    visits = _visits(model, best)
    costs = _HABIT * np.minimum(habits.costs, _STRONGEST_HABIT)
    if len(visits.ways):
        costs = costs + _order_costs(model, best, visits)
    return strokes_of(layout, cheapest_tour(costs), habits.joined + _lift_advice(visits, len(layout.back)))


def _visits(model: Model, found: Match) -> _Visits:
    moved = np.diff(found.path.links, prepend=AIR - 1) != 0
    links, frames = found.path.links[moved], found.path.frames[moved]
    ways = np.where(links == AIR, AIR, model.ways[links])
    starts = np.flatnonzero(np.diff(ways, prepend=AIR - 1))
    counts, ways = np.diff(starts, append=len(ways)), ways[starts]
    whole = (ways != AIR) & (counts >= _LEAST_SHARE * np.bincount(model.ways)[ways])
    return _Visits(ways[whole], frames[starts][whole], np.cumsum(ways == AIR)[whole])


def _order_costs(model: Model, found: Match, visits: _Visits) -> np.ndarray:
    """(ways + 1, ways + 1): how far each succession departs from the path.

    A clock runs while the path is on ink that it takes only once. A succession costs by the time that it leaps, twice
    as much if back, and a way costs by its length if the path took it in the other direction.
    """
    links = np.bincount(model.ways)
    passes = np.bincount(visits.ways >> 1, minlength=len(links) // 2)
    spent = links[visits.ways] * (passes[visits.ways >> 1] == 1) + 0.01
    left = np.cumsum(spent)
    missed = np.flatnonzero(np.repeat(passes == 0, 2))
    middles = model.positions[(np.cumsum(links) - 1 - links // 2)[missed]]
    nearest = np.sum((middles[:, None] - found.frames.positions) ** 2, axis=2).argmin(axis=1)
    guessed = np.interp(nearest, visits.frames, left - spent)

    counts = [len(spent), len(spent), len(missed), 1]  # As taken, reversed, left out, and the start or end.
    ways = np.concatenate([visits.ways, visits.ways ^ 1, missed, [len(links)]])
    entered = np.concatenate([left - spent, left - spent, guessed, left[-1:]])
    leaps = entered - np.concatenate([left, left, guessed, [0]])[:, None]
    trust = np.repeat([1, 1, _GUESSED, 1], counts)
    against = np.repeat([0, 0.5, 0, 0], counts) * np.sqrt(np.append(links, 0)[ways])
    departures = np.log1p(np.abs(leaps)) * np.where(leaps < -1e-6, 2, 1) * np.minimum(trust, trust[:, None])
    costs = np.full((len(links) + 1, len(links) + 1), np.inf)
    np.minimum.at(costs, (ways[:, None], ways), departures + against + against[:, None])
    return costs


def _lift_advice(visits: _Visits, ways: int) -> np.ndarray:
    """(ways, ways): log odds of staying down, for ways that the path takes soon after one another."""
    advice = np.zeros((ways, ways))
    for apart in (4, 3, 2, 1):
        stayed = visits.strokes[apart:] == visits.strokes[:-apart]
        advice[visits.ways[:-apart], visits.ways[apart:]] = np.where(stayed, _STAYED_DOWN, _LIFTED)
    return advice
