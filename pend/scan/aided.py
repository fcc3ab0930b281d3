"""The path through a skeleton that an exemplar shows, completed where the exemplar is silent.

The hidden Markov model's path leaves out ink that the exemplar lacks, and goes over ink twice where the exemplar has
more than the scan. So it is taken as strong advice: the final tour draws every branch, as close to that path's order
as it can, and the order network settles the rest. Where the path goes a long way over the same ink in the same
direction, the pen has gone round a loop again, and the tour draws that ink again too.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pend.scan.layout import Layout
from pend.scan.matching import Match, match, refinements, size_of
from pend.scan.model import Model, model_of
from pend.scan.order_network import predict_order
from pend.scan.skeleton import Skeleton
from pend.scan.tour import cheapest_tour
from pend.scan.unaided import strokes_of
from pend.scan.viterbi import AIR

_PRIOR_WEIGHT, _MAX_PRIOR_COST = 0.2, 8.0
"""The weight of the order network's costs beside the exemplar's, and the most that one of them may be."""
_LEAST_SHARE = 0.4
"""A path that takes less of a branch has only brushed it."""
_GUESSED = 0.3
"""The trust in the turn of a branch that the path left out, which is that of the exemplar's nearest point."""
_SHORTEST_LOOP = 2.0
"""In sizes of the writing. A path that repeats less ink than this is only making up for a longer exemplar."""
_LOOP_GAP = 3
"""A further round goes on if it is back on old ink within this many branches."""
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
    best = max((match(model, paths, as_seen=True) for paths in exemplars), key=lambda found: found.likelihood)
    layout = Layout(skeleton)
    order = predict_order(layout)
    # Each round of the match errs in its own places, so the tour follows their average.
    rounds = [(found, _visits(model, found)) for found in (best, *refinements(model, best))]
    originals = np.concatenate([np.arange(len(layout.back)), _looped(model, rounds[-1][1])])
    places = np.append(originals, len(layout.back))
    costs = _PRIOR_WEIGHT * np.minimum(order.costs[np.ix_(places, places)], _MAX_PRIOR_COST)
    joined = order.joined.copy()
    for found, visits in rounds:
        if len(visits.ways):
            costs += _order_costs(model, found, _on_copies(visits, originals), originals) / len(rounds)
            joined += _lift_advice(visits, len(layout.back)) / len(rounds)
    hint = _on_copies(rounds[-1][1], originals).ways.tolist()
    return strokes_of(layout, originals[cheapest_tour(costs, hint)].tolist(), joined)


def _visits(model: Model, found: Match) -> _Visits:
    moved = np.diff(found.path.links, prepend=AIR - 1) != 0
    links, frames = found.path.links[moved], found.path.frames[moved]
    ways = np.where(links == AIR, AIR, model.ways[links])
    starts = np.flatnonzero((np.diff(ways, prepend=AIR - 1) != 0) | (np.diff(links, prepend=0) < 0))  # Or a ring again.
    counts, ways = np.diff(starts, append=len(ways)), ways[starts]
    whole = (ways != AIR) & (counts >= _LEAST_SHARE * np.bincount(model.ways)[ways])
    return _Visits(ways[whole], frames[starts][whole], np.cumsum(ways == AIR)[whole])


def _looped(model: Model, visits: _Visits) -> np.ndarray:
    """The ways that a further round of a loop takes again, each followed by its way back.

    A tour takes each branch once, so these are added to it as copies.
    """
    lengths, looped = np.bincount(model.ways) * model.step, [np.empty(0, int)]
    for stroke in np.unique(visits.strokes):
        ways = visits.ways[visits.strokes == stroke]
        again = np.delete(np.arange(len(ways)), np.unique(ways, return_index=True)[1])
        for run in np.split(again, np.flatnonzero(np.diff(again) > _LOOP_GAP) + 1):
            if lengths[ways[run]].sum() >= _SHORTEST_LOOP * size_of(model):
                looped.append((ways[run, None] ^ [0, 1]).ravel())
    return np.concatenate(looped)


def _on_copies(visits: _Visits, originals: np.ndarray) -> _Visits:
    """The visits, with each later one to a way moved to the next copy of it, as long as there are any."""
    unused: dict[int, list[int]] = defaultdict(list)
    for copy, way in enumerate(originals.tolist()):
        unused[way].append(copy)
    ways = [unused[way].pop(0) if unused[way] else way for way in visits.ways.tolist()]
    return visits._replace(ways=np.array(ways, int))


def _order_costs(model: Model, found: Match, visits: _Visits, originals: np.ndarray) -> np.ndarray:
    """(ways + 1, ways + 1): how far each succession departs from the path.

    A clock runs while the path is on ink that it takes only once. A succession costs by the time that it leaps, twice
    as much if back, and a way costs by its length if the path took it in the other direction.
    """
    links = np.bincount(model.ways)[originals]
    passes = np.bincount(visits.ways >> 1, minlength=len(links) // 2)
    spent = links[visits.ways] * (passes[visits.ways >> 1] == 1) + 0.01
    left = np.cumsum(spent)
    missed = np.flatnonzero(np.repeat(passes == 0, 2))
    middles = model.positions[np.searchsorted(model.ways, originals[missed]) + (links[missed] - 1) // 2]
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
