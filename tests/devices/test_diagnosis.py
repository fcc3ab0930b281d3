import errno
import os
import threading
from contextlib import closing, contextmanager

import pytest

from firmware_sim import Faults, Tablet
from pend.devices import DeviceSettings, diagnosis
from pend.devices.pseudoterminal import Pseudoterminal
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
