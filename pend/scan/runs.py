"""Runs of ink along rows and columns, and the pen's width that they show."""

import numpy as np


def runs(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The row, first column and length of each unbroken run of ink along the rows."""
    padded = np.zeros((mask.shape[0], mask.shape[1] + 1), bool)
    padded[:, :-1] = mask
    changes = np.flatnonzero(np.diff(padded.ravel(), prepend=False))
    rows, columns = np.divmod(changes[::2], padded.shape[1])
    return rows, columns, changes[1::2] - changes[::2]


def pen_width(mask: np.ndarray) -> float:
    """The usual width of the line, in pixels.

    Kopparapu et al. take it from the commonest sections along x. A slanted line is wider along x than it is, so each
    pixel's sections along x and y are combined here, as the legs of a right triangle whose height is the width.
    """
    across = runs(mask)[2]
    if len(across) == 0:
        return 1.0
    down = runs(mask.T)[2]
    by_column = np.argsort(np.flatnonzero(mask) % mask.shape[1], kind="stable")
    wide, high = np.repeat(across, across)[by_column], np.repeat(down, down)
    widths = np.sort(wide * high / np.hypot(wide, high))
    return max(1.0, float(widths[len(widths) // 5 : 1 + 3 * len(widths) // 5].mean()))
