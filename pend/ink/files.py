"""Ink files: read by their content, written by their name."""

import gzip
import lzma
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from pend.errors import InputError
from pend.ink import inkml, jsignature, jsonl, office, png, svc, svg, table, textfile, topaz, unipen, unipen_tree
from pend.ink.assembly import located
from pend.ink.ink import Ink
from pend.ink.output import open_output

MAX_XML_CHARACTERS = 128 << 20

WRITERS: dict[str, Callable[[Iterable[Ink]], Iterator[bytes]]] = {
    "jsonl": jsonl.serialize,
    "inkml": inkml.serialize,
    "svg": svg.serialize,
    "png": png.serialize,
}
_SYNONYMS = {"json": "jsonl", "ndjson": "jsonl", "xml": "inkml"}
_FORMATS = "JSON, InkML, UNIPEN, SVC2004, jSignature base30, a Topaz SigString or CSV with columns named x and y"
_AROUND_A_CELL = "\"',; \t"
_PACKERS: dict[str, Callable[[Any], Any]] = {
    ".gz": lambda file: gzip.GzipFile("", "wb", fileobj=file, mtime=0),
    ".xz": partial(lzma.LZMAFile, mode="wb"),
}


def read(path: str | Path) -> Iterator[Ink]:
    """Stream the inks in a file of any format that docs/ink.md lists, which may be compressed.

    Raises `InputError`, with the file's name, the line and the cause, on reaching anything broken.
    """
    return _read(path, all_channels=False)


def read_all(paths: Iterable[str | Path], all_channels: bool = False) -> Iterator[Ink]:
    """The inks of several files that a user named, to whom a file with none is a mistake.

    With `all_channels`, JSON Lines keeps the channels that pend does not know.
    """
    for path in paths:
        inks = _read(path, all_channels)
        if (first := next(inks, None)) is None:
            raise InputError(f"{path}: holds no ink")
        yield first
        yield from inks


def parse(
    blocks: Iterable[str], name: str, include: unipen.Include = unipen.no_includes, all_channels: bool = False
) -> Iterator[Ink]:
    """The inks in text of any of the formats, told by its first line."""
    blocks = iter(blocks)
    head, blank_lines = "", 0
    for block in blocks:
        if (head := block).strip():
            break
        blank_lines = min(blank_lines + block.count("\n"), MAX_XML_CHARACTERS)
    text = chain(["\n" * blank_lines, head], blocks)
    if head.lstrip().startswith("<"):
        yield from inkml.parse(_whole(text, name), name)
        return
    lines = textfile.split_lines(text, name)
    if (first := next(lines, None)) is None:
        return
    lines = chain([first], lines)
    line = first[1]
    if line.startswith(("{", "[")):
        yield from jsonl.parse(lines, name, all_channels)
    elif unipen.KEYWORD.match(line):
        yield from unipen.parse(lines, name, include)
    elif re.fullmatch(r"[0-9]{1,12}[;\s]*", line):
        yield from svc.parse(lines, name)
    elif topaz.LINE.match(line.strip(_AROUND_A_CELL)):
        yield from _one_a_line(topaz.decode, lines, name)
    elif jsignature.LINE.match(line.strip(_AROUND_A_CELL)):
        yield from _one_a_line(jsignature.decode, lines, name)
    elif header := next((each for each in islice(lines, table.MAX_TITLE_LINES) if table.delimiter_of(each[1])), None):
        yield from table.parse(chain([header], lines), name)
    else:
        kind = textfile.ISO_SIGNATURE if line.startswith("SDI") else f"not {_FORMATS}: it begins {line[:30]!r}"
        raise InputError(f"{name}:{first[0]}: is {kind}")


def write(path: str | Path, inks: Iterable[Ink], format: str | None = None) -> None:
    """Write inks as `jsonl`, `inkml`, `svg` or `png`: by default, as the name ends.

    A further `.gz` or `.xz` compresses. The file appears whole or not at all.
    """
    pack = _PACKERS.get(Path(path).suffix.lower())
    serialize = WRITERS[format_of(path, format)]
    with ExitStack() as stack:
        file: Any = stack.enter_context(open_output(path))
        if pack:
            file = stack.enter_context(pack(file))
        file.writelines(serialize(map(_finite, inks)))


def format_of(path: str | Path, format: str | None = None) -> str:
    """Which of the `WRITERS` `write` takes."""
    name = Path(path).stem if Path(path).suffix.lower() in _PACKERS else path
    format = format or Path(name).suffix.lower().removeprefix(".") or "jsonl"
    format = _SYNONYMS.get(format, format)
    if format not in WRITERS:
        raise InputError(f"{path}: cannot write {format!r}: the formats are {', '.join(WRITERS)}")
    return format


def _read(path: str | Path, all_channels: bool) -> Iterator[Ink]:
    if office.is_zip(path):
        yield from office.read(path)
        return
    files: list[str | Path] = [*unipen_tree.label_files(path)] or [path]
    for file in files:
        yield from parse(textfile.blocks(file), str(file), partial(unipen_tree.included, file), all_channels)


def _one_a_line(decode: Callable[[str], Ink], lines: Iterable[tuple[int, str]], name: str) -> Iterator[Ink]:
    for number, line in lines:
        if cell := line.strip(_AROUND_A_CELL):
            with located(f"{name}:{number}"):
                ink = decode(cell)
            if ink.strokes:
                yield ink


def _finite(ink: Ink) -> Ink:
    if not all(np.isfinite(path).all() for path in (*ink.strokes, *ink.hover)):
        raise InputError(f"the ink {ink.id or ink.label or ''!r} holds a value that is not finite")
    return ink


def _whole(blocks: Iterable[str], name: str) -> str:
    kept, size = [], 0
    for block in blocks:
        kept.append(block)
        size += len(block)
        if size > MAX_XML_CHARACTERS:
            raise InputError(f"{name}: an InkML file may be up to {MAX_XML_CHARACTERS >> 20} MiB")
    return "".join(kept).rstrip("\x1a")
