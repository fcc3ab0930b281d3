"""Small inks that the first release read wrongly, and with confidence."""

import pytest

from benchmarks.data import DATA
from pend.ink import read
from pend.text import compile_field, recognize

FOLDER = DATA.parent / "cases" / "writing"
AMOUNTS = (
    "late-point inserted-amount inserted-first overwritten struck-amount raised-cents touched-up retraced-first "
    "underlined-amount palm-amid palm-after first-small uphill-45 eleven"
)
LOCALES = dict.fromkeys(AMOUNTS.split(), "en-US") | {"pound": "en-GB"}
LOCALES |= dict.fromkeys(("euro-after", "euro-before", "dash-cents", "other-decimal-de"), "de-DE")
TEXTS = ("inserted-text", "inserted-word", "struck-text", "underlined-text", "palm-text", "comb-text")


def inks(name):
    if not (path := FOLDER / f"{name}.jsonl").exists():
        pytest.skip(f"needs cases/writing/{path.name}, beside the folder that PEND_DATA names")
    return list(read(path))


@pytest.mark.parametrize(("name", "locale"), LOCALES.items())
def test_amounts_are_right_and_accepted(name, locale):
    field = compile_field("amount", locale=locale)
    for ink in inks(name):
        result = recognize(ink, field)
        assert (result.value, result.reason) == (field.interpret(ink.label).value, None)


@pytest.mark.parametrize("name", TEXTS)
def test_texts_are_right_and_accepted(name):
    for ink in inks(name):
        result = recognize(ink)
        assert (result.text, result.reason) == (ink.label, None)


def test_three_digits_do_not_pass_for_four():
    assert all(recognize(ink, compile_field(pattern=r"\d{4}")).rejected for ink in inks("too-few-digits"))
