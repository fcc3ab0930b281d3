"""`pend monitor`."""

import math
import sys
import time
from collections.abc import Callable
from contextlib import suppress

import click

from pend.cli._device import Positive, device_options, pen_state, summary, watch_alone
from pend.daemon.config import Config
from pend.devices import Counters, Device, Sample

REFRESH_S = 0.25


@click.command()
@device_options
@click.option("--seconds", type=Positive(), default=math.inf, help="Stop after this long.  [default: at Ctrl-C]")
def command(load: Callable[[], Config], seconds: float) -> None:
    """Show the pen's position, pressure, rate and errors live. The daemon must be stopped."""
    config = load()
    device, live = Device(config.device), sys.stdout.isatty()
    rewind = "\r\x1b[K" if live else ""
    pen, shown, frames, since = None, "", 0, time.monotonic()
    with suppress(KeyboardInterrupt):
        for news in watch_alone(device, config, seconds):
            for item in news:
                if isinstance(item, Sample):
                    pen = item
                else:
                    click.echo(f"{rewind}{'connected' if item.connected else 'not connected'}: {item.reason}")
            if (elapsed := time.monotonic() - since) >= REFRESH_S and (pen or device.counters.bytes):
                line = _status(pen, (device.counters.frames - frames) / elapsed, device.counters)
                if line != shown:
                    click.echo(rewind + line, nl=not live)
                shown, frames, since = line, device.counters.frames, since + elapsed
    click.echo(rewind + summary(device.counters))


def _status(pen: Sample | None, rate: float, counters: Counters) -> str:
    errors = f"{rate:3.0f}/s  lost {counters.lost_frames}  bad {counters.dropped_bytes} B"
    if pen is None:
        return f"no pen  {errors}"
    tilt = f"tilt {pen.tilt_x:+3.0f} {pen.tilt_y:+3.0f}"
    return f"{pen_state(pen):<5} {pen.x:5.1f} {pen.y:5.1f} mm  pressure {pen.pressure:.2f}  {tilt}  {errors}"
