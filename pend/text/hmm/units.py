"""The states that write a character.

The unit of character `b` after `a` is a chain of at most eight states:

    join  body 1 ... body n  late

The join is the optional pause: it takes the lift or ligature from `a` to `b`, and so is both the tail of `a` in its
right context and the head of `b` in its left. The body writes `b`. The optional late state takes the dots and crosses
for which the pen then goes back to earlier letters. A space is a join alone.

States that are tied share an emission: one mixture, and one set of moves.
"""

import numpy as np

from pend.text.alphabet import EDGE, SPACE, SYMBOLS
from pend.text.scorer import Topology

STATES = 8
MAX_BODY = STATES - 2
JOIN = 0
LATE = 0
"""The emission of every late state."""
NONE = -1

LOOP, FORWARD, SKIP, LEAVE = range(4)
ENTRIES = 3
"""A unit begins in one of its first so many states."""


def build_topology(tying: np.ndarray, entries: np.ndarray, moves: np.ndarray) -> Topology:
    """The units for the search, each distinct one once.

    `tying` (SYMBOLS + 1, SYMBOLS, STATES) is each state's emission by left and right symbol, or NONE. The log weights
    are `entries` (emissions, ENTRIES), looked up by a unit's join, and `moves` (emissions, 4).
    """
    emission, index = np.unique(tying.reshape(-1, STATES).astype(np.int32), axis=0, return_inverse=True)
    unit = np.full((SYMBOLS + 1, SYMBOLS + 1), NONE, np.int32)
    unit[:, :SYMBOLS] = index.reshape(SYMBOLS + 1, SYMBOLS)
    unit[[EDGE, SPACE], SPACE] = NONE
    size = (emission != NONE).sum(axis=1, dtype=np.int32)
    remaining = size[:, None] - np.arange(STATES)

    def where(allowed: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return np.where(allowed, weights, -np.inf).astype(np.float32)

    loop, forward, skip = (where(remaining > move, moves[emission, move]) for move in (LOOP, FORWARD, SKIP))
    leave = where(remaining > 0, moves[emission, LEAVE])
    enter = np.full(emission.shape, -np.inf, np.float32)
    enter[:, :ENTRIES] = where(emission[:, :ENTRIES] > LATE, entries[emission[:, JOIN]])
    close = where(size[:, None] > 1, leave)
    return Topology(unit, size, np.maximum(emission, 0), enter, loop, forward, skip, leave, leave, close)
