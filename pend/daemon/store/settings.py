"""The `[store]` and `[signature]` tables of the configuration."""

import os
from pathlib import Path
from typing import Annotated, Literal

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


class SignatureSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """How signatures are taken and judged."""

    operating_point: Literal["strict", "balanced", "lenient"] = "balanced"
    """The trade between accepting forgeries and refusing genuine signatures."""
    references: Annotated[int, Meta(ge=3, le=15)] = 5
    """How many signatures an enrolment asks for."""
    idle_ms: Annotated[int, Meta(ge=0, le=30_000)] = 2500
    """A pause this long ends a signature; 0 waits for `finish`."""
    timeout_ms: Annotated[int, Meta(ge=100, le=3_600_000)] = 60_000
    """How long a session waits for each signature."""
    max_failures: Annotated[int, Meta(ge=1, le=1000)] = 5
    """Refused signatures in a row that lock a user out."""
    lockout_s: Annotated[int, Meta(ge=1, le=31_536_000)] = 900
    """The length of the first lock-out. Each further one without an acceptance between doubles, up to 64 times."""
    history: Annotated[int, Meta(ge=1, le=10_000)] = 500
    """How many of a user's accepted signatures are remembered, to refuse their recordings."""
    update: bool = False
    """Let confident acceptances refresh the template."""
    publish_ink: bool = False
    """Publish `ink` events while someone signs. Any subscriber can then copy the signature."""
    publish_score: bool = False
    """Add `score` to decisions. A forger can then practise against it."""
