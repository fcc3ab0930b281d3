"""Where a result goes: checked before the work starts, and written so that nothing else is lost."""

import errno
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from pend.archive import replacing
from pend.errors import InputError

STANDARD_OUTPUT = ("-", "/dev/stdout")

_NOT_SVG = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".pdf", ".jsonl", ".inkml", ".gz", ".xz")


def check_output(path: str | Path, inputs: Iterable[str | Path] = (), streams: bool = False) -> None:
    """Refuse an output that cannot be written or is one of the `inputs`; and a pipe or a device, unless `streams`."""
    if str(path) in STANDARD_OUTPUT or (os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))):
        if not streams:
            raise InputError(f"{path}: is a pipe or a device: name a file")
        return
    if not os.path.basename(path) or os.path.isdir(path):
        raise InputError(f"{path or '.'}: is a folder: name a file")
    if os.path.exists(path):
        if any(os.path.exists(source) and os.path.samefile(path, source) for source in inputs):
            raise InputError(f"{path}: is one of the inputs, and would be lost")
        if not os.access(path, os.W_OK):
            raise InputError(f"{path}: is read-only")
    folder = os.path.dirname(os.path.realpath(path))
    if not (os.path.isdir(folder) and os.access(folder, os.W_OK | os.X_OK)):
        raise InputError(f"{path}: its folder is not there, or cannot be written")


def check_picture(path: str | Path, inputs: Iterable[str | Path] = ()) -> None:
    """`check_output` for SVG, which must neither pass for another kind of file nor take the place of one."""
    check_output(path, inputs, streams=True)
    name = str(path).lower()
    if name.endswith(_NOT_SVG):
        raise InputError(f"{path}: the picture is SVG: give it a name that ends in .svg")
    if name not in STANDARD_OUTPUT and not name.endswith(".svg") and os.path.isfile(path):
        with open(path, "rb") as file:
            if file.read(4) not in (b"", b"<svg"):
                raise InputError(f"{path}: is not a picture, and would be lost")


@contextmanager
def open_output(path: str | Path) -> Iterator[IO[bytes]]:
    """A binary file that replaces `path` when closed, with its permissions. A pipe, or `-`, is written in place."""
    try:
        if str(path) in STANDARD_OUTPUT:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif os.path.isfile(path) or not os.path.exists(path):
            with replacing(path) as file:
                yield file
        else:
            with open(path, "wb") as file:
                yield file
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):  # A failed write does not name its file.
            error.filename = error.filename or ("standard output" if str(path) == "-" else str(path))
        raise
