"""The middle lines of the writing, as a graph cleaned of the artefacts of thinning."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from skimage.morphology import skeletonize

from pend.errors import InputError
from pend.scan import follower
from pend.scan.cleaning import CROWDED, Writing
from pend.scan.curves import length, resample, smooth, unit

MAX_BRANCHES = 600
_MAX_PIXELS = 60_000
_CORNER = np.cos(np.radians(65))


@dataclass(frozen=True)
class Skeleton:
    """Branches that meet at nodes: ends, crossings and corners. A *way* is a branch with a direction.

    Way `2 b` runs along branch `b` and way `2 b + 1` against it, so `way ^ 1` is the way back.
    """

    branches: list[np.ndarray]
    """The points of each, about a pixel apart, from node to node."""
    nodes: np.ndarray
    """(branches, 2): the node at the first and at the last point."""
    widths: np.ndarray
    """The mean width of the ink along each branch, in pens. A line that was drawn twice is often wider."""
    writing: Writing

    @property
    def pen(self) -> float:
        return self.writing.pen

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.array([length(branch) for branch in self.branches])

    @cached_property
    def tails(self) -> np.ndarray:
        """The node that each way leaves."""
        return self.nodes.ravel()

    @cached_property
    def heads(self) -> np.ndarray:
        """The node that each way reaches."""
        return self.nodes[:, ::-1].ravel()

    @cached_property
    def degrees(self) -> np.ndarray:
        """How many ways leave each node."""
        return np.bincount(self.tails)

    def points(self, way: int) -> np.ndarray:
        return self.branches[way >> 1][:: -1 if way & 1 else 1]

    def bearings(self, near: float, far: float) -> np.ndarray:
        """(ways, 2): the direction in which each way sets out, between two distances counted in pens."""
        chords = np.empty((len(self.tails), 2))
        for way in range(len(chords)):
            points = self.points(way)
            last = min(round(far * self.pen), len(points) - 1)
            chords[way] = points[last] - points[min(round(near * self.pen), last // 3)]
        return unit(chords)


@dataclass(eq=False)
class _Branch:
    tail: int
    head: int
    points: np.ndarray

    def reversed(self) -> "_Branch":
        return _Branch(self.head, self.tail, self.points[::-1])


def skeleton_of(writing: Writing) -> Skeleton:
    """Thin the writing, drop spurs, make one node of each crossing, and centre what is left."""
    mask, pen = writing.mask, writing.pen
    edge = KDTree(_outline(mask), balanced_tree=False)
    branches = _thinned(mask)
    if len(branches) > 5 * MAX_BRANCHES:
        raise InputError(CROWDED)
    branches = _joined(_without_spurs(branches, edge, pen))
    branches = _joined(_with_merged_crossings(branches, edge, pen))
    for branch in branches:
        centred = follower.centre(mask, resample(smooth(branch.points, 4), 1.0), pen)
        branch.points = resample(smooth(centred, 3), 1.0)
    branches = _split_at_corners(branches, pen)
    if len(branches) > MAX_BRANCHES:
        raise InputError(CROWDED)
    nodes = np.unique([(branch.tail, branch.head) for branch in branches], return_inverse=True)[1].reshape(-1, 2)
    lines = [branch.points for branch in branches]
    counts = np.array([len(line[::2]) for line in lines])
    radii = edge.query(np.concatenate([line[::2] for line in lines]))[0]
    widths = np.add.reduceat(radii, np.cumsum(counts) - counts) / counts / np.median(radii)
    return Skeleton(lines, nodes, widths, writing)


def _outline(mask: np.ndarray) -> np.ndarray:
    """The x and y of the paper's pixels that touch ink."""
    touched = np.zeros_like(mask)
    touched[1:-1, 1:-1] = mask[:-2, 1:-1] | mask[2:, 1:-1] | mask[1:-1, :-2] | mask[1:-1, 2:]
    return np.column_stack(np.divmod(np.flatnonzero(touched & ~mask), mask.shape[1])[::-1])


def _neighbours(thin: np.ndarray) -> tuple[np.ndarray, list[list[int]]]:
    """The skeleton's pixels and those next to each. A diagonal counts only where no two straight steps replace it."""
    width, flat = thin.shape[1], thin.ravel()
    pixels = np.flatnonzero(flat)
    if len(pixels) > _MAX_PIXELS:
        raise InputError(CROWDED)
    neighbours: list[list[int]] = [[] for _ in pixels]
    for down, right in ((0, 1), (1, 0), (1, 1), (1, -1)):
        linked = flat[pixels + down * width + right]
        if down and right:
            linked &= ~flat[pixels + width] & ~flat[pixels + right]
        others = np.searchsorted(pixels, pixels[linked] + down * width + right)
        for one, other in zip(np.flatnonzero(linked).tolist(), others.tolist(), strict=True):
            neighbours[one].append(other)
            neighbours[other].append(one)
    return np.column_stack(np.divmod(pixels, width)[::-1]).astype(np.float64), neighbours


def _thinned(mask: np.ndarray) -> list[_Branch]:
    """The chains of pixels between ends and junctions. A ring gets a node at its top, and a dot two nodes."""
    places, neighbours = _neighbours(skeletonize(mask))
    is_node = [len(around) != 2 for around in neighbours]
    branches = [
        _Branch(pixel, len(places) + pixel, places[[pixel, pixel]])
        for pixel, around in enumerate(neighbours)
        if not around
    ]
    for start in sorted(range(len(places)), key=lambda pixel: not is_node[pixel]):
        while neighbours[start]:
            chain = [start]
            while len(chain) == 1 or not (is_node[chain[-1]] or chain[-1] == start):
                chain.append(neighbours[chain[-1]].pop())
                neighbours[chain[-1]].remove(chain[-2])
            branches.append(_Branch(start, chain[-1], places[chain]))
    return branches


def _meeting(branches: list[_Branch]) -> dict[int, list[_Branch]]:
    meeting = defaultdict(list)
    for branch in branches:
        meeting[branch.tail].append(branch)
        meeting[branch.head].append(branch)
    return meeting


def _without_spurs(branches: list[_Branch], edge: KDTree, pen: float) -> list[_Branch]:
    """A spur is a free branch whose ink hardly reaches past the ink of its junction."""
    degree = {node: len(around) for node, around in _meeting(branches).items()}
    spurs = set()
    for branch in sorted(branches, key=lambda branch: len(branch.points)):
        outward = branch if degree[branch.head] == 1 else branch.reversed()
        if degree[outward.head] == 1 and degree[outward.tail] > 2 and len(branch.points) < 3 * pen:
            root, tip = edge.query(outward.points[[0, -1]])[0]
            if length(branch.points) + tip - root < 0.4 * pen:
                spurs.add(branch)
                degree[outward.tail] -= 1
    return [branch for branch in branches if branch not in spurs]


def _joined(branches: list[_Branch]) -> list[_Branch]:
    """Make one branch of any two that meet with no third."""
    meeting = _meeting(branches)
    alive = dict.fromkeys(branches)
    for node, around in meeting.items():
        if len(around) == 2 and around[0] is not around[1]:
            one, other = around
            before = one if one.head == node else one.reversed()
            after = other if other.tail == node else other.reversed()
            whole = _Branch(before.tail, after.head, np.concatenate([before.points, after.points[1:]]))
            for end, part in ((whole.tail, one), (whole.head, other)):
                meeting[end][meeting[end].index(part)] = whole
                del alive[part]
            alive[whole] = None
    return list(alive)


def _with_merged_crossings(branches: list[_Branch], edge: KDTree, pen: float) -> list[_Branch]:
    """Thinning splits a crossing into junctions a little apart: draw those together."""
    meeting = _meeting(branches)
    place = {branch.tail: branch.points[0] for branch in branches} | {b.head: b.points[-1] for b in branches}
    group = {node: [node] for node in meeting}
    bridges = set()
    for branch in sorted(branches, key=lambda branch: len(branch.points)):
        if len(branch.points) > 2 * pen or min(len(meeting[branch.tail]), len(meeting[branch.head])) < 3:
            continue
        members = sorted({*group[branch.tail], *group[branch.head]})
        span = np.hypot(*np.ptp([place[node] for node in members], axis=0))
        if span <= 2 * pen and length(branch.points) <= 0.9 * edge.query(branch.points[[0, -1]])[0].sum():
            bridges.add(branch)
            group.update(dict.fromkeys(members, members))
    merged = []
    for branch in branches:
        if branch not in bridges:
            tail, head = group[branch.tail], group[branch.head]
            first, last = (sum(place[node] for node in nodes) / len(nodes) for nodes in (tail, head))
            merged.append(_Branch(tail[0], head[0], np.vstack([first, branch.points[1:-1], last])))
    return merged or branches


def _split_at_corners(branches: list[_Branch], pen: float) -> list[_Branch]:
    """Put a node at each sharp corner: two strokes may end there."""
    reach = max(3, round(1.5 * pen))
    node = 1 + max(max(branch.tail, branch.head) for branch in branches)
    parts = []
    for branch in branches:
        points, tail, first = branch.points, branch.tail, 0
        chords = unit(points[reach:] - points[:-reach])
        straightness = np.sum(chords[reach:] * chords[:-reach], axis=1)
        for index in np.flatnonzero(straightness < _CORNER).tolist():
            low = max(index - reach, 0)
            if low + straightness[low : index + reach + 1].argmin() == index and index > 0:
                parts.append(_Branch(tail, node, points[first : index + reach + 1]))
                tail, first, node = node, index + reach, node + 1
        parts.append(_Branch(tail, branch.head, points[first:]))
    return parts
