"""The recipes of the three models that come with pend."""

import random
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from pend.text.language.model import UNKNOWN_HABITS, Statistics
from pend.training.language import sources
from pend.training.language.counting import count_characters, count_words, fragments, rows
from pend.training.language.sources import mixed, normalised

# No list of real addresses is counted: they are made up from census names and these forms, with guessed odds.
_NAME_FORMS = {"{f}": 20, "{l}": 25, "{f} {l}": 36, "{f} {g} {l}": 4, "{f} {i}. {l}": 4, "{f} {i} {l}": 1}
_NAME_FORMS |= {"{i}. {l}": 3, "{i}.{l}": 1, "{i}.{j}. {l}": 1, "{l}, {f}": 2, "{f} {l}-{m}": 1, "{f}-{g} {l}": 1}
_NAME_FORMS |= {"{f} {p} {l}": 1, "{t} {l}": 1, "{f} {l} {s}": 1, "{f} O'{l}": 1}
_PARTICLES = ["van", "van der", "de", "de la", "von", "da", "di", "del", "le", "bin", "al"]
_TITLES = ["Mr", "Mrs", "Ms", "Dr"]
_SUFFIXES = ["Jr", "Sr", "II", "III"]
_MAILBOX_FORMS = {"{f}.{l}": 25, "{f}{l}": 12, "{i}{l}": 12, "{f}": 12, "{l}": 5, "{i}.{l}": 5, "{f}_{l}": 4}
_MAILBOX_FORMS |= {"{f}-{l}": 1, "{f}{n}": 7, "{f}{l}{n}": 6, "{i}{l}{n}": 4, "{f}.{l}{n}": 3, "{w}": 4, "{w}{v}{n}": 3}
_DOMAIN_FORMS = {"{h}": 50, "{w}.{z}": 20, "{l}.{z}": 12, "{w}{v}.{z}": 10, "{w}-{v}.{z}": 3, "{w}.{v}.{z}": 5}
_HOSTS = {"gmail.com": 40, "yahoo.com": 10, "hotmail.com": 10, "outlook.com": 8, "icloud.com": 6, "aol.com": 3}
_HOSTS |= dict.fromkeys(
    ["live.com", "msn.com", "me.com", "comcast.net", "proton.me", "gmx.de", "web.de", "orange.fr"], 1
)
_ENDINGS = {"com": 60, "org": 10, "net": 7, "edu": 6, "co.uk": 4, "de": 4, "gov": 2}
_ENDINGS |= dict.fromkeys(["io", "info", "co", "us", "ca", "fr", "nl", "it", "es", "ch", "se", "in", "com.au"], 1)
_SMALL = (0.96, 0.03, 0.01)


def english(folder: Path, labels: Iterable[str]) -> Statistics:
    """From the texts in `folder` and the labels of training ink, each different label once."""
    sentences = list(dict.fromkeys([*sources.sentences(folder), *sources.tidy_lines(labels)]))
    first, last = _names(folder)
    dictionary, common_last = sources.dictionary_words(folder), dict(islice(last.items(), 15_000))
    listed = mixed((0.44, sources.book_words(folder)), (0.4, dictionary), (0.08, first), (0.08, common_last))
    rng = random.Random(0)
    rare = rng.sample(list(dictionary), len(dictionary) // 3) + rng.sample(list(last), len(last) // 3)
    characters, extra = count_characters([*fragments(sentences, rng), *fragments(rows(rare), rng)], (1, 2, 3, 6, 12))
    return Statistics(characters, *count_words(sentences, listed, 0.45, (2, 2, 2)), 0.14, UNKNOWN_HABITS, extra)


def names(folder: Path) -> Statistics:
    first, last = _names(folder)
    rng = random.Random(0)
    letters = dict.fromkeys("ABCDEFGHIJKLMNOPRSTVW", 1.0)
    slots = {"f": _flat(first, 0), "l": _flat(last, 0), "i": letters, "p": dict.fromkeys(_PARTICLES, 1.0)}
    slots |= {"g": slots["f"], "m": slots["l"], "j": letters}
    slots |= {"t": {f"{title}{stop}": 1 for title in _TITLES for stop in ("", ".")}, "s": dict.fromkeys(_SUFFIXES, 1)}
    characters, extra = count_characters(_made_up(_NAME_FORMS, slots, 80_000, rng), (1, 2, 4, 8))
    small = normalised(dict.fromkeys([*" ".join(_PARTICLES).split(), *_TITLES, *_SUFFIXES], 1.0))
    famous = normalised({word: 1.0 for word in sources.dictionary_words(folder) if word.istitle() and word.isalpha()})
    census = mixed((0.47, _flat(first, 0.8)), (0.53, _flat(last, 0.8)))
    listed = mixed((0.86, census), (0.05, famous), (0.07, normalised(letters)), (0.02, small))
    return Statistics(characters, *count_words([], listed, 1.0, (1,)), 0.25, (0.04, 0.95, 0.01), extra)


def email(folder: Path) -> Statistics:
    first, last = ({name.lower(): share for name, share in _flat(names, 0.7).items()} for names in _names(folder))
    last = normalised(dict(islice(last.items(), 20_000)))
    words = _flat({word: share for word, share in sources.book_words(folder).items() if word.isalpha()}, 0.3)
    rng = random.Random(0)
    slots = {"f": first, "l": last, "w": words, "v": words, "i": dict.fromkeys("abcdefghijklmnoprstvw", 1.0)}
    slots |= {"n": {"0": 2, "00": 5, "000": 1, "0000": 2}}
    mailboxes = _made_up(_MAILBOX_FORMS, slots, 30_000, rng)
    domains = _made_up(_DOMAIN_FORMS, {**slots, "h": dict(_HOSTS), "z": dict(_ENDINGS)}, 30_000, rng)
    addresses = [f"{mailbox}@{domain}".lower() for mailbox, domain in zip(mailboxes, domains, strict=True)]
    spaced = [_with_gaps(address, rng) for address in addresses]
    listed = mixed((0.35, first), (0.35, last), (0.3, {word.lower(): share for word, share in words.items()}))
    # The character model knows the hosts and endings, which the words' model, cut at each mark, cannot.
    return Statistics(count_characters(spaced, (1, 2, 3, 5, 8))[0], *count_words([], listed, 1.0, (1,)), 0.7, _SMALL)


def _names(folder: Path) -> tuple[dict[str, float], dict[str, float]]:
    return sources.census_names(folder / "first-names.tsv.xz"), sources.census_names(folder / "surnames.tsv.xz")


def _flat(shares: dict[str, float], power: float) -> dict[str, float]:
    """Shares brought closer together, as the people at a kiosk are not those of one census."""
    return normalised({word: share**power for word, share in shares.items()})


def _made_up(
    forms: dict[str, int], slots: dict[str, dict[str, float]], count: int, rng: random.Random
) -> Iterator[str]:
    drawn = [rng.choices(list(weights), list(weights.values()), k=count) for weights in slots.values()]
    for form, *filling in zip(rng.choices(list(forms), list(forms.values()), k=count), *drawn, strict=True):
        yield form.format_map(dict(zip(slots, filling, strict=True)))


def _with_gaps(address: str, rng: random.Random) -> str:
    """With the spaces that writers leave around marks."""
    gap = rng.choice([0, 0, 0.4])
    return "".join(
        character if character.isalnum() else " " * (rng.random() < gap) + character + " " * (rng.random() < gap)
        for character in address
    )
