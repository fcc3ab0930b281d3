"""The names of users, libraries and labels."""

import unicodedata

from pend.errors import InputError

MAX_NAME = 256


def canonical(name: str, what: str = "user") -> str:
    """The form in which a name is kept: the same whichever way a keyboard composed its accents."""
    name = unicodedata.normalize("NFC", name)
    if not 0 < len(name) <= MAX_NAME:
        raise InputError(f"{what} must have 1 to {MAX_NAME} characters")
    if any(unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") for character in name):
        raise InputError(f"{what} must be one line of text, without control characters")
    return name
