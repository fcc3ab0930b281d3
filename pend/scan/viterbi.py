"""The likeliest path through a skeleton's model for the frames of an exemplar.

Each frame the pen takes a step to a next link, skips on over one more, stays in its link's duration state, or is in
the air. The air is one further state, which every link can reach and be reached from: that is what lets the pen lift.
Only links near the frame's position are looked at, and only through their few transitions.
"""

from typing import NamedTuple

import numpy as np

from pend.jit import kernel
from pend.scan.model import Model

AIR = -1
STEP, SKIP, HOLD = 0, 1, 2
SKIP_COST = HOLD_COST = 0.5
SKIP_SHARE = 0.5
"""The second link of a skip pays this share of its emission."""
DIRECTION = 2.5
"""One over the variance of the direction density."""
GATE = 5.0
"""A link is not looked at where its position alone would cost more."""


class Frames(NamedTuple):
    """An exemplar at even steps, with a straight line through each lift."""

    positions: np.ndarray
    """(frames, 2)."""
    directions: np.ndarray
    """(frames, 2) unit vectors."""
    costs: np.ndarray
    """(frames, 3): the cost of being on ink, of being in the air, and of landing or lifting just before the frame."""


class Path(NamedTuple):
    cost: float
    frames: np.ndarray
    """(n,): rising. A frame that skips is there twice."""
    links: np.ndarray
    """(n,): the link of each, or AIR."""


def search(model: Model, frames: Frames, spread: float, prices: np.ndarray) -> Path:
    """`spread` is the deviation of the position density, and `prices` a further cost for taking each link.

    `prices` is (links,), or (frames, links) if they depend on when the link is taken.
    """
    prices = np.ascontiguousarray(np.broadcast_to(prices, (len(frames.positions), len(model.ways))), np.float32)
    emissions = _emissions(model.positions, model.directions, frames.positions, frames.directions, spread)
    liftings = model.landings[model.opposite]
    cost, moves, origins, lifted = _forward(
        emissions, frames.costs, model.first, model.sources, model.turns, model.landings, liftings, prices
    )
    visits = _backward(moves, origins, lifted)
    return Path(cost, visits[:, 0], visits[:, 1])


@kernel
def _emissions(
    positions: np.ndarray, directions: np.ndarray, places: np.ndarray, headings: np.ndarray, spread: float
) -> np.ndarray:
    """(frames, links) costs under the position and direction densities; infinite for links that are far away."""
    costs = np.empty((len(places), len(positions)), np.float32)
    weight = 0.5 / spread**2
    for t in range(len(places)):
        for k in range(len(positions)):
            away = weight * ((positions[k, 0] - places[t, 0]) ** 2 + (positions[k, 1] - places[t, 1]) ** 2)
            askew = 1 - directions[k, 0] * headings[t, 0] - directions[k, 1] * headings[t, 1]
            costs[t, k] = away + DIRECTION * askew if away < GATE else np.inf
    return costs


@kernel
def _forward(
    emissions: np.ndarray,
    costs: np.ndarray,
    first: np.ndarray,
    sources: np.ndarray,
    turns: np.ndarray,
    landings: np.ndarray,
    liftings: np.ndarray,
    prices: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
    """The least cost, and the choices behind it.

    moves: (frames, links), STEP, SKIP or HOLD. origins: (frames, links, 2), the link before a step and before a skip.
    lifted: (frames + 1,), the link from which the air was reached just before each frame, or AIR.
    """
    count, links = emissions.shape
    moves, origins = np.empty((count, links), np.int8), np.empty((count, links, 2), np.int16)
    lifted = np.full(count + 1, AIR, np.int16)
    best, stepped, near = np.full(links, np.inf), np.empty(links), np.empty(links, np.int64)
    air = 0.0
    for t in range(count):
        found = 0
        for k in range(links):
            stepped[k] = np.inf
            near[found] = k
            found += emissions[t, k] < np.inf
        for k in near[:found]:
            cost, origin = air + costs[t, 2] + landings[k], AIR
            for move in range(first[k], first[k + 1]):
                if best[sources[move]] + turns[move] < cost:
                    cost, origin = best[sources[move]] + turns[move], sources[move]
            stepped[k], origins[t, k, STEP] = cost + emissions[t, k] + prices[t, k], origin
        air += costs[t, 1]
        lift = costs[t + 1, 2] if t + 1 < count else 0.0
        before, best = best, np.full(links, np.inf)
        for k in near[:found]:
            cost, moves[t, k] = stepped[k], STEP
            if before[k] + HOLD_COST + emissions[t, k] < cost:
                cost, moves[t, k] = before[k] + HOLD_COST + emissions[t, k], HOLD
            for move in range(first[k], first[k + 1]):
                skipped = stepped[sources[move]] + turns[move] + SKIP_COST + SKIP_SHARE * emissions[t, k] + prices[t, k]
                if skipped < cost:
                    cost, moves[t, k], origins[t, k, SKIP] = skipped, SKIP, sources[move]
            best[k] = cost + costs[t, 0]
            if best[k] + lift + liftings[k] < air:
                air, lifted[t + 1] = best[k] + lift + liftings[k], k
    return air, moves, origins, lifted


@kernel
def _backward(moves: np.ndarray, origins: np.ndarray, lifted: np.ndarray) -> np.ndarray:
    """(n, 2): the frame and link of each visit, in order. A lift that takes no frame is a visit to the air too."""
    visits = np.empty((3 * len(moves), 2), np.int64)
    count, link = len(visits), AIR
    for t in range(len(moves) - 1, -1, -1):
        if link == AIR:
            count -= 1
            visits[count, 0], visits[count, 1] = t, AIR
            link = lifted[t + 1]
            if link == AIR:
                continue
        count -= 1
        visits[count, 0], visits[count, 1] = t, link
        move = moves[t, link]
        if move == SKIP:
            link = origins[t, link, SKIP]
            count -= 1
            visits[count, 0], visits[count, 1] = t, link
        if move != HOLD:
            link = origins[t, link, STEP]
    return visits[count:]
