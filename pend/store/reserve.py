"""Room on the disk that is set aside for deleting. SQLite must write its log before it can free anything."""

import os
from contextlib import suppress
from pathlib import Path

from pend.store.files import give_to_owner

RESERVE_BYTES = 4 << 20
"""Enough to log the deletion of a user with a full history, or of one page of audit rows."""
WORKING_BYTES = 512 << 10
"""What is left free after a deletion, so that the pages that it freed can be used."""


def free_bytes(folder: Path) -> int | None:
    """What an ordinary user may still write there; None if the file system does not say."""
    try:
        disk = os.statvfs(folder)
    except OSError:
        return None
    return disk.f_bavail * disk.f_frsize if disk.f_blocks else None


def set_aside(path: Path, had: int = 0) -> None:
    """Make the reserve if there is none: from half the free room at most, or again as much as it `had`."""
    free = free_bytes(path.parent) or 0
    size = min(RESERVE_BYTES, max(free // 2, min(had, free - WORKING_BYTES)))
    if size < WORKING_BYTES // 2:
        return
    with suppress(OSError):  # A store works without a reserve.
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        try:
            give_to_owner(descriptor, path.parent.stat())
            os.posix_fallocate(descriptor, 0, size)
        finally:
            os.close(descriptor)


def release(path: Path) -> int:
    """Remove the reserve, and say how large it was."""
    try:
        size = path.stat().st_size
        path.unlink()
    except OSError:
        return 0
    return size
