"""How any text is brought into the alphabet, and what a language model takes for a word."""

import re
import unicodedata

import numpy as np

from pend.text.alphabet import ALPHABET, EDGE, encode

WORD = re.compile(r"[A-Za-z']+")
"""Everything else (digits, punctuation, spaces) lies between words."""
MAX_WORD = 40

TOKEN = np.array([*encode(re.sub(r"\d", "0", ALPHABET.lower())), EDGE], np.uint8)
"""By symbol, what the character model sees: one case, and one digit, so that no number is likelier than another."""
IN_WORD = np.array([bool(WORD.match(character)) for character in ALPHABET] + [False])
"""By symbol or token."""

# What Unicode does not decompose.
_PLAIN = str.maketrans(
    dict(zip("ßẞæÆœŒþÞ", ["ss", "SS", "ae", "Ae", "oe", "Oe", "th", "Th"], strict=True))
    | dict(zip("øØłŁđĐðÐħĦ\u0131", "oOlLdDdDhHi", strict=True))
    | dict.fromkeys("\u2018\u2019\u201a\u02bb\u02bc\u00b4", "'")
    | dict.fromkeys("\u201c\u201d\u201e\u00ab\u00bb", '"')
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | dict.fromkeys("\u00ad\u200b\u200e\u200f\u2060\ufeff", "")
    | {"\u2044": "/"}
)


def plain(text: str) -> str:
    """`text` without accents, typographic marks or spare spaces. Characters with no plain form stay as they are."""
    if not text.isascii():
        decomposed = unicodedata.normalize("NFKD", text.translate(_PLAIN)).translate(_PLAIN)
        text = "".join(character for character in decomposed if not unicodedata.combining(character))
    return " ".join(text.split())
