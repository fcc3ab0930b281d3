"""Serial tablets that get power late, lose it, or answer nothing."""

import math
from contextlib import closing, contextmanager

import pytest

from firmware_sim import Tablet, handwrite
from firmware_sim.firmware import Isdv4
from pend.devices import Connection, Counters, Device, DeviceSettings
from pend.devices import device as device_module
from pend.devices.isdv4 import Isdv4Parser
from pend.devices.keepalive import Keepalive
from pend.devices.watching import watch
from tests.devices.rig import connected, paths, read_until, samples_of

WORD = handwrite("pen")


@pytest.fixture(autouse=True)
def _check_often(monkeypatch):
    monkeypatch.setattr(device_module, "CHECK_S", 0.4)


@contextmanager
def unconfigured(folder, baud):
    with (
        Tablet(folder / "pen", "isdv4", math.inf, baud=baud) as tablet,
        closing(Device(DeviceSettings(protocol="isdv4", port=tablet.port))) as device,
    ):
        yield tablet, device


def test_an_empty_line_is_not_connected_and_a_sensor_that_gets_power_late_is_found(tmp_path):
    with unconfigured(tmp_path, 38400) as (tablet, device):
        tablet.switch_off()
        assert read_until(device, bool) == [Connection(False, f"{tablet.port}: no sensor answers")]
        tablet.switch_on()
        assert len(paths(samples_of(device, tablet, lambda: tablet.play(WORD)))) == 3
        assert (device.answered, device.counters.connections) == (True, 1)


def test_a_sensor_whose_one_reply_loses_a_byte_is_asked_again(tmp_path, monkeypatch):
    hear, cuts = Isdv4.hear, iter([1])
    monkeypatch.setattr(Isdv4, "hear", lambda self, data: (reply := hear(self, data)) and reply[next(cuts, 0) :])
    with unconfigured(tmp_path, 38400) as (tablet, device):
        read_until(device, lambda news: device.connected)
        assert device.size == pytest.approx(tablet.size)


@pytest.mark.parametrize("protocol", ["isdv4", "wacom4"])
def test_a_tablet_that_wakes_stopped_is_started_and_its_answers_are_no_damage(tmp_path, protocol):
    with connected(tmp_path, protocol) as (tablet, device):
        tablet.wait_for_host()
        tablet.switch_off()
        tablet.switch_on()
        samples = samples_of(device, tablet, lambda: tablet.play(WORD))
        assert (len(paths(samples)), any(sample.damaged for sample in samples)) == (3, False)
        assert (device.counters.dropped_bytes, device.counters.ignored_frames) == (0, 0)


@pytest.mark.parametrize("protocol", ["isdv4", "wacom4"])
def test_a_tablet_that_loses_power_is_gone_until_it_answers_again(tmp_path, protocol):
    with connected(tmp_path, protocol) as (tablet, device):
        tablet.switch_off()
        assert read_until(device, bool)[0] == Connection(False, f"{tablet.port}: the tablet has stopped answering")
        tablet.switch_on()
        assert len(paths(samples_of(device, tablet, lambda: tablet.play(WORD)))) == 3


def test_a_sensor_that_answers_no_query_is_connected_by_its_frames_and_stays_so(tmp_path, monkeypatch):
    hear = Isdv4.hear
    monkeypatch.setattr(Isdv4, "hear", lambda self, data: hear(self, data)[:0])
    with (
        Tablet(tmp_path / "pen", "isdv4", math.inf, baud=19200) as tablet,
        closing(Device(DeviceSettings(**tablet.settings))) as device,
    ):
        assert len(paths(samples_of(device, tablet, lambda: tablet.play(WORD)))) == 3
        assert not any(isinstance(item, Connection) for news in watch(device, 1.7) for item in news)
        assert (device.connected, device.answered) == (True, False)


def test_a_tablet_that_is_reporting_is_not_asked_and_a_pen_that_meets_a_query_loses_nothing():
    counters, frame = Counters(), bytes.fromhex("a00c02084e00700000")
    keepalive = Keepalive(Isdv4Parser.probe, counters, answers=True)
    counters.bytes, counters.frames = 9, 1
    assert (keepalive.check(), keepalive.check()) == (b"", b"*")
    assert keepalive.hear(Isdv4().hear(b"*") + frame) == (frame, b"1")
