"""The named fields, from `grammars.toml`."""

import re
import tomllib
from collections.abc import Iterable
from functools import cache, partial
from pathlib import Path

from pend.text.fields.checks import CHECKS, NO_CHECK
from pend.text.fields.determinise import compile_grammar
from pend.text.fields.field import Field, Verbatim
from pend.text.fields.locales import Locale
from pend.text.fields.values import CURRENCY_SIGNS, VALUES

_DATA = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
FIELDS: tuple[str, ...] = tuple(_DATA["fields"])

_IBAN_CLASSES = {"n": r"\d", "a": "[A-Z]", "c": "[0-9A-Z]"}
_compile = cache(compile_grammar)  # Most patterns are the same in every locale.


def grammar_field(name: str, locale: Locale, alphabet: str) -> Field:
    """A named field, as yet without its language model."""
    grammar = _DATA["fields"][name]
    automaton = _compile(*(_written_out(grammar.get(key, ".+"), locale) for key in ("pattern", "usual")), alphabet)
    check = CHECKS[grammar["check"]]() if "check" in grammar else NO_CHECK
    reader = Verbatim(automaton, check, partial(VALUES[grammar.get("value", "text")], locale=locale))
    return Field(name, grammar.get("kind", "pattern"), automaton, reader, check, prose=grammar.get("prose", False))


def language_of(name: str) -> str | None:
    """The name of the shipped language model that a field uses."""
    return _DATA["fields"][name].get("language")


@cache
def _written_out(pattern: str, locale: Locale) -> str:
    parts = _DATA["parts"] | _local_parts(locale) | {"iban": _iban()}
    pattern, found = re.sub(r"\n *", "", pattern.strip()), 1
    while found:
        pattern, found = re.subn(r"<([a-z-]+)>", lambda part: f"(?:{parts[part[1]]})", pattern)
    return pattern


def _any_of(texts: Iterable[str]) -> str:
    return "|".join(map(re.escape, texts))


def _amid_marks(digits: str) -> str:
    """A pattern of digits, with # for any, that now lets other characters stand before each."""
    return re.sub(r"(\{.*?\})|[\d#]", lambda part: part[1] or rf"(\D*{part[0]})", digits).replace("#", r"\d")


def _local_parts(locale: Locale) -> dict[str, str]:
    return {
        "decimal": re.escape(locale.decimal),
        "group": _any_of(locale.groups),
        "inner-group": r"( ?\d){2,3}" if locale.lakhs else r"( ?\d){3}",
        "currency": _any_of([*locale.currencies.split(), *CURRENCY_SIGNS]),
        "own-currency": _any_of(locale.currencies.split()),
        "year-first": "<year>" if locale.order == "YMD" else "<full-year>",
        "month-name": _any_of(form for name in locale.months for form in (name, name.title(), name.upper())),
        "usual-order": "|".join(f"<{order.lower()}>" for order in ([locale.order] if locale.order else ["DMY", "MDY"])),
        "national": _amid_marks(locale.phones),
        "phone-mark": _any_of(locale.phone_marks),
    }


def _iban() -> str:
    formats = []
    for layout, countries in _DATA["iban"].items():
        country = "|".join(" ?".join(code) for code in countries.split())
        runs = re.findall(r"(\d+)([nac])", f"2n{layout}")
        formats.append(f"({country})" + "".join(f"( ?{_IBAN_CLASSES[kind]}){{{count}}}" for count, kind in runs))
    return "|".join(formats)
