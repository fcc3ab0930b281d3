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

from pend.archive import replacing
from pend.errors import InputError
from pend.ink import inkml, jsonl, svc, svg, textfile, unipen
from pend.ink.ink import Ink

MAX_XML_CHARACTERS = 128 << 20

WRITERS: dict[str, Callable[[Iterable[Ink]], Iterator[bytes]]] = {
    "jsonl": jsonl.serialize,
    "inkml": inkml.serialize,
    "svg": svg.serialize,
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
    """Write inks as `jsonl`, `inkml` or `svg`: by default, as the name ends. A further `.gz` or `.xz` compresses.

    The file appears whole or not at all.
    """
    pack = _PACKERS.get(Path(path).suffix.lower())
    format = format or Path(Path(path).stem if pack else path).suffix.lower().removeprefix(".") or "jsonl"
    serialize = WRITERS.get(_SYNONYMS.get(format, format))
    if serialize is None:
        raise InputError(f"{path}: cannot write {format!r}: the formats are {', '.join(WRITERS)}")
    with ExitStack() as stack:
        file: Any = stack.enter_context(open_output(path))
        if pack:
            file = stack.enter_context(pack(file))
        file.writelines(serialize(map(_finite, inks)))


def open_output(path: str | Path) -> Any:
    """A binary file that replaces `path` when closed, with its permissions. A pipe is written in place."""
    if not os.path.exists(path):
        return replacing(path)
    return (
        replacing(os.path.realpath(path), os.stat(path).st_mode & 0o777) if os.path.isfile(path) else open(path, "wb")
    )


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
