"""Ink files: read by their content, written by their name."""

import gzip
import lzma
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from pend.errors import InputError
from pend.ink import inkml, jsonl, png, svc, svg, textfile, unipen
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
_PACKERS: dict[str, Callable[[Any], Any]] = {
    ".gz": lambda file: gzip.GzipFile("", "wb", fileobj=file, mtime=0),
    ".xz": partial(lzma.LZMAFile, mode="wb"),
}


def read(path: str | Path) -> Iterator[Ink]:
    """Stream the inks in a JSON Lines, UNIPEN, InkML or SVC2004 file, which may be compressed.

    Raises `InputError`, with the file's name, the line and the cause, on reaching anything broken.
    """
    return parse(textfile.blocks(path), str(path), partial(_included, Path(path).parent))


def read_all(paths: Iterable[str | Path]) -> Iterator[Ink]:
    """The inks of several files that a user named, to whom a file with none is a mistake."""
    for path in paths:
        inks = read(path)
        if (first := next(inks, None)) is None:
            raise InputError(f"{path}: holds no ink")
        yield first
        yield from inks


def parse(blocks: Iterable[str], name: str, include: unipen.Include = lambda _: None) -> Iterator[Ink]:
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
    if first[1].startswith(("{", "[")):
        yield from jsonl.parse(lines, name)
    elif unipen.KEYWORD.match(first[1]):
        yield from unipen.parse(lines, name, include)
    elif re.fullmatch(r"[0-9]{1,12}[;\s]*", first[1]):
        yield from svc.parse(lines, name)
    else:
        raise InputError(f"{name}:{first[0]}: not JSON Lines, UNIPEN, InkML or SVC2004: it begins {first[1][:30]!r}")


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


def _included(folder: Path, name: str) -> tuple[str, unipen.Lines] | None:
    """An included file counts only in or below the folder of the one being read: ink must not name other files."""
    path = os.path.realpath(folder / name)
    if Path(path).is_relative_to(os.path.realpath(folder)) and os.path.isfile(path):
        return str(folder / name), textfile.numbered_lines(path)
    return None
