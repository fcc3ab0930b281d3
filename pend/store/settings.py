"""The `[store]` table of the configuration."""

import os
from pathlib import Path
from typing import Annotated

from msgspec import Meta, Struct, field


def _state_directory() -> str:
    """The service's state directory under systemd, and the user's own otherwise."""
    if directories := os.environ.get("STATE_DIRECTORY"):
        return directories.split(":")[0]
    return str(Path(os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")) / "pend")


class StoreSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """Where enrolments, lock-outs, the audit trail and shape libraries are kept."""

    path: Annotated[str, Meta(min_length=1)] = field(default_factory=_state_directory)
    """The directory of the SQLite database and, by default, of the key."""
    url: Annotated[str, Meta(pattern=r"^($|postgres(ql)?://)")] = ""
    """A PostgreSQL database to use instead of SQLite."""
    key_file: str = ""
    """The key. By default the systemd credential `store.key` if there is one, and `store.key` in `path` if not."""
    timeout_ms: Annotated[int, Meta(ge=100, le=60_000)] = 3000
    """How long to wait for the database before failing closed."""
    kiosk: Annotated[str, Meta(max_length=128, pattern=r"^[^\x00-\x1f]*$")] = ""
    """This machine's name in the audit trail; its host name by default."""
