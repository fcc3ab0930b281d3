"""The best path through a left-to-right chain of states with loop, forward and skip moves."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pend.jit import kernel

LOOP, FORWARD, SKIP = range(3)


class Chain(NamedTuple):
    """Log probabilities, float64; -inf forbids."""

    enter: np.ndarray
    """(states,): of beginning in this state."""
    moves: np.ndarray
    """(states, 3): of going on by 0, 1 or 2 states from this one."""
    leave: np.ndarray
    """(states,): of ending in this state."""

    @classmethod
    def uniform(cls, states: int, loop: float = 0.3, forward: float = 0.5, skip: float = 0.2) -> "Chain":
        """The same probabilities everywhere. The way in and the way out are forward moves or skips too."""
        with np.errstate(divide="ignore"):
            moves = np.log([loop, forward, skip])
        enter = np.full(states, -np.inf)
        enter[:2] = moves[FORWARD:][:states]
        return cls(enter, np.tile(moves, (states, 1)), enter[::-1].copy())

    def reestimated(self, paths: Iterable[np.ndarray], prior: float = 3.0) -> "Chain":
        """Moves counted on `paths` from `align`, with this chain's own counting as `prior` visits to each state."""
        counts = prior * np.exp(self.moves)
        for path in paths:
            np.add.at(counts, (path[:-1], np.diff(path)), 1)
        with np.errstate(divide="ignore"):
            return self._replace(moves=np.log(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1e-300)))

    def step(self, best: np.ndarray | None, row: np.ndarray) -> np.ndarray:
        """Take one observation's log densities (states,): give the best score of a path into each state.

        `best` is the last step's result, or None at the start.
        """
        if best is None:
            return self.enter + row
        arrived = np.empty(len(self.enter))
        _advance(best, self.moves, arrived, np.empty(len(arrived), np.int8))
        return arrived + row

    def end(self, best: np.ndarray | None) -> float:
        """The score of the best whole path, given the last step's result; -inf if there is none."""
        return -np.inf if best is None else float(np.max(best + self.leave))

    def align(self, rows: np.ndarray) -> tuple[float, np.ndarray]:
        """The best path's score and its states (n,), for log densities (n, states); -inf and no states if none."""
        if rows.shape[1:] != self.enter.shape:
            raise ValueError(f"rows of shape {rows.shape} for {len(self.enter)} states")
        path = np.empty(len(rows), np.int64)
        score = _align(np.array(rows, float, order="C"), *self, path) if len(rows) else -np.inf
        return score, path if score > -np.inf else path[:0]


@kernel
def _advance(best: np.ndarray, moves: np.ndarray, arrived: np.ndarray, taken: np.ndarray) -> None:
    """From `best` (states,), fill in the best score on arriving in each state, and the move `taken` to get there."""
    for state in range(len(arrived)):
        arrived[state], taken[state] = -np.inf, LOOP
        for move in range(min(state, SKIP) + 1):
            score = best[state - move] + moves[state - move, move]
            if score > arrived[state]:
                arrived[state], taken[state] = score, move


@kernel
def _align(rows: np.ndarray, enter: np.ndarray, moves: np.ndarray, leave: np.ndarray, path: np.ndarray) -> float:
    """Fill `path` (n,) for `rows` (n, states), and give its score."""
    taken = np.zeros(rows.shape, np.int8)
    best, arrived = np.empty(len(enter)), enter.copy()
    for t in range(len(rows)):
        if t:
            _advance(best, moves, arrived, taken[t])
        for state in range(len(best)):
            best[state] = arrived[state] + rows[t, state]
    score, state = -np.inf, 0
    for last in range(len(best)):
        if best[last] + leave[last] > score:
            score, state = best[last] + leave[last], last
    for t in range(len(rows) - 1, -1, -1):
        path[t] = state
        state -= taken[t, state]
    return score
