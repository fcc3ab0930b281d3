"""A `status` reply in Prometheus's format."""

import re
from collections.abc import Callable, Iterator
from itertools import accumulate
from typing import Any

from prometheus_client import CollectorRegistry, generate_latest, start_http_server
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, InfoMetricFamily
from prometheus_client.metrics_core import Metric
from prometheus_client.registry import Collector

from pend.errors import PendError

Status = dict[str, Any]


class _StatusCollector(Collector):
    def __init__(self, status: Callable[[], Status]) -> None:
        self._status = status

    def collect(self) -> Iterator[Metric]:
        status = self._status()
        yield InfoMetricFamily("pend", "The running daemon.", {key: status[key] for key in ("version", "engine")})
        yield GaugeMetricFamily("pend_device_connected", "Whether the tablet is there.", status["device"]["connected"])
        yield GaugeMetricFamily("pend_uptime_seconds", "Time since the daemon started.", status["uptime_s"])
        yield GaugeMetricFamily("pend_resident_memory_bytes", "Memory in use.", status["memory_bytes"])
        yield from _store_metrics(status["store"])
        yield GaugeMetricFamily(
            "pend_receipt_key_ok", "Whether receipts can be signed.", bool(status.get("receipt_key"))
        )
        refusals = CounterMetricFamily("pend_refusals", "Refused signatures and store requests.", labels=["reason"])
        for name, value in sorted(status["counters"].items()):
            if name.startswith("refused_"):
                refusals.add_metric([name.removeprefix("refused_")], value)
            else:
                yield CounterMetricFamily(_metric_name(name), f"The counter {name} of pend status.", value)
        yield refusals
        for name, latency in sorted(status["latencies"].items()):
            buckets = list(zip([*map(str, latency["bounds_s"]), "+Inf"], accumulate(latency["counts"]), strict=True))
            about = f"The latency {name} of pend status."
            yield HistogramMetricFamily(f"{_metric_name(name)}_seconds", about, buckets, latency["sum_s"])


def _store_metrics(store: Status) -> Iterator[Metric]:
    yield GaugeMetricFamily("pend_store_ok", "Whether the store worked when it was last tried.", store["ok"])
    waiting = store["unwritten_audit_rows"]
    yield GaugeMetricFamily("pend_unwritten_audit_rows", "Audit rows that are waiting for the store.", waiting)
    if store.get("free_bytes") is not None:
        yield GaugeMetricFamily("pend_store_free_bytes", "The room left on the store's disk.", store["free_bytes"])


def _metric_name(name: str) -> str:
    return "pend_" + re.sub(r"\W", "_", name)


def _registry(status: Callable[[], Status]) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(_StatusCollector(status))
    return registry


def render(status: Status) -> str:
    return generate_latest(_registry(lambda: status)).decode()


def serve(port: int, status: Callable[[], Status]) -> None:
    """Answer scrapes on loopback from another thread, for the life of the process."""
    try:
        start_http_server(port, "127.0.0.1", _registry(status))
    except OSError as error:
        raise PendError(f"metrics.port: cannot listen on 127.0.0.1:{port}: {error.strerror}") from None
