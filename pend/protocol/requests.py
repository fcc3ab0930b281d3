"""What a client may ask. An unknown key is an error: a misspelt `secret` must not pass in silence."""

import math
import re
from typing import Annotated, Any, ClassVar, Literal

from msgspec import Meta, Struct

MAX_REQUEST_BYTES = 8 << 20
MAX_WORDS = 250_000
MAX_NONCE = 256

Right = Literal["listen", "operate", "enroll"]
Name = Annotated[str, Meta(min_length=1, max_length=256)]
Words = Annotated[list[str], Meta(max_length=MAX_WORDS)]
Probability = Annotated[float, Meta(ge=0, le=1)]
Milliseconds = Annotated[int, Meta(ge=0, le=3_600_000)]
Point = Annotated[list[float], Meta(min_length=3, max_length=4)]


class Request(Struct, kw_only=True, tag_field="op", forbid_unknown_fields=True):
    """One msgpack map, whose `op` names the request."""

    right: ClassVar[Right] = "operate"
    """What a client must be allowed, to ask this."""
    max_bytes: ClassVar[int] = MAX_REQUEST_BYTES
    """Set it lower where a key has the type `Any`, which can take a hundred times its bytes to decode."""

    v: Literal[1] = 1


class OnPen(Request, kw_only=True):
    """A request that an exclusive session takes from its own requester alone."""

    token: Name | None = None
    """From the reply that started the current session; not needed on the connection that asked."""

    @property
    def disturbs(self) -> bool:
        """Whether it acts on the current session."""
        return True


class NewSession(OnPen, kw_only=True):
    """A request that starts a session."""

    exclusive: bool = False
    """Let no other client replace it or end its writing."""


class Status(Request, tag="status"):
    """Ask for the version, the device, the mode and the counters."""

    right = "listen"


class Replay(Request, tag="replay"):
    """Ask for the results that a subscriber missed."""

    right = "listen"

    since: Annotated[int, Meta(ge=0)] = 0
    """The last `seq` seen."""
    boot: Name | None = None
    """The run that `since` counts in. If it is not this one, all results are given."""


class Recognize(NewSession, tag="recognize"):
    """Start a text session. Options left out come from the configuration."""

    field: Name | None = None
    lexicon: Words | None = None
    pattern: str | None = None
    secret: bool = False
    """Publish neither ink nor text, and keep each result for the requester."""
    locale: Name | None = None
    words: Words = []
    """Words to add to the open vocabulary."""
    several: bool = False
    """The writing may hold several entries of the lexicon."""
    reject_below: Probability | None = None
    idle_ms: Milliseconds | None = None
    editing: bool | None = None
    """Whether a scratch-out and the eraser remove words."""
    language: Name | None = None
    """A tag such as `de`, in place of the locale's language."""
    context: str = ""
    """The text that stands before the writing."""


class Collect(Request, tag="collect"):
    """Take the oldest waiting result of a secret session."""

    token: Name | None = None
    """From the reply to `recognize`; not needed on the connection that asked."""


class OnWriting(OnPen):
    """A request about the writing in progress."""

    session: Name | None = None
    """Refuse unless this session is still the current one."""


class Finish(OnWriting, tag="finish"):
    """End the writing now. The reply to the requester of a secret or a capture holds the result."""


class Cancel(OnWriting, tag="cancel"):
    """Drop the writing."""


class Undo(OnWriting, tag="undo"):
    """Take back the last stroke."""


class Forget(OnPen, tag="forget"):
    """Drop the writing, the session and all results that the daemon holds, before the next customer."""

    user: Name | None = None
    """Drop only the results that name this user."""

    @property
    def disturbs(self) -> bool:
        return self.user is None


class Feed(OnPen, tag="feed"):
    """Ink from a browser pad: the next points of one stroke."""

    points: Annotated[list[Point], Meta(max_length=4096)] = []
    """x and y in millimetres, time in milliseconds from any origin, and optionally pressure from 0 to 1."""
    lift: bool = False
    """The stroke ends after these points."""
    session: Name | None = None
    """Refuse unless this session is still the current one."""

    def __post_init__(self) -> None:
        for x, y, time, *pressure in self.points:
            if not (abs(x) <= 10_000 and abs(y) <= 10_000 and math.isfinite(time) and abs(time) < 1e15):
                raise ValueError("a point needs a finite time, and x and y within 10,000 mm")
            if pressure and not 0 <= pressure[0] <= 1:
                raise ValueError("pressure runs from 0 to 1")


class Enroll(NewSession, tag="enroll"):
    """Start a session that takes a user's reference signatures."""

    right = "enroll"

    user: Name
    replace: bool = False
    """Allow this to take the place of an existing enrolment."""


class Signing(NewSession, kw_only=True):
    """A request for one signature, whose result has a receipt."""

    max_bytes = 8192

    document: str | None = None
    """The SHA-256 digest, in hex, of what is being signed."""
    nonce: Any = None
    """A string, bytes or an integer, which comes back in the result."""
    idle_ms: Annotated[int, Meta(ge=0, le=30_000)] | None = None
    """The pause that ends the signature; that of `[signature]` if left out."""

    def __post_init__(self) -> None:
        if self.document is not None and not re.fullmatch("[0-9a-fA-F]{64}", self.document):
            raise ValueError("`document` is the SHA-256 digest of the file, as 64 hex digits")
        self.document = self.document and self.document.lower()
        short = isinstance(self.nonce, str | bytes) and len(self.nonce) <= MAX_NONCE
        if not (short or isinstance(self.nonce, int | None)):
            raise ValueError(f"`nonce` is an integer, or a string or bytes of at most {MAX_NONCE}")


class Verify(Signing, tag="verify"):
    """Start a session that decides on one signature."""

    user: Name


class Capture(Signing, tag="capture"):
    """Start a session that takes one signature from anyone, and keeps it for the requester."""


class Shapes(NewSession, tag="shapes"):
    """Start a shape session."""

    library: Name = "default"
    idle_ms: Milliseconds | None = None
    """The pause that ends a drawing; that of `[text]` if left out."""


class TeachShape(NewSession, tag="shapes.teach"):
    """Start a shape session whose first drawing is kept as an example of `label`."""

    right = "enroll"

    label: Name
    library: Name = "default"
    any_rotation: bool | None = None
    """Whether the label matches however it is turned. Left out, it stays as it is: false for a new label."""
    idle_ms: Milliseconds | None = None


class ListShapes(Request, tag="shapes.list"):
    """Ask for a library's labels."""

    library: Name = "default"


class RemoveShape(Request, tag="shapes.remove"):
    """Take a label and its examples out of a library."""

    right = "enroll"

    label: Name
    library: Name = "default"


class GetUser(Request, tag="users.get"):
    """Ask whether a user is enrolled, and whether they are locked out."""

    user: Name


class DeleteUser(Request, tag="users.delete"):
    """Erase a user's template and history."""

    right = "enroll"

    user: Name


class EraseUser(Request, tag="users.erase"):
    """Erase all that is held about a user, their name in the audit trail included."""

    right = "enroll"

    user: Name


class UnlockUser(Request, tag="users.unlock"):
    """End a user's lock-out, and forget their failures."""

    right = "enroll"

    user: Name
