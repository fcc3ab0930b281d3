"""A systemd unit's filter of system calls and address families, made with libseccomp as systemd makes it."""

import ctypes
import errno
import socket
import subprocess
from functools import cache

from tests.tools import lacking, tool

_ALLOW = 0x7FFF0000
_ERRNO = 0x00050000
_EQUAL = 4
_ADDRESS_FAMILIES = 46


class _Comparison(ctypes.Structure):
    _fields_ = (("argument", ctypes.c_uint), ("op", ctypes.c_int), ("a", ctypes.c_uint64), ("b", ctypes.c_uint64))


def settings(files, key):
    """Every value that a unit and its drop-ins give a key, in order, since the last empty one."""
    values = []
    for line in (line for file in files for line in file.read_text().splitlines()):
        name, _, value = line.partition("=")
        if name == key:
            values = [*values, value] if value else []
    return values


@cache
def _groups():
    listing = subprocess.run([tool("systemd-analyze"), "syscall-filter"], capture_output=True, text=True, check=True)
    groups = {}
    for line in listing.stdout.splitlines():
        if line.startswith("@"):
            members = groups[line] = []
        elif line.strip() and not line.strip().startswith("#"):
            members.append(line.strip())
    return groups


def _expand(names):
    return {call for name in names for call in (_expand(_groups()[name]) if name.startswith("@") else [name])}


def allowed_calls(files):
    allowed = _expand(["@default"])
    for value in settings(files, "SystemCallFilter"):
        calls = _expand(value.removeprefix("~").split())
        allowed = allowed - calls if value.startswith("~") else allowed | calls
    return allowed


def confinement(*files):
    """A function for Popen's `preexec_fn`, which puts the child under the filters of a unit and its drop-ins."""
    try:
        library = ctypes.CDLL("libseccomp.so.2")
    except OSError:
        lacking("libseccomp")
    library.seccomp_init.restype = ctypes.c_void_p

    def add(context, action, call, *comparisons):
        if (number := library.seccomp_syscall_resolve_name(call.encode())) >= 0:  # Or this machine has no such call.
            array = (_Comparison * len(comparisons))(*comparisons)
            assert library.seccomp_rule_add_array(context, action, number, len(array), array) == 0

    families = ctypes.c_void_p(library.seccomp_init(_ALLOW))
    permitted = {getattr(socket, name) for name in " ".join(settings(files, "RestrictAddressFamilies")).split()}
    for family in set(range(_ADDRESS_FAMILIES)) - permitted:
        add(families, _ERRNO | errno.EAFNOSUPPORT, "socket", _Comparison(0, _EQUAL, family, 0))

    calls = ctypes.c_void_p(library.seccomp_init(_ERRNO | getattr(errno, settings(files, "SystemCallErrorNumber")[-1])))
    for call in allowed_calls(files):
        add(calls, _ALLOW, call)

    def confine():
        assert library.seccomp_load(families) == library.seccomp_load(calls) == 0

    return confine
