"""The sigma-lognormal model of handwriting (Plamondon and Djioua, 2006): a movement as a sum of overlapping impulses.

Each impulse drives the pen along a circular arc, at a speed that follows a lognormal curve in time. Changing the
impulses a little gives what the same person might have written; changing them a lot gives a forger's attempt.
Points and velocities are complex numbers, and time is counted in samples.
"""

import math
from typing import Any

import numpy as np

from pend.jit import kernel

IMPULSE = np.dtype(
    [
        ("middle", np.float64),  # the time at which half of the arc is done
        ("width", np.float64),  # about the deviation of the speed's curve
        ("skew", np.float64),  # the lognormal's sigma
        ("turn", np.float64),  # of the arc, in radians
        ("push", np.complex128),  # the arc's length, and its direction halfway
        ("first", np.int64),  # the steps of its stroke, beyond which it does nothing
        ("end", np.int64),
    ],
    align=True,
)
USUAL_SKEW = 0.25
"""Fits of handwriting give from about 0.1 to 0.45. It is not fitted, as overlapping impulses hardly determine it."""
FITTING_ROUNDS = 5
_REACH = 3.0
"""Deviations from its middle, beyond which an impulse is taken for zero."""


def fit(points: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The impulses of the smooth `points`, which are strokes of `lengths`: one for each peak of the speed."""
    steps, found = np.diff(points), []
    for first, end in zip(np.cumsum(lengths) - lengths, np.cumsum(lengths) - 1, strict=True):
        speed = np.abs(steps[first:end])
        dips = np.flatnonzero((speed[1:-1] < speed[:-2]) & (speed[1:-1] <= speed[2:])) + 1
        start = 0
        for stop in (*dips[dips < len(speed) - 3], len(speed)):
            if stop - start >= 4:
                middle, width = first + (start + stop) / 2, (stop - start) / 3
                found.append((middle, width, USUAL_SKEW, 0.0, steps[first + start : first + stop].sum(), first, end))
                start = stop
    impulses = np.array(found, IMPULSE)
    _refine(impulses, steps - render(impulses, np.arange(len(points), dtype=float)))
    return impulses


def vary(
    points: np.ndarray, impulses: np.ndarray, shape: float, rhythm: float, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """`points` as changed impulses would have drawn them, and the time of each.

    `shape` is the error in each impulse's aim, as a share of its length, and `rhythm` the relative error in the
    intervals between impulses and in their widths. What the model does not explain is carried over unchanged.
    """
    clock = np.arange(len(points), dtype=float)
    if not len(impulses):
        return points, clock
    changed, noise = impulses.copy(), random.normal(size=(6, len(impulses) + 1))
    knots = np.array([-1, *np.sort(impulses["middle"].clip(0, clock[-1])), len(points)])
    new_knots = np.cumsum([-1, *(np.diff(knots) * np.exp(rhythm * noise[0]))])
    times = np.interp(clock, knots, new_knots)
    changed["middle"] += np.interp(impulses["middle"], clock, times - clock)
    stretch = np.exp(rhythm * (noise[0, :-1] + noise[0, 1:]) / 2)
    changed["width"] *= stretch * np.exp(rhythm * noise[1, 1:] / 2)
    changed["skew"] *= np.exp(rhythm * noise[2, 1:])
    changed["turn"] += 3 * shape * noise[3, 1:]
    # A writer aims each impulse at a point, and so makes up for the last one's error: errors do not pile up.
    misses = shape * np.minimum(np.abs(impulses["push"]), np.median(np.abs(impulses["push"])))
    changed["push"] += np.diff(misses * (noise[4, 1:] + 1j * noise[5, 1:]), prepend=0)
    return points + np.append(0, np.cumsum(render(changed, times) - render(impulses, clock))), times


@kernel
def render(impulses: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The steps (n - 1,) that the pen takes between `times` (n,)."""
    steps = np.zeros(len(times) - 1, np.complex128)
    for impulse in impulses:
        for i in range(impulse.first, impulse.end):
            velocity = _velocity(impulse, (times[i] + times[i + 1]) / 2)
            steps[i] += impulse.push * velocity * (times[i + 1] - times[i])
    return steps


@kernel
def _velocity(impulse: Any, time: float) -> complex:
    """For a push of 1."""
    since = 1 + (time - impulse.middle) * impulse.skew / impulse.width
    deviations = math.log(since) / impulse.skew if 0.2 < since < 4 else math.inf
    if abs(deviations) > _REACH:
        return 0j
    speed = math.exp(-deviations * deviations / 2) / (math.sqrt(2 * math.pi) * impulse.width * since)
    angle = impulse.turn * math.erf(deviations / math.sqrt(2)) / 2
    return complex(speed * math.cos(angle), speed * math.sin(angle))


@kernel
def _refine(impulses: np.ndarray, unexplained: np.ndarray) -> None:
    """Coordinate descent: each impulse in turn takes the small changes that explain more of the steps."""
    for done in range(FITTING_ROUNDS):
        for impulse in impulses:
            _subtract(impulse, unexplained, -1.0)
            best, size = _aim(impulse, unexplained), 0.75**done
            for change in range(6):
                before = impulse.middle, impulse.width, impulse.turn, impulse.push
                step = size if change % 2 else -size
                if change < 2:
                    impulse.middle += 0.3 * step * impulse.width
                elif change < 4:
                    impulse.width = max(impulse.width * math.exp(0.2 * step), 1.0)
                else:
                    impulse.turn += 0.9 * step
                explained = _aim(impulse, unexplained)
                if explained > best:
                    best = explained
                else:
                    impulse.middle, impulse.width, impulse.turn, impulse.push = before
            _subtract(impulse, unexplained, 1.0)


@kernel
def _aim(impulse: Any, steps: np.ndarray) -> float:
    """Set the push that fits `steps` best, and return how much of their energy it explains."""
    along, energy = 0j, 1e-3  # The floor keeps an impulse that has left its stroke from growing without bound.
    for i in range(impulse.first, impulse.end):
        velocity = _velocity(impulse, i + 0.5)
        along, energy = along + steps[i] * velocity.conjugate(), energy + velocity.real**2 + velocity.imag**2
    impulse.push = along / energy
    return abs(along) ** 2 / energy


@kernel
def _subtract(impulse: Any, steps: np.ndarray, sign: float) -> None:
    for i in range(impulse.first, impulse.end):
        steps[i] -= sign * impulse.push * _velocity(impulse, i + 0.5)
