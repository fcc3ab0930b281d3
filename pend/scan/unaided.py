"""The path through a skeleton with no exemplar: in the order and direction in which Latin script is written."""

from itertools import pairwise

import numpy as np

from pend.scan.curves import length, resample, smooth
from pend.scan.layout import Layout
from pend.scan.order_network import predict_order
from pend.scan.skeleton import Skeleton
from pend.scan.tour import cheapest_tour

_POINTS_PER_SPREAD = 5
_MAX_POINTS = 20_000


def trace_unaided(skeleton: Skeleton) -> list[np.ndarray]:
    """Strokes that cover all of the skeleton, in its own pixels."""
    layout = Layout(skeleton)
    order = predict_order(layout)
    return strokes_of(layout, cheapest_tour(order.costs), order.joined)


def strokes_of(layout: Layout, tour: list[int], joined: np.ndarray) -> list[np.ndarray]:
    """Draw the ways of a tour. Where the log odds `joined` are positive the pen goes back over the ink, or it lifts."""
    strokes = [[tour[0]]]
    for way, later in pairwise(tour):
        if joined[way, later] > 0 and np.isfinite(layout.detours[0][way, later]):
            strokes[-1] += [*layout.between(way, later), later]
        else:
            strokes.append([later])
    skeleton = layout.skeleton
    lines = (np.concatenate([skeleton.points(way) for way in ways]) for ways in strokes)
    return [smooth(resample(line, skeleton.pen / 2), 2) for line in lines]  # Thinning leaves kinks at crossings.


def paced(paths: list[np.ndarray]) -> list[np.ndarray]:
    """The strokes with points as dense as a tablet's, by the ink's spread in height: some dozens to a letter."""
    step = max(np.concatenate(paths)[:, 1].std() / _POINTS_PER_SPREAD, sum(map(length, paths)) / _MAX_POINTS, 0.1)
    return [resample(path, step, 3) for path in paths]
