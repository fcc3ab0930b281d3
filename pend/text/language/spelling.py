"""How a text is spelled with fewer characters, and what a language model takes for a word."""

import re
import unicodedata
from functools import lru_cache

from pend.text.alphabet import spellable

WORD = re.compile(r"(?:[^\W\d_]|')+")
"""Letters and apostrophes. Everything else (digits, punctuation, spaces) lies between words."""
MAX_WORD = 40
"""A longer run of letters is no word that anyone writes by hand, and no vocabulary takes it."""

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
    return " ".join((text if text.isascii() else _bare(text)).split())


def composed(text: str) -> str:
    """In NFC, where a letter and its accent are one character."""
    return unicodedata.normalize("NFC", text)


def respelled(text: str, alphabet: str) -> str:
    """`text` as near as `alphabet` can write it: only the characters that it lacks are made plain."""
    if not text.isascii() and not spellable(text := composed(text), alphabet):
        text = "".join([character if character in alphabet else _bare_character(character) for character in text])
    return " ".join(text.split())


def tidy(text: str) -> str:
    """`text` with its accents, but without typographic marks, ligatures or spare spaces."""
    return " ".join((text if text.isascii() else "".join(map(_tidy_character, composed(text)))).split())


def small(text: str) -> str:
    """In small letters, one for each of `text`, whatever its place in the word."""
    return text.lower() if text.isascii() else "".join([character.lower()[0] for character in text])


def _bare(text: str) -> str:
    decomposed = unicodedata.normalize("NFKD", text.translate(_PLAIN)).translate(_PLAIN)
    return "".join(character for character in decomposed if not unicodedata.combining(character))


_bare_character = lru_cache(4096)(_bare)


@lru_cache(4096)
def _tidy_character(character: str) -> str:
    is_letter = unicodedata.category(character) in ("Ll", "Lu") and unicodedata.is_normalized("NFKC", character)
    return character if is_letter else _bare(character)


def shared_length(one: str, other: str) -> int:
    """How many characters two texts begin with alike."""
    return next((i for i, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other)))
