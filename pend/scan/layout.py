"""What the order network is told: the shape of each way, and how each two lie toward one another."""

from functools import cached_property

import numpy as np
from scipy.sparse import csgraph, csr_array

from pend.scan import follower
from pend.scan.curves import resample, unit
from pend.scan.skeleton import Skeleton

WAY_FEATURES = 40
PAIR_FEATURES = 16
_OUTLINE = 9
"""Points along each way."""


class Layout:
    """Distances are in units of `size`, which is about half the height of a small letter."""

    def __init__(self, skeleton: Skeleton) -> None:
        self.skeleton = skeleton
        self.size = max(float(np.concatenate(skeleton.branches)[:, 1].std()), 2 * skeleton.pen)
        outlines = np.array([resample(branch, np.inf, _OUTLINE) for branch in skeleton.branches]) / self.size
        outlines -= np.concatenate(skeleton.branches).mean(axis=0) / self.size
        self.outlines = np.stack([outlines, outlines[:, ::-1]], axis=1).reshape(-1, _OUTLINE, 2)
        self.back = np.arange(len(self.outlines)) ^ 1
        self.lengths = np.repeat(skeleton.lengths, 2) / self.size
        self.bearings = skeleton.bearings(0.5, 2.5)
        self.meets = skeleton.heads[:, None] == skeleton.tails
        self.straightness = -self.bearings[self.back] @ self.bearings.T

    @cached_property
    def followed(self) -> np.ndarray:
        """(ways, ways): 1 where the follower, driven over the end of one way, comes out on the other."""
        skeleton, pen = self.skeleton, self.skeleton.pen
        followed = np.zeros(self.meets.shape)
        for way in np.flatnonzero(skeleton.degrees[skeleton.heads] > 1).tolist():
            approach = skeleton.points(way)[-round(2.5 * pen) :]
            (x, y), (dx, dy) = approach[0], approach[len(approach) // 2] - approach[0]
            path = follower.drive(skeleton.writing.mask, x, y, np.arctan2(dy, dx), pen, len(approach) + round(2 * pen))
            exits = np.flatnonzero(self.meets[way] & (self.back[way] != np.arange(len(followed))))
            ahead = np.array([skeleton.points(other)[: round(2 * pen) + 1][-1] for other in exits.tolist()])
            misses = np.hypot(*(ahead - path[-1]).T)
            followed[way, exits[misses.argmin()]] = misses.min() < 1.2 * pen
        return followed

    @cached_property
    def detours(self) -> tuple[np.ndarray, np.ndarray]:
        """The cheapest run over the ink from the end of one way to the start of another: its cost, and predecessors."""
        before, after = np.nonzero(self.meets)
        thin = np.repeat(np.clip(2.2 - self.skeleton.widths, 0.6, 1.2), 2)
        costs = self.lengths * thin + 1e-3
        free = self.skeleton.degrees[self.skeleton.tails[after]] == 1
        turns = np.where(free, 0, 0.2 * (1 - self.straightness[before, after]))
        places = before.astype(np.int32), after.astype(np.int32)  # SciPy 1.14 searches no graph with wider indices.
        graph = csr_array((costs[after] + turns, places), self.meets.shape)
        distances, predecessors = csgraph.dijkstra(graph, return_predecessors=True)
        return np.maximum(distances - costs, 0), predecessors

    def between(self, way: int, later: int) -> list[int]:
        """The ways that the pen goes over again to get from one way to a later one."""
        ways = [later]
        while (previous := int(self.detours[1][way, ways[-1]])) not in (way, -9999):
            ways.append(previous)
        return ways[:0:-1]

    @cached_property
    def blots(self) -> np.ndarray:
        """(ways, 5): the box and the length of the connected ink that each way belongs to."""
        label = np.isfinite(self.detours[0]).argmax(axis=1)
        label = np.minimum(label, label[self.back])
        together = (label[:, None] == label)[..., None]
        low = np.where(together, self.outlines.min(axis=1), np.inf).min(axis=1)
        high = np.where(together, self.outlines.max(axis=1), -np.inf).max(axis=1)
        return np.column_stack([low, high, np.bincount(label, self.lengths)[label] / 2])

    def way_features(self) -> np.ndarray:
        """(ways, WAY_FEATURES)."""
        skeleton, outlines, blots = self.skeleton, self.outlines, self.blots
        tails, heads = outlines[:, 0], outlines[:, -1]
        chords = unit(outlines[:, 2::2] - outlines[:, :-2:2])
        turns = chords[:, :-1, 0] * chords[:, 1:, 1] - chords[:, :-1, 1] * chords[:, 1:, 0]
        degrees = skeleton.degrees[skeleton.heads]
        columns = [
            outlines[:, ::4, 1] / 1.5,
            _squashed(heads - tails),
            chords.reshape(len(chords), -1),
            turns,
            self.bearings,
            self.bearings[self.back],
            np.log(self.lengths + 0.1),
            np.log(self.lengths * self.size / skeleton.pen + 1) - 1.5,
            3 * (np.repeat(skeleton.widths, 2).clip(0.5, 2) - 1),
            np.minimum(degrees, 4)[:, None] == np.arange(1, 5),
            skeleton.heads == skeleton.tails,
            _squashed(tails - blots[:, :2]),
            _squashed(blots[:, 2:4] - tails),
            blots[:, [1, 3]] / 2,
            np.log(blots[:, 4] + 0.2) / 2,
            np.exp((outlines[..., 0].min() - tails[:, 0]) / 2),
            np.exp((heads[:, 0] - outlines[..., 0].max()) / 2),
            self.followed.sum(axis=1),
            self.followed.sum(axis=0),
            np.isclose(blots[:, 4], self.lengths),
        ]
        return np.column_stack(columns).astype(np.float32)

    def neighbourhoods(self) -> np.ndarray:
        """(3, ways, ways) weights: the ways that go on from each, those that go on straight, and those nearby."""
        onward = self.meets & (self.back[:, None] != np.arange(len(self.back)))
        straight = onward * (np.maximum(self.straightness, 0) ** 2 + self.followed) / 2
        near = np.exp(-np.sum((self.outlines[:, None, -1] - self.outlines[:, _OUTLINE // 2]) ** 2, axis=2))
        return np.array([onward / 2, straight, near / (1 + near.sum(axis=1, keepdims=True))], np.float32)

    def pair_features(self, ways: np.ndarray) -> np.ndarray:
        """(len(ways), all ways, PAIR_FEATURES): of going from each of `ways` to each way."""
        gaps = self.outlines[:, 0] - self.outlines[ways, None, -1]
        middles = self.outlines[:, _OUTLINE // 2]
        detours, blots = self.detours[0][ways], self.blots
        distances = np.hypot(gaps[..., 0], gaps[..., 1])
        columns = [
            _squashed(gaps),
            _squashed(middles - middles[ways, None]),
            np.log(distances + 0.1),
            self.meets[ways],
            self.straightness[ways],
            self.straightness[ways] * np.exp(-detours),
            self.followed[ways],
            np.isfinite(detours),
            np.exp(-3 * detours),
            np.exp(-detours / 2),
            np.exp(-np.maximum(detours - distances, 0)),
            _squashed(blots[:, 0] - blots[ways, None, 2]),
            _squashed(blots[:, 0] - blots[ways, None, 0]),
            _squashed(blots[:, 2] - blots[ways, None, 2]),
        ]
        return np.dstack(columns).astype(np.float32)


def _squashed(distances: np.ndarray) -> np.ndarray:
    return np.arcsinh(2 * distances) / 1.5
