"""The normalised value of a writing that fits its field's grammar."""

import re
from datetime import date as Date

from pend.text.fields.field import Reading
from pend.text.fields.locales import Locale

CURRENCY_SIGNS = "$€£¥"
MAX_PHONE_DIGITS = 15
MAX_EMAIL = 254
CENTURY_PIVOT = 69
"""As in POSIX: a two-digit year from here on is 19xx, and one below is 20xx."""


def text(written: str, locale: Locale) -> Reading:
    return Reading(written, written)


def compact(written: str, locale: Locale) -> Reading:
    return Reading(written, re.sub("[ -]", "", written))


def name(written: str, locale: Locale) -> Reading:
    joined = re.sub(r" (?=[-',.])|(?<=[-']) ", "", written)
    return Reading(written, re.sub(r",(?=\S)", ", ", joined))


def email(written: str, locale: Locale) -> Reading:
    """In small letters: people print addresses in capitals, and mail servers do not tell the two apart."""
    address = written.replace(" ", "").lower()
    return Reading(written, address) if len(address) <= MAX_EMAIL else Reading(written, None, valid=False)


def amount(written: str, locale: Locale) -> Reading:
    """A decimal string with two places, as binary fractions cannot hold cents."""
    bare = written.replace(" ", "")
    for currency in sorted(locale.currencies.split(), key=len, reverse=True):
        # Longest first, so that the stop of `Fr.` is not taken for the decimal mark.
        bare = bare.replace(currency, "")
    bare = re.sub(f"[{CURRENCY_SIGNS}]", "", bare)
    last = re.search(r"[.,](\d\d?)$", bare)  # Thousands have three digits after them.
    whole, cents = (bare[: last.start()], last[1]) if last else (bare, "")
    value = f"{_digits(whole) or 0}.{_digits(cents):0<2}"
    return Reading(written, f"-{value}" if bare.startswith("-") and value != "0.00" else value)


def gaps_mark_thousands(written: str) -> bool:
    """Whether each space between two digits has just three after it. `12 50` may mean 12.50."""
    return not re.search(r"\d (?=\d)(?!\d{3}(?!\d))", written)


def phone(written: str, locale: Locale) -> Reading:
    """The digits, after a plus if one was written; an extension as in RFC 3966. No country is guessed."""
    number, _, extension = written.replace(" ", "").lower().partition("x")
    plus = "+" if "+" in number else ""
    digits = _digits(number.replace("(0)", "") if plus else number)
    if len(digits) > MAX_PHONE_DIGITS:
        return Reading(written, None, valid=False)
    return Reading(written, plus + digits + (f";ext={_digits(extension)}" if extension else ""))


def date(written: str, locale: Locale) -> Reading:
    """ISO 8601. Ambiguous if the numbers are another date in another order, or if the century was not written."""
    months = locale.months
    named = [months[word] for word in re.findall(r"[^\W\d_]+", written.lower()) if word in months]
    numbers = re.findall(r"\d+", written if named or not re.search("[-./]", written) else written.replace(" ", ""))
    if named:
        numbers, orders = [str(named[0]), *numbers], ["MDY"]
    else:
        orders = ["MDY", "DMY", "YMD"] if locale.order == "YMD" or len(numbers[0]) == 4 else ["MDY", "DMY"]
    dates = {order: day for order in orders if (day := _calendar(**dict(zip(order.lower(), numbers, strict=True))))}
    if not dates:
        return Reading(written, None, valid=False)
    meanings = set(dates.values())
    value = dates.get(locale.order) if len(meanings) > 1 else min(meanings)
    return Reading(written, value, len(meanings) > 1 or max(map(len, numbers)) < 4)


def _calendar(y: str, m: str, d: str) -> str | None:
    if len(y) == 1 or len(m) > 2 or len(d) > 2:
        return None
    year = int(y) if len(y) == 4 else int(y) + (1900 if int(y) >= CENTURY_PIVOT else 2000)
    try:
        return Date(year, int(m), int(d)).isoformat()
    except ValueError:
        return None


def _digits(text: str) -> str:
    return re.sub(r"\D", "", text)


VALUES = {function.__name__: function for function in (text, compact, name, email, amount, phone, date)}
