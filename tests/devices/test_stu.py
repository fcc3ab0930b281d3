import errno
import fcntl
import os
import socket
import struct
from contextlib import closing

import pytest

from firmware_sim.playback import Pen
from firmware_sim.stu import Stu
from pend.devices import Connection, Device, DeviceSettings, hid_port
from pend.devices.parser import StartUpError
from tests.devices.rig import Pair, paths, start_up
from tests.harness import wait_until


def numbered(sequence, x=1000):
    return struct.pack(">B5Hx", 0x34, 0x9200, x, 500, 0, sequence)


def test_a_report_as_the_sources_give_it_with_ranges_from_the_pad():
    replies = {8: b"\x08STU-430\1\0\0\0", 9: bytes.fromhex("09 2580 1770 01ff 0140 00c8 64")}
    parser = start_up(DeviceSettings(protocol="stu"), lambda sent: replies.get(sent[1], b""))
    assert (parser.name, parser.size, parser.hz) == ("Wacom STU-430", (96, 60), 100)
    (report,) = parser.feed(bytes.fromhex("01 91ff 12c0 0bb8 0000000000"))
    assert (report.x, report.y, report.pressure, report.down) == (48, 30, 1, True)


@pytest.mark.parametrize(("reply", "cause"), [(b"", "no Wacom STU pad answers"), (bytes(11), "ranges that no pad has")])
def test_a_start_up_that_fails_says_why(reply, cause):
    with pytest.raises(StartUpError, match=cause):
        start_up(DeviceSettings(protocol="stu"), lambda sent: sent[1:2] + reply)


def test_lost_reports_are_counted_across_the_wrap_and_bridged():
    pair = Pair("stu")
    samples = pair.decode([numbered(65534), numbered(65534), numbered(1, x=1030)])
    assert [(round(sample.x, 1), sample.damaged) for sample in samples] == [(10, 0), (10.1, 1), (10.2, 1), (10.3, 0)]
    assert pair.counters.lost_frames == 2


@pytest.mark.parametrize("sequence", [200, 7], ids=["long gap", "count started afresh"])
def test_a_gap_that_cannot_be_bridged_cuts_the_stroke(sequence):
    samples = Pair("stu").decode([numbered(100), numbered(sequence, x=4000)])
    assert (len(paths(samples)), samples[-1].damaged) == (2, True)


@pytest.fixture
def hidraw(tmp_path, monkeypatch):
    """A socket that keeps messages apart stands in for the node, and the simulated pad answers its ioctls."""
    pad, (ours, theirs) = Stu(), socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    pad.product, pad.refuses, pad.send, pad.heard = 0xA8, (), ours.send, []
    theirs.setblocking(False)

    def ioctl(descriptor, request, argument):
        if request == hid_port.HIDIOCGRAWINFO:
            return hid_port.DEVICE_INFO.pack(3, 0x056A, pad.product)
        pad.heard.append(argument[0])
        if argument[0] in pad.refuses:
            raise OSError(errno.EPIPE, "Broken pipe")
        return pad.get_feature(argument[0]) if request == hid_port.HIDIOCGFEATURE else pad.set_feature(*argument)

    with ours, theirs, monkeypatch.context() as patch:
        patch.setattr(os, "open", lambda *_: os.dup(theirs.fileno()))
        patch.setattr(fcntl, "ioctl", ioctl)
        patch.setattr(fcntl, "flock", lambda *_: None)
        with closing(Device(DeviceSettings(protocol="stu", port=str(tmp_path / "hidraw0")))) as device:
            yield pad, device


def test_a_pad_that_refuses_numbered_reports_is_read_without_them(hidraw):
    pad, device = hidraw
    pad.refuses = (0x0E,)
    assert device.read()[0].connected
    for x in (10, 11):
        pad.send(pad.report(Pen(x, 20, 0.5, down=True)))
    assert [sample.x for sample in device.read()] == pytest.approx([10, 11])


def test_a_pad_that_will_not_stop_drawing_is_not_read(hidraw):
    pad, device = hidraw
    device.read()
    device.show(inking=True)
    pad.refuses = (0x21,)
    device.show(inking=False)
    assert [news.connected for news in device.read()] == [False]


def test_nothing_is_sent_to_another_device(hidraw):
    pad, device = hidraw
    pad.product = 0x0357
    (news,) = device.read()
    assert (isinstance(news, Connection), "056a:0357 is not one" in news.reason, pad.heard) == (True, True, [])


def test_the_daemon_clears_the_screen_between_writings_and_lets_it_draw_no_secret(start_daemon):
    daemon = start_daemon(protocol="stu", text={"idle_ms": 0})
    tablet, firmware = daemon.tablet, daemon.tablet._firmware
    wait_until(lambda: daemon.status()["device"]["connected"] and firmware._inking)
    daemon.write("hello")
    assert tablet.screen
    final = daemon.finish()
    assert (final["text"], final["tool"], final["source"]) == ("hello", "pen", "tablet")
    wait_until(lambda: not tablet.screen)

    assert daemon.request(op="recognize", field="digits", secret=True)["ok"]
    wait_until(lambda: not firmware._inking)
    daemon.write("47")
    tablet.drain()
    assert (tablet.screen, daemon.status()["device"]["pen"]) == ([], None)
    result = daemon.request(op="finish")["result"]
    assert (result["text"], result["tool"]) == ("47", "pen")

    tablet.press(0.1)
    tablet.drain()
    assert daemon.request(op="recognize")["ok"]
    daemon.settle()
    tablet.press(0.1)
    assert tablet.screen == []
