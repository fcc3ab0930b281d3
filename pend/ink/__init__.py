"""The `Ink` type and its file formats."""

from pend.ink.files import read, write
from pend.ink.ink import Ink

__all__ = ["Ink", "read", "write"]
