"""An exemplar matched to a skeleton: search, bend the exemplar toward the path found, and search again."""

from typing import NamedTuple

import numpy as np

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


def match(model: Model, paths: list[np.ndarray]) -> Match:
    """The likeliest path for one exemplar, given as strokes in any unit."""
    size = size_of(model)
    points, down = _spaced(paths, _step_for(paths, model))
    costs, prices = _costs(down), np.full(len(model.ways), _PRICE)

    def searched(places: np.ndarray, spread: float) -> Path:
        return search(model, _frames(places, costs), spread * size, prices)

    tries = [placed(points, down, model.positions, turn) for turn in likely_turns(points[down], model.positions)]
    straight = min(tries, key=lambda places: searched(places, _FIRST_SPREAD).cost) if len(tries) > 1 else tries[0]
    places = attracted(straight, down, model, size)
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


def _costs(down: np.ndarray) -> np.ndarray:
    within_stroke = down & np.append(False, down[:-1])
    on_ink, in_air = np.where(down, 0, _INK_FOR_LIFT), np.where(down, _AIR_FOR_INK, _AIR_FOR_LIFT)
    return np.column_stack([on_ink, in_air, _UNEXPECTED_LIFT * within_stroke])


def _frames(points: np.ndarray, costs: np.ndarray) -> Frames:
    return Frames(points, unit(np.gradient(points, axis=0)), costs)
