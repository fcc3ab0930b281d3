"""Fuzz the wire parsers: `pip install atheris`, then `python -m benchmarks.fuzz.parsers -max_total_time=600`.

Each input picks a protocol, and is the replies of its start-up, the bytes that follow it, or a recording. Nothing may
raise but a PendError, every sample must be sound, and no split of the bytes may change the samples.
"""

import math
import sys
import tempfile
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["pend.devices"]):
    from pend.devices import DeviceSettings
    from pend.devices.decoder import Decoder
    from pend.devices.playback import decode, restart
    from pend.devices.protocols import PROTOCOLS
    from pend.devices.recording import read_recording
    from pend.errors import PendError
    from pend.ink import Ink
    from tests.devices.rig import Pair, start_up

TAP = Ink([np.array([(20, 20), (20.2, 20.3), (20.3, 20.7)])])
SOUND = {protocol: b"".join(Pair(protocol).frames(TAP)) for protocol in PROTOCOLS}
REPLIES = {
    "isdv4": bytes.fromhex("c0333220227f017f7f0760"),
    "wacom4": b"~#UD-1212-R00 V1.5-4\r~C15240,15240\r~RE202C100,000,02,1270,1270\r",
    "evdev": Pair("evdev").firmware.description.encode(),
    "stu": Pair("stu").firmware.hear(b"G\x08\0G\x09\0"),
}
RECORDINGS = [
    (Path(__file__).parents[2] / "tests/formats/recording-1.jsonl").read_bytes(),
    REPLIES["evdev"] + b"E: 0.000000 0003 0000 9870\nE: 0.000000 0000 0000 0\n" * 3,
]


def mangle(data, original):
    """`original` with stretches replaced, so that the fuzzer starts beyond the checksums and headers."""
    result = bytearray(original)
    for _ in range(data.ConsumeIntInRange(0, 8)):
        start = data.ConsumeIntInRange(0, len(result))
        result[start : start + data.ConsumeIntInRange(0, 24)] = data.ConsumeBytes(data.ConsumeIntInRange(0, 24))
    return bytes(result)


def check(samples):
    assert all(math.isfinite(sum(s)) and 0 <= s.pressure <= 1 and s.in_range >= s.down for s in samples)
    assert all(before.t <= after.t for before, after in pairwise(samples))
    assert not samples or not samples[-1].in_range
    return samples


def wire(data):
    settings = DeviceSettings(protocol=data.PickValueInList(list(PROTOCOLS)))
    reply = mangle(data, REPLIES.get(settings.protocol, b""))
    step = data.ConsumeIntInRange(1, 40)
    stream = mangle(data, SOUND[settings.protocol]) + data.ConsumeBytes(data.remaining_bytes())
    whole, split = (Decoder(start_up(settings, lambda sent: reply), settings) for _ in range(2))
    pieces = [sample for at in range(0, len(stream), step) for sample in split.feed(stream[at : at + step])]
    assert check(whole.feed(stream) + whole.end()) == pieces + split.end()
    assert whole.parser.counters == split.parser.counters


def recording(data, path):
    path.write_bytes(mangle(data, data.PickValueInList(RECORDINGS)))
    opened = read_recording(path)
    check(list(decode(opened, restart(opened))))


def main():
    with tempfile.TemporaryDirectory(prefix="pend-") as folder:

        def one(raw):
            data = atheris.FuzzedDataProvider(raw)
            with suppress(PendError):
                if data.ConsumeIntInRange(0, 5):
                    wire(data)
                else:
                    recording(data, Path(folder) / "recording")

        atheris.Setup([sys.argv[0], "-len_control=0", "-max_len=200", "-timeout=10", *sys.argv[1:]], one)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
