"""The store's shape libraries as `Library` objects, for the daemon and the command line alike.

`builtin` is always pend's own. `default` is a copy of it until someone changes it. Any other starts empty.
"""

from collections.abc import Callable
from functools import cache

from pend.errors import InputError
from pend.shapes import Library
from pend.store import RefusedError, Store, libraries
from pend.store.audit import Origin

BUILTIN = "builtin"
DEFAULT = "default"

_drawn = cache(Library.builtin)


def builtin() -> Library:
    return _drawn().copy()


def _opened(name: str, stored: bytes | None) -> Library:
    if stored is not None:
        return Library.from_bytes(stored)
    return builtin() if name == DEFAULT else Library()


def load(store: Store, name: str, must_exist: bool = True) -> Library:
    if name == BUILTIN:
        return builtin()
    stored = libraries.load(store, name)
    if stored is None and name != DEFAULT and must_exist:
        raise RefusedError("unknown_library", f"there is no shape library {name!r}")
    return _opened(name, stored)


def check_writable(name: str) -> None:
    if name == BUILTIN:
        raise InputError(f"the library {BUILTIN!r} cannot be changed; {DEFAULT!r} starts as a copy of it")


def edit(store: Store, name: str, change: Callable[[Library], object], action: str, origin: Origin) -> Library:
    """Apply `change` to the stored library, and return the result. A library goes with its last label."""
    check_writable(name)
    library = Library()

    def changed(stored: bytes | None) -> bytes | None:
        nonlocal library
        library = _opened(name, stored)
        change(library)
        return library.to_bytes() if library.labels or name == DEFAULT else None

    libraries.edit(store, name, changed, action, origin)
    return library
