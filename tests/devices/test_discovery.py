import struct

from serial.tools.list_ports_common import ListPortInfo

from pend.devices import discovery


def test_pens_and_real_ports_are_listed_with_the_protocols_that_the_system_gives_away(tmp_path, monkeypatch):
    bits = 8 * struct.calcsize("@l")
    attributes = {
        "input/event90/device/name": "Keyboard",
        "input/event90/device/capabilities/key": "ffff fffe",
        "input/event91/device/name": "A \x1b[2J pen",
        "input/event91/device/capabilities/key": "1c03" + " 0" * (0x140 // bits),
        "input/event92/device/name": "Screen",
        "input/event92/device/capabilities/abs": "3",
        "input/event92/device/properties": "2",
        "input/event93/device/name": "Touchpad",
        "input/event93/device/capabilities/abs": "3",
        "input/event93/device/capabilities/key": "420" + " 0" * (0x140 // bits),
        "input/event93/device/properties": "5",
        "hidraw/hidraw90/device/uevent": "DRIVER=hid-generic\nHID_ID=0003:0000056A:000000A5",
        "hidraw/hidraw91/device/uevent": "HID_ID=0003:0000056A:00000357",
        "tty/ttyS90/type": "0",
        "tty/ttyS91/type": "4",
        "tty/ttyS92/device/id": "WACf004",
    }
    for name, text in attributes.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    ports = [ListPortInfo(f"/dev/{name}") for name in ("ttyS90", "ttyS91", "ttyS92", "ttyUSB90")]
    ports[-1].serial_number = "TOPAZBSB"
    monkeypatch.setattr(discovery, "comports", lambda: ports)
    assert [candidate[:3] for candidate in discovery.candidates(tmp_path)] == [
        ("/dev/input/event91", "evdev", "A ?[2J pen"),
        ("/dev/hidraw90", "stu", "Wacom STU-530"),
        ("/dev/ttyS92", "isdv4", "WACf004"),
        ("/dev/ttyUSB90", "topaz", "TOPAZBSB"),
        ("/dev/input/event92", "evdev", "Screen"),
        ("/dev/ttyS91", None, "serial port"),
    ]
