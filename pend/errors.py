"""The errors that a user can cause and mend."""

from importlib.util import find_spec

__all__ = ["InputError", "MissingExtraError", "PendError"]


class PendError(Exception):
    """A fault outside the program. Its message is one line that names the cause, fit to show as it is."""


class InputError(PendError, ValueError):
    """A file, option or request that is malformed or past a limit."""


class MissingExtraError(PendError, ImportError):
    """An optional dependency that is not installed."""


def require_extra(extra: str, *modules: str) -> None:
    """Raise, naming the install command, unless all of an extra's top-level `modules` are there."""
    for module in modules:
        if find_spec(module) is None:
            raise MissingExtraError(f'{module} is not installed: run pip install ".[{extra}]" in a clone of pend')
