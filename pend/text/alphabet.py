"""The characters that pend reads, and their numbers."""

ALPHABET = "".join(map(chr, range(32, 127)))
"""Printable ASCII. A character's symbol is its index here."""
EUROPEAN = (
    ALPHABET
    + "àáâãäåæçèéêëìíîïðñòóôõöøùúûüýþÿßœąćęłńśźżšžč"
    + "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÐÑÒÓÔÕÖØÙÚÛÜÝÞŸŒĄĆĘŁŃŚŹŻŠŽČ"
    + "€£¥§°¿¡"
)
"""The letters of western, northern and central Europe's larger languages, and the signs that go with them."""
SYMBOLS = len(ALPHABET)
SPACE = 0
EDGE = SYMBOLS
"""Stands for the start of the writing, on the left of its first character."""


def spellable(text: str) -> bool:
    return text.isascii() and text.isprintable()


def encode(text: str) -> list[int]:
    """The symbols of a spellable text."""
    return [ord(character) - 32 for character in text]
