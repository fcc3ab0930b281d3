"""What is wrong with a tablet, and the remedy."""

import errno
import grp
import os
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from msgspec.structs import replace

from pend.devices.device import Connection, Device
from pend.devices.discovery import candidates, holders
from pend.devices.parser import StartUpError
from pend.devices.ports import PortBusyError, PortError, locate
from pend.devices.sample import Sample
from pend.devices.settings import DeviceSettings
from pend.devices.watching import watch

START_UP_S = 10
TRIAL_S = 0.7
TRIAL_BAUDS = (19200, 9600, 38400, 115200)
ENOUGH_FRAMES = 10
WORN_LINE, WRONG_FORMAT = 0.002, 0.25
"""Shares of the bytes dropped."""
RATE_TOLERANCE = 0.2


class Finding(NamedTuple):
    verdict: Literal["ok", "warning", "problem"]
    subject: str
    fact: str
    remedy: str = ""


@dataclass
class _Hearing:
    """What a device did while it was listened to."""

    device: Device
    fault: Exception | None = None
    answered: bool = False
    arrivals: list[tuple[float, Sample]] = field(default_factory=list)

    @property
    def dropped_share(self) -> float:
        return self.device.counters.dropped_bytes / max(self.device.counters.bytes, 1)

    @property
    def understood(self) -> bool:
        counters = self.device.counters
        return counters.frames + counters.ignored_frames >= ENOUGH_FRAMES and self.dropped_share < WRONG_FORMAT

    @property
    def rate(self) -> float | None:
        """Samples a second over the longest stay in range, if that was a second or more."""
        span, count, first = 0.0, 0, 0
        for index, (arrival, sample) in enumerate(self.arrivals):
            if not sample.in_range:
                first = index + 1
            elif arrival - self.arrivals[first][0] > span:
                span, count = arrival - self.arrivals[first][0], index - first
        return count / span if span >= 1 else None


def diagnose(settings: DeviceSettings, seconds: float, prompt: Callable[[str], None]) -> Iterator[Finding]:
    """Open the port and listen for `seconds`. If that makes no sense, try the other speeds and protocols."""
    port = locate(settings.port)
    hearing = _listen(settings, seconds, lambda: prompt(f"Move the pen over the tablet for {seconds:g} s."))
    if isinstance(hearing.fault, PortError):
        yield _port_problem(port, hearing.fault)
        return
    yield Finding("ok", "port", f"{port} opens")
    if not os.path.realpath(port).startswith("/dev/pts/") and (others := holders(port)):
        yield Finding("warning", "port", f"{', '.join(others)} has it open too", "stop it: it may take the pen's bytes")
    if hearing.fault and not isinstance(hearing.fault, StartUpError):
        yield Finding("problem", "tablet", str(hearing.fault), "check the cable, and the adapter's power saving")
    elif hearing.understood:
        yield from _quality(hearing)
    elif hearing.answered and not hearing.device.counters.bytes:
        yield Finding(
            "problem", "tablet", f"{hearing.device.name} is there, but silent", "hold its own pen close to it"
        )
    else:
        prompt("Keep the pen moving: trying other speeds and protocols.")
        yield _mismatch(hearing)


def _listen(settings: DeviceSettings, seconds: float, started: Callable[[], None] = lambda: None) -> _Hearing:
    with closing(Device(settings)) as device:
        hearing, deadline = _Hearing(device), time.monotonic() + START_UP_S
        for news in watch(device):
            now = time.monotonic()
            hearing.arrivals += [(now, item) for item in news if isinstance(item, Sample)]
            if any(isinstance(item, Connection) and item.connected for item in news):
                hearing.answered, deadline = device.answered, now + seconds
                started()
            hearing.fault = device.fault
            if hearing.fault or now >= deadline:
                break
    return hearing


def _port_problem(port: str, fault: PortError) -> Finding:
    if isinstance(fault, PortBusyError):
        who = ", ".join(holders(port)) or "another pend, inputattach or a display server"
        remedy = f"stop whichever of these holds it: {who}"
    elif fault.errno in (errno.EACCES, errno.EPERM):
        remedy = f"join its group (sudo usermod -aG {_group(port)} $USER) and log in again, or install pend's udev rule"
    elif found := candidates():
        remedy = f"set device.port to one of: {', '.join(candidate.port for candidate in found)}"
    else:
        remedy = "plug the tablet in; pend devices lists the ports, and sees none now"
    return Finding("problem", "port", str(fault), remedy)


def _group(port: str) -> str:
    with suppress(OSError, KeyError):
        return grp.getgrgid(os.stat(port).st_gid).gr_name
    return "dialout"


def _quality(hearing: _Hearing) -> Iterator[Finding]:
    device, rate = hearing.device, hearing.rate
    size = f"{device.size[0]:.0f} x {device.size[1]:.0f} mm"
    yield Finding(
        "ok", "tablet", f"{device.name}, {size}, {device.counters.frames} frames of {', '.join(device.channels)}"
    )
    if not device.counters.frames:
        yield Finding("warning", "tablet", "only fingers or a puck were sensed", "use the tablet's own pen")
    if device.settings.protocol == "isdv4" and not hearing.answered:
        yield Finding("warning", "tablet", "its size is assumed", "set device.width_mm and device.height_mm")
    if hearing.dropped_share > WORN_LINE:
        fact = f"{hearing.dropped_share:.1%} of the bytes were damaged or lost"
        yield Finding("warning", "line", fact, "try a shorter or shielded cable, away from motors and power supplies")
    if rate and device.settings.protocol != "evdev" and abs(rate / device.hz - 1) > RATE_TOLERANCE:
        yield Finding(
            "warning", "rate", f"{rate:.0f} samples a second, not {device.hz:g}", f"set device.hz = {rate:.0f}"
        )


def _mismatch(hearing: _Hearing) -> Finding:
    settings, received = hearing.device.settings, hearing.device.counters.bytes
    if hearing.fault:
        fact = str(hearing.fault)
    elif received:
        fact = f"{received} bytes came, but too few of them are {settings.protocol} frames"
    else:
        fact = "silence: not one byte came"
    for trial in _trials(settings):
        other = _listen(trial, TRIAL_S)
        if other.understood or other.answered:
            if trial.protocol == settings.protocol and other.device.baud == hearing.device.baud:
                return Finding(
                    "problem", "tablet", f"{fact}, though it works now", "keep the pen moving, and try again"
                )
            remedy = f'set device.protocol = "{trial.protocol}" and device.baud = {other.device.baud}'
            wrong = "speed" if trial.protocol == settings.protocol else "protocol"
            return Finding("problem", "tablet", f"wrong {wrong}: {fact}", remedy)
    if settings.protocol == "evdev":
        return Finding("problem", "tablet", fact, "choose one of the pens that pend devices lists")
    if received:
        return Finding(
            "problem", "tablet", fact, "no known protocol fits: check the cable, and keep a pend record of it"
        )
    return Finding(
        "problem", "tablet", fact, "check the port, the tablet's power, and whether it needs a null-modem cable"
    )


def _trials(settings: DeviceSettings) -> list[DeviceSettings]:
    """Those that only listen come before those that send commands."""
    if settings.protocol == "evdev":
        return []
    plain = replace(settings, model=None, baud=None, area=None)
    listening = [replace(plain, protocol=name, baud=baud) for baud in TRIAL_BAUDS for name in ("paid", "topaz")]
    return [*listening, replace(plain, protocol="isdv4"), replace(plain, protocol="wacom4")]
