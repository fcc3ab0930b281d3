"""Versioned files of named arrays: the container of every model.

An archive is a NumPy `.npz` file without pickles. Its member `header` is UTF-8 JSON with at least `format` and
`version`.
"""

import json
import os
import secrets
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, TypeVar

import numpy as np

from pend.errors import InputError

MODELS = Path(__file__).parent / "models"
MAX_UNPACKED_BYTES = 1 << 30

Value = TypeVar("Value")


class Members(dict[str, Value]):
    """The header or the arrays of an archive. Asking for one that is absent names the file."""

    source = ""

    def __missing__(self, name: str) -> Value:
        raise InputError(f"{self.source}: damaged: it has no {name!r}")


@contextmanager
def replacing(path: str | Path, mode: int | None = None) -> Iterator[IO[bytes]]:
    """Give a file that takes the place of `path` once it is whole and on disk; on any fault `path` is untouched.

    A link is followed. Without `mode`, a file keeps its permissions, and a new one gets those of the umask.
    """
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: is a folder, a pipe or a device: name a file")
    if mode is None and target.exists():
        mode = target.stat().st_mode & 0o777
    draft = target.with_name(f".{target.name[:50]}.{secrets.token_hex(6)}")
    try:
        descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666 if mode is None else 0o600)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    try:
        with os.fdopen(descriptor, "wb") as file:
            if mode is not None:
                os.fchmod(descriptor, mode)
            yield file
            file.flush()
            os.fsync(descriptor)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def save(path: str | Path, kind: str, version: int, arrays: Mapping[str, np.ndarray], **header: Any) -> None:
    """Write `arrays` and a JSON `header` as an archive of the format `kind`."""
    text = json.dumps({"format": kind, "version": version, **header})
    members: dict[str, Any] = {"header": np.frombuffer(text.encode(), np.uint8), **arrays}
    with replacing(path) as file:
        np.savez_compressed(file, **members)


def load(path: str | Path, kind: str, newest: int) -> tuple[Members[Any], Members[np.ndarray]]:
    """Read the header and arrays of an archive of the format `kind`, in a version up to `newest`."""
    try:
        with zipfile.ZipFile(path) as container:
            if sum(member.file_size for member in container.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"{path}: unpacks to more than {MAX_UNPACKED_BYTES >> 20} MiB")
            arrays = Members(
                (name.removesuffix(".npy"), np.lib.format.read_array(container.open(name), allow_pickle=False))
                for name in container.namelist()
            )
        header = Members(json.loads(arrays.pop("header").tobytes()))
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, MemoryError, RuntimeError, TypeError, ValueError):
        raise InputError(f"{path}: damaged, or not a {kind} file") from None
    header.source = arrays.source = str(path)
    if header["format"] != kind:
        raise InputError(f"{path}: is a {header['format']} file, not a {kind} file")
    if header["version"] not in range(1, newest + 1):
        raise InputError(f"{path}: is version {header['version']} of {kind}; this pend reads up to version {newest}")
    return header, arrays
