"""The recipes of the shipped models of names, e-mail addresses and postal addresses.

Their words come from real lists. Their character models are counted from entries that are made up of those words, in
the forms of `entries.toml`.
"""

import random
import string
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from pend.text.language import tokens
from pend.text.language.model import Settings, Statistics
from pend.text.language.ngrams import Ngrams
from pend.text.language.spelling import WORD, plain
from pend.training.language import sources
from pend.training.language.counting import count_characters, count_words
from pend.training.language.names import COUNTRIES, FIRST, LAST, Names, faker_lists, words_of
from pend.training.language.sources import mixed, normalised

# Those of names were chosen on the rows of `python -m benchmarks.names --writers held-out`. A higher `variant_odds`
# reads more rare spellings, and fewer common ones. `random_odds` was also tried on a fifth of the finger's word, whose
# character errors it nearly halves. The other two models' are guesses: there are no real addresses to go by.
NAME_SETTINGS = Settings(weight=1.1, floor=0.01, accent_odds=0.02, variant_odds=0.1, lowering=0.03, random_odds=0.03)
EMAIL_SETTINGS = Settings(floor=0.02, variant_odds=0.04, capitalising=0.1)
ADDRESS_SETTINGS = Settings(floor=0.01, accent_odds=0.02, variant_odds=0.02, lowering=0.15)

_FORMS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
_INITIALS = "ABCDEFGHIJKLMNOPRSTVW"
_CAPITALISED, _SMALL = (0.003, 0.99, 0.007), (0.96, 0.03, 0.01)
_LAYOUTS = {"{line}": 50, "{line}, {town}": 20, "{line} {town}": 8, "{town}": 14, "{street}": 4, "{line}, {extra}": 4}
_HOUSE_NUMBERS = {"0": 25.0, "00": 45, "000": 15, "0000": 4, "00-00": 2, "00/0": 3} | {
    number + letter: share * odds
    for number, share in (("0", 0.35), ("00", 0.5), ("000", 0.15))
    for letter, odds in zip("aAbBcCdD", (3.5, 3.5, 2.5, 2.5, 0.7, 0.7, 0.3, 0.3), strict=True)
}
_ACCENTS_KEPT = 0.4
_UNKNOWN_NAMES = 0.55
"""The share of names that are spelled out. With 0.35, the model was sure of more wrong readings of names it lacks."""
_ADDRESSES = 8000
"""Made up for each language."""

Slots = Mapping[str, Iterator[str]]


def names(folder: Path, people: Names) -> Statistics:
    """A third of the probability goes to the names of the United States, whose census is by far the longest list."""
    rng, fixed = random.Random(0), _FORMS["names"]["slots"]
    world, census = ({kind: of(kind) for kind in (FIRST, LAST)} for of in (people.of_countries, people.of_census))
    # Each name is dealt about once: a character model that meets a name often learns it by heart, and not its spelling.
    first = _dealt([*world[FIRST], *census[FIRST]], rng)
    surnames = {*world[LAST], *islice(census[LAST], 0, None, 2)}
    last, initials = _dealt(surnames, rng), _dealt(_INITIALS, rng)
    slots = {"f": first, "g": first, "l": last, "m": last, "i": initials, "j": initials}
    slots |= {name: _dealt(choices, rng) for name, choices in fixed.items()}
    made_up = islice(_made_up(_FORMS["names"]["forms"], slots, rng), len(surnames) * 6 // 5)
    characters, letters = count_characters(made_up, (1, 2, 3, 4))
    famous = [word for word in sources.dictionary_words(folder) if word.istitle() and word.isalpha()]
    listed = mixed(
        *((0.27, world[kind]) for kind in world),
        *((0.17, _flat(census[kind], 0.7)) for kind in census),
        (0.04, _even(word for word in famous if not people.kept_out(word))),
        (0.06, _even(_INITIALS)),
        (0.02, _even(WORD.findall(" ".join(text for choices in fixed.values() for text in choices)))),
    )
    # The census drops all accents, so a name that has them elsewhere takes a part of its plain spelling's count.
    listed |= {name: listed[name] + _ACCENTS_KEPT * listed.get(plain(name), 0) for name in listed if not name.isascii()}
    words = count_words([], listed, 1.0, (1,))
    return Statistics(characters, *words, _UNKNOWN_NAMES, _CAPITALISED, letters, NAME_SETTINGS)


def local_names(people: Names, language: str) -> Statistics:
    countries = COUNTRIES[language].split()
    return _word_list(mixed(*((0.5, people.of_countries(kind, countries)) for kind in (FIRST, LAST))))


def email(folder: Path, people: Names) -> Statistics:
    rng, forms = random.Random(0), _FORMS["email"]
    first, last = (_mailbox_names(people, kind) for kind in (FIRST, LAST))
    words = _flat({word.lower(): share for word, share in sources.book_words(folder).items() if word.isalpha()}, 0.3)
    endings = forms["endings"]["common"] | dict.fromkeys(forms["endings"]["others"].split(), 1)
    weights = {"f": _flat(first, 0.5), "l": _flat(last, 0.5), "w": words, "v": words, "h": forms["hosts"], "z": endings}
    weights |= dict.fromkeys("ij", _even(_INITIALS.lower())) | {"n": {"0": 2, "00": 5, "000": 1, "0000": 3}}
    slots = {name: _drawn(odds, rng) for name, odds in weights.items()} | {"x": _handles(rng)}
    halves = zip(_made_up(forms["mailboxes"], slots, rng), _made_up(forms["domains"], slots, rng), strict=True)
    addresses = [_with_gaps(plain("@".join(both)), rng) for both in islice(halves, 40_000)]
    # The character model knows the hosts and endings, which the words' model, cut at each mark, cannot.
    characters, letters = count_characters(addresses, (1, 2, 4, 8, 12))
    listed = mixed((0.35, first), (0.35, last), (0.3, words))
    return Statistics(characters, *count_words([], listed, 1.0, (1,)), 0.7, _SMALL, letters, EMAIL_SETTINGS)


def address(folder: Path, people: Names) -> Statistics:
    rng = random.Random(0)
    made_up = [text for language in COUNTRIES for text in islice(addresses(folder, people, language, rng), _ADDRESSES)]
    characters, letters = count_characters(dict.fromkeys(made_up), (1, 2, 4, 8, 12))
    places = mixed(*((1.0, _place_words(folder, language)) for language in COUNTRIES))
    surnames = dict(islice(people.of_census(LAST).items(), 5000))
    common = {word.capitalize(): share for word, share in _flat(sources.book_words(folder), 0.3).items()}
    listed = mixed((0.6, normalised(places)), (0.15, normalised(surnames)), (0.15, common), (0.1, _even(_INITIALS)))
    words = count_words(made_up, listed, 0.4, (2, 8, 8))
    return Statistics(characters, *words, 0.35, (0.1, 0.85, 0.05), letters, ADDRESS_SETTINGS)


def local_places(folder: Path, people: Names, language: str) -> Statistics:
    made_up = " ".join(islice(addresses(folder, people, language, random.Random(1)), _ADDRESSES))
    frequent = {word: float(count) for word, count in Counter(WORD.findall(made_up)).items() if count > 1}
    return _word_list(mixed((0.7, normalised(frequent)), (0.3, _place_words(folder, language))))


def addresses(folder: Path, people: Names, language: str, rng: random.Random) -> Iterator[str]:
    """Made-up addresses, and parts of them, without end."""
    forms, countries = _FORMS["address"][language], COUNTRIES[language].split()
    first, last = (people.of_countries(kind, countries) for kind in (FIRST, LAST))
    towns = _towns(folder, language)
    stems = mixed((0.55, _even(forms["stems"].split())), (0.3, last), (0.15, _even(words_of(towns))))
    streets = _made_up(
        forms["streets"], {"S": _drawn(stems, rng), "F": _drawn(first, rng), "L": _drawn(last, rng)}, rng
    )
    line = {forms.get("line", "{street} {number}"): 1.0}
    slots = {
        "street": streets,
        "line": _made_up(line, {"street": streets, "number": _drawn(_HOUSE_NUMBERS, rng)}, rng),
        "town": _made_up(_even(forms["town"]), {"town": _drawn(towns, rng)}, rng),
        "extra": _dealt(forms.get("extra", ["0"]), rng),
    }
    return _made_up(_LAYOUTS, slots, rng)


def _towns(folder: Path, language: str) -> dict[str, float]:
    """GeoNames' towns, Faker's places, and a few large towns of the countries that both lack."""
    countries = COUNTRIES[language].split()
    lists = faker_lists("address", "cities|counties|states")
    others = [place for own, country, places in lists if country in countries and own == language for place in places]
    if language == "en":  # SCOWL has many places among its proper names.
        dictionary = sources.dictionary_words(folder)
        others += sorted(filter(str.isalpha, filter(str.istitle, dictionary)), key=lambda w: -dictionary[w])[:5000]
    large = _even(_FORMS["address"][language].get("large_towns", "").split())
    lists_of_towns = (0.8, sources.towns(folder, countries)), (0.15, _even(sources.tidy_lines(others))), (0.05, large)
    return normalised(mixed(*lists_of_towns))


def _place_words(folder: Path, language: str) -> dict[str, float]:
    towns = _towns(folder, language)
    in_towns = mixed(*((share, dict.fromkeys(words_of([town]), 1.0)) for town, share in towns.items()))
    streets = [
        name for own, _, names in faker_lists("address", "streets|street_names") if own == language for name in names
    ]
    return normalised(mixed((0.8, normalised(in_towns)), (0.2, _even(words_of(streets)))))


def _word_list(shares: dict[str, float]) -> Statistics:
    """A model that is only a list of words with their probabilities."""
    used = tokens.in_use("")
    words = count_words([], shares, 1.0, (1,))
    return Statistics(Ngrams.unigrams(used / np.sum(used)), *words, 0.5, _CAPITALISED)


def _mailbox_names(people: Names, kind: str) -> dict[str, float]:
    census = _flat(dict(islice(people.of_census(kind).items(), 10_000)), 0.7)
    shares = mixed((0.5, census), (0.5, people.of_countries(kind)))
    return normalised(mixed(*((share, {plain(name).lower().replace("'", ""): 1.0}) for name, share in shares.items())))


def _flat(shares: dict[str, float], power: float) -> dict[str, float]:
    """Shares brought closer together, as the people at a kiosk are not those of one census."""
    return normalised({word: share**power for word, share in shares.items()})


def _even(words: Iterable[str]) -> dict[str, float]:
    return normalised(dict.fromkeys(words, 1.0))


def _drawn(odds: Mapping[str, float], rng: random.Random) -> Iterator[str]:
    while True:
        yield from rng.choices(list(odds), list(odds.values()), k=10_000)


def _dealt(choices: Iterable[str], rng: random.Random) -> Iterator[str]:
    """Each choice once, in a random order, and then all of them again."""
    deck = sorted(set(choices))
    rng.shuffle(deck)
    return cycle(deck)


def _made_up(forms: Mapping[str, float], slots: Slots, rng: random.Random) -> Iterator[str]:
    for form in _drawn(forms, rng):
        parts = string.Formatter().parse(form)
        yield "".join(text + (next(slots[slot]) if slot else "") for text, slot, _, _ in parts)


def _handles(rng: random.Random) -> Iterator[str]:
    while True:
        yield "".join(rng.choices(string.ascii_lowercase + "0" * 8, k=rng.randint(3, 8)))


def _with_gaps(address: str, rng: random.Random) -> str:
    """With the spaces that writers leave around marks."""
    gap = rng.choice([0, 0, 0.4])
    return "".join(
        character if character.isalnum() else " " * (rng.random() < gap) + character + " " * (rng.random() < gap)
        for character in address
    )
