"""A simulated tablet and a device at the two ends of a pseudo-terminal, and the same pair with no port between."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import numpy as np

from firmware_sim import Tablet
from firmware_sim.models import FIRMWARES
from firmware_sim.playback import perform
from pend.devices import Device, DeviceSettings, Sample
from pend.devices.decoder import Decoder
from pend.devices.evdev import DESCRIBE
from pend.devices.protocols import PROTOCOLS
from pend.devices.watching import strokes, watch

PATIENCE_S = 60


def start_up(settings, answer):
    """The parser that a start-up ends with, when each thing sent gets `answer(sent)`."""
    dialogue = PROTOCOLS[settings.protocol].start(settings)
    try:
        exchange = next(dialogue)
        while True:
            exchange = dialogue.send(answer(exchange.send))
    except StopIteration as finished:
        return finished.value


class Pair:
    """A firmware that has been started, and a decoder for it."""

    def __init__(self, protocol, firmware=None, **keys):
        self.firmware = firmware = firmware or FIRMWARES[protocol]()
        settings = DeviceSettings(**{"protocol": protocol} | firmware.settings | keys)
        parser = start_up(
            settings, lambda sent: firmware.description.encode() if sent == DESCRIBE else firmware.hear(sent)
        )
        self.decoder, self.counters = Decoder(parser, settings), parser.counters

    def frames(self, ink, **options):
        return [self.firmware.frame(pen) for pen in perform(ink, self.firmware.hz, **options)]

    def decode(self, chunks):
        return [sample for chunk in chunks for sample in self.decoder.feed(bytes(chunk))] + self.decoder.silence()


def paths(samples):
    return [np.array(stroke)[:, :2] for stroke in strokes(samples)]


def read_until(device, condition):
    """The device's news, up to the read after which `condition(news)` holds."""
    news = []
    for more in watch(device, PATIENCE_S):
        news += more
        if condition(news):
            return news
    raise AssertionError(f"the condition never came true: {device.reason}")


def samples_of(device, tablet, act):
    """The samples that `act()` makes the tablet send."""
    with ThreadPoolExecutor(1) as thread:
        done = thread.submit(lambda: (act(), tablet.drain()))
        news = read_until(device, lambda news: done.done())
        done.result()
    return [item for item in news if isinstance(item, Sample)]


@contextmanager
def connected(folder, protocol="paid", **options):
    with (
        Tablet(folder / "pen", protocol, **{"speed": math.inf, **options}) as tablet,
        closing(Device(DeviceSettings(**tablet.settings))) as device,
    ):
        read_until(device, lambda news: device.connected)
        yield tablet, device
