"""A device read by waiting for it, for tools that do nothing else."""

import math
import select
import time
from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np

from pend.devices.device import Connection, Device
from pend.devices.sample import Sample
from pend.ink import Ink

TICK_S = 0.05


def watch(device: Device, seconds: float = math.inf) -> Iterator[list[Sample | Connection]]:
    """What the device reports, as it comes; an empty list at least every tick while it has nothing."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        waiting = select.poll()
        if (descriptor := device.fileno()) is not None:
            waiting.register(descriptor, select.POLLIN)
        timeout = device.timeout()
        waiting.poll(1000 * (TICK_S if timeout is None else min(timeout, TICK_S)))
        yield device.read()


def strokes(samples: Iterable[Sample]) -> Iterator[list[Sample]]:
    """Each run of samples with the tip down, as soon as it ends."""
    return (list(run) for inking, run in groupby(samples, lambda sample: sample.down and not sample.eraser) if inking)


def to_ink(samples: Iterable[Sample], hz: float, channels: tuple[str, ...]) -> Ink:
    """What the samples wrote."""
    columns = [Sample._fields.index(channel) for channel in channels]
    return Ink([np.array(stroke)[:, columns] for stroke in strokes(samples)], channels, hz)
