"""Faults, the port, and the command."""

import os
import subprocess
import sys
import time
from contextlib import closing

import pytest

from firmware_sim import Faults, Signer, Tablet
from firmware_sim.faults import mishear
from pend.devices import Device, DeviceSettings, Sample
from pend.errors import InputError, PendError
from tests.devices.rig import connected, paths, read_until, samples_of

ZEROS = bytes(100_000)


def test_each_fault_comes_at_its_chance():
    flipped, _ = Faults(flip=0.01).apply(ZEROS)
    assert sum(byte.bit_count() for byte in flipped) == pytest.approx(1000, rel=0.1)
    assert len(Faults(drop=0.01).apply(ZEROS)[0]) == pytest.approx(99_000, abs=100)
    assert Faults(burst=0.001).apply(ZEROS)[0].count(0) == pytest.approx(97_200, abs=800)
    assert Faults(stall=0.001).apply(ZEROS) == (ZEROS, pytest.approx(17.5, rel=0.3))
    assert Faults().apply(ZEROS) == (ZEROS, 0)


def test_a_receiver_at_the_right_speed_hears_what_was_sent():
    sent = bytes(range(256))
    assert mishear(sent, 9600, 9600) == sent
    assert len(mishear(sent, 19200, 9600)) < 200


def test_real_time_is_never_faster_than_the_pen(tmp_path):
    with connected(tmp_path, speed=1) as (tablet, _):
        start = time.monotonic()
        assert tablet.hover(0.25) == pytest.approx(0.25, abs=0.01)
        assert time.monotonic() - start > 0.24


def test_stalls_change_no_sample(tmp_path):
    found = []
    for faults in (Faults(), Faults(stall=0.005)):
        with connected(tmp_path, speed=20, faults=faults) as (tablet, device):
            found.append(samples_of(device, tablet, lambda: tablet.write("ok")))
    assert faults.count
    assert found[0] == found[1]


def test_the_link_replaces_no_file_and_goes_with_the_tablet(tmp_path):
    (tmp_path / "notes").write_text("keep")
    with pytest.raises(InputError, match="exists"):
        Tablet(tmp_path / "notes")
    with Tablet(tmp_path / "pen", "evdev") as tablet, pytest.raises(PendError, match="no program started"):
        tablet.wait_for_host(0.01)
    assert os.listdir(tmp_path) == ["notes"]


def test_the_command_writes_plays_signs_and_ends(tmp_path):
    (tmp_path / "ink.jsonl").write_text('{"strokes": [[[0, 0], [0, 5]], [[3, 0], [3, 5]]]}')
    arguments = ["--link", tmp_path / "pen", "--speed", "inf", "--ink", tmp_path / "ink.jsonl", "--stdin", "no"]
    with (
        subprocess.Popen([sys.executable, "-m", "firmware_sim", *arguments], stdin=subprocess.PIPE) as simulator,
        closing(Device(DeviceSettings(port=str(tmp_path / "pen")))) as device,
    ):
        simulator.stdin.write(b"c\r\n:sign 1\n")
        simulator.stdin.close()
        news = read_until(device, lambda news: simulator.poll() is not None)
    assert simulator.returncode == 0
    assert len(paths(item for item in news if isinstance(item, Sample))) == 5 + len(Signer().sign(1).strokes)


@pytest.mark.parametrize(("arguments", "cause"), [(["né"], "ASCII"), (["--ink", "absent"], "absent")])
def test_the_command_refuses_in_one_line(tmp_path, arguments, cause):
    command = [sys.executable, "-m", "firmware_sim", "--link", tmp_path / "pen", *arguments]
    refusal = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (refusal.returncode, refusal.stderr.count("\n")) == (2, 1)
    assert cause in refusal.stderr
