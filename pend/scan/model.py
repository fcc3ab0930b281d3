"""The second-order hidden Markov model of a skeleton (Nel, du Preez and Herbst, sections 3.3 to 3.6).

A second-order state is a pair of neighbouring points, the one that the pen is at and the one that it came from. Here
that pair is a *link*, so each state has a position and a direction. All costs are negative log probabilities.
"""

from typing import NamedTuple

import numpy as np

from pend.scan.curves import resample, unit
from pend.scan.skeleton import Skeleton

_LINKS = 260
"""About how many pieces a signature is cut into; each is 1 to 2.5 pens long, unless there would be too many."""
_MAX_LINKS = 1500
# Costs of going on at a node: for a right angle, for turning back, and for changing lines in a simple crossing.
_TURN, _TURN_BACK, _CHANGE_LINES = 1.0, 2.0, 3.0
# Costs of starting or ending a stroke elsewhere than at a free end.
_AT_A_NODE, _WITHIN_A_BRANCH = 1.5, 3.0
_STRAIGHT = np.cos(np.radians(25))


class Model(NamedTuple):
    """Links are numbered along each way in turn."""

    step: float
    """The usual length of a link."""
    positions: np.ndarray
    """(links, 2): the middle of each."""
    directions: np.ndarray
    """(links, 2) unit vectors."""
    ways: np.ndarray
    """(links,): the way of the skeleton that each lies on."""
    opposite: np.ndarray
    """(links,): the link between the same two points, in the other direction."""
    first: np.ndarray
    """(links + 1,): the transitions into link `k` are those from `first[k]` up to `first[k + 1]`."""
    sources: np.ndarray
    """(transitions,): the link that each comes from."""
    turns: np.ndarray
    """(transitions,): the cost of each."""
    landings: np.ndarray
    """(links,): the cost of starting a stroke with each. That of ending one is the landing of its opposite."""


def model_of(skeleton: Skeleton) -> Model:
    """Within a branch the pen can only go on. It may turn, or turn back, at a node."""
    total = skeleton.lengths.sum()
    step = max(skeleton.pen, min(total / _LINKS, 2.5 * skeleton.pen), total / _MAX_LINKS)
    lines = [resample(branch, step) for branch in skeleton.branches]
    lines = [line for branch in lines for line in (branch, branch[::-1])]
    counts = np.array([len(line) - 1 for line in lines])
    starts = np.cumsum(counts) - counts
    ways = np.repeat(np.arange(len(lines)), counts)
    tails, heads = np.concatenate([line[:-1] for line in lines]), np.concatenate([line[1:] for line in lines])
    links = np.arange(len(ways))
    opposite = starts[ways ^ 1] + counts[ways] - 1 - (links - starts[ways])

    inner = links[links != starts[ways]]
    before, after, costs = _turns(skeleton)
    sources = np.concatenate([inner - 1, starts[before] + counts[before] - 1])
    targets = np.concatenate([inner, starts[after]])
    order = np.argsort(targets, kind="stable")
    landings = np.full(len(links), _WITHIN_A_BRANCH)
    landings[starts] = np.where(skeleton.degrees[skeleton.tails] == 1, 0, _AT_A_NODE)
    return Model(
        step,
        (tails + heads) / 2,
        unit(heads - tails),
        ways,
        opposite,
        np.searchsorted(targets[order], np.arange(len(links) + 1)),
        sources[order],
        np.concatenate([np.zeros(len(inner)), costs])[order],
        landings,
    )


def _turns(skeleton: Skeleton) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each way, a way that may follow it, and the cost of the turn between them."""
    before, after = np.nonzero(skeleton.heads[:, None] == skeleton.tails)
    bearings = skeleton.bearings(0.5, 2.5)
    straightness = -np.sum(bearings[before ^ 1] * bearings[after], axis=1)
    node = skeleton.tails[after]
    degree = skeleton.degrees[node]
    costs = np.where(degree > 2, _TURN * (1 - straightness), 0.0)
    costs += np.where((after == before ^ 1) & (degree > 1), _TURN_BACK, 0)
    # A simple crossing is two straight lines: the pen hardly ever changes from one to the other.
    straight = straightness > _STRAIGHT
    is_simple = (degree == 4) & (np.bincount(node, straight)[node] == 4)
    return before, after, costs + np.where(is_simple & ~straight, _CHANGE_LINES, 0)
