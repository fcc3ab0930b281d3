"""`pend record`."""

import math
import os
from collections.abc import Callable
from contextlib import suppress

import click

from pend.cli._device import Positive, device_options, summary, watch_alone
from pend.daemon.config import Config
from pend.devices import Connection, Device
from pend.devices.ports import PortError
from pend.devices.recording import MAX_BYTES, Recorder
from pend.errors import PendError


@click.command()
@click.argument("output")
@device_options
@click.option("--seconds", type=Positive(), default=math.inf, help="Stop after this long.  [default: at Ctrl-C]")
def command(load: Callable[[], Config], output: str, seconds: float) -> None:
    """Save all that passes on the wire to the new file OUTPUT, for pend replay. The daemon must be stopped.

    It ends at Ctrl-C, when the tablet is lost, or at 1 GiB. The file holds whatever was written on the tablet, and only
    you can read it.
    """
    config = load()
    device = Device(config.device)
    device.repeats_start_up = False  # A recording holds one start-up.
    with open(output, "x", encoding="ascii", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
        device.tap = recorder = Recorder(file, config.device)
        try:
            with suppress(KeyboardInterrupt):
                _record(device, config, recorder, seconds)
        except PendError:
            if not device.counters.bytes:
                os.unlink(output)
            raise
    click.echo(f"{output}: {summary(device.counters)}")


def _record(device: Device, config: Config, recorder: Recorder, seconds: float) -> None:
    for news in watch_alone(device, config, seconds):
        if isinstance(device.fault, PortError):
            raise device.fault
        for item in news:
            if isinstance(item, Connection):
                click.echo(f"Recording {item.reason}. Ctrl-C stops." if item.connected else item.reason, err=True)
        if device.fault or recorder.size > MAX_BYTES:
            return
