"""Alphabets: the characters that a model reads.

An alphabet is a string that begins with the space. A character's *symbol* is its index there, and the number after the
last symbol is the *edge*, which stands for the start or the end of the writing. Each model brings its own alphabet.
"""

import unicodedata
from functools import lru_cache

import numpy as np

from pend.errors import InputError

ALPHABET = "".join(map(chr, range(32, 127)))
"""Printable ASCII: the alphabet of the HMM, and of every network whose file names none."""
EUROPEAN = (
    ALPHABET
    + "àáâãäåæçèéêëìíîïðñòóôõöøùúûüýþÿßœąćęłńśźżšžč"
    + "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÐÑÒÓÔÕÖØÙÚÛÜÝÞŸŒĄĆĘŁŃŚŹŻŠŽČ"
    + "€£¥§°¿¡"
)
"""The letters of western, northern and central Europe's larger languages, and the signs that go with them."""
SPACE = 0
SYMBOLS = EDGE = len(ALPHABET)
"""These two hold for `ALPHABET` alone."""
MAX_SYMBOLS = 255
"""So that a symbol fits in a byte."""

_LARGE_SCRIPTS = (range(0x3400, 0xA000), range(0xAC00, 0xD7B0))
"""Chinese characters and Korean syllables, of which a language needs thousands."""


@lru_cache(4096)
def admissible(character: str) -> bool:
    """Whether an alphabet may hold this character. Any text made of such characters is in NFC."""
    return (
        character.isprintable()
        and ord(character) <= 0xFFFF
        and not unicodedata.category(character).startswith("M")
        and not any(ord(character) in script for script in _LARGE_SCRIPTS)
        and unicodedata.is_normalized("NFC", character)
    )


def check_alphabet(alphabet: object) -> str:
    """Give back an alphabet that fields and the search can work with, or say what is wrong with it."""
    if not isinstance(alphabet, str) or not alphabet.startswith(" "):
        raise InputError("an alphabet must be a string that begins with the space")
    if len(alphabet) > MAX_SYMBOLS:
        raise InputError(f"the alphabet has {len(alphabet):,} characters: the limit is {MAX_SYMBOLS}")
    for character in alphabet:
        if alphabet.count(character) > 1:
            raise InputError(f"the alphabet has {character!r} twice")
        if not admissible(character):
            raise InputError(
                f"an alphabet cannot hold {character!r}: control characters, combining marks, Chinese characters, "
                "Korean syllables and characters beyond U+FFFF are not supported"
            )
    return alphabet


@lru_cache(16)
def symbols_of(alphabet: str) -> dict[str, int]:
    """The symbol of each character."""
    return {character: symbol for symbol, character in enumerate(alphabet)}


@lru_cache(16)
def _characters(alphabet: str) -> frozenset[str]:
    return frozenset(alphabet)


def spellable(text: str, alphabet: str = ALPHABET) -> bool:
    return _characters(alphabet).issuperset(text)


def encode(text: str, alphabet: str = ALPHABET) -> list[int]:
    """The symbols of a spellable text."""
    return list(map(symbols_of(alphabet).__getitem__, text))


def code_points(text: str) -> np.ndarray:
    """uint32 (characters,)"""
    return np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.uint32)
