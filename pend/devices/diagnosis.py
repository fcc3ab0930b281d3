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

from pend.devices.device import Device
from pend.devices.discovery import UNREADABLE_PAD_REMEDY, candidates, holders, unreadable_pads
from pend.devices.keepalive import WRONG_FORMAT
from pend.devices.parser import StartUpError
from pend.devices.ports import PortAttachedError, PortBusyError, PortError, locate
from pend.devices.protocols import SERIAL
from pend.devices.sample import Sample
from pend.devices.settings import DeviceSettings
from pend.devices.watching import watch

START_UP_S = 10
"""Longer than any start-up exchange."""
TRIAL_S = 0.7
"""How long each other speed and protocol is listened to."""
TRIAL_BAUDS = (19200, 9600, 38400, 115200)
ENOUGH_FRAMES = 10
"""Fewer can be chance, or what a device says as it is opened."""
WORN_LINE = 0.002
"""The share of the bytes dropped at which a signature of two seconds is unlikely to come whole."""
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
    findings: list[Finding] = field(default_factory=list)
    arrivals: list[tuple[float, Sample]] = field(default_factory=list)

    @property
    def dropped_share(self) -> float:
        return self.device.counters.dropped_bytes / max(self.device.counters.bytes, 1)

    @property
    def understood(self) -> bool:
        return _frames(self.device) >= ENOUGH_FRAMES and self.dropped_share < WRONG_FORMAT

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
    hearing = _listen(settings, seconds, lambda: prompt(f"Write on the tablet for {seconds:g} s."))
    if isinstance(hearing.fault, PortError):
        yield from hearing.findings or [_port_problem(port, hearing.fault)]
        return
    yield Finding("ok", "port", f"{port} opens")
    if not os.path.realpath(port).startswith("/dev/pts/") and (others := holders(port)):
        yield Finding("warning", "port", f"{', '.join(others)} has it open too", "stop it: it may take the pen's bytes")
    if hearing.fault and not isinstance(hearing.fault, StartUpError):
        yield Finding("problem", "tablet", str(hearing.fault), "check the cable, and the adapter's power saving")
    elif hearing.understood or (settings.protocol not in SERIAL and hearing.device.counters.bytes):
        yield from _quality(hearing)
    elif hearing.answered and not hearing.device.counters.bytes:
        yield Finding("problem", "tablet", f"{hearing.device.name} is there, but silent", "write on it during the test")
        yield from hearing.findings
    elif settings.protocol not in SERIAL:
        yield Finding("problem", "tablet", str(hearing.fault), "choose one of the devices that pend devices lists")
    else:
        prompt("Keep the pen moving: trying other speeds and protocols.")
        yield _mismatch(hearing)


def condition(device: Device, enough_frames: int = ENOUGH_FRAMES) -> list[Finding]:
    """What is amiss with a device that is being read, going by all that it has sent. It changes nothing."""
    decoder, findings = device.decoder, []
    if decoder is None:
        pads = unreadable_pads() if device.settings.protocol == "stu" else []
        return [Finding("problem", "port", fact, UNREADABLE_PAD_REMEDY) for fact in pads]
    if device.connected and (doubt := decoder.parser.size_doubt):  # A sensor that is off has yet to tell its size.
        width, height = decoder.parser.size
        fact = f"its size is taken as {width:.0f} x {height:.0f} mm: {doubt}"
        findings.append(Finding("warning", "size", fact, "measure it, and set device.width_mm and device.height_mm"))
    if not device.inked and (frames := _frames(device)) >= enough_frames:
        others = "fingers or a puck, and no pen" if not device.counters.frames else "a pen in the air"
        fact = f"{frames} frames came and made no ink; it sent {decoder.parser.seen() or others}"
        remedy = "write on it, with its own pen if it has one; check device.area, and the port with pend devices"
        findings.append(Finding("problem", "ink", fact, remedy))
    return findings


def _frames(device: Device) -> int:
    return device.counters.frames + device.counters.ignored_frames


def _listen(settings: DeviceSettings, seconds: float, started: Callable[[], None] = lambda: None) -> _Hearing:
    with closing(Device(settings)) as device:
        device.repeats_start_up = False
        hearing, deadline, listening = _Hearing(device), time.monotonic() + START_UP_S, False
        for news in watch(device):
            now = time.monotonic()
            hearing.arrivals += [(now, item) for item in news if isinstance(item, Sample)]
            if device.decoder and not listening:
                hearing.answered, deadline, listening = device.answered, now + seconds, True
                started()
            hearing.fault = device.fault
            if hearing.fault or now >= deadline:
                break
        if device.decoder:
            device.decoder.end()  # A finger that is still being judged may yet be ink.
        hearing.findings = condition(device, enough_frames=1)
    return hearing


def _port_problem(port: str, fault: PortError) -> Finding:
    fact, holding = str(fault), ", ".join(holders(port))
    if isinstance(fault, PortAttachedError) or "inputattach" in holding:
        fact = f"{port} is held by {holding}, for a kernel driver" if holding else fact.partition(";")[0]
        unit = f"wacom-inputattach@{os.path.basename(os.path.realpath(port))}.service"
        remedy = (
            'set device.protocol = "evdev" and device.port to the pen that pend devices lists; '
            f"or stop it, which for Wacom's own udev rule is: sudo systemctl mask --now {unit}"
        )
    elif isinstance(fault, PortBusyError):
        remedy = f"stop whichever of these holds it: {holding or 'another pend, inputattach or a display server'}"
    elif fault.errno in (errno.EACCES, errno.EPERM):
        remedy = f"join its group (sudo usermod -aG {_group(port)} $USER) and log in again, or install pend's udev rule"
    elif found := candidates():
        others = [each.port for each in found if os.path.realpath(each.port) != os.path.realpath(port)]
        remedy = f"set device.port to one of: {', '.join(others)}" if others else "check device.protocol"
    else:
        remedy = "plug the tablet in; pend devices lists the ports, and sees none now"
    return Finding("problem", "port", fact, remedy)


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
    yield from hearing.findings
    if hearing.dropped_share > WORN_LINE and device.settings.protocol in SERIAL:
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
    if received:
        return Finding(
            "problem", "tablet", fact, "no known protocol fits: check the cable, and keep a pend record of it"
        )
    return Finding(
        "problem", "tablet", fact, "check the port, the tablet's power, and whether it needs a null-modem cable"
    )


def _trials(settings: DeviceSettings) -> list[DeviceSettings]:
    """Those that only listen come before those that send commands."""
    plain = replace(settings, model=None, baud=None, area=None)
    listening = [replace(plain, protocol=name, baud=baud) for baud in TRIAL_BAUDS for name in ("paid", "topaz")]
    return [*listening, replace(plain, protocol="isdv4"), replace(plain, protocol="wacom4")]
