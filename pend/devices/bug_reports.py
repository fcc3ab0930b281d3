"""What people attach to bug reports, as the entries of a recording: evemu-record, libinput record and hid-recorder.

Each reader takes a file's trimmed lines, and gives the start-up that pend would have had with the device, then data.
"""

import re
import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path

from pend.devices import evdev, stu
from pend.devices.evemu import KEY_BITMAP_BYTES, Axis, Description
from pend.devices.hid_port import as_record, get_feature
from pend.devices.input_codes import ABS_X, EV_KEY
from pend.devices.quirks import STU_PADS
from pend.errors import InputError
from pend.ink.textfile import numbered_lines

MAX_SECONDS = 10**8
MAX_HEAD_LINES = 10_000
"""Before the first event. hid-recorder prints a comment for each item of a report descriptor."""

_FLAGS = re.ASCII | re.IGNORECASE
_COLOUR = re.compile(r"\x1b\[[\d;]{0,40}m")
_EVEMU_LINE = re.compile(r"[NIPBALSERD]: ")
_EVEMU_EVENT = re.compile(r"E:\s+(\d{1,12})\.(\d{6})\s+([0-9a-f]{4})\s+([0-9a-f]{4})\s+(-?\d{1,10})\s*(?:#|$)", _FLAGS)
_HID_ID = re.compile(r"I:\s+[0-9a-f]{1,4}\s+([0-9a-f]{1,8})\s+([0-9a-f]{1,8})$", _FLAGS)
_HID_EVENT = re.compile(r"E:\s+(\d{1,12}\.\d{6})\s+(\d{1,5})((?:\s+[0-9a-f]{2})+)$", _FLAGS)
_YAML_KEY = re.compile(r"(?:- +)?(\w{1,20}):\s*(.*)", _FLAGS)
_YAML_LIST = re.compile(r"(?:- +)?\[([-\d,\s]{0,8000})\]\s*(?:#|$)", _FLAGS)
_INTEGER = re.compile(r"-?\d{1,18}", _FLAGS)

Lines = Iterator[tuple[int, str]]
Entries = Iterator[tuple[float, str, bytes]]


def read_bug_report(path: str | Path, lines: Lines) -> tuple[str, Entries] | None:
    """The protocol and the entries; None if the lines are from none of these tools."""
    lines = _content(lines)
    head: list[tuple[int, str]] = []
    for line in islice(lines, MAX_HEAD_LINES):
        head.append(line)
        if line[1].startswith("E:") or not _EVEMU_LINE.match(line[1]):
            break
    texts, lines = [text for _, text in head], chain(head, lines)
    if texts and texts[0].startswith(("version:", "ndevices:", "devices:")):
        return "evdev", _libinput_entries(path, lines)
    if not (texts and _EVEMU_LINE.match(texts[0])):
        return None
    if any(text.startswith(("R:", "D:")) or _HID_ID.match(text) for text in texts):
        return "stu", _hid_entries(path, lines)
    return "evdev", _evemu_entries(path, lines)


def _content(lines: Lines) -> Lines:
    """Leave out comments, and what a report picks up when it is pasted from a terminal or a web page."""
    for number, pasted in lines:
        text = _COLOUR.sub("", pasted).replace("\N{NO-BREAK SPACE}", " ").strip()
        if text and not text.startswith(("#", "---", "```")):
            yield number, text


def _event_entries(description: str, events: Iterable[bytes]) -> Entries:
    yield 0.0, "sent", evdev.DESCRIBE
    yield 0.0, "reply", description.encode("ascii", "replace")
    start = None
    for event in events:
        seconds, microseconds, *_ = evdev.EVENT.unpack(event)
        start = seconds + microseconds / 1e6 if start is None else start
        yield min(max(seconds + microseconds / 1e6 - start, 0.0), MAX_SECONDS), "data", event


def _evemu_entries(path: str | Path, lines: Lines) -> Entries:
    description = []
    for number, text in lines:
        if text.startswith("E:"):
            lines = chain([(number, text)], lines)
            break
        if text.startswith(("N:", "B:", "A:")):
            description.append(" ".join(text.split()))
    if not description:  # Early versions of evemu kept it in a file of its own.
        beside = _content(numbered_lines(_description_beside(Path(path))))
        description = [" ".join(text.split()) for _, text in beside]
    yield from _event_entries("\n".join(description), (_evemu_event(path, *line) for line in lines))


def _description_beside(path: Path) -> Path:
    """The `.desc` file with the longest name that the recording's own name begins with, up to a dot."""
    parts = path.name.split(".")
    for count in range(len(parts), 0, -1):
        if (beside := path.with_name(".".join([*parts[:count], "desc"]))).is_file():
            return beside
    raise InputError(f"{path}: does not describe its device, and there is no {path.stem}.desc beside it")


def _evemu_event(path: str | Path, number: int, text: str) -> bytes:
    try:
        if (match := _EVEMU_EVENT.match(text)) is None:
            raise struct.error
        return evdev.EVENT.pack(int(match[1]), int(match[2]), int(match[3], 16), int(match[4], 16), int(match[5]))
    except struct.error:
        raise InputError(f"{path}:{number}: is not an event like E: 0.000000 0003 0000 1234") from None


@dataclass
class _Node:
    """One of the devices in the output of libinput record."""

    name: str = ""
    axes: dict[int, Axis] = field(default_factory=dict)
    keys: frozenset[int] = frozenset()
    events: bytearray = field(default_factory=bytearray)

    @property
    def description(self) -> Description:
        return Description(self.name, self.axes, self.keys)

    @property
    def merit(self) -> tuple[bool, bool, int]:
        """Of several devices, the one to play is a pen that was used, or else the busiest that has positions."""
        placed = ABS_X in self.axes or self.description.is_multitouch
        return placed, self.description.has_pen and bool(self.events), len(self.events)


def _libinput_entries(path: str | Path, lines: Lines) -> Entries:
    """The file is YAML in a fixed layout. Read by the line, it needs little memory and may end after any event."""
    nodes, section = [_Node()], ""
    for number, text in lines:
        try:
            if text.startswith("- ["):
                nodes[-1].events += evdev.EVENT.pack(*_integers(text))
            elif match := _YAML_KEY.match(text):
                section = _libinput_key(nodes, section, match[1], match[2])
        except (struct.error, ValueError) as error:
            cause = error if isinstance(error, InputError) else "is not a line that libinput record writes"
            raise InputError(f"{path}:{number}: {cause}") from None
    node, size = max(nodes, key=lambda each: each.merit), evdev.EVENT.size
    events = (bytes(node.events[at : at + size]) for at in range(0, len(node.events), size))
    yield from _event_entries(str(node.description), events)


def _libinput_key(nodes: list[_Node], section: str, key: str, value: str) -> str:
    """Take one `key: value`, and give the section that the next line is in."""
    node = nodes[-1]
    if not key.isdigit():
        if key == "version" and not section and value.partition("#")[0].strip(" \t\"'") != "1":
            raise InputError(f"is version {value[:20]!r} of libinput's format; this pend reads version 1")
        if key == "node":
            nodes.append(_Node())
        elif key == "name" and not node.name:
            node.name = value.strip("\"'")
        return key
    if section == "codes" and int(key) == EV_KEY:
        node.keys = frozenset(code for code in _integers(value) if 0 <= code < 8 * KEY_BITMAP_BYTES)
    elif section == "absinfo":
        minimum, maximum, _, _, resolution = _integers(value)
        node.axes[int(key)] = Axis(minimum, maximum, resolution)
    return section


def _integers(text: str) -> list[int]:
    if (match := _YAML_LIST.match(text)) is None:
        raise ValueError
    return [int(number) for number in _INTEGER.findall(match[1])]


def _hid_entries(path: str | Path, lines: Lines) -> Entries:
    """The tool records no feature reports, so the pad's answers are made up from its model."""
    current, chosen, start = "0", None, None
    for number, text in lines:
        if text.startswith("D:"):
            current = text[2:].strip()
        elif chosen is None and (match := _HID_ID.match(text)):
            if (int(match[1], 16), product := int(match[2], 16)) in stu.DEVICES:
                chosen = current
                for report, reply in stu.feature_reports(STU_PADS[product]).items():
                    yield from ((0.0, "sent", get_feature(report)), (0.0, "reply", reply))
                yield from ((0.0, "sent", stu.START), (0.0, "reply", b""))
        elif text.startswith("E:") and current == chosen:
            match = _HID_EVENT.match(text)
            if match is None or len(report_bytes := bytes.fromhex(match[3])) != int(match[2]):
                raise InputError(f"{path}:{number}: is not a report like E: 000000.000000 3 01 80 00")
            start = float(match[1]) if start is None else start
            yield min(max(float(match[1]) - start, 0.0), MAX_SECONDS), "data", as_record(report_bytes)
    if chosen is None:
        pads = ", ".join(pad.name for pad in STU_PADS.values())
        raise InputError(f"{path}: is from hid-recorder, but not of a Wacom {pads}: use libinput record for the rest")
