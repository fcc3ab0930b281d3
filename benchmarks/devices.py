"""What a tablet costs: real words through each simulated device against the same words from the file, the time from
power to ink, and the decoder's work for each sample against that of reading the sample's bytes from a pipe.

    python -m benchmarks.devices [words] [waking] [work] [--first 1500]

The ink is real, scaled to a natural size; the time between strokes, the screen's scans and the hand are simulated.
"""

import math
import os
import random
import tempfile
import time
from pathlib import Path

import click
import numpy as np

from benchmarks import protocols
from firmware_sim import Tablet, handwrite
from firmware_sim.models import FIRMWARES
from firmware_sim.playback import Pen, fitted, perform
from firmware_sim.touch_screen import TouchScreen
from pend.devices import Device, DeviceSettings
from pend.devices.watching import to_ink, watch
from pend.text import compile_field, recognize
from tests.devices.rig import Pair, samples_of

HAND_FROM_INK_MM = (45, 80)
"""From the bottom of the writing to the middle of the hand."""


def through_stu(ink, seed):
    pair = Pair("stu")
    return pair, pair.frames(fitted(ink, pair.firmware.size))


def through_touch_screen(ink, seed):
    """The hand lands at any moment from a second before the word to its end, rests at least 0.6 s, and lifts."""
    rng, screen = random.Random(seed), TouchScreen(seed, slots=seed % 2 == 0)
    ink, idle = fitted(ink, screen.size), [Pen(0, 0)] * screen.hz
    pens, points = idle + perform(ink, screen.hz) + idle, np.vstack(ink.paths)
    lands = rng.randrange(len(pens) - len(idle))
    lifts, frames = rng.randrange(lands + round(0.72 * screen.hz), len(pens) - 5), []
    for tick, pen in enumerate(pens):
        if tick == lands:
            screen.rest_hand(
                points[:, 0].mean() + rng.uniform(-40, 60), points[:, 1].max() + rng.uniform(*HAND_FROM_INK_MM)
            )
        if tick == lifts:
            screen.lift_hand()
        frames.append(screen.frame(pen))
    return Pair("touch", screen), frames


def words(data, first):
    inks, field = protocols.words(data, first), compile_field(lexicon=protocols.lexicon(data))

    def report(name, written):
        results = [recognize(ink, field) for ink in written]
        wrong = np.array([result.text.lower() != ink.label.lower() for ink, result in zip(inks, results, strict=True)])
        accepted = wrong & [not result.rejected for result in results]
        click.echo(f"{name} ({len(inks)} words): {wrong.mean():.1%} wrong, {accepted.mean():.1%} wrong and accepted")

    report("the file", inks)
    for name, play in (("STU", through_stu), ("touch screen with a hand", through_touch_screen)):
        played, stray = [], 0
        for seed, ink in enumerate(inks):
            pair, frames = play(ink, seed)
            played.append(to_ink(pair.decode([b"".join(frames)]), pair.decoder.hz, ("x", "y")))
            lowest = np.vstack(fitted(ink, pair.firmware.size).paths)[:, 1].max()
            stray += any(path[:, 1].max() > lowest + 10 for path in played[-1].paths)
        report(name, played)
        click.echo(f"  with ink from the hand: {stray}")


def waking(data, first):
    """By the wall clock, as most of it is waiting. The power comes at several moments of the host's round."""
    dot = handwrite(".")
    for protocol, baud in (("isdv4", 38400), ("wacom4", None)):
        for case, naps in (("gets power late", (0.5, 1.6, 3.0)), ("wakes stopped", (0,)), ("was off", (4.1, 6.3, 7.8))):
            delays = []
            for nap in naps:
                with (
                    tempfile.TemporaryDirectory() as folder,
                    Tablet(Path(folder) / "pen", protocol, math.inf, baud=baud) as tablet,
                ):
                    device = Device(DeviceSettings(protocol=protocol, port=tablet.port))
                    if case != "gets power late":
                        samples_of(device, tablet, lambda: tablet.play(dot))
                    tablet.switch_off()
                    list(watch(device, nap))
                    tablet.switch_on()
                    began = time.monotonic()
                    assert any(sample.down for sample in samples_of(device, tablet, lambda: tablet.play(dot)))
                    delays.append(time.monotonic() - began)
                    device.close()
            click.echo(f"{protocol} {case}: ink after at most {max(delays):.1f} s")


def work(data, first):
    ink, (reader, writer) = handwrite("the quick brown fox"), os.pipe()
    for name in FIRMWARES:
        pair = Pair(name)
        frames = [frame for _ in range(10) for frame in pair.frames(fitted(ink, pair.firmware.size)) if frame]
        reads = [b"".join(frames[at : at + 4]) for at in range(0, len(frames), 4)]
        began = time.process_time()
        count = len(pair.decode(reads))
        decoded = time.process_time()
        for frame in frames:
            os.read(reader, os.write(writer, frame))
        ratio = (decoded - began) / (time.process_time() - decoded)
        click.echo(f"{name}: {1e6 * (decoded - began) / count:.1f} µs a sample, {ratio:.1f} times the pipe")


PARTS = {part.__name__: part for part in (words, waking, work)}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@protocols.data_option
@click.option("--first", default=1500, show_default=True, help="How many words.")
def main(parts, data, first):
    for part in parts or PARTS:
        PARTS[part](data, first)


if __name__ == "__main__":
    main()
