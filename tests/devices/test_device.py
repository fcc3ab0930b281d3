"""The device on a pseudo-terminal."""

import math
import os
from contextlib import closing

import msgspec
import pytest

from firmware_sim import Tablet, handwrite
from pend.devices import Connection, Device, DeviceSettings, PortBusyError, ports
from pend.devices.protocols import PROTOCOLS
from pend.devices.pseudoterminal import Pseudoterminal
from tests.devices.rig import connected, paths, read_until, samples_of

WORD = handwrite("pen")


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_an_unplug_in_mid_stroke_lifts_the_pen_and_the_tablet_is_started_again(tmp_path, protocol):
    with connected(tmp_path, protocol) as (tablet, device):
        assert device.size == pytest.approx(tablet.size)
        before = samples_of(device, tablet, lambda: tablet.play(WORD, leave=False))
        assert before[-1].down
        tablet.unplug()
        *_, lift, loss = read_until(device, lambda news: not device.connected)
        assert (lift.in_range, lift.damaged, loss) == (False, True, Connection(False, f"{tablet.port} is gone"))
        assert device.fileno() is None
        tablet.plug()
        after = samples_of(device, tablet, lambda: (tablet.touch(0.2), tablet.play(WORD)))
        assert len(paths(after)) == 3
        assert after[0].t > lift.t
        assert (device.counters.connections, device.hz) == (2, tablet.hz)


def test_a_missing_port_is_reported_once_and_found_when_it_comes(tmp_path):
    with closing(Device(DeviceSettings(port=str(tmp_path / "tty*")))) as device:
        device.open()
        assert device.read() == [Connection(False, f"{tmp_path}/tty* is not there")]
        with Tablet(tmp_path / "tty7"):
            assert read_until(device, bool) == [Connection(True, f"PAID-style tablet on {tmp_path}/tty7")]
            assert device.timeout() is None


def test_a_port_that_returns_under_another_number_is_found_by_its_stable_name(tmp_path, monkeypatch):
    monkeypatch.setattr(ports, "STABLE_NAMES", (str(tmp_path),))
    with Tablet(tmp_path / "by-id") as tablet, closing(Device(DeviceSettings(port=os.readlink(tablet.port)))) as device:
        device.open()
        with Tablet(tmp_path / "next") as successor:  # Made while the first number is taken.
            os.replace(successor.port, tmp_path / ".hidden")
            tablet.unplug()
            os.replace(tmp_path / ".hidden", tablet.port)
            read_until(device, lambda news: device.counters.connections == 2)
            assert device.reason.endswith("by-id")


@pytest.mark.parametrize("protocol", ["paid", "topaz", "evdev", "stu"])
def test_a_second_reader_is_refused_and_the_first_loses_nothing(tmp_path, protocol):
    with connected(tmp_path, protocol) as (tablet, device):
        tablet.play(handwrite("l"))
        with pytest.raises(PortBusyError, match="in use by another process"):
            Device(msgspec.structs.replace(device.settings, baud=1200)).open()
        assert len(paths(samples_of(device, tablet, lambda: tablet.play(WORD)))) == 4


def test_a_topaz_port_opens_a_second_time_though_it_has_no_parity(tmp_path):
    with connected(tmp_path, "topaz") as (tablet, device):
        device.close()
        with closing(Device(device.settings)) as again:
            again.open()
            assert len(paths(samples_of(again, tablet, lambda: tablet.play(WORD)))) == 3


def test_an_isdv4_sensor_is_found_at_its_other_speed(tmp_path):
    with (
        Tablet(tmp_path / "pen", "isdv4", math.inf, baud=38400) as tablet,
        closing(Device(DeviceSettings(protocol="isdv4", port=tablet.port))) as device,
    ):
        assert len(paths(samples_of(device, tablet, lambda: tablet.play(WORD)))) == 3


def test_a_start_up_goes_a_step_at_a_time_and_says_when_nobody_answers(tmp_path):
    with (
        closing(Pseudoterminal(tmp_path / "pen")) as mute,
        closing(Device(DeviceSettings(protocol="wacom4", port=str(mute.link)))) as device,
    ):
        device.open()
        assert not device.connected
        assert device.timeout() <= 0.25
        assert read_until(device, bool) == [Connection(False, f"{mute.link}: no Wacom IV tablet answers")]


def test_the_frame_that_was_held_back_comes_when_the_tablet_falls_silent(tmp_path):
    with connected(tmp_path, "topaz") as (tablet, device):
        tablet.wait_for_host()
        tablet.press(3 / tablet.hz)
        assert all(sample.down for sample in read_until(device, lambda news: len(news) == 3))


@pytest.mark.parametrize("protocol", ["paid", "evdev", "stu"])
def test_a_file_that_is_no_device_is_named_and_left_alone(tmp_path, protocol):
    (path := tmp_path / "notes").write_text("keep")
    for port in (path, tmp_path):
        (news,) = Device(DeviceSettings(protocol=protocol, port=str(port))).read()
        assert news == Connection(False, f"{port} is the wrong kind of file for this protocol")
    assert path.read_text() == "keep"


@pytest.mark.parametrize(
    ("table", "named"),
    [
        ({"hz": 0}, "hz"),
        ({"hz": math.nan}, "hz"),
        ({"rotation": 45}, "rotation"),
        ({"area": [10, 0, 5, 9]}, "area"),
        ({"area": [0, 0, math.inf, 9]}, "area"),
        ({"protocol": "topaz", "model": "Gem"}, "SignatureGem 1x5"),
        ({"model": "ClipGem"}, "topaz"),
        ({"port": "a\0"}, "port"),
        ({"speed": 1}, "speed"),
    ],
)
def test_a_bad_setting_is_named(table, named):
    with pytest.raises(msgspec.ValidationError, match=named):
        msgspec.convert(table, DeviceSettings)
