import errno
import fcntl
import os
import struct
import termios
import threading
from contextlib import closing, contextmanager
from functools import partial

import pytest

from firmware_sim import Faults, Tablet
from pend.devices import Device, DeviceSettings, diagnosis, discovery
from pend.devices.event_port import NATIVE_EVENT
from pend.devices.pseudoterminal import Pseudoterminal
from pend.devices.watching import watch
from pend.errors import PendError
from tests.devices.rig import connected


@contextmanager
def hovering(tablet):
    """Somebody keeps the pen moving."""
    stop = threading.Event()

    def move():
        while not stop.is_set():
            try:
                tablet.wait_for_host(0.05)
            except PendError:
                continue
            tablet.press(0.1)

    hand = threading.Thread(target=move)
    with tablet:
        hand.start()
        try:
            yield tablet
        finally:
            stop.set()
    hand.join()


def complaints(seconds=0.7, **keys):
    findings = diagnosis.diagnose(DeviceSettings(**keys), seconds, lambda prompt: None)
    return [f"{finding.fact}: {finding.remedy}" for finding in findings if finding.verdict != "ok"]


def test_a_sound_tablet_has_nothing_wrong(tmp_path):
    with hovering(Tablet(tmp_path / "pen")) as tablet:
        assert complaints(**tablet.settings) == []


def test_a_missing_port(tmp_path):
    (complaint,) = complaints(port=str(tmp_path / "pen"))
    assert "is not there" in complaint


def test_a_pad_that_the_wacom_driver_left_without_a_node_is_named_with_the_remedy(tmp_path, monkeypatch):
    for name, product in (("left", "A5"), ("sound", "A8"), ("tablet", "B9")):
        (folder := tmp_path / "bus/hid/devices" / name).mkdir(parents=True)
        (folder / "uevent").write_text(f"HID_ID=0003:0000056A:000000{product}\n")
    (tmp_path / "bus/hid/devices/sound/hidraw").mkdir()
    monkeypatch.setattr(diagnosis, "unreadable_pads", partial(discovery.unreadable_pads, tmp_path / "class"))
    (complaint,) = complaints(protocol="stu", port=str(tmp_path / "pad"))
    assert "STU-530 is plugged in" in complaint and "blacklist wacom" in complaint


def test_a_busy_port(tmp_path):
    with connected(tmp_path) as (tablet, _):
        (complaint,) = complaints(**tablet.settings)
    assert "in use by another process: stop" in complaint


def test_a_port_without_permission(tmp_path, monkeypatch):
    def refuse(path, *_):  # Root, who often runs tests, is refused nothing.
        raise PermissionError(errno.EACCES, "Permission denied", path)

    with Tablet(tmp_path / "pen") as tablet, monkeypatch.context() as patch:
        patch.setattr(os, "open", refuse)
        (complaint,) = complaints(**tablet.settings)
    assert "Permission denied: join its group (sudo usermod -aG" in complaint


@pytest.mark.parametrize(
    ("protocol", "baud", "wrong"), [("paid", 9600, "speed"), ("topaz", 19200, "protocol"), ("wacom4", 9600, "protocol")]
)
def test_the_wrong_speed_or_protocol_is_named_with_the_right_one(tmp_path, monkeypatch, protocol, baud, wrong):
    monkeypatch.setattr(diagnosis, "TRIAL_BAUDS", (baud,))
    with hovering(Tablet(tmp_path / "pen", protocol, baud=baud)) as tablet:
        (complaint,) = complaints(port=tablet.port)
    assert complaint.startswith(f"wrong {wrong}")
    assert complaint.endswith(f'set device.protocol = "{protocol}" and device.baud = {baud}')


def test_silence(tmp_path, monkeypatch):
    monkeypatch.setattr(diagnosis, "TRIAL_BAUDS", ())
    with closing(Pseudoterminal(tmp_path / "pen")) as mute:
        (complaint,) = complaints(0.1, port=str(mute.link))
    assert complaint.startswith("silence")


def test_a_noisy_line_and_the_wrong_rate(tmp_path):
    with hovering(Tablet(tmp_path / "pen", faults=Faults(flip=0.005))) as tablet:
        line, rate = complaints(2, port=tablet.port, hz=1000)
    assert "of the bytes were damaged" in line
    assert "samples a second, not 1000" in rate


def test_a_device_that_sends_events_and_no_ink_and_tells_no_size(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    (tmp_path / "pipe.desc").write_text("N: odd\nA: 00 0 4095 0 0 0\nA: 01 0 4095 0 0 0")
    events = [(1, 0x111, 1), *(event for x in range(20) for event in ((3, 0, x), (0, 0, 0)))]
    findings = diagnosis.diagnose(
        DeviceSettings(protocol="evdev", port=str(pipe)),
        0.2,
        lambda prompt: pipe.write_bytes(b"".join(NATIVE_EVENT.pack(0, 0, *event) for event in events)),
    )
    assert [finding[:3] for finding in findings if finding.verdict != "ok"] == [
        ("warning", "size", "its size is taken as 160 x 120 mm: its driver gives no resolution"),
        ("problem", "ink", "20 frames came and made no ink; it sent key 0x111, positions"),
    ]


def test_a_port_that_inputattach_holds_is_left_alone_and_the_remedy_named(tmp_path, monkeypatch):
    monkeypatch.setattr(fcntl, "ioctl", partial(as_if_attached, fcntl.ioctl))
    with closing(Pseudoterminal(tmp_path / "pen")) as held:
        speed = held.baud
        (complaint,) = complaints(protocol="isdv4", port=str(held.link))
        assert held.baud == speed
    assert "is held by inputattach" in complaint
    assert 'device.protocol = "evdev"' in complaint
    assert "systemctl mask --now wacom-inputattach@" in complaint


def as_if_attached(ioctl, descriptor, request, *rest):
    """Few kernels that run tests have inputattach's line discipline. The boot test uses the real one."""
    return struct.pack("@i", 2) if request == termios.TIOCGETD else ioctl(descriptor, request, *rest)


def test_a_sensor_that_is_off_is_not_blamed_for_its_size(tmp_path):
    with Tablet(tmp_path / "pen", "isdv4") as tablet, closing(Device(DeviceSettings(**tablet.settings))) as device:
        tablet.switch_off()
        assert any(device.decoder for _ in watch(device, 60))
        assert (device.connected, diagnosis.condition(device)) == (False, [])
