"""The work of turning one wire into another, and the correspondence of their vertices that needs least.

A wire is an array with a column for each vertex, which also describes the segment that ends there. A correspondence is
a path of moves: both wires advance by a segment, or one does while the other waits, so that a segment collapses.

Stretching and bending are those of Sederberg and Greenwood, as Pavlidis et al. (1998) use them. They see a wire only
through its lengths and angles, so small differences add up unnoticed. Three further terms see where the wire lies:
how far each segment swings round, how far it travels, and whether ink turns into a lift.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pend.jit import inline_kernel, kernel, vector_kernel

X, Y, HEADING, LENGTH, LIFT = range(5)
BOTH, FIRST, SECOND = range(3)


class Stiffness(NamedTuple):
    stretch: float
    """The paper's f_s."""
    collapse: float
    """c_s: the lower, the dearer it is to shrink a segment to nothing."""
    bend: float
    """f_b."""
    overshoot: float
    """m_b, for an angle that does not change one way only."""
    fold: float
    """p_b, for an angle that closes, so that the wire passes through itself."""
    surplus: float
    """For each vertex that one wire has more than the other."""
    swing: float
    travel: float
    lift: float
    tails: float
    """The share of its cost that a collapse has at an end of the other wire: lead-ins and flourishes come and go."""
    band: float
    """How far a correspondence may stray from even progress, as a share of the wires."""


@inline_kernel
def _turn(angle: float) -> float:
    """An angle within 2 pi of zero, brought within pi."""
    return angle - 2 * math.pi if angle > math.pi else angle + 2 * math.pi if angle < -math.pi else angle


@inline_kernel
def stretching(first: float, second: float, k: Stiffness) -> float:
    """The energy of changing a segment's length."""
    size = (1 - k.collapse) * min(first, second) + k.collapse * max(first, second)
    return k.stretch * (first - second) ** 2 / (size + 1e-12)


@inline_kernel
def _displacement(a: np.ndarray, i: int, b: np.ndarray, j: int, k: Stiffness) -> float:
    """The energy, for each unit of length, of carrying segment i of `a` to segment j of `b`."""
    swing = abs(a[HEADING, i] - b[HEADING, j])
    travel = math.sqrt((a[X, i] - b[X, j]) ** 2 + (a[Y, i] - b[Y, j]) ** 2)
    return k.swing * min(swing, 2 * math.pi - swing) + k.travel * travel + k.lift * abs(a[LIFT, i] - b[LIFT, j])


@inline_kernel
def _share(waiting: Any, last: int, k: Stiffness) -> float:
    """What part of a collapse is paid while the other wire waits at one of its segments."""
    return k.tails if (waiting == 1) | (waiting == last) else 1.0


@inline_kernel
def _columns(i: int, rows: int, columns: int, band: float) -> tuple[int, int]:
    """The segments of the second wire that segment i of the first may meet."""
    reach = band * columns + 1
    return max(1, int((i - 1) * columns / rows - reach)), min(columns, int(i * columns / rows + reach)) + 1


@vector_kernel
def lower_bound(a: np.ndarray, b: np.ndarray, k: Stiffness, limit: float) -> float:
    """a (5, n), b (5, m) -> the least energy without bending, or infinity as soon as it must pass `limit`."""
    n, m = a.shape[1] - 1, b.shape[1] - 1
    above, row, waiting = np.full(m + 1, np.inf), np.full(m + 1, np.inf), np.empty(m + 1)
    above[0] = k.surplus * abs(n - m)
    collapsing, one = k.stretch / k.collapse, np.uint64(1)
    for i in range(1, n + 1):
        start, stop = _columns(i, n, m, k.band)
        length, share = a[LENGTH, i], _share(i, n, k)
        # This loop vectorises: it needs only the row above, and unsigned indices need no test for wrapping round.
        for j in range(np.uint64(start), np.uint64(stop)):
            rate = _displacement(a, i, b, j, k)
            both = above[j - one] + rate * (length + b[LENGTH, j]) + stretching(length, b[LENGTH, j], k)
            row[j] = min(both, above[j] + (rate + collapsing) * length * _share(np.int64(j), m, k))
            waiting[j] = (rate + collapsing) * b[LENGTH, j] * share
        row[start - 1] = least = left = np.inf
        for j in range(np.uint64(start), np.uint64(stop)):
            row[j] = left = min(row[j], left + waiting[j])
            least = min(least, left)
        if least > limit:
            return np.inf
        above, row = row, above
    return above[m]


@kernel
def _overshoot(ends: tuple[complex, complex, complex, complex], change: float) -> tuple[float, float]:
    """How far below its start, and how far above, the angle between two segments gets as they morph.

    `ends` holds the earlier and the later segment before, and then after. The product of one and the other's
    conjugate traces a quadratic Bezier curve, whose argument turns back where its tangent meets the origin.
    """
    q0, q2 = ends[1] * ends[0].conjugate(), ends[3] * ends[2].conjugate()
    q1 = (ends[1] * ends[2].conjugate() + ends[3] * ends[0].conjugate()) / 2
    d0, d1, d2 = (q0.conjugate() * q1).imag, (q0.conjugate() * q2).imag, (q1.conjugate() * q2).imag
    low, high = min(0.0, change), max(0.0, change)
    discriminant = d1 * d1 - 4 * d0 * d2
    if discriminant > 0:
        for sign in (-1.0, 1.0):
            odds = -2 * d0 / (d1 + sign * math.sqrt(discriminant))  # t / (1 - t)
            if 1e-9 < odds < 1e9:
                earlier = (ends[0] + odds * ends[2]) * ends[0].conjugate()
                later = (ends[1] + odds * ends[3]) * ends[1].conjugate()
                reached = math.atan2(later.imag, later.real) - math.atan2(earlier.imag, earlier.real)
                low, high = min(low, reached), max(high, reached)
    return low, high


@inline_kernel
def _segment(a: np.ndarray, i: int, b: np.ndarray, j: int, move: int) -> tuple[float, float]:
    """The headings, before and after, of the segment that a move morphs. One that collapses keeps its heading."""
    return b[HEADING, j] if move == SECOND else a[HEADING, i], a[HEADING, i] if move == FIRST else b[HEADING, j]


@kernel
def _vectors(wire: np.ndarray) -> np.ndarray:
    vectors = np.empty(wire.shape[1], np.complex128)
    for i in range(wire.shape[1]):
        vectors[i] = wire[LENGTH, i] * complex(math.cos(wire[HEADING, i]), math.sin(wire[HEADING, i]))
    return vectors


@kernel
def correspond(a: np.ndarray, b: np.ndarray, k: Stiffness, limit: float) -> tuple[float, np.ndarray]:
    """a (5, n), b (5, m) -> the least energy, and the pairs of vertices (steps, 2) that need it.

    Bending depends on two moves in a row, so each pair of vertices keeps its best energy for each last move.
    Paths that cost more than `limit` are dropped; if all do, the energy is infinite and there are no pairs.
    """
    n, m = a.shape[1] - 1, b.shape[1] - 1
    best = np.full((n + 1, m + 1, 3), np.inf)
    came = np.zeros((n + 1, m + 1, 3), np.int8)
    best[0, 0, BOTH] = k.surplus * abs(n - m)
    u, v = _vectors(a), _vectors(b)
    for i in range(1, n + 1):
        start, stop = _columns(i, n, m, k.band)
        for j in range(start, stop):
            rate = _displacement(a, i, b, j, k)
            for move in range(3):
                p, q = i - (move != SECOND), j - (move != FIRST)
                first, second = a[LENGTH, i] * (i - p), b[LENGTH, j] * (j - q)
                step = rate * (first + second) + stretching(first, second, k)
                step *= 1.0 if move == BOTH else _share(j, m, k) if move == FIRST else _share(i, n, k)
                before, after = _segment(a, i, b, j, move)
                least = limit
                for last in range(3):
                    energy = best[p, q, last] + step
                    if energy < least and p:
                        earlier, later = _segment(a, p, b, q, last)
                        change = _turn(after - before) - _turn(later - earlier)
                        low, high = min(0.0, change), max(0.0, change)
                        if k.overshoot and move == BOTH == last and energy + k.bend * change**2 < least:
                            low, high = _overshoot((u[p], u[i], v[q], v[j]), change)
                        energy += k.bend * (abs(change) + k.overshoot * (high - low - abs(change))) ** 2
                        corner = _turn(before - earlier)
                        energy += k.fold * (corner + low < -math.pi or corner + high > math.pi)
                    if energy < least:
                        best[i, j, move] = least = energy
                        came[i, j, move] = last
    return _trace_back(best, came)


@kernel
def _trace_back(best: np.ndarray, came: np.ndarray) -> tuple[float, np.ndarray]:
    i, j, move = best.shape[0] - 1, best.shape[1] - 1, 0
    for other in range(1, 3):
        move = other if best[i, j, other] < best[i, j, move] else move
    energy = best[i, j, move]
    pairs = np.zeros((i + j + 1, 2), np.int64)
    step = len(pairs) - 1
    while i and energy < np.inf:
        pairs[step, 0], pairs[step, 1] = i, j
        i, j, move, step = i - (move != SECOND), j - (move != FIRST), came[i, j, move], step - 1
    return energy, pairs[step + (energy == np.inf) :]
