"""The two-wheeled follower of Kopparapu et al.

A wheel runs on each edge of the line and feels how much ink is under it. The follower steers toward the wheel that
feels more, which keeps it in the middle. In a crossing there is ink on both sides, and it holds its heading.
"""

import math

import numpy as np

from pend.jit import kernel

_STEERING = 0.22
"""Radians for each pixel driven, with one wheel on ink and the other off it, for a pen five pixels wide."""


@kernel
def _ink_at(mask: np.ndarray, x: float, y: float) -> float:
    """The ink at a place between pixels, from 0 to 1. mask: (rows, columns) bool."""
    column, row = math.floor(x), math.floor(y)
    if row < 0 or column < 0 or row + 1 >= mask.shape[0] or column + 1 >= mask.shape[1]:
        return 0.0
    right, down = x - column, y - row
    upper = mask[row, column] * (1 - right) + mask[row, column + 1] * right
    lower = mask[row + 1, column] * (1 - right) + mask[row + 1, column + 1] * right
    return upper * (1 - down) + lower * down


@kernel
def _wheel(mask: np.ndarray, x: float, y: float, out_x: float, out_y: float) -> float:
    """The share of ink under a wheel that reaches from (x, y) out along (out_x, out_y)."""
    ink = 0.0
    for part in range(6):
        ink += _ink_at(mask, x + out_x * (part + 0.5) / 6, y + out_y * (part + 0.5) / 6)
    return ink / 6


@kernel
def centre(mask: np.ndarray, path: np.ndarray, pen: float) -> np.ndarray:
    """Drive along `path`, (n, 2), and move each inner point to where both wheels feel the same."""
    centred = path.copy()
    for index in range(2, len(path) - 2):
        x, y = path[index, 0], path[index, 1]
        heading = math.atan2(path[index + 2, 1] - path[index - 2, 1], path[index + 2, 0] - path[index - 2, 0])
        out_x, out_y = -pen * math.sin(heading), pen * math.cos(heading)
        right, left = _wheel(mask, x, y, out_x, out_y), _wheel(mask, x, y, -out_x, -out_y)
        if max(left, right) < 0.9:  # Otherwise another line joins here.
            centred[index, 0] += out_x * (right - left) / 2
            centred[index, 1] += out_y * (right - left) / 2
    return centred


@kernel
def drive(mask: np.ndarray, x: float, y: float, heading: float, pen: float, steps: int) -> np.ndarray:
    """Follow the line from (x, y), a pixel a step, until it ends or `steps` are done. Returns (n, 2) places."""
    path = np.empty((steps, 2))
    for step in range(steps):
        path[step, 0], path[step, 1] = x, y
        along_x, along_y = math.cos(heading), math.sin(heading)
        axle_x, axle_y = x + 0.5 * pen * along_x, y + 0.5 * pen * along_y
        right = _wheel(mask, axle_x, axle_y, -pen * along_y, pen * along_x)
        left = _wheel(mask, axle_x, axle_y, pen * along_y, -pen * along_x)
        pull = right - left if min(left, right) < 0.35 or max(left, right) < 0.9 else 0.0
        heading += 5 * _STEERING * pull / pen
        x += math.cos(heading) - 0.5 * pull * along_y
        y += math.sin(heading) + 0.5 * pull * along_x
        if _ink_at(mask, x, y) < 0.3:
            return path[: step + 1]
    return path
