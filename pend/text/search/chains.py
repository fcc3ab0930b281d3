"""A scorer's topology, laid out for the search's kernels."""

from typing import NamedTuple

import numpy as np

from pend.text.scorer import Topology

MOVES = ("enter", "loop", "forward", "skip", "leave", "repeat", "close")
ENTER, LOOP, FORWARD, SKIP, LEAVE, REPEAT, CLOSE = range(len(MOVES))
"""The last axis of `Chains.moves`, which holds the weights of a `Topology` side by side."""
OPENER_SYMBOL, OPENER_EMISSION = range(2)
"""The columns of `Chains.openers`."""
_LAST_RESORT = -1e4
"""Lower than any real score, and yet finite."""


class Chains(NamedTuple):
    unit: np.ndarray
    """int32 (symbols + 1, symbols + 1), by left and right symbol. The edge is last, and (edge, edge) always has one."""
    emission: np.ndarray
    """int32 (units, states)"""
    moves: np.ndarray
    """float32 (units, states, MOVES)"""
    openers: np.ndarray
    """int32 (n, 2): each symbol, with each emission in which one of its units can begin."""

    @classmethod
    def of(cls, topology: Topology) -> "Chains":
        unit, size, emission = topology.unit, topology.size, topology.emission
        weights, edge = [getattr(topology, move) for move in MOVES], len(unit) - 1
        unused = np.arange(emission.shape[1]) >= size[:, None]
        moves = np.where(unused[:, :, None], -np.inf, np.stack(weights, axis=2))
        emission, unit = np.where(unused, 0, emission), unit.copy()
        if unit[edge, edge] < 0:  # The empty text must stay possible, or a search could be left with nothing.
            idle = np.full((1, *moves.shape[1:]), -np.inf)
            idle[0, 0, [ENTER, LOOP, CLOSE]] = _LAST_RESORT
            unit[edge, edge] = len(moves)
            moves, emission = np.concatenate([moves, idle]), np.concatenate([emission, 0 * emission[:1]])
        left, right = np.nonzero(unit[:, :edge] >= 0)
        pair, state = np.nonzero(moves[unit[left, right], :, ENTER] > -np.inf)
        opens = np.zeros((edge, emission.max() + 1), bool)
        opens[right[pair], emission[unit[left, right][pair], state]] = True
        return cls(
            np.ascontiguousarray(unit, np.int32),
            np.ascontiguousarray(emission, np.int32),
            np.ascontiguousarray(moves, np.float32),
            np.ascontiguousarray(np.argwhere(opens), np.int32),
        )
