"""Compiled kernels on disk. Whatever is wrong with an entry or a folder, the kernel is simply compiled again.

An entry is one file, named `KERNEL-TARGET-CODE.nbc` after its fingerprints, so versions lie side by side and there is
no index to damage. It starts with a checksum, because LLVM aborts the process on damaged code, and a power cut can
leave a file empty, short or full of zeros.
"""

import hashlib
import logging
import math
import os
import pickle
import re
import time
import uuid
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, ClassVar

from llvmlite.binding import add_symbol
from numba import config
from numba.core import serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import _nrt_python

from pend.jit import fingerprint

_FOLDER = "pend-kernels-1"
"""The number is the version of the entries' format."""

INSTALLED = Path(__file__).parents[1] / "__pycache__" / _FOLDER

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_HOUR_S = 3600
_SUPERSEDED_S = 7 * 24 * _HOUR_S
"""Another version of a kernel is kept until it has gone unused this long, as a second install may be sharing it."""
_MAX_BYTES = 256 << 20
"""This holds over ten complete sets of kernels. Past it, the entries that have gone unused longest are deleted."""
_NOTICED_S = 1.5

_log = logging.getLogger(__name__)
_first_miss = math.inf
"""When this process first had to compile; minus infinity once that has been logged."""


def folders() -> tuple[Path | None, list[Path]]:
    """The folder that takes new kernels, if any does, and all the folders in which kernels are looked for.

    The first is NUMBA_CACHE_DIR, the install or the user's cache, whichever is the first that can be written. The
    other two are searched only if they are read-only, so an empty NUMBA_CACHE_DIR gives a checkout a cold start.
    """
    named = [Path(config.CACHE_DIR, _FOLDER)] if config.CACHE_DIR else []
    users = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), _FOLDER)
    candidates = [*named, INSTALLED, *([users] if users.is_absolute() else [])]
    writable = [folder for folder in candidates if _can_write(folder)]
    return next(iter(writable), None), [folder for folder in candidates if folder not in writable[1:]]


def _can_write(folder: Path) -> bool:
    """Whether the folder takes files, or could be made."""
    nearest = next((each for each in (folder, *folder.parents) if os.path.lexists(each)), folder)
    return os.path.isdir(nearest) and os.access(nearest, os.W_OK | os.X_OK)


class KernelCache(NullCache):
    """What a numba dispatcher asks before it compiles, and tells afterwards."""

    write_error: ClassVar[str] = ""
    """Why a kernel of this process could not be stored, if one could not."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._missed_at = 0.0
        fingerprint.note_source(dispatcher.py_func)

    @property
    def cache_path(self) -> str | None:
        folder, _ = folders()
        return None if folder is None else str(folder)

    def load_overload(self, signature: Any, context: Any) -> Any:
        _define_symbols()
        name = self._name(signature, context.codegen())
        for folder in folders()[1]:
            with suppress(Exception):  # Unpickling may raise anything.
                return CompileResult._rebuild(context, *pickle.loads(_read(folder / name)))
        self._missed_at = time.monotonic()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        _note_compiling(self._missed_at)
        folder, _ = folders()
        if folder is None or compiled.library.has_dynamic_globals:  # Such code holds addresses in this process.
            return
        path = folder / self._name(signature, compiled.codegen)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            _prune(path)
            _write(path, serialize.dumps(compiled._reduce()))
        except (OSError, pickle.PicklingError) as error:
            KernelCache.write_error = getattr(error, "strerror", None) or str(error)

    def _name(self, signature: Any, codegen: Any) -> str:
        arguments = tuple(sigutils.normalize_signature(signature)[0])
        function = self._dispatcher.py_func
        kernel = re.sub(r"[^\w.]", "", f"{function.__module__}.{function.__qualname__}")
        target = fingerprint.of_target(arguments, codegen.magic_tuple())
        return f"{kernel}-{target}-{fingerprint.of_code(self._dispatcher, arguments)}.nbc"


@cache
def _define_symbols() -> None:
    """Give LLVM the addresses that a cached kernel may refer to, beyond those that numba defines as it is imported.

    numba's own cache loads and runs the whole compiler for this, which costs a process 45 MB that it never gives back.
    """
    for name, address in _nrt_python.c_helpers.items():  # As numba's `rtsys.initialize` names them.
        add_symbol(name if name.startswith("_") else f"NRT_{name}", address)
    import_module("numba.cpython.hashing")  # It defines Python's hash secret.


def _note_compiling(since: float) -> None:
    """Explain the delay once, when compiling has gone on for long enough to be noticed."""
    global _first_miss
    _first_miss = min(_first_miss, since)
    if _NOTICED_S < time.monotonic() - _first_miss < math.inf:
        _first_miss = -math.inf
        _log.info("compiling kernels, which can take a minute, once; `pend compile` does it ahead of time")


def _checksum(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()


def _read(path: Path) -> bytes:
    content = path.read_bytes()
    payload = content[_CHECKSUM_BYTES:]
    if content[:_CHECKSUM_BYTES] != _checksum(path, payload):
        raise ValueError(f"{path} is damaged")
    with suppress(OSError):  # The time of modification records the last use, to the hour, which spares flash memory.
        if time.time() - path.stat().st_mtime > _HOUR_S:
            os.utime(path)
    return payload


def _write(path: Path, payload: bytes) -> None:
    partial = path.with_name(f"{uuid.uuid4().hex}.partial")
    try:
        partial.write_bytes(_checksum(path, payload) + payload)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _prune(new: Path) -> None:
    """Before `new` is written, delete its disused versions, what dead writers left, and whatever is over the limit."""
    versions = new.name.rpartition("-")[0]
    entries = []
    for entry in os.scandir(new.parent):
        with suppress(OSError):  # Another process may be pruning too.
            entries.append((time.time() - entry.stat().st_mtime, entry.stat().st_size, entry.name))
    kept_bytes = 0
    for unused_s, size, name in sorted(entries):
        superseded = name.startswith(versions) and unused_s > _SUPERSEDED_S
        abandoned = name.endswith(".partial") and unused_s > _HOUR_S
        if superseded or abandoned or kept_bytes + size > _MAX_BYTES:
            with suppress(OSError):
                new.with_name(name).unlink()
        else:
            kept_bytes += size
