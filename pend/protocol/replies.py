"""Replies: `{"ok": true, ...}`, or `{"ok": false, "error": CODE, "message": TEXT}`."""

from typing import Any

from pend.errors import PendError


class RequestError(PendError):
    """A request that the daemon refused. `code` is for programs, and the message for people."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message

    def as_dict(self) -> dict[str, Any]:
        """The map that travels."""
        return {"ok": False, "error": self.code, "message": self.message}
