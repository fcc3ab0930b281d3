"""`pend replay`."""

import click
from msgspec.structs import replace

from pend.cli._device import Positive, device_table, pen_state, summary
from pend.daemon.config import load_config
from pend.devices.parser import StartUpError
from pend.devices.playback import decode, restart, serve
from pend.devices.recording import Recording, read_recording
from pend.devices.sample import Undecided
from pend.devices.watching import to_ink
from pend.errors import InputError
from pend.ink import write

_CONFIGURED_KEYS = ("hz", "width_mm", "height_mm", "rotation", "mirror", "area")


@click.command()
@click.argument("file")
@click.option("-o", "--output", metavar="FILE", help="Write the ink to this .jsonl, .inkml or .svg file.")
@click.option("--port", metavar="LINK", help="Be the tablet, on a pseudo-terminal at this path, for pend run to read.")
@click.option("--speed", type=Positive(), default=1.0, help="With --port: times faster than life, or inf.")
@click.option("--config", metavar="FILE", help="Take the size, rate and mounting from this file's [device] table.")
def command(file: str, output: str | None, port: str | None, speed: float, config: str | None) -> None:
    """Play FILE, from pend record, libinput record, evemu-record or hid-recorder.

    With no option, print its samples.
    """
    if output and port:
        raise click.UsageError("give --output or --port, not both")
    recording = read_recording(file)
    if config:
        configured = load_config(config).device
        changes = {key: getattr(configured, key) for key in _CONFIGURED_KEYS}
        recording = recording._replace(settings=replace(recording.settings, **changes))
    if port:
        table = device_table(replace(recording.settings, port=click.format_filename(port)))
        serve(recording, port, speed, lambda: click.echo(f"# Waiting for a daemon with this configuration.\n{table}"))
        return
    try:
        _decode(recording, output)
    except StartUpError as error:
        raise InputError(f"{file}: {error}") from None


def _decode(recording: Recording, output: str | None) -> None:
    decoder = restart(recording)
    if doubt := decoder.parser.size_doubt:
        width, height = decoder.parser.size
        remedy = "give --config with device.width_mm and device.height_mm"
        click.echo(f"warning: the size is taken as {width:.0f} x {height:.0f} mm: {doubt}; {remedy}", err=True)
    samples = (sample for sample in decode(recording, decoder) if not isinstance(sample, Undecided))
    if output:
        whole = list(samples)  # The rate and the channels are known for certain only at the end.
        ink = to_ink(whole, decoder.hz, decoder.parser.channels)
        write(output, [ink])
        if not ink.strokes:
            why = "nothing touched, or it was taken for a hand" if decoder.parser.counters.bytes else "it has no events"
            click.echo(f"warning: the recording makes no ink: {why}", err=True)
    else:
        click.echo("t\tx\ty\tpressure\ttilt_x\ttilt_y\tpen\tdamaged")
        for sample in samples:
            x, y, t, pressure, tilt_x, tilt_y = sample[:6]
            place = f"{t:.1f}\t{x:.2f}\t{y:.2f}\t{pressure:.3f}\t{tilt_x:.1f}\t{tilt_y:.1f}"
            click.echo(f"{place}\t{pen_state(sample)}\t{sample.damaged:d}")
    click.echo(f"{decoder.parser.name}: {summary(decoder.parser.counters)}", err=True)
