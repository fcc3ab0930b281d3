"""What each character of a scorer's alphabet is to a language model, which has an alphabet of its own.

The character model's *tokens* are printable ASCII, then the model's further small letters, then the edge. It sees one
case and one digit, so that capitals are known as well as small letters and no number is likelier than another.
"""

import unicodedata
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from pend.text.alphabet import ALPHABET, EUROPEAN, admissible, symbols_of
from pend.text.language.spelling import WORD, plain, small, tidy
from pend.text.language.vocabulary import END

MAX_LETTERS = 160
"""Beyond those of ASCII: as many as an alphabet of 255 symbols can have."""
TRAINED_ACCENT_ODDS = 0.1
"""Of an accent that the shipped network lacks, such as that of ř. Whoever trained a model to read it expects it."""
FOREIGN_LETTER = 1 / 30
"""The probability of any letter of a script that the language model has never met: about one in an alphabet."""

CHARACTER = np.dtype(
    [
        ("token", np.int32),
        ("plain_token", np.int32),  # That of the letter without its accent.
        ("letter", np.int32),  # The small letter's code point, as vocabularies have it; END outside a word.
        ("plain_letter", np.int32),
        ("share", np.float64),  # Of its token's probability. Ten digits share one token.
        ("accent_odds", np.float64),  # Of its standing where the plain letter would; 0 if it has no accent.
        ("least", np.float64),  # Added to its probability, so that it is never out of reach.
        ("in_word", np.bool_),
        ("cased", np.bool_),
        ("capital", np.bool_),
        ("space", np.bool_),
        ("ends_sentence", np.bool_),
    ],
    align=True,
)

_STAND_INS = dict.fromkeys("€£¥¢", "$") | dict.fromkeys("¿¡", '"') | {"°": "%"}
"""Signs that the counted texts lack, and the sign of ASCII that stands in the most like places."""
_OTHER_SIGN, _OTHER_LETTER = "#", "e"


def token_characters(letters: str) -> str:
    """The character of each token but the edge, in a model with these further `letters`."""
    return ALPHABET + letters


def further_letters(frequencies: Mapping[str, float]) -> str:
    """The commonest small letters beyond ASCII, from how often each character occurs."""
    letters: dict[str, float] = defaultdict(float)
    for character, frequency in frequencies.items():
        letter = small(tidy(character))
        if len(letter) == 1 and not letter.isascii() and letter.isalpha() and admissible(letter):
            letters[letter] += frequency
    return "".join(sorted(sorted(letters, key=lambda letter: -letters[letter])[:MAX_LETTERS]))


def in_word(letters: str) -> np.ndarray:
    """bool (tokens,)"""
    return np.array([bool(WORD.match(character)) for character in token_characters(letters)] + [False])


def in_use(letters: str) -> np.ndarray:
    """bool (tokens,): capitals, and the digits from 1 on, have numbers that no text uses."""
    return np.array([_seen_as(character) == character for character in token_characters(letters)] + [True])


def token_of(character: str, letters: str) -> int:
    tokens = symbols_of(token_characters(letters))
    for form in (_seen_as(character), _plain_letter(character), _STAND_INS.get(character)):
        if form in tokens:
            return tokens[form]
    return tokens[_OTHER_LETTER if WORD.match(character) else _OTHER_SIGN]


def describe(alphabet: str, letters: str, floor: float, accent_odds: float) -> np.ndarray:
    """CHARACTER records for the symbols of `alphabet` and its edge. `floor` is spread evenly over the tokens."""
    known, even = token_characters(letters), floor / in_use(letters).sum()
    table = np.zeros(len(alphabet) + 1, CHARACTER)
    table["token"] = table["plain_token"] = len(known)
    table["letter"] = table["plain_letter"] = END
    table["share"], table["least"] = 1 - floor, even
    for row, character in zip(table, alphabet, strict=False):
        row["token"] = row["plain_token"] = token_of(character, letters)
        row["space"], row["ends_sentence"] = character == " ", character in ".?!"
        if character.isdecimal():
            row["share"], row["least"] = row["share"] / 10, even / 10
        if not WORD.match(character):
            continue
        letter, base = small(character), _plain_letter(character)
        row["in_word"], row["capital"] = True, letter != character
        row["cased"] = unicodedata.category(character) in ("Ll", "Lu") and character != "ß"  # STRAßE is common.
        row["letter"], row["plain_letter"] = ord(letter), ord(base)
        if letter not in known:
            row["share"] = 0
        if base != letter and base in known:
            row["plain_token"] = token_of(base, letters)
            row["accent_odds"] = accent_odds if character in EUROPEAN else TRAINED_ACCENT_ODDS
        elif letter not in known:
            row["least"] = FOREIGN_LETTER
    return table


def _seen_as(character: str) -> str:
    return "0" if character.isdecimal() else small(character)


def _plain_letter(character: str) -> str:
    """Of a letter that is plainly spelled with two, such as ß or æ, the first."""
    return small(plain(character)[:1] or character)
