"""A cheap order in which to take every branch once, each in one of its two directions.

This is an asymmetric travelling-salesman problem, solved by local search: a greedy tour, then moves of short stretches,
reversed or not, and a fixed sequence of shakes. The result depends on the costs alone.
"""

from collections.abc import Sequence

import numpy as np

from pend.jit import kernel

_LONGEST_MOVE = 10
_EFFORT = 60_000
"""Shakes times branches squared."""


def cheapest_tour(costs: np.ndarray, hint: Sequence[int] = ()) -> list[int]:
    """The ways in order. costs: (ways + 1, ways + 1), where the last index is the start and the end.

    `hint` is a likely order of some ways. The search starts from it if that does better than the greedy tour.
    """
    costs = np.ascontiguousarray(costs, np.float64)
    best = _greedy(costs)
    least = _improve(costs, best)
    if len(hint) and (cost := _improve(costs, hinted := _completed(costs, hint))) < least:
        best, least = hinted, cost
    count = len(best) - 2
    random = np.random.default_rng(0)
    for _ in range(min(2 * count, _EFFORT // count**2) if count > 2 else 0):
        tour = best.copy()
        for _ in range(2):
            first = int(random.integers(1, count))
            last = min(first + int(random.integers(0, 6)), count - 1)
            _move(tour, first, last, min(last + int(random.integers(1, 6)), count), bool(random.integers(2)))
        if (cost := _improve(costs, tour)) < least:
            best, least = tour, cost
    return best[1:-1].tolist()


def _greedy(costs: np.ndarray) -> np.ndarray:
    rest = len(costs) - 1
    tour, barred = [rest], np.zeros(rest)
    for _ in range(rest // 2):
        tour.append(int(np.argmin(costs[tour[-1], :rest] + barred)))
        barred[[tour[-1], tour[-1] ^ 1]] = np.inf
    return np.array([*tour, rest])


def _completed(costs: np.ndarray, hint: Sequence[int]) -> np.ndarray:
    """The first visit to each branch in `hint`, with the other branches put in where they cost least."""
    rest = len(costs) - 1
    firsts: dict[int, int] = {}
    for way in hint:
        firsts.setdefault(way >> 1, way)
    tour = [rest, *firsts.values(), rest]
    for branch in sorted(set(range(rest // 2)) - firsts.keys()):
        ways, before, after = np.array([[2 * branch], [2 * branch + 1]]), tour[:-1], tour[1:]
        added = costs[before, ways] + costs[ways, after] - costs[before, after]
        direction, place = divmod(int(added.argmin()), len(before))
        tour.insert(place + 1, 2 * branch + direction)
    return np.array(tour)


@kernel
def _move(tour: np.ndarray, first: int, last: int, after: int, reverse: bool) -> None:
    """Put tour[first : last + 1] behind tour[after], which lies outside it."""
    old, count = tour.copy(), last - first + 1
    start = after + 1 if after < first else after + 1 - count
    for index in range(after + 1, first):
        tour[index + count] = old[index]
    for index in range(last + 1, after + 1):
        tour[index - count] = old[index]
    for index in range(count):
        tour[start + index] = old[last - index] ^ 1 if reverse else old[first + index]


@kernel
def _improve(costs: np.ndarray, tour: np.ndarray) -> float:
    """Make moves in `tour`, (branches + 2,), while any saves something. Returns its cost."""
    improved = True
    while improved:
        improved = False
        for first in range(1, len(tour) - 1):
            turning = 0.0  # What it costs to run the stretch backward.
            for last in range(first, len(tour) - 1):
                head, tail, before, beyond = tour[first], tour[last], tour[first - 1], tour[last + 1]
                if last > first:
                    turning += costs[tail ^ 1, tour[last - 1] ^ 1] - costs[tour[last - 1], tail]
                freed = costs[before, head] + costs[tail, beyond]
                best, place, reverse = costs[before, tail ^ 1] + turning + costs[head ^ 1, beyond], first - 1, True
                for after in range(len(tour) - 1 if last - first < _LONGEST_MOVE else 0):
                    if after < first - 1 or after > last:
                        left, right = tour[after], tour[after + 1]
                        opened = costs[before, beyond] - costs[left, right]
                        forward = opened + costs[left, head] + costs[tail, right]
                        backward = opened + costs[left, tail ^ 1] + turning + costs[head ^ 1, right]
                        if min(forward, backward) < best:
                            best, place, reverse = min(forward, backward), after, backward < forward
                if best < freed - 1e-6:
                    _move(tour, first, last, place, reverse)
                    improved = True
                    break
    total = 0.0
    for index in range(len(tour) - 1):
        total += costs[tour[index], tour[index + 1]]
    return total
