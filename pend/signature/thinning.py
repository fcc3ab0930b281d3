"""Ink from which a browser has dropped points.

signature_pad keeps a point only 16 ms and 5 pixels after the last. That loses the fine detail of slow movements, which
a tablet's references have, so a genuine signature would look unlike them. The references are therefore thinned in the
same way before they are compared with it.
"""

import numpy as np

from pend.ink import Ink

INTERVAL_SECONDS = 0.016
LEAST_MOVES = (0.006, 0.009, 0.013, 0.019)
"""Shares of the signature's longer side: 5 pixels, for signatures from 830 down to 260 pixels wide. References are
thinned no further, whatever the ink, or a forger could have them reduced to a rough outline."""


def least_move(ink: Ink) -> float:
    """The one of `LEAST_MOVES` to which tidy, unevenly timed `ink` seems to be thinned; or 0, if it is not."""
    moves = np.concatenate([np.hypot(*np.diff(path, axis=0).T) for path in ink.paths])
    share = np.quantile(moves, 0.02) / longer_side(ink)
    return min((0.0, *LEAST_MOVES), key=lambda move: abs(move - share)) if share > LEAST_MOVES[0] / 1.5 else 0.0


def thinned(ink: Ink, share: float) -> Ink:
    """The x, y and times of those points of tidy, evenly sampled `ink` that signature_pad would have kept."""
    every, move, strokes = int(np.ceil(INTERVAL_SECONDS * ink.hz)), share * longer_side(ink), []
    for stroke in ink.strokes:
        due = np.append(np.arange(0, len(stroke) - 1, every), len(stroke) - 1)
        kept = due[moved_enough(stroke[due, :2] @ [1, 1j], move)]
        strokes.append(np.column_stack([stroke[kept, :2], kept * 1000 / ink.hz]))
    return Ink(strokes, ("x", "y", "t"), ink.hz / every)


def moved_enough(points: np.ndarray, move: float) -> list[int]:
    """The places of the first of the complex `points`, and of each that is more than `move` from the last one kept."""
    kept, values = [0], points.tolist()
    for index, point in enumerate(values):
        if abs(point - values[kept[-1]]) > move:
            kept.append(index)
    return kept


def longer_side(ink: Ink) -> float:
    return float(np.ptp(np.concatenate(ink.paths), axis=0).max())
