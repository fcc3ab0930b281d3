"""An exemplar matched to a skeleton: search, bend the exemplar toward the path found, and search again."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pend.scan.alignment import likely_turns, placed
from pend.scan.bending import attracted, bent
from pend.scan.curves import length, resample, unit
from pend.scan.model import Model
from pend.scan.viterbi import AIR, Frames, Path, search

_FIRST_SPREAD = 0.4
_ROUNDS = ((0.3, 0.9), (0.22, 0.6), (0.16, 0.4))
"""The deviation of the position density and the reach of the bending, both as shares of the writing's size."""
_MAX_FRAMES = 2000

# Costs of a frame. Ink may be found where the exemplar was lifted, and air where it was down.
_INK_FOR_LIFT, _AIR_FOR_LIFT, _AIR_FOR_INK, _UNEXPECTED_LIFT = 0.3, 0.5, 1.8, 2.0
# The price of a link, and how a round changes it where the path left the ink bare or took it twice.
_PRICE, _BARE, _TWICE = -0.1, -1.0, 0.2

# These were chosen on the half of SVC2004's people that `python -m benchmarks.scan_paths harder` leaves out.
_REFINEMENTS = ((0.3, 0.8), (0.25, 0.6), (0.2, 0.45), (0.16, 0.35))
"""Further rounds, in the terms of `_ROUNDS`."""
_REWARD, _AGAIN = 1.6, 0.2
"""In those, the gain for covering a link, and the cost of taking it once more."""
_SAME_LINE = 0.7
"""In links. Lines that run closer than this are one in an image."""
_ABOUT = 5
"""Frames. Within so many of the time when a link was taken, taking it is the same visit."""


class Match(NamedTuple):
    path: Path
    down: np.ndarray
    """(frames,): whether the exemplar's pen was down."""
    straight: np.ndarray
    """(frames, 2): the exemplar turned, moved and stretched onto the skeleton."""
    frames: Frames
    """The exemplar as it was last bent."""
    covered: float
    """The share of the skeleton that the path covers."""
    cost: float
    """The path's negative log likelihood per frame, so that exemplars of any length compare."""

    @property
    def likelihood(self) -> float:
        """Weighted by the share covered, as in the paper: a 1 fits a part of a 7 very well."""
        return self.covered * float(np.exp(-self.cost))


def size_of(model: Model) -> float:
    """The unit of distances: the spread of the ink, mostly that across the line of writing."""
    narrow, wide = np.sqrt(np.maximum(np.linalg.eigvalsh(np.cov(model.positions.T)), 0))
    return max(narrow**0.7 * wide**0.3, 3 * model.step)


def match(model: Model, paths: list[np.ndarray], as_seen: bool = False) -> Match:
    """The likeliest path for one exemplar, given as strokes in any unit.

    With `as_seen`, the exemplar is laid on the skeleton by the ink that an image of it would show, in which a line that
    was drawn twice is there once. The weights of `resemblance` were fitted without this.
    """
    size, step = size_of(model), _step_for(paths, model)
    points, down = _spaced(paths, step)
    seen = down & ~_retraced(points, down, _SAME_LINE * step) if as_seen else down
    costs, prices = _costs(down), np.full(len(model.ways), _PRICE)

    def searched(places: np.ndarray, spread: float) -> Path:
        return search(model, _frames(places, costs), spread * size, prices)

    tries = [placed(points, seen, model.positions, turn) for turn in likely_turns(points[seen], model.positions)]
    straight = min(tries, key=lambda places: searched(places, _FIRST_SPREAD).cost) if len(tries) > 1 else tries[0]
    places = attracted(straight, seen, model, size)
    path = searched(places, _FIRST_SPREAD)
    for spread, reach in _ROUNDS:
        passes = _passes(model, path)
        prices += np.where(passes == 0, _BARE, np.where(passes > 1, _TWICE, 0))
        frames, links = path.frames[path.links != AIR], path.links[path.links != AIR]
        targets, weights = straight.copy(), np.zeros(len(down))
        targets[frames], weights[frames] = model.positions[links], 1 / passes[links]
        places = bent(straight, targets, weights, reach * size, stiffness=2)
        path = searched(places, spread)
    cost = (path.cost - prices[taken(path)].sum()) / len(down)
    return Match(path, down, straight, _frames(places, costs), float(np.mean(_passes(model, path) > 0)), cost)


def refinements(model: Model, found: Match) -> Iterator[Match]:
    """Further matches, whose paths cover more and more of the ink.

    Covering a link should be rewarded once, which a Viterbi search cannot count. So a link that the path takes is
    rewarded only about the time when it fits best, and a bare one at any time. Of two rounds of a loop that share a
    line, one then keeps it, and the other moves to the line beside it.
    """
    size, count = size_of(model), len(found.down)
    path, frames = found.path, found.frames
    for spread, reach in _REFINEMENTS:
        times, links = path.frames[path.links != AIR], path.links[path.links != AIR]
        misfit = np.hypot(*(frames.positions[times] - model.positions[links]).T)
        due = np.full(len(model.ways), np.nan)  # A bare link has no time, and so is never far from it.
        for time, link in zip(*(values[np.argsort(-misfit)] for values in (times, links)), strict=True):
            due[link] = due[model.opposite[link]] = time
        prices = np.where(np.abs(np.arange(count)[:, None] - due) > _ABOUT, _AGAIN, -_REWARD)
        targets, weights = found.straight.copy(), np.zeros(count)
        targets[times], weights[times] = model.positions[links], 1 / _passes(model, path)[links]
        frames = _frames(bent(found.straight, targets, weights, reach * size, stiffness=2), frames.costs)
        path = search(model, frames, spread * size, prices)
        covered = float(np.mean(_passes(model, path) > 0))
        yield found._replace(path=path, frames=frames, covered=covered)


def true_path(model: Model, paths: list[np.ndarray]) -> Path:
    """The path of the very ink that an image was drawn from, given in the skeleton's pixels."""
    points, down = _spaced(paths, model.step)
    costs = _costs(down)
    costs[:, :2] = np.where(down[:, None], (0, 2.5), (10, _AIR_FOR_LIFT))
    return search(model, _frames(points, costs), 0.8 * model.step, np.zeros(len(model.ways)))


def taken(path: Path) -> np.ndarray:
    """The links of a path in order, each once however long the pen stayed."""
    links = path.links[np.diff(path.links, prepend=AIR) != 0]
    return links[links != AIR]


def _passes(model: Model, path: Path) -> np.ndarray:
    """How often the path goes over each link, in either direction."""
    counts = np.bincount(taken(path), minlength=len(model.ways))
    return counts + counts[model.opposite]


def _step_for(paths: list[np.ndarray], model: Model) -> float:
    """The distance in the exemplar that stands for one link."""
    total = sum(map(length, paths))
    even = np.concatenate([resample(path, total / 200) for path in paths])
    zoom = np.hypot(*model.positions.std(axis=0)) / np.hypot(*even.std(axis=0))
    return max(model.step / max(zoom, 1e-9), total / len(model.ways), length(np.concatenate(paths)) / _MAX_FRAMES)


def _spaced(paths: list[np.ndarray], step: float) -> tuple[np.ndarray, np.ndarray]:
    """Points at even steps along the strokes and straight through the lifts, and which of them are on strokes."""
    parts = []
    for index, path in enumerate(paths):
        if index:
            parts.append(resample(np.array([paths[index - 1][-1], path[0]]), step, 3)[1:-1])
        parts.append(resample(path, step))
    return np.concatenate(parts), np.repeat(np.arange(len(parts)) % 2 == 0, [len(part) for part in parts])


def _retraced(points: np.ndarray, down: np.ndarray, reach: float) -> np.ndarray:
    """Which points go along ink that is there already, in the same direction."""
    earlier, later = KDTree(points).query_pairs(reach, output_type="ndarray").T
    headings = unit(np.gradient(points, axis=0))
    along = np.sum(headings[earlier] * headings[later], axis=1) > 0.9
    return np.isin(np.arange(len(points)), later[along & down[earlier] & (later - earlier > _ABOUT)])


def _costs(down: np.ndarray) -> np.ndarray:
    within_stroke = down & np.append(False, down[:-1])
    on_ink, in_air = np.where(down, 0, _INK_FOR_LIFT), np.where(down, _AIR_FOR_INK, _AIR_FOR_LIFT)
    return np.column_stack([on_ink, in_air, _UNEXPECTED_LIFT * within_stroke])


def _frames(points: np.ndarray, costs: np.ndarray) -> Frames:
    return Frames(points, unit(np.gradient(points, axis=0)), costs)
