"""What a page may ask and hear. The gateway lends pages no more of its rights over the daemon than this."""

from collections import deque
from collections.abc import Iterable
from typing import Any, NamedTuple

from pend.protocol import Device, Event, Heartbeat, RequestError

_ON_WRITING = frozenset({"finish", "cancel", "undo", "feed"})
_SIGNING = frozenset({"capture", "verify"})
STARTING = _SIGNING | {"recognize", "form", "enroll", "shapes", "shapes.teach"}
"""The requests that start a session."""

_TEXT = frozenset({"status", "hover", "read", "recognize", "form", "finish", "cancel", "undo", "collect", "forget"})
ALLOWANCES = {"signatures": _SIGNING, "screen-signatures": _SIGNING | {"feed"}}
"""What each `--allow` adds to text."""

_PUBLIC_STATUS = ("version", "pad", "receipt_key")
_PUBLIC_DEVICE = ("connected", "size_mm", "hz")
_REMEMBERED_SESSIONS = 16
"""A session's last result can come after the page has started the next."""


class Rights(NamedTuple):
    ops: frozenset[str]
    every_session: bool = False
    """Whether a page hears and acts on the sessions of other clients too."""


PAD_RIGHTS = Rights(
    _ON_WRITING
    | (STARTING - {"capture", "form"})
    | {"status", "hover", "read", "users.get", "shapes.list", "shapes.remove"},
    every_session=True,
)
"""Without `replay` and `collect`, the pad cannot read what earlier customers wrote, or a secret."""


def kiosk_rights(allowed: Iterable[str] = ()) -> Rights:
    return Rights(_TEXT.union(*(ALLOWANCES[name] for name in allowed)))


class Permit:
    """The rights of one page, with the sessions that it has started."""

    def __init__(self, rights: Rights) -> None:
        self.rights = rights
        self._sessions: deque[tuple[str, str]] = deque(maxlen=_REMEMBERED_SESSIONS)

    @property
    def session(self) -> str | None:
        """The latest."""
        return self._sessions[-1][0] if self._sessions else None

    def check(self, op: str, fields: dict[str, Any]) -> dict[str, Any]:
        """Refuse a request, or give the keys to send. One about the writing is tied to the page's own session."""
        if op not in self.rights.ops:
            needed = next((name for name, ops in ALLOWANCES.items() if op in ops), None)
            hint = f": that needs pend web --allow {needed}" if needed and not self.rights.every_session else ""
            raise RequestError("forbidden", f"the gateway does not pass on `{op[:40]}`{hint}")
        if self.rights.every_session or op not in _ON_WRITING:
            return fields
        session = fields.get("session") or self.session
        started_by = next((started_by for known, started_by in self._sessions if known == session), None)
        if started_by is None:
            raise RequestError("forbidden", f"`{op}` is only for a session that this page has started")
        if op == "feed" and started_by not in _SIGNING:
            raise RequestError("forbidden", "`feed` is only for signatures: send other ink with `read`")
        return fields | {"session": session}

    def answered(self, op: str, reply: dict[str, Any]) -> dict[str, Any]:
        """Note a reply, and give as much of it as the page may see."""
        if op in STARTING:
            self._sessions.append((reply["session"], op))
        if op != "status":
            return reply
        if not self.rights.every_session:
            device = {key: reply["device"][key] for key in _PUBLIC_DEVICE}
            reply = {key: reply.get(key) for key in _PUBLIC_STATUS} | {"device": device}
        return reply | {"ops": sorted(self.rights.ops)}

    def hears(self, event: Event) -> bool:
        if self.rights.every_session or isinstance(event, Heartbeat | Device):
            return True
        return any(event.session == known for known, _ in self._sessions)
