"""The conventions of a place, from `locales.toml`."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from pend.errors import InputError

_DATA = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
LOCALES: tuple[str, ...] = tuple(_DATA["locales"])


@dataclass(frozen=True)
class Locale:
    language: str
    decimal: str
    groups: str
    lakhs: bool
    currencies: str
    order: str
    phone_marks: str
    phones: str

    @property
    def continental(self) -> bool:
        """Whether most writers give a 1 a long upstroke, and cross a 7."""
        return self.language != "en"

    @property
    def months(self) -> dict[str, int]:
        """The number of each month's name, in small letters."""
        years = (_DATA["months"][language] for language in ("en", self.language))
        return {name: month for year in years for month, names in enumerate(year, 1) for name in names.split()}


def find_locale(tag: str) -> Locale:
    """Takes `de-DE`, also as `de_DE.UTF-8` and in any case. A language alone stands for its first locale."""
    wanted = str(tag)[:40].partition(".")[0].replace("_", "-").lower()
    for name in LOCALES:
        language = name.partition("-")[0]
        if wanted in (name.lower(), language):
            return Locale(language, **_DATA["defaults"] | _DATA["locales"][name])
    raise InputError(f"no locale is named {str(tag)[:40]!r}: there are {', '.join(LOCALES)}")
