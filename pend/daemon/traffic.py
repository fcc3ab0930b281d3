"""The tablet's traffic, as `status` may tell it.

Most tablets send frames only while the pen is near, and a touch screen only while a finger moves. Anyone who polled the
count of frames, bytes or reads would therefore see the strokes of a PIN. So these stand still during a private writing.
"""

import dataclasses
from typing import Any

from pend.daemon.process.metrics import Metrics
from pend.devices import Device


class Traffic:
    def __init__(self, device: Device, metrics: Metrics) -> None:
        self.mark(device, metrics)

    def mark(self, device: Device, metrics: Metrics) -> None:
        """Note the totals that are shown for as long as the pen is private."""
        self._counters = dataclasses.asdict(device.counters)
        del self._counters["connections"]  # Every subscriber is told of those.
        self._reads = metrics.snapshot()["latencies"].get("read")

    def hold(self, measures: dict[str, Any]) -> None:
        """Set a snapshot of the metrics back to the mark."""
        measures["counters"] |= self._counters
        measures["latencies"].pop("read", None)
        if self._reads:
            measures["latencies"]["read"] = self._reads
