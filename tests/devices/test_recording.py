import math
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from msgspec.structs import replace

from firmware_sim import Faults, Tablet
from pend.devices import Device, DeviceSettings, Sample
from pend.devices.playback import decode, restart, serve
from pend.devices.protocols import PROTOCOLS
from pend.devices.recording import Recorder, read_recording
from pend.errors import PendError
from tests.devices.rig import paths, read_until, samples_of

SAMPLE = Path(__file__).parents[1] / "formats" / "recording-1.jsonl"


def replayed(path):
    recording = read_recording(path)
    decoder = restart(recording)
    return list(decode(recording, decoder)), decoder.parser.counters


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_faulty_line_is_reproduced_from_the_file_and_through_a_port(tmp_path, protocol):
    path = tmp_path / "fault.jsonl"
    with (
        Tablet(tmp_path / "pen", protocol, math.inf, Faults(flip=0.003, drop=0.005)) as tablet,
        closing(Device(DeviceSettings(**tablet.settings, rotation=90))) as device,
        path.open("w") as file,
    ):
        device.tap = Recorder(file, device.settings)
        live = samples_of(device, tablet, lambda: tablet.write("fault"))
    samples, counters = replayed(path)
    assert samples == live
    assert counters.lost_frames == device.counters.lost_frames > 0

    recording, ready = read_recording(path), threading.Event()
    link = str(tmp_path / "again")
    with ThreadPoolExecutor(1) as thread, closing(Device(replace(recording.settings, port=link))) as host:
        served = thread.submit(serve, recording, link, math.inf, ready.set)
        news = read_until(host, lambda news: host.counters.connections and not host.connected)
        served.result()
    assert [item for item in news if isinstance(item, Sample)] == live


def test_version_1_opens():
    samples, counters = replayed(SAMPLE)
    assert len(paths(samples)) == 2
    assert (counters.frames, counters.lost_frames) == (61, 1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_recording_that_went_through_an_editor_reads_the_same(tmp_path, encoding):
    (tmp_path / "mailed.txt").write_bytes(SAMPLE.read_text().replace("\n", " \r\n\r\n").encode(encoding))
    assert replayed(tmp_path / "mailed.txt") == replayed(SAMPLE)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: "", "is not a recording"),
        (lambda text: "[" * 100_000, "is not a recording"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "is version 2"),
        (lambda text: text.replace('"isdv4"', '"other"'), ":1: device"),
        (lambda text: text.replace('"sent": "30"', '"sent": "3"'), ":2: damaged"),
        (lambda text: text.replace('"sent": "30"', '"other": "30"'), ":2: damaged: needs exactly one"),
        (lambda text: text[:-9], "damaged"),
        (lambda text: text.splitlines()[0], "whole start-up"),
        (lambda text: "N: mouse\nE: 0.000000 0002 0000 1", "is no pen"),
        (lambda text: "A: 00 0 9 0 0\nA: 01 0 9 0 0\nE: 0.000000 0003 0000 9999999999", ":3: is not an event"),
    ],
)
def test_a_broken_recording_names_the_cause(tmp_path, spoil, cause):
    (tmp_path / "broken").write_text(spoil(SAMPLE.read_text()))
    with pytest.raises(PendError, match=cause):
        replayed(tmp_path / "broken")
