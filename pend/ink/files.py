"""Ink files: read by their content, written by their name."""

import gzip
import lzma
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from pend.archive import replacing
from pend.ink import jsonl, textfile
from pend.ink.ink import Ink


def read(path: str | Path) -> Iterator[Ink]:
    """Stream the inks in a file."""
    return jsonl.parse(textfile.numbered_lines(path), str(path))


def write(path: str | Path, inks: Iterable[Ink]) -> None:
    """Write inks."""
    with ExitStack() as stack:
        file: Any = stack.enter_context(replacing(path))
        if str(path).endswith(".gz"):
            file = stack.enter_context(gzip.open(file, "wb"))
        if str(path).endswith(".xz"):
            file = stack.enter_context(lzma.open(file, "wb"))
        file.writelines(jsonl.serialize(inks))
