"""The world's names, and which of them are kept out of the models so that unknown names can be measured."""

import csv
import importlib
import pkgutil
import re
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import islice
from pathlib import Path

from pend.errors import InputError
from pend.ink.textfile import numbered_lines
from pend.text.alphabet import EUROPEAN, spellable
from pend.text.language.spelling import WORD, plain, respelled
from pend.training.language.sources import census_names, mixed, normalised

FIRST, LAST = "first", "last"
COUNTRIES = {
    "en": "US GB IE CA AU NZ",
    "de": "DE AT CH LI LU",
    "es": "ES MX AR CL CO PE CR CU DO GT PY EC",
    "fr": "FR BE QC",
    "it": "IT",
    "nl": "NL BE",
    "pl": "PL",
    "pt": "PT BR",
    "sv": "SE",
    "da": "DK",
    "no": "NO",
    "fi": "FI",
}
"""By language, the countries whose names and towns it favours."""
KEPT_OUT_ONE_IN = 9
"""Of the names that are not among the commonest of some country, which makes a tenth of them all."""
_COMMONEST_IN_CENSUS = 1000


class Names:
    """First names and surnames, as single words in the shipped network's alphabet."""

    def __init__(self, folder: Path) -> None:
        self.census = {
            FIRST: census_names(folder / "first-names.tsv.xz"),
            LAST: census_names(folder / "surnames.tsv.xz"),
        }
        self.commonest = {
            FIRST: _by_country(folder / "europe" / "common-forenames-by-country.csv.xz"),
            LAST: _by_country(folder / "europe" / "common-surnames-by-country.csv.xz"),
        }
        """By country, its few dozen commonest."""
        self.listed = {kind: _from_faker(kind) for kind in (FIRST, LAST)}
        """By country, Faker's longer lists."""
        essential = [name for kind in self.commonest.values() for names in kind.values() for name in names]
        essential += [name for names in self.census.values() for name in islice(names, _COMMONEST_IN_CENSUS)]
        self._essential = set(map(_key, essential))

    def kept_out(self, name: str) -> bool:
        """A name is kept out in all its spellings, whatever their accents and case."""
        key = _key(name)
        return zlib.crc32(key.encode()) % KEPT_OUT_ONE_IN == 0 and key not in self._essential

    def of_census(self, kind: str) -> dict[str, float]:
        return normalised({name: share for name, share in self.census[kind].items() if not self.kept_out(name)})

    def of_countries(self, kind: str, countries: Iterable[str] | None = None) -> dict[str, float]:
        """The shares of names in some countries, or in all. A long list counts for more than a short one, but not in
        proportion."""
        parts = []
        for share, lists in ((0.3, self.commonest[kind]), (0.7, self.listed[kind])):
            chosen = [lists[country] for country in countries or lists if country in lists]
            kept = [[name for name in names if not self.kept_out(name)] for names in chosen]
            weights = mixed(*((len(names) ** -0.5, dict.fromkeys(names, 1.0)) for names in kept if names))
            parts.append((share, normalised(weights)))
        return normalised(mixed(*parts))


def faker_lists(provider: str, attributes: str) -> Iterator[tuple[str, str, list[str]]]:
    """The language, country and texts of each list in the Faker package whose name matches `attributes`."""
    try:
        package = importlib.import_module(f"faker.providers.{provider}")
    except ImportError:
        raise InputError("the shipped models are counted with Faker's lists: pip install faker") from None
    for module in pkgutil.iter_modules(package.__path__):
        language, _, country = module.name.partition("_")
        for name, value in vars(importlib.import_module(f"{package.__name__}.{module.name}").Provider).items():
            if re.fullmatch(attributes, name) and isinstance(value, tuple | list | dict | set):
                yield language, country or language, sorted(text for text in value if isinstance(text, str))


def words_of(texts: Iterable[str]) -> list[str]:
    """The different words of some names, without those in other scripts."""
    spelled = (respelled(text, EUROPEAN) for text in texts)
    words = (word.strip("'") for text in spelled if spellable(text, EUROPEAN) for word in WORD.findall(text))
    return list(dict.fromkeys(word.title() if word.isupper() else word for word in words if len(word) > 1))


@cache
def _key(name: str) -> str:
    return plain(name).lower()


def _from_faker(kind: str) -> dict[str, list[str]]:
    texts: dict[str, list[str]] = defaultdict(list)
    for _, country, names in faker_lists("person", rf"(unisex_)?{kind}_(romanized_)?names.*"):
        texts[country] += names
    return {country: words for country, names in texts.items() if (words := words_of(names))}


def _by_country(path: Path) -> dict[str, list[str]]:
    texts: dict[str, list[str]] = defaultdict(list)
    for row in csv.DictReader(line for _, line in numbered_lines(path)):
        texts[row["Country"]] += [row["Localized Name"] or "", row["Romanized Name"] or ""]
    return {country: words for country, names in texts.items() if (words := words_of(names))}
