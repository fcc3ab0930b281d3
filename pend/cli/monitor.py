"""`pend monitor`."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import fields
from typing import NamedTuple

import click

from pend.cli._device import (
    Positive,
    daemon_client,
    daemon_is_running,
    device_options,
    is_configured,
    pen_state,
    summary,
    watch_alone,
)
from pend.daemon.config import Config
from pend.devices import Connection, Counters, Device, Sample

REFRESH_S = 0.25


class _Glance(NamedTuple):
    """The tablet at one moment."""

    changes: list[Connection]
    pen: Sample | None
    counters: Counters
    idle: bool = False
    """Whether the daemon reads nothing until a client asks."""


@click.command()
@device_options
@click.option("--seconds", type=Positive(), default=math.inf, help="Stop after this long.  [default: at Ctrl-C]")
def command(load: Callable[[], Config], seconds: float) -> None:
    """Show the pen's position, pressure, rate and errors live.

    While the daemon is running, this asks it, and is given no sample of a secret or a signature.
    """
    config = load()
    glances = _from_daemon if is_configured(config.device) and daemon_is_running(config) else _from_port
    live = sys.stdout.isatty()
    rewind = "\r\x1b[K" if live else ""
    counters, shown, frames, since = Counters(), "", None, time.monotonic()
    with suppress(KeyboardInterrupt):
        for changes, pen, counters, idle in glances(config, seconds):
            for change in changes:
                click.echo(f"{rewind}{'connected' if change.connected else 'not connected'}: {change.reason}")
            frames = counters.frames if frames is None else frames
            if (elapsed := time.monotonic() - since) >= REFRESH_S and (pen or idle or counters.bytes):
                line = _status(pen, max(counters.frames - frames, 0) / elapsed, counters, idle)
                if line != shown:
                    click.echo(rewind + line, nl=not live)
                shown, frames, since = line, counters.frames, since + elapsed
    click.echo(rewind + summary(counters))


def _from_port(config: Config, seconds: float) -> Iterator[_Glance]:
    device, pen = Device(config.device), None
    for news in watch_alone(device, config, seconds):
        pen = next((item for item in reversed(news) if isinstance(item, Sample)), pen)
        yield _Glance([item for item in news if isinstance(item, Connection)], pen, device.counters)


def _from_daemon(config: Config, seconds: float) -> Iterator[_Glance]:
    deadline, known = time.monotonic() + seconds, None
    with daemon_client(config) as client:
        while time.monotonic() < deadline:
            status = client.status()
            device, counted = status["device"], status["counters"]
            connection = Connection(device["connected"], device["reason"])
            pen = Sample(*(device["pen"][name] for name in Sample._fields)) if device.get("pen") else None
            counters = Counters(**{each.name: counted.get(each.name, 0) for each in fields(Counters)})
            yield _Glance([] if connection == known else [connection], pen, counters, status["mode"] == "idle")
            known = connection
            time.sleep(REFRESH_S / 2)


def _status(pen: Sample | None, rate: float, counters: Counters, idle: bool) -> str:
    """Without a pen there is no rate either, as that would show the rhythm of a secret."""
    errors = f"lost {counters.lost_frames}  bad {counters.dropped_bytes} B"
    if pen is None:
        return f"no pen to show{' until a client starts a session' if idle else ''}  {errors}"
    place = f"{pen_state(pen):<5} {pen.x:5.1f} {pen.y:5.1f} mm"
    return f"{place}  pressure {pen.pressure:.2f}  tilt {pen.tilt_x:+3.0f} {pen.tilt_y:+3.0f}  {rate:3.0f}/s  {errors}"
