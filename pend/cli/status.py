"""`pend status`."""

import json
import time
from bisect import bisect_left
from datetime import timedelta
from itertools import accumulate
from typing import Any

import click

from pend.cli._connect import with_client
from pend.client import Client

_FRESH_S = 2.5
_PATIENCE_S = 6.0


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print the daemon's reply as JSON.")
@click.option("--prometheus", is_flag=True, help="Print counters and latencies in Prometheus's text format.")
@with_client
def command(client: Client, as_json: bool, prometheus: bool) -> None:
    """Ask the daemon how it is. The exit status is 2 if it does not answer."""
    if as_json and prometheus:
        raise click.UsageError("give --json or --prometheus, not both")
    status = _fresh_status(client)
    if prometheus:
        from pend.daemon.process.prometheus import render

        click.echo(render(status), nl=False)
    elif as_json:
        click.echo(json.dumps(status))
    else:
        rows = _describe(status)
        for name, value in rows:
            click.echo(f"{name:<{max(len(name) for name, _ in rows)}}  {value}")


def _fresh_status(client: Client) -> dict[str, Any]:
    """The first request has the daemon look at its store, if it has not just done so."""
    deadline = time.monotonic() + _PATIENCE_S
    while True:
        status = client.status()
        if not status["store"]["ok"] or status["store"].get("checked_s", 0) < _FRESH_S or time.monotonic() > deadline:
            return status
        time.sleep(0.05)


def _describe(status: dict[str, Any]) -> list[tuple[str, object]]:
    device = status["device"]
    state = "connected" if device["connected"] else f"not connected: {device['reason']}"
    store = status["store"]
    return [
        ("pend", f"{status['version']}, up {timedelta(seconds=int(status['uptime_s']))}, boot {status['boot']}"),
        ("memory", f"{status['memory_bytes'] / 1e6:.0f} MB"),
        ("tablet", f"{device['protocol']} on {device['port']}, {state}"),
        ("session", status["mode"] + (", being written in" if status["writing"] else "")),
        ("engine", status["engine"]),
        ("store", store["database"] if store["ok"] else f"{store['reason']}: {store['message']}"),
        *(("warning", warning) for warning in store.get("warnings", ())),
        ("receipt key", (status.get("receipt_key") or {}).get("kid", "none: the daemon's log says why")),
        *sorted(status["counters"].items()),
        *((f"{name} latency", _summarise(latency)) for name, latency in sorted(status["latencies"].items())),
    ]


def _summarise(latency: dict[str, Any]) -> str:
    count, bounds = latency["count"], latency["bounds_s"]
    index = bisect_left(list(accumulate(latency["counts"])), 0.95 * count)
    tail = f"95% within {1000 * bounds[index]:g} ms" if index < len(bounds) else f"over 5% past {bounds[-1]:g} s"
    return f"mean {1000 * latency['sum_s'] / max(count, 1):.2f} ms, {tail}, of {count}"
