"""The `[zmq]` table: where the sockets are, who may connect, and what each may ask."""

import copy
import grp
import ipaddress
import os
import pwd
import re
from typing import get_args

from msgspec import Struct
from zmq import IPC_PATH_MAX_LEN

from pend.client.keys import check_key
from pend.errors import InputError
from pend.protocol import DEFAULT_CONTROL, DEFAULT_EVENTS
from pend.protocol.requests import Right

ALL_RIGHTS: tuple[Right, ...] = get_args(Right)


class ClientSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """One of `[[zmq.clients]]`: a CURVE key or a local user, and its rights."""

    key: str = ""
    user: str = ""
    name: str = ""
    rights: tuple[Right, ...] = ("listen",)

    def __post_init__(self) -> None:
        if bool(self.key) == bool(self.user):
            raise InputError("give either `key` or `user`")
        if self.key:
            check_key(self.key)


class ZmqSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """`[zmq]`. With a `key_file`, every TCP endpoint speaks CURVE."""

    events: str | tuple[str, ...] = DEFAULT_EVENTS
    control: str | tuple[str, ...] = DEFAULT_CONTROL
    group: str = ""
    local_rights: tuple[Right, ...] = ALL_RIGHTS
    key_file: str = ""
    clients: tuple[ClientSettings, ...] = ()

    def __post_init__(self) -> None:
        endpoints = listed(self.events) + listed(self.control)
        if not self.events or not self.control or len(set(endpoints)) < len(endpoints):
            raise InputError("`events` and `control` each need endpoints of their own")
        for endpoint in endpoints:
            if not _is_local(endpoint) and not self.key_file:
                raise InputError(
                    f"{endpoint} is open to the network, which needs CURVE: set `key_file` and list the allowed "
                    "keys under [[zmq.clients]] (see pend keys --help)"
                )


def listed(endpoints: str | tuple[str, ...]) -> tuple[str, ...]:
    return (endpoints,) if isinstance(endpoints, str) else endpoints


def socket_path(endpoint: str) -> str | None:
    """The file of a local endpoint; None for TCP."""
    return endpoint.removeprefix("ipc://") if endpoint.startswith("ipc://") else None


def _is_local(endpoint: str) -> bool:
    """Whether only this machine can reach `endpoint`, which must be well formed."""
    if path := socket_path(endpoint):
        if path[0] in "@*" or "\0" in path:
            raise InputError(f"{endpoint!r} must name a file, so that its permissions can keep other users out")
        if len(os.fsencode(path)) > IPC_PATH_MAX_LEN:
            raise InputError(f"{endpoint}: a socket's path may have at most {IPC_PATH_MAX_LEN} bytes")
        return True
    match = re.fullmatch(r"tcp://(?:\[([0-9a-fA-F:.]+)\]|([\w.*-]+)):([0-9]{1,5})", endpoint)
    if not match or not 0 < int(match[3]) < 65536:
        raise InputError(f"{endpoint!r} is not an endpoint like ipc:///run/pend/events or tcp://127.0.0.1:5555")
    try:
        return ipaddress.ip_address(match[1] or match[2]).is_loopback
    except ValueError:
        return match[2] == "localhost"


class Access:
    """The rights of each peer. A peer is `key:` and its CURVE key, `uid:` and its user, or `loopback`."""

    def __init__(self, settings: ZmqSettings) -> None:
        self._local = frozenset(settings.local_rights)
        self._rights = {f"uid:{uid}": frozenset(ALL_RIGHTS) for uid in (0, os.geteuid())}
        self._names: dict[str, str] = {}
        for client in settings.clients:
            peer = f"key:{client.key}" if client.key else f"uid:{_uid(client.user)}"
            self._rights[peer] = frozenset(client.rights)
            self._names[peer] = client.name or client.user

    def within(self, other: "Access") -> "Access":
        """Only the rights that both give."""
        both = copy.copy(self)
        both._local = self._local & other._local
        both._rights = {peer: self.rights(peer) & other.rights(peer) for peer in self._rights | other._rights}
        return both

    @property
    def has_keys(self) -> bool:
        return any(peer.startswith("key:") and rights for peer, rights in self._rights.items())

    def describe(self, peer: str) -> str:
        """The peer, with the name that the configuration gives it."""
        return f"{peer} ({name})" if (name := self._names.get(peer)) else peer

    def allows(self, peer: str, right: Right) -> bool:
        return right in self.rights(peer)

    def rights(self, peer: str) -> frozenset[Right]:
        unlisted = self._local if peer == "loopback" or peer.startswith("uid:") else frozenset()
        return self._rights.get(peer, unlisted)


def _uid(user: str) -> int:
    try:
        return int(user) if user.isdecimal() else pwd.getpwnam(user).pw_uid
    except (KeyError, ValueError):
        raise InputError(f"zmq.clients: there is no user {user!r}") from None


def group_id(group: str) -> int:
    try:
        return int(group) if group.isdecimal() else grp.getgrnam(group).gr_gid
    except (KeyError, ValueError):
        raise InputError(f"zmq.group: there is no group {group!r}") from None
