"""Making the store's files so that a kill or a power cut leaves each one whole or absent."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pend.store.errors import StoreError


def sync(path: Path) -> None:
    """Put a file, or a directory's list of names, on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def creating(path: Path) -> Iterator[Path]:
    """Give a private draft that becomes `path` when whole. If a file is there by then, that one stays."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    os.close(descriptor)
    draft = Path(name)
    try:
        yield draft
        sync(draft)
        give_to_owner(draft, path.parent.stat())
        with suppress(FileExistsError):
            os.link(draft, path)
    finally:
        draft.unlink()
    sync(path.parent)


def give_to_owner(file: Path | int, like: os.stat_result) -> None:
    """Keep what root makes for the service usable by the service."""
    if os.geteuid() == 0:
        os.chown(file, like.st_uid, like.st_gid)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Report the system's errors as the store's."""
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        raise StoreError("store_full" if full else "store_unavailable", f"{path}: {error.strerror}") from None
