"""Makes one writer's ink look like another's, on another tablet."""

import math

import numpy as np

from pend.jit import kernel


@kernel
def _reshape(rows: np.ndarray, size: float, strength: float, rng: np.random.Generator) -> np.ndarray:
    """`rows` (n, 2) with a new slant, width and slope, smooth waves through them, and each stroke nudged."""
    slant, stretch = rng.normal(0, 0.22 * strength), math.exp(rng.normal(0, 0.2 * strength))
    slope = rng.normal(0, 0.06 * strength)
    waves = np.empty((4, 4))  # amplitude, wave numbers along x and y, phase
    for w in range(4):
        number, heading = rng.uniform(0.5, 3.0), rng.uniform(0, math.pi)
        waves[w, 0] = rng.normal(0, 0.16 * strength) / number
        waves[w, 1], waves[w, 2], waves[w, 3] = number * math.cos(heading), number * math.sin(heading), 7 * rng.random()
    nudge = rng.uniform(0, 0.06 * strength)
    dx = dy = 0.0
    out = np.empty_like(rows)
    for i in range(len(rows)):
        if math.isnan(rows[i, 0]):
            dx, dy = rng.normal(0, nudge), rng.normal(0, nudge)
        u, v = (rows[i, 0] - rows[0, 0]) / size, (rows[i, 1] - rows[0, 1]) / size
        x, y = u + dx, v + dy
        for w in range(4):
            shift = waves[w, 0] * math.sin(waves[w, 1] * u + waves[w, 2] * v + waves[w, 3])
            x, y = (x + shift, y) if w < 2 else (x, y + shift)
        x = stretch * (x + slant * y)
        out[i, 0], out[i, 1] = x - slope * y, y + slope * x
    return out


@kernel
def _resample(rows: np.ndarray, step: float, rng: np.random.Generator) -> np.ndarray:
    """`rows` (n, 2) as another tablet reports them: every `step` samples, with noise, a grid and a lazy tip switch."""
    noise = rng.uniform(0, 0.015) if rng.random() < 0.25 else 0.0
    grid = rng.uniform(0.01, 0.07) if rng.random() < 0.25 else 1e-6
    hook = rng.uniform(0, 0.2) if rng.random() < 0.15 else 0.0
    out = np.empty((int(len(rows) * (1 / step + 3)) + 3, 2))
    made = first = 0
    for lift in range(len(rows)):
        if not math.isnan(rows[lift, 0]):
            continue
        last = lift - 1
        steps = math.ceil((last - first) / step)
        for k in range(steps + 1):
            place = first + (last - first) * k / max(steps, 1)
            i = int(place)
            for axis in range(2):
                value = rows[i, axis] + (place - i) * (rows[min(i + 1, last), axis] - rows[i, axis])
                out[made, axis] = grid * round((value + (rng.normal(0, noise) if noise else 0.0)) / grid)
            made += 1
        if hook and lift + 1 < len(rows) and rng.random() < 0.5:
            dx, dy = rows[lift + 1, 0] - rows[last, 0], rows[lift + 1, 1] - rows[last, 1]
            share = min(hook / (math.hypot(dx, dy) + 1e-9), 0.5)
            out[made, 0], out[made, 1] = rows[last, 0] + share * dx, rows[last, 1] + share * dy
            made += 1
        out[made, 0] = out[made, 1] = math.nan
        made += 1
        first = lift + 1
    return out[:made]


def distort(
    rows: np.ndarray, hz: float, size: float, rng: np.random.Generator, strength: float = 1.0
) -> tuple[np.ndarray, float]:
    """New rows and their nominal rate, which is at times as wrong as a source's can be. `size` is the writing's."""
    new_hz = hz if rng.random() < 0.5 else rng.uniform(60, 200)
    rows = _resample(_reshape(rows, size, strength, rng), hz / new_hz, rng)
    return rows, new_hz * math.exp(rng.normal(0, 0.3))
