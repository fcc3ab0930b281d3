"""The ink inside PowerPoint, Word and Excel files, which are zip archives with an InkML part for each drawing."""

import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from pend.errors import InputError
from pend.ink import inkml, textfile
from pend.ink.ink import Ink

MAX_BYTES = 128 << 20
"""Of all the ink parts together, unpacked."""

_PART = re.compile(r"(?:ppt|word|xl)/ink/ink(\d{0,9})\.xml")
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)


def is_zip(path: str | Path) -> bool:
    """Whether `path` is a regular file that begins as a zip archive does. A pipe is not touched."""
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    with open(path, "rb") as file:
        return file.read(4) == b"PK\x03\x04"


def read(path: str | Path) -> Iterator[Ink]:
    """The inks of each part, in the order of the parts' numbers. An ink with no id gets its part's name."""
    for part, text in _parts(path):
        for ink in inkml.parse(text, f"{path}:{part}"):
            ink.id = ink.id or Path(part).stem
            yield ink


def _parts(path: str | Path) -> Iterator[tuple[str, str]]:
    try:
        with zipfile.ZipFile(path) as archive:
            numbered = {part: found[1] for part in archive.infolist() if (found := _PART.fullmatch(part.filename))}
            if not numbered:
                raise InputError(f"{path}: is a zip archive or an office document with no ink parts: unpack it")
            if sum(part.file_size for part in numbered) > MAX_BYTES:
                raise InputError(f"{path}: its ink may be up to {MAX_BYTES >> 20} MiB, unpacked")
            for part in sorted(numbered, key=lambda part: int(numbered[part] or 0)):
                with archive.open(part) as file:
                    yield part.filename, "".join(textfile.decode(file, f"{path}:{part.filename}", part.file_size))
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(f"{path}: is a zip archive or an office document that is damaged or encrypted") from None
