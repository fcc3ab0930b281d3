"""Who may use the gateway. It lends its own rights over the daemon to whoever it lets in."""

import os
import pwd
import re
import socket
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import structlog
from aiohttp import web

from pend.errors import InputError

log = structlog.get_logger()

# Any port will do, as a tunnel may give the page another.
_LOOPBACK_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?", re.IGNORECASE)
_ORIGIN = re.compile(r"([a-z][a-z0-9+.-]*)://([a-z0-9_.-]+|\[[0-9a-f:.]+\])(?::(\d{1,5}))?/?", re.ASCII)
_USUAL_PORTS = {"http": 80, "https": 443}
_CONNECTIONS = (Path("/proc/net/tcp"), Path("/proc/net/tcp6"))
_ESTABLISHED = "01"
_LOG_EVERY_S = 60
_LOGGED_ORIGINS = 10
"""So many origins are named in that time, each once. A refused page may try again every second."""


@dataclass(frozen=True)
class Callers:
    origins: frozenset[str]
    own_pages: bool
    """Whether the gateway serves pages itself, which makes its own origin one of them."""
    users: frozenset[int] | None
    """The users of this machine who may connect; None for all."""
    _logged_at: dict[str, float] = field(default_factory=dict, init=False)

    def check(self, request: web.Request) -> None:
        """Raise 403 for anyone else. `Host` shows another site whose name has been pointed at this machine."""
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        if not _LOOPBACK_HOST.fullmatch(host):
            raise web.HTTPForbidden(text="The gateway answers only to 127.0.0.1 and localhost.\n")
        listed = origin in self.origins or (self.own_pages and origin == f"http://{host}")
        if not listed and (origin is not None or "Upgrade" in request.headers):
            self._log_refusal(origin or "")
            raise web.HTTPForbidden(text="The gateway answers only to the origins that it was given.\n")
        if self.users is not None:  # Loopback is open to every user, though the daemon's sockets may not be.
            ends = [request.get_extra_info(name) for name in ("peername", "sockname")]
            if None in ends or socket_owner(*ends) not in self.users:
                raise web.HTTPForbidden(text="The gateway answers only to its own user, and to those of --user.\n")

    def _log_refusal(self, origin: str) -> None:
        """The page itself cannot say what is wrong, as it does not get the script."""
        now, shown = time.monotonic(), ascii(origin[:200])[1:-1]
        for old in [each for each, at in self._logged_at.items() if now - at >= _LOG_EVERY_S]:
            del self._logged_at[old]
        if shown not in self._logged_at and len(self._logged_at) < _LOGGED_ORIGINS:
            self._logged_at[shown] = now
            log.warning("refused a page: if it is yours, give its origin to pend web --origin", origin=shown)


def parse_origin(url: str) -> str:
    """An origin as browsers send it."""
    match = _ORIGIN.fullmatch(url.strip().lower())
    if not match or int(match[3] or 0) > 65535:
        raise InputError(
            f"--origin {url!r} is not a scheme, a host and perhaps a port, like https://kiosk.example or "
            "http://localhost:8080. For pages that are files, use --pages"
        )
    scheme, host, port = match.groups()
    usual = port is None or int(port) == _USUAL_PORTS.get(scheme)
    return f"{scheme}://{host}" if usual else f"{scheme}://{host}:{int(port)}"


def user_ids(names: Iterable[str] = ()) -> frozenset[int]:
    """Those of these users, of the present one and of root."""
    ids = {0, os.geteuid()}
    for name in names:
        try:
            ids.add(int(name) if name.isdecimal() else pwd.getpwnam(name).pw_uid)
        except (KeyError, ValueError):
            raise InputError(f"--user: there is no user {name!r}") from None
    return frozenset(ids)


def socket_owner(local: tuple[str, int], remote: tuple[str, int]) -> int | None:
    """The user whose socket is connected from `local` to `remote`, as the kernel has it."""
    near, far = _as_listed(*local), _as_listed(*remote)
    for table in filter(Path.exists, _CONNECTIONS):
        for line in table.read_text().splitlines()[1:]:
            _, source, target, state, _, _, _, user, *_ = line.split()
            # A socket that its owner has closed is listed as root's, so only an open one counts.
            if source in near and target in far and state == _ESTABLISHED:
                return int(user)
    return None


def _as_listed(address: str, port: int) -> tuple[str, ...]:
    """An IPv4 address as the two tables spell it: by itself, and mapped into IPv6."""
    words = [
        f"{int.from_bytes(word, sys.byteorder):08X}"
        for word in (bytes(4), bytes(4), b"\0\0\xff\xff", socket.inet_aton(address))
    ]
    return f"{words[-1]}:{port:04X}", f"{''.join(words)}:{port:04X}"
