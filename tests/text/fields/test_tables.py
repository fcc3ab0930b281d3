"""The tables of IBANs, locales and phone numbers, against libraries that follow the standards."""

import random
import re
import string
from datetime import date
from decimal import Decimal

import pytest

from pend.text import LOCALES, compile_field
from pend.text.alphabet import EUROPEAN
from pend.text.fields.locales import find_locale
from pend.text.language.spelling import plain, respelled

babel = pytest.importorskip("babel", reason="Babel comes with the dev extra")
phonenumbers = pytest.importorskip("phonenumbers", reason="phonenumbers comes with the dev extra")
pytest.importorskip("stdnum", reason="python-stdnum comes with the dev extra")

from babel import dates, numbers  # noqa: E402
from stdnum import iban, luhn, numdb  # noqa: E402

PLACES = [tag for tag in LOCALES if "-" in tag]
CLASSES = {"n": string.digits, "a": string.ascii_uppercase, "c": string.digits + string.ascii_uppercase}


def registry():
    """By country, the class of each character after the check digits."""
    for first in string.ascii_uppercase:
        for country in (first + second for second in string.ascii_uppercase):
            if layout := numdb.get("iban").info(country)[0][1].get("bban"):
                yield country, "".join(kind * int(count) for count, kind in re.findall(r"(\d+)!([nac])", layout))


def with_check_digits(country, account):
    return country + iban.calc_check_digits(f"{country}00{account}") + account


def test_ibans_are_valid_exactly_where_python_stdnum_finds_them_so():
    field, rng, layouts = compile_field("iban"), random.Random(0), dict(registry())
    assert len(layouts) > 80
    for country, layout in layouts.items():
        account = "".join(rng.choice(CLASSES[kind]) for kind in layout)
        changed = [account[:place] + mark + account[place + 1 :] for place in range(len(account)) for mark in "7K"]
        texts = [with_check_digits(country, text) for text in (account, account[1:], account + "0", *changed)]
        for text in (*texts, country + "55" + account):
            assert field.interpret(text).valid == iban.is_valid(text, check_country=False), text


def test_no_iban_begins_with_a_country_that_the_registry_lacks():
    automaton, letters = compile_field("iban").automaton, string.ascii_uppercase
    assert {a + b for a in letters for b in letters if automaton.walk(a + b) >= 0} == set(dict(registry()))


def test_card_numbers_pass_where_python_stdnum_lets_them():
    field, rng = compile_field("card"), random.Random(0)
    for text in ("".join(rng.choices(string.digits, k=rng.randint(13, 19))) for _ in range(500)):
        assert field.interpret(text).valid == luhn.is_valid(text)


@pytest.mark.parametrize("tag", PLACES)
def test_an_amount_as_babel_writes_it_has_its_value(tag):
    field, place = compile_field("amount", locale=tag), babel.Locale.parse(tag, sep="-")
    money = numbers.get_territory_currencies(place.territory)[0]
    for value in ("7.50", "1234567.89"):
        written = plain(numbers.format_decimal(Decimal(value), "#,##0.00", locale=place))
        assert field.interpret(written).value == field.interpret(f"{money} {written}").value == value, written
    assert field.interpret(plain(numbers.format_decimal(12345678, locale=place))).value == "12345678.00"


@pytest.mark.parametrize("tag", PLACES)
def test_the_decimal_mark_and_the_order_of_a_date_are_babels(tag):
    own, place = find_locale(tag), babel.Locale.parse(tag, sep="-")
    order = "".join(dict.fromkeys(re.findall("[DMY]", place.date_formats["short"].pattern.upper())))
    assert own.order in (order, "")
    # French Switzerland has a comma in other numbers, and a point in amounts of money.
    assert own.decimal == ("." if tag == "fr-CH" else numbers.get_decimal_symbol(place))


@pytest.mark.parametrize("tag", PLACES)
def test_every_month_as_babel_names_it_is_read(tag):
    field, place = compile_field("date", locale=tag), babel.Locale.parse(tag, sep="-")
    for day in (date(2021, month, 14) for month in range(1, 13)):
        written = respelled(dates.format_date(day, "d MMMM y", locale=place), EUROPEAN)  # As the network can read it.
        assert field.interpret(written).value == field.interpret(plain(written)).value == day.isoformat(), written


@pytest.mark.parametrize("tag", PLACES)
def test_the_example_numbers_of_phonenumbers_are_read_and_are_usual(tag):
    field, forms = compile_field("phone", locale=tag), phonenumbers.PhoneNumberFormat
    for kind in (phonenumbers.PhoneNumberType.FIXED_LINE, phonenumbers.PhoneNumberType.MOBILE):
        number = phonenumbers.example_number_for_type(tag[-2:], kind)
        for form in (forms.NATIONAL, forms.INTERNATIONAL):
            written = phonenumbers.format_number(number, form)
            assert phonenumbers.parse(field.interpret(written).value, tag[-2:]) == number, written
            assert field.automaton.final[field.automaton.walk(written)] == 0, written
