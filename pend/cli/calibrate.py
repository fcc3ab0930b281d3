"""`pend calibrate`."""

import math
from collections.abc import Callable, Iterator

import click

from pend.cli._device import device_options, device_table, watch_alone
from pend.daemon.config import Config
from pend.devices import Device, Sample
from pend.devices.calibration import CORNERS, SMALLEST_SIDE_MM, calibrate, tap_position, unmounted
from pend.devices.watching import strokes
from pend.errors import PendError


@click.command()
@device_options
def command(load: Callable[[], Config]) -> None:
    """Find the rotation, mirroring and active area from four taps, and print them. The daemon must be stopped."""
    config = load()
    device = Device(unmounted(config.device))
    device.repeats_start_up = False
    taps: list[tuple[float, float]] = []
    for stroke in strokes(_samples(device, config)):
        tap = tap_position(stroke)
        if taps and math.dist(tap, taps[-1]) < SMALLEST_SIDE_MM / 2:  # The pen bounced.
            continue
        taps.append(tap)
        if len(taps) == len(CORNERS):
            break
        _ask(len(taps))
    settings = calibrate(config.device, device.size, taps)
    click.echo("Put these keys in the configuration:", err=True)
    click.echo(device_table(settings, ("rotation", "mirror", "area")))


def _ask(corner: int) -> None:
    click.echo(f"Tap the {CORNERS[corner]} corner of the writing area, as the writer sees it.", err=True)


def _samples(device: Device, config: Config) -> Iterator[Sample]:
    for news in watch_alone(device, config, math.inf):
        for item in news:
            if isinstance(item, Sample):
                yield item
            elif item.connected:
                _ask(0)
            elif device.fault:
                raise PendError(f"{item.reason}; pend doctor may say why")
            else:
                click.echo(f"{item.reason}. Hold the pen over it, as some answer no query.", err=True)
