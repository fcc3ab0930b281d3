"""Text in a PostgreSQL database whose encoding, such as LATIN1, lacks some characters.

Those are kept as an escape: the control character SUB, the code point in hex, and a semicolon. All others are kept as
they are, so what the first release stored reads the same.
"""

import codecs
import re
from functools import cache

_ESCAPE = re.compile("\x1a([0-9a-f]{1,5}|10[0-9a-f]{4});")
_SPELLINGS = {"WIN": "cp", "KOI8": "koi8_"}


@cache
def codec_for(server_encoding: str) -> str | None:
    """Python's name for the encoding; None for one that holds any text."""
    if server_encoding in ("UTF8", "SQL_ASCII"):
        return None
    for theirs, ours in _SPELLINGS.items():
        server_encoding = server_encoding.replace(theirs, ours)
    try:
        return codecs.lookup(server_encoding).name
    except LookupError:
        return "ascii"


def escape(text: str, codec: str) -> str:
    def fits(character: str) -> bool:
        return character != "\x1a" and character.encode(codec, "ignore").decode(codec) == character

    return "".join(character if fits(character) else f"\x1a{ord(character):x};" for character in text)


def unescape(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
