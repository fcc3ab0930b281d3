"""Who may use the pad. It lends its own rights over the daemon to whoever it lets in."""

import os
import re
import socket
import sys
from pathlib import Path

from aiohttp import web

# Any port will do, as a tunnel may give the page another.
_LOOPBACK_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?", re.IGNORECASE)
_CONNECTIONS = (Path("/proc/net/tcp"), Path("/proc/net/tcp6"))
_ESTABLISHED = "01"


def check_site(request: web.Request) -> None:
    """Refuse another site's page, even one whose name has been pointed at this machine."""
    host = request.headers.get("Host", "")
    if not _LOOPBACK_HOST.fullmatch(host):
        raise web.HTTPForbidden(text="The pad answers only to 127.0.0.1 and localhost.\n")
    origin = request.headers.get("Origin")
    if (origin is not None or "Upgrade" in request.headers) and origin != f"http://{host}":
        raise web.HTTPForbidden(text="The pad answers only to its own page.\n")


def check_user(request: web.Request) -> None:
    """Refuse this machine's other users, to whom loopback is open though the daemon's sockets may not be."""
    ends = [request.get_extra_info(name) for name in ("peername", "sockname")]
    if None in ends or socket_owner(*ends) not in (0, os.geteuid()):
        raise web.HTTPForbidden(text="The pad answers only to the user who started it.\n")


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
