"""Counters and latency histograms, as `status` gives them."""

from bisect import bisect_left
from collections import Counter
from typing import Any

BOUNDS_S = (0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0)
_FROM_THE_START = ("strokes", "text_finals", "requests", "requests_refused", "internal_errors")


class Metrics:
    """Written on the loop. `snapshot` may be called from any thread."""

    def __init__(self) -> None:
        self._counters = Counter(dict.fromkeys(_FROM_THE_START, 0))
        self._buckets: dict[str, list[int]] = {}
        self._sums: dict[str, float] = {}

    def count(self, name: str, amount: int = 1) -> None:
        self._counters[name] += amount

    def observe(self, name: str, seconds: float) -> None:
        self._sums[name] = self._sums.get(name, 0.0) + seconds
        if name not in self._buckets:
            self._buckets[name] = [0] * (len(BOUNDS_S) + 1)
        self._buckets[name][bisect_left(BOUNDS_S, seconds)] += 1

    def snapshot(self) -> dict[str, Any]:
        latencies = {
            name: {"count": sum(counts), "sum_s": self._sums[name], "bounds_s": BOUNDS_S, "counts": list(counts)}
            for name, counts in self._buckets.copy().items()
        }
        return {"counters": dict(self._counters), "latencies": latencies}
