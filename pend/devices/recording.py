"""Recordings: all the traffic of one connection, from which its samples and its faults can be had again.

A recording is JSON Lines: a header with `format`, `version` and the `device` table, and then one `Entry` a line, as
`{"t": seconds, KIND: hex}`. What evemu-record writes is read as a recording too.
"""

import json
import re
import struct
import time
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import IO, Annotated, Any, NamedTuple

import msgspec

from pend.devices import evdev
from pend.devices.settings import DeviceSettings
from pend.errors import InputError
from pend.ink.textfile import numbered_lines

FORMAT, VERSION = "pend-recording", 1
KINDS = ("sent", "reply", "data", "silence")
MAX_BYTES = 1 << 30
MAX_SECONDS = 10**8
_EVEMU_LINE = re.compile(r"#|[NIPBALSE]: ")
_EVEMU_EVENT = re.compile(
    r"E:\s+(\d{1,12})\.(\d{6})\s+([0-9a-f]{4})\s+([0-9a-f]{4})\s+(-?\d{1,10})\s*(?:#|$)", re.ASCII
)

Lines = Iterator[tuple[int, str]]


class Entry(NamedTuple):
    t: float
    """Seconds from the start."""
    kind: str
    """A start-up exchange is "sent" and then its "reply"; after the last come "data", and "silence" when it stops."""
    data: bytes


class Recording(NamedTuple):
    settings: DeviceSettings
    entries: Iterator[Entry]
    """Read from the file as they are asked for."""


class Recorder:
    """A tap for a `Device`. Each line is flushed, so a recording is whole however its process ends."""

    def __init__(self, file: IO[str], settings: DeviceSettings) -> None:
        self.size = 0
        self._file = file
        self._start = time.monotonic()
        self._write({"format": FORMAT, "version": VERSION, "device": msgspec.to_builtins(settings)})

    def __call__(self, kind: str, data: bytes) -> None:
        self._write({"t": round(time.monotonic() - self._start, 4), kind: data.hex()})

    def _write(self, record: dict[str, Any]) -> None:
        try:
            self.size += self._file.write(json.dumps(record) + "\n")
            self._file.flush()
        except OSError as error:  # Or the device would take it for a fault of its port.
            raise InputError(f"the recording cannot be written: {error.strerror}") from None


class _Line(msgspec.Struct):
    t: Annotated[float, msgspec.Meta(ge=0, le=MAX_SECONDS)]
    sent: str | None = None
    reply: str | None = None
    data: str | None = None
    silence: str | None = None


def read_recording(path: str | Path) -> Recording:
    """Open a recording of pend's or of evemu's, told apart by its first line."""
    lines = iter(numbered_lines(path, max_bytes=2 * MAX_BYTES))
    number, first = next(lines, (1, ""))
    if _EVEMU_LINE.match(first):
        return Recording(DeviceSettings(protocol="evdev"), _evemu_entries(path, chain([(number, first)], lines)))
    try:
        header = msgspec.json.decode(first, type=dict[str, Any])
    except (msgspec.DecodeError, RecursionError):
        header = {}
    if header.get("format") != FORMAT:
        raise InputError(f"{path}: is not a recording from pend record or evemu-record")
    if header.get("version") not in range(1, VERSION + 1):
        raise InputError(f"{path}: is version {header.get('version')!r} of {FORMAT}; this pend reads up to {VERSION}")
    try:
        return Recording(msgspec.convert(header.get("device"), DeviceSettings), _entries(path, lines))
    except msgspec.ValidationError as error:
        raise InputError(f"{path}:{number}: device: {error}") from None


def _entries(path: str | Path, lines: Lines) -> Iterator[Entry]:
    for number, text in lines:
        try:
            line = msgspec.json.decode(text, type=_Line)
            kinds = [kind for kind in KINDS if getattr(line, kind) is not None]
            if len(kinds) != 1:
                raise ValueError(f"needs exactly one of {', '.join(KINDS)}")
            entry = Entry(line.t, kinds[0], bytes.fromhex(getattr(line, kinds[0])))
        except (msgspec.DecodeError, ValueError, RecursionError) as error:
            raise InputError(f"{path}:{number}: damaged: {error}") from None
        yield entry


def _evemu_entries(path: str | Path, lines: Lines) -> Iterator[Entry]:
    description = []
    for number, text in lines:
        if text.startswith("E:"):
            lines = chain([(number, text)], lines)
            break
        if text.startswith(("N:", "A:")):
            description.append(text)
    beside = Path(path).with_name(Path(path).name.partition(".")[0] + ".desc")
    if not description and beside.is_file():  # Early versions of evemu kept the two apart.
        description = [text for _, text in numbered_lines(beside)]
    yield Entry(0.0, "sent", evdev.DESCRIBE)
    yield Entry(0.0, "reply", "\n".join(description).encode("ascii", "replace"))
    start = None
    for event in _evemu_events(path, lines):
        seconds, microseconds, *_ = evdev.EVENT.unpack(event)
        start = seconds + microseconds / 1e6 if start is None else start
        yield Entry(min(max(seconds + microseconds / 1e6 - start, 0.0), MAX_SECONDS), "data", event)


def _evemu_events(path: str | Path, lines: Iterable[tuple[int, str]]) -> Iterator[bytes]:
    for number, text in lines:
        if text.startswith("#"):
            continue
        try:
            if (match := _EVEMU_EVENT.match(text)) is None:
                raise struct.error
            event = evdev.EVENT.pack(int(match[1]), int(match[2]), int(match[3], 16), int(match[4], 16), int(match[5]))
        except struct.error:
            raise InputError(f"{path}:{number}: is not an event like E: 0.000000 0003 0000 1234") from None
        yield event
