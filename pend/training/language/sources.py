"""The public texts and word lists from which the shipped models are counted. `docs/language-models.md` names them."""

import re
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from functools import cache
from itertools import groupby
from pathlib import Path

from pend.errors import InputError
from pend.ink.textfile import numbered_lines
from pend.text.alphabet import admissible
from pend.text.language.spelling import WORD, tidy

# In MASC every punctuation mark and clitic stands alone.
_UNTOKENISE = [
    (r"\u201c |`` |` ` ", '"'),
    (r" \u201d| ''| ' '", '"'),
    (r" ?['\u2019] ?(?=(s|t|m|d|re|ve|ll)\b)", "'"),
    (r" (?=n't\b|[.,;:!?%)\]])|(?<=[(\[$#]) ", ""),
    (r'" ([^"\n]*?) "', r'"\1"'),
    (r"(?<=[a-z]) ?- (?=[a-z])|(?<=[a-z]) -(?=[a-z])", "-"),
]


def tidy_lines(lines: Iterable[str]) -> Iterator[str]:
    """Lines as `tidy` spells them, each cut in two at any word with a character that no alphabet can hold."""
    for line in map(tidy, lines):
        if line.isprintable() and (line.isascii() or all(map(admissible, set(line)))):
            yield from filter(None, [line])
        else:
            runs = groupby(line.split(), lambda word: all(map(admissible, word)))
            yield from (" ".join(words) for readable, words in runs if readable)


def english_sentences(folder: Path) -> list[str]:
    """Running text, each sentence once."""
    masc = "\n".join(_lines(folder / "masc-tokens.txt.xz"))
    for pattern, replacement in _UNTOKENISE:
        masc = re.sub(pattern, replacement, masc)
    lines = [*_lines(folder / "common-voice.txt.xz"), *masc.split("\n"), *_lines(folder / "state-of-the-union.txt.xz")]
    return list(dict.fromkeys(tidy_lines(lines)))


def sentences(folder: Path, language: str) -> list[str]:
    """Common Voice's sentences in a language other than English, each once."""
    return list(dict.fromkeys(tidy_lines(_lines(folder / "europe" / f"common-voice-{language}.txt.xz"))))


def book_words(folder: Path, language: str = "english") -> dict[str, float]:
    """The 10,000 commonest words of Google Books, with their shares among themselves."""
    name = "google-books-1grams.csv.xz" if language == "english" else f"europe/google-books-1grams_{language}.csv.xz"
    return normalised(dict(_table(folder / name, ",", header=True)))


def towns(folder: Path, countries: Container[str]) -> dict[str, float]:
    """GeoNames' towns, weighted by the root of their population."""
    rows = (line.split("\t") for line in _lines(folder / "europe" / "geonames-towns.tsv.xz"))
    found = ((tidy(name), (float(people) + 1) ** 0.5) for country, name, people in rows if country in countries)
    return normalised(mixed(*((weight, {name: 1.0}) for name, weight in found)))


@cache
def dictionary_words(folder: Path) -> dict[str, float]:
    """SCOWL's words, weighted by their level of commonness, but for the possessives of rare ones."""
    levels = dict(_table(folder / "scowl.tsv.xz", "\t"))
    weights = {word: 10 ** (-level / 30) for word, level in levels.items()}
    for word, level in levels.items():
        if word.endswith("'s"):
            weights[word] *= 0.05 * (level <= 35)
    return normalised(weights)


def census_names(path: Path) -> dict[str, float]:
    """Capitalised names and their shares. The census rounds rare ones to zero: those fall with their rank."""
    shares: dict[str, float] = defaultdict(float)
    for rank, (name, percent) in enumerate(_table(path, "\t"), 1):
        shares[name.capitalize()] += percent or min(0.0005, 9 / rank)
    return normalised(shares)


def normalised(weights: dict[str, float]) -> dict[str, float]:
    total = sum(weights.values())
    return {word: weight / total for word, weight in weights.items() if weight}


def mixed(*parts: tuple[float, dict[str, float]]) -> dict[str, float]:
    """The sum of word lists, each times its share."""
    mixture: dict[str, float] = {}
    for share, weights in parts:
        for word, weight in weights.items():
            mixture[word] = mixture.get(word, 0) + share * weight
    return mixture


def _lines(path: Path) -> Iterator[str]:
    return (line for _, line in numbered_lines(path))


def _table(path: Path, separator: str, header: bool = False) -> Iterator[tuple[str, float]]:
    """The rows that begin with one word, and the number after it."""
    for number, line in numbered_lines(path):
        word, _, rest = line.partition(separator)
        if WORD.fullmatch(word := tidy(word)) and not (header and number == 1):
            try:
                yield word, float(rest.partition(separator)[0])
            except ValueError:
                raise InputError(f"{path}:{number}: a number must follow the word") from None
