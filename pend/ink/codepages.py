"""Which 8-bit code page a word list is in. Nothing in such a file says, so its letters must."""

import re
import unicodedata
from typing import NamedTuple

WESTERN = "Windows-1252"

# The letters beyond ASCII that each language uses.
_WESTERN_ALPHABETS = (
    *("àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíñóúüªº", "àèéìíîòóùú", "áàâãçéêíóôõúüªº"),  # French to Portuguese
    *("àçéèíïòóúü", "áéèêëíïóöúü", "åæøéèêóòôü", "åäöéüšž", "áðéíóúýþæöø", "äöõüšž"),  # Catalan to Estonian
)
_CENTRAL_ALPHABETS = (
    *("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž"),  # Polish, Czech, Slovak
    *("áéíóöőúüű", "čćđšž", "ăâîşţ"),  # Hungarian, Croatian and Slovene, Romanian
)
_CENTRAL = {"Windows-1250": "cp1250", "ISO-8859-2": "iso8859_2"}
_PUNCTUATION = "\u2018\u2019\u201a\u201c\u201d\u201e\u2013\u2014\u2026\xa0\xab\xbb\xb0\xb4\xb7\xad\xae\u2122\u20ac"
_BESIDE_A_LETTER = re.compile(r"(?<=[^\W\d])[^\x00-\x7f]|[^\x00-\x7f](?=[^\W\d])")
_OPENING_MARK = re.compile(r"(?<!\w)[¡¿](?=.{0,200}[!?])")
_HUNGARIAN = re.compile("õ(?!e)", re.IGNORECASE)  # Its ő looks like Portuguese õ, which an e always follows.
_TELLING_LETTERS = 3  # This many letters that no one Western language has together are no accident.


class Reading(NamedTuple):
    name: str
    text: str


def choose(data: bytes, western: str | None) -> tuple[Reading, Reading | None] | None:
    """The likeliest reading of `data`, and a rival that cannot be ruled out. None if no code page fits.

    `western` is the text as Windows-1252, or None if it is not that. It wins unless the letters speak against it.
    """
    readings = [Reading(name, data.decode(codec, "replace")) for name, codec in _CENTRAL.items()]
    central = [each for each in readings if each.text != western and _is_spelt(each.text)]
    native = [each for each in central if _is_one_language(each.text, _CENTRAL_ALPHABETS)]
    if western is None:
        return (native[0], None) if native else None
    usual = Reading(WESTERN, western)
    if not _is_spelt(western):
        if native:
            return native[0], None
        return usual, (central[0] if central else None)
    if _is_one_language(western, _WESTERN_ALPHABETS):
        return usual, (native[0] if native else None)
    if native and (len(_letters(native[0].text) - _letters(western)) >= _TELLING_LETTERS or _HUNGARIAN.search(western)):
        return native[0], usual
    return usual, next(iter(native or central), None)


def _is_spelt(text: str) -> bool:
    """Whether words hold only letters, unlike `Wroc³aw`."""
    inside = set(_BESIDE_A_LETTER.findall(_OPENING_MARK.sub("", text))) - set(_PUNCTUATION)
    return "\ufffd" not in text and all(unicodedata.category(each) in ("Ll", "Lu", "Lo") for each in inside)


def _letters(text: str) -> set[str]:
    return {each.lower() for each in set(text) if each.isalpha() and not each.isascii()}


def _is_one_language(text: str, alphabets: tuple[str, ...]) -> bool:
    letters = _letters(text)
    return any(letters <= set(alphabet) for alphabet in alphabets)
