"""The table of simulated tablets."""

from firmware_sim.firmware import Evdev, Firmware, Isdv4, Paid, Topaz, Wacom4
from firmware_sim.stu import Stu
from firmware_sim.touch_screen import TouchScreen

FIRMWARES: dict[str, type[Firmware]] = {
    "paid": Paid,
    "isdv4": Isdv4,
    "wacom4": Wacom4,
    "topaz": Topaz,
    "evdev": Evdev,
    "touch": TouchScreen,
    "stu": Stu,
}
