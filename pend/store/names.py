"""The names of users, libraries and labels."""

import re
import unicodedata

from pend.errors import InputError

MAX_NAME = 256
_BLANKS = re.compile("[\u034f\u115f\u1160\u17b4\u17b5\u2800\u3164\ufe00-\ufe0f\uffa0\U000e0100-\U000e01ef]")
"""Characters that count as printable and show nothing."""
_TWINS = str.maketrans(
    "\u0430\u0435\u043e\u0440\u0441\u0443\u0445\u0455\u0456\u0458"  # Cyrillic small letters.
    "\u0410\u0412\u0415\u041a\u041c\u041d\u041e\u0420\u0421\u0422\u0425\u0405\u0406\u0408"  # Cyrillic capitals.
    "\u0391\u0392\u0395\u0396\u0397\u0399\u039a\u039c\u039d\u039f\u03a1\u03a4\u03a5\u03a7\u03bf\u03bd"  # Greek.
    "\u2010\u2012\u2013\u2212\u2019\u02bc",  # Dashes and apostrophes.
    "aeopcyxsijABEKMHOPCTXSIJABEZHIKMNOPTYXov----''",
)
"""Characters that most fonts draw just as they draw one of ASCII."""


def canonical(name: str, what: str = "user") -> str:
    """The form in which a name is kept: the same whichever way a keyboard composed its accents."""
    name = unicodedata.normalize("NFC", name)
    if not 0 < len(name) <= MAX_NAME:
        raise InputError(f"{what} must have 1 to {MAX_NAME} characters")
    if any(unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") for character in name):
        raise InputError(f"{what} must be one line of text, without control characters")
    return name


def likeness(name: str) -> str:
    """What is left of a name to the eye: two names with one likeness are easily taken for each other."""
    plain = unicodedata.normalize("NFKD", name).translate(_TWINS)
    seen = (character for character in plain if not is_invisible(character))
    return unicodedata.normalize("NFC", " ".join("".join(seen).split()))


def is_invisible(character: str) -> bool:
    return unicodedata.category(character) == "Cf" or bool(_BLANKS.match(character))
