"""Recordings: all the traffic of one connection, from which its samples and its faults can be had again.

A recording is JSON Lines: a header with `format`, `version` and the `device` table, and then one `Entry` a line, as
`{"t": seconds, KIND: hex}`. What other tools record is read as a recording too: see `bug_reports`.
"""

import json
import time
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import IO, Annotated, Any, NamedTuple

import msgspec

from pend.devices.bug_reports import MAX_SECONDS, Lines, read_bug_report
from pend.devices.settings import ASSUMED_SIZE, DeviceSettings
from pend.errors import InputError
from pend.ink.textfile import numbered_lines

FORMAT, VERSION = "pend-recording", 1
KINDS = ("sent", "reply", "data", "silence")
MAX_BYTES = 1 << 30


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
        self._write({"format": FORMAT, "version": VERSION, "device": settings.table()})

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
    """Open a recording of pend's or of another tool's, told apart by its first lines."""
    lines = iter(numbered_lines(path, max_bytes=2 * MAX_BYTES))
    number, first = next(lines, (1, ""))
    if not first.startswith("{") and (report := read_bug_report(path, chain([(number, first)], lines))):
        return Recording(msgspec.convert({"protocol": report[0]}, DeviceSettings), map(Entry._make, report[1]))
    try:
        header = msgspec.json.decode(first, type=dict[str, Any])
    except (msgspec.DecodeError, RecursionError):
        header = {}
    if header.get("format") != FORMAT:
        raise InputError(f"{path}: is not a recording from pend record, libinput record, evemu-record or hid-recorder")
    if header.get("version") not in range(1, VERSION + 1):
        raise InputError(f"{path}: is version {header.get('version')!r} of {FORMAT}; this pend reads up to {VERSION}")
    try:
        return Recording(_settings(header.get("device")), _entries(path, lines))
    except msgspec.ValidationError as error:
        raise InputError(f"{path}:{number}: device: {error}") from None


def _settings(table: Any) -> DeviceSettings:
    """The first release wrote out every key, nulls and an assumed size included. That size must override nothing."""
    if isinstance(table, dict) and None in table.values():
        assumed = dict(zip(("width_mm", "height_mm"), ASSUMED_SIZE, strict=True))
        table = {key: value for key, value in table.items() if key not in assumed or value != assumed[key]}
    return msgspec.convert(table, DeviceSettings)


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
