"""The service reads a simulated STU-540 through the kernel's hidraw, with the packaged udev rule and unit."""

import os
import struct
import threading
import time
from pathlib import Path

from _devices import BUS_USB, PATIENCE_S, run, use_protocol, wait_until

from firmware_sim import handwrite
from firmware_sim.playback import perform
from firmware_sim.stu import Stu
from pend.client import Client
from pend.devices.discovery import candidates, unreadable_pads

DESTROY, GET_REPORT, GET_REPORT_REPLY, CREATE, INPUT, SET_REPORT, SET_REPORT_REPLY = 1, 9, 10, 11, 12, 13, 14
EVENT_BYTES = 4380
INPUT_ITEM, FEATURE_ITEM = 0x81, 0xB1
REPORTS = {0x01: (INPUT_ITEM, 6), 0x34: (INPUT_ITEM, 10), 8: (FEATURE_ITEM, 11), 9: (FEATURE_ITEM, 11)}
REPORTS |= dict.fromkeys((0x0E, 0x20, 0x21), (FEATURE_ITEM, 1))
DESCRIPTOR = b"".join(
    [
        bytes.fromhex("06 00 ff 09 01 a1 01 15 00 26 ff 00 75 08"),  # A vendor's collection of plain bytes.
        *(bytes((0x85, report, 0x09, 1, 0x95, size, item, 2)) for report, (item, size) in REPORTS.items()),
        b"\xc0",
    ]
)


def answer():
    while True:
        event = os.read(uhid, EVENT_BYTES)
        kind, request, report = struct.unpack_from("<IIB", event)
        if kind == GET_REPORT:
            data = pad.get_feature(report)
            os.write(uhid, struct.pack("<IIHH", GET_REPORT_REPLY, request, 0, len(data)) + data)
        elif kind == SET_REPORT:
            pad.set_feature(report, event[13])
            os.write(uhid, struct.pack("<IIH", SET_REPORT_REPLY, request, 0))


def plug():
    """Whether the pad gets a hidraw node."""
    identity = len(DESCRIPTOR), BUS_USB, 0x056A, 0x00A8, 0, 0
    os.write(uhid, struct.pack("<I128s64s64sHHIIII", CREATE, b"Simulated STU-540", b"", b"", *identity) + DESCRIPTOR)
    for _ in range(3):
        time.sleep(2)
        run("udevadm", "settle")
    return [path.resolve().name for path in Path("/sys/class/hidraw").glob("*/device/driver")]


def write(text, skip=()):
    for index, pen in enumerate(perform(handwrite(text), pad.hz)):
        report = pad.report(pen)
        if index not in skip:
            os.write(uhid, struct.pack("<IH", INPUT, len(report)) + report)
        time.sleep(1 / pad.hz)  # hidraw holds only 63 reports for a reader.


run("modprobe", "-a", "uhid", "hid-generic")
pad, uhid = Stu(), os.open("/dev/uhid", os.O_RDWR)
threading.Thread(target=answer, daemon=True).start()
if not (drivers := plug()):
    (fact,) = unreadable_pads()
    print(f"{fact}; following the remedy that pend doctor gives")
    os.write(uhid, struct.pack("<I", DESTROY))
    Path("/etc/modprobe.d/pend.conf").write_text("blacklist wacom\n")
    run("udevadm", "control", "--reload")
    run("modprobe", "-r", "wacom")
    drivers = plug()
assert "stu" in [candidate.protocol for candidate in candidates()], drivers
assert not unreadable_pads()

with Client(timeout=PATIENCE_S) as client, client.subscribe("text.final", since="now") as finals:
    device = use_protocol(client, "stu")
    assert device["size_mm"] == [108, 64.8], device
    client.request("recognize", idle_ms=0)
    lost = client.status()["counters"]["lost_frames"]
    write("hello", skip=(50, 51))
    assert pad.screen
    client.request("finish")
    final = next(finals)
    assert (final.text, final.tool) == ("hello", "pen"), final
    assert client.status()["counters"]["lost_frames"] == lost + 2
    wait_until(lambda: not pad.screen, "the screen to be cleared")
    client.request("recognize", field="digits", secret=True, idle_ms=0)
    write("47")
    assert not pad.screen
    client.request("finish")
    client.request("recognize")
print(f"read {final.text!r} from {device['reason']} under {drivers}; counted 2 lost reports; drew no secret")
