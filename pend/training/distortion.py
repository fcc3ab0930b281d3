"""Makes one writer's ink look like another's, on another tablet."""

import math

import numpy as np

from pend.jit import kernel
from pend.training import unsteady

_SMEAR_POINTS = 8
_LONGEST_DRAG = 1.3
"""In writing sizes."""


@kernel
def _reshape(rows: np.ndarray, size: float, strength: float, word: bool, rng: np.random.Generator) -> np.ndarray:
    """`rows` (n, 2) with a new slant, width and slope, smooth waves through them, and each stroke nudged.

    A `word` may also run steeply up or down, or begin larger or smaller than it goes on.
    """
    slant, stretch = rng.normal(0, 0.22 * strength), math.exp(rng.normal(0, 0.2 * strength))
    slope = rng.uniform(-0.62, 0.62) if word and rng.random() < 0.1 * strength else rng.normal(0, 0.07 * strength)
    swell = math.exp(rng.uniform(-0.6, 0.6)) - 1 if word and rng.random() < 0.15 * strength else 0.0
    foot = (np.nanmean(rows[:, 1]) - rows[0, 1]) / size + 0.5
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
        early = swell / (1 + math.exp(min(4 * (u - 1), 30.0)))
        x, y = u + dx + early * (u - 1), v + dy + early * (v - foot)
        for w in range(4):
            shift = waves[w, 0] * math.sin(waves[w, 1] * u + waves[w, 2] * v + waves[w, 3])
            x, y = (x + shift, y) if w < 2 else (x, y + shift)
        x = stretch * (x + slant * y)
        out[i, 0], out[i, 1] = x - slope * y, y + slope * x
    return out


@kernel
def _smear(rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """`rows` (n, 2) from a tip that touches too readily: it drags across short lifts, and ticks at a stroke's ends."""
    drag = rng.uniform(0.3, 0.9) if rng.random() < 0.1 else 0.0
    tick = rng.uniform(0.05, 0.3) if rng.random() < 0.18 else 0.0
    out = np.empty((len(rows) + (_SMEAR_POINTS + 4) * np.isnan(rows[:, 0]).sum(), 2))
    made = first = 0
    for lift in range(len(rows)):
        if not math.isnan(rows[lift, 0]):
            continue
        last = lift - 1
        ticks = tick > 0 and last - first > 8  # A dot with a tick would be a comma.
        if ticks and (made == 0 or math.isnan(out[made - 1, 0])) and rng.random() < 0.6:
            made = _tick(rows[first], rows[first + 6], tick, (1.0, 0.5), rng, out, made)
        for i in range(first, lift):
            out[made, 0], out[made, 1] = rows[i, 0], rows[i, 1]
            made += 1
        inward, first = rows[max(last - 6, first)], lift + 1
        if first < len(rows) and rng.random() < drag:
            dx, dy = rows[first, 0] - rows[last, 0], rows[first, 1] - rows[last, 1]
            if math.hypot(dx, dy) < _LONGEST_DRAG:
                bow = rng.normal(0, 0.15)
                for k in range(1, _SMEAR_POINTS + 1):
                    share = k / (_SMEAR_POINTS + 1)
                    aside = bow * math.sin(math.pi * share)
                    out[made, 0] = rows[last, 0] + share * dx - aside * dy
                    out[made, 1] = rows[last, 1] + share * dy + aside * dx
                    made += 1
                continue
        if ticks and rng.random() < 0.5:
            made = _tick(rows[last], inward, tick, (0.5, 1.0), rng, out, made)
        out[made, 0] = out[made, 1] = math.nan
        made += 1
    return out[:made]


@kernel
def _tick(
    end: np.ndarray,
    inward: np.ndarray,
    longest: float,
    shares: tuple[float, float],
    rng: np.random.Generator,
    out: np.ndarray,
    made: int,
) -> int:
    """Add two points to `out` at `made`, on a short line from a stroke's `end` back toward `inward`, roughly."""
    heading = math.atan2(inward[1] - end[1], inward[0] - end[0]) + rng.normal(0, 0.7)
    length = longest * rng.uniform(0.3, 1.0)
    for k in range(2):
        out[made + k, 0] = end[0] + shares[k] * length * math.cos(heading)
        out[made + k, 1] = end[1] + shares[k] * length * math.sin(heading)
    return made + 2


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
    rows: np.ndarray, hz: float, size: float, rng: np.random.Generator, strength: float = 1.0, word: bool = False
) -> tuple[np.ndarray, float]:
    """New rows and their nominal rate, which is at times as wrong as a source's can be.

    `size` is the writing's, and `word` says that it has more than one character.
    """
    rows = _reshape(rows, size, strength, word, rng)
    if rng.random() < 0.25 * strength:
        rows = unsteady.change_habits(rows, rng)
    rows, hand = _smear(rows, rng), rng.random() / max(strength, 1e-9)
    new_hz = hz if rng.random() < 0.5 else rng.uniform(45, 200)
    if hand < 0.11:
        rows = unsteady.tremble(rows, hz, rng)
    elif hand < 0.21:
        rows = unsteady.report_slowly(rows, hz, rng)
        new_hz = rng.uniform(25, 60) if rng.random() < 0.4 else new_hz
    elif hand < 0.24:
        rows = unsteady.drag_mouse(rows, rng)
    elif hand < 0.29:
        rows = unsteady.hesitate(rows, hz, rng)
    return _resample(rows, hz / new_hz, rng), new_hz * math.exp(rng.normal(0, 0.3))
