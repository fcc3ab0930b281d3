import json
import random
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from pend.errors import InputError
from pend.text.fields import FIELDS, LOCALES, compile_field, unconstrained
from pend.text.fields.checks import luhn, mod97
from tests.text.fields.automata import assert_sound, random_text


@pytest.mark.parametrize(
    ("name", "locale", "written", "value"),
    [
        ("text", "en-US", "It's 5 \"o'clock\"!", "It's 5 \"o'clock\"!"),
        ("digits", "en-US", "007", "007"),
        ("upper", "en-US", "HIGH STREET", "HIGH STREET"),
        ("amount", "en-US", "$ 1,234.5", "1234.50"),
        ("amount", "en-US", "1,234", "1234.00"),
        ("amount", "en-US", "1 2 . 0 5", "12.05"),
        ("amount", "en-US", "-.50", "-0.50"),
        ("amount", "en-US", "$-7", "-7.00"),
        ("amount", "en-US", "-0", "0.00"),
        ("amount", "de-DE", "1.234", "1234.00"),
        ("amount", "de_DE.UTF-8", "1.234,56 EUR", "1234.56"),
        ("amount", "de", "20,-", "20.00"),
        ("amount", "de-DE", "48.75", "48.75"),
        ("amount", "de-DE", "57€", "57.00"),
        ("amount", "en-US", "1,23", "1.23"),
        ("amount", "en-US", "50,-", "50.00"),
        ("amount", "en-GB", "£1,250", "1250.00"),
        ("amount", "en-IN", "110,000/-", "110000.00"),
        ("amount", "fr-FR", "1 234,5", "1234.50"),
        ("amount", "de-CH", "Fr. 1'200.--", "1200.00"),
        ("amount", "de-CH", "Fr.50", "50.00"),
        ("amount", "en-IN", "Rs.12,34,567", "1234567.00"),
        ("phone", "en-US", "(202) 555-0143", "2025550143"),
        ("phone", "en-US", "1 (800 ) 555.0143 , x104", "18005550143;ext=104"),
        ("phone", "en-GB", "+44 (0)20 7946 0958", "+442079460958"),
        ("phone", "en-GB", "(+44) 20 7946 0958 ext. 3", "+442079460958;ext=3"),
        ("phone", "de-DE", "030/123456", "030123456"),
        ("email", "en-US", "Ann . Lee+x @ EXAMPLE . ORG", "ann.lee+x@example.org"),
        ("email", "en-US", "o'neil_2@mail.a-b.co.uk", "o'neil_2@mail.a-b.co.uk"),
        ("name", "en-US", "Anne - Marie O ' Neil ,Jr .", "Anne-Marie O'Neil, Jr."),
        ("name", "en-US", "J.-P. van der Berg", "J.-P. van der Berg"),
        ("iban", "en-US", "GB82 WEST 1234 5698 7654 32", "GB82WEST12345698765432"),
        ("iban", "en-US", "DE89370400440532013000", "DE89370400440532013000"),
        ("iban", "en-US", "NO93 8601 1117 947", "NO9386011117947"),
        ("iban", "en-US", "FR14 2004 1010 0505 0001 3M02 606", "FR1420041010050500013M02606"),
        ("card", "en-US", "4111-1111-1111-1111", "4111111111111111"),
        ("card", "en-US", "3782 822463 10005", "378282246310005"),
    ],
)
def test_values(name, locale, written, value):
    assert compile_field(name, locale=locale).interpret(written) == (written, value, False, True)


@pytest.mark.parametrize(
    ("locale", "written", "value", "ambiguous"),
    [
        ("en-US", "3/4/2021", "2021-03-04", True),
        ("en-GB", "3/4/2021", "2021-04-03", True),
        ("en", "3/4/2021", None, True),
        ("sv-SE", "3/4/2021", None, True),
        ("en", "4/4/2021", "2021-04-04", False),
        ("en-US", "25/12/2021", "2021-12-25", False),
        ("en-GB", "2021-03-04", "2021-03-04", False),
        ("de-DE", "2 9 . 0 2 . 2 0 2 4", "2024-02-29", False),
        ("en-GB", "1 11 2021", "2021-11-01", True),
        ("en-US", "12/25/96", "1996-12-25", True),
        ("en-US", "12-25-'68", "2068-12-25", True),
        ("sv-SE", "21-03-04", "2021-03-04", True),
        ("en-US", "May 1st, 1996", "1996-05-01", False),
        ("en-US", "Sept. 3 2001", "2001-09-03", False),
        ("en-US", "3RD OF AUGUST 2001", "2001-08-03", False),
        ("en-GB", "03-Feb-2001", "2001-02-03", False),
        ("de-DE", "3. Marz 2001", "2001-03-03", False),
        ("fr-FR", "1er juillet 2001", "2001-07-01", False),
        ("es-ES", "6 de enero de 2001", "2001-01-06", False),
    ],
)
def test_dates(locale, written, value, ambiguous):
    assert compile_field("date", locale=locale).interpret(written) == (written, value, ambiguous, True)


@pytest.mark.parametrize(
    ("name", "writings"),
    [
        ("text", ["", " a", "a ", "a  b", "東"]),
        ("digits", ["1 2", "1a"]),
        ("digit", ["12"]),
        ("upper-letter", ["a", "AB"]),
        ("amount", ["1,2", "1.234", "1,2345", "$", "007", "1..2"]),
        ("date", ["13/13/2020", "1/32/2020", "1/2", "1/2-2020", "1/2/3020"]),
        ("phone", ["12345", "(202 555-0143", "202--555-0143", "1" * 16]),
        ("email", ["a@b", "a..b@c.org", "@b.org", "a@b@c.org", "a@b.c"]),
        ("name", ["J0hn", "-Ann", "Ann  Lee"]),
        ("iban", ["XX82WEST12345698765432", "DE8937040044053201300", "GB82123412345698765432"]),
        ("card", ["4111", "4" * 20]),
    ],
)
def test_what_a_grammar_rules_out(name, writings):
    field = compile_field(name)
    for written in writings:
        assert not field.automaton.accepts(written)
        assert field.interpret(written) == (written, None, False, False)


@pytest.mark.parametrize(
    ("name", "written"), [("card", "4111 1111 1111 1112"), ("iban", "DE89370400440532013001"), ("date", "2/30/2021")]
)
def test_a_wrong_entry_can_be_read_so_that_it_is_not_mended_into_another(name, written):
    field = compile_field(name)
    assert field.automaton.accepts(written)
    assert field.interpret(written) == (written, None, False, False)


@pytest.mark.parametrize(
    ("name", "locale", "usual", "unusual"),
    [
        (
            "phone",
            "en-US",
            ["(202) 555-0143, x4", "1-202-555-0143", "+44 20 7946 0958"],
            ["202 555-014", "2021 555-0143"],
        ),
        ("card", "en-US", ["4111 1111 1111 1111", "3782 822463 10005"], ["4111 1111 1111 111", "4" * 19]),
        ("date", "en-US", ["12/25/96", "1996-12-25", "25 Dec 1996"], ["25/12/96"]),
        ("date", "de-DE", ["25.12.96"], ["12.25.96"]),
        ("date", "en", ["25/12/96", "12/25/96"], []),
    ],
)
def test_an_unusual_form_is_allowed_but_less_likely(name, locale, usual, unusual):
    automaton = compile_field(name, locale=locale).automaton
    assert all(automaton.accepts(written) for written in usual + unusual)
    assert [written for written in usual + unusual if automaton.final[automaton.walk(written)] < 0] == unusual


SHAPES = {
    "amount": r"-?(0|[1-9]\d*)\.\d\d",
    "date": r"\d{4}-\d\d-\d\d",
    "phone": r"\+?\d{4,15}(;ext=\d+)?",
    "email": r"[^@ A-Z]+@[a-z0-9.-]+",
}


@pytest.mark.parametrize(
    ("name", "locale"),
    [*((name, "en-US") for name in FIELDS), *((name, tag) for name in ("amount", "date") for tag in LOCALES)],
)
def test_all_that_a_grammar_allows_can_be_interpreted(name, locale):
    field, rng = compile_field(name, locale=locale), random.Random(0)
    assert_sound(field.automaton)
    for _ in range(60):
        written = random_text(field.automaton, rng)
        reading = field.interpret(written)
        assert written == " ".join(written.split())
        assert field.preview(written) == (written, len(written))
        assert json.loads(json.dumps(reading.value)) == reading.value
        assert reading.value is None or re.fullmatch(SHAPES.get(name, ".+"), reading.value), written


def test_the_check_automata_agree_with_arithmetic():
    rng = random.Random(0)
    for _ in range(1500):
        digits = rng.choices(range(10), k=rng.randint(1, 19))
        total = sum(sum(divmod(digit * (1 + place % 2), 10)) for place, digit in enumerate(reversed(digits)))
        assert luhn().holds(" ".join(map(str, digits))) == (total % 10 == 0)
        country, account = (
            "".join(rng.choices("ABNZ", k=2)),
            "".join(rng.choices("0123456789AKZ", k=rng.randint(9, 30))),
        )
        right = 98 - int("".join(str(int(character, 36)) for character in f"{account}{country}00")) % 97
        assert mod97().holds(f"{country}{right:02} {account}")
        assert not mod97().holds(f"{country}{(right + rng.randint(1, 96)) % 97:02} {account}")


def test_unconstrained_text_has_no_odds():
    field = unconstrained()
    assert field.language is None and not field.automaton.weight.any() and field.interpret("a b").valid


def test_added_words_that_cannot_be_read_are_named():
    field = compile_field(words=["Kœnig", "東京"])
    assert field.unspellable == ("東京",)
    assert field.language.added == ("Kœnig", "東京")
    assert compile_field().language.added == ()


def test_threads_share_one_language_model():
    with ThreadPoolExecutor(4) as pool:
        assert len({field.language for field in pool.map(compile_field, ["name"] * 8)}) == 1


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"name": "postcode"}, "no field is named 'postcode': there are text,"),
        ({"name": ["text"]}, "no field is named"),
        ({"locale": "xx-YY"}, "no locale is named 'xx-YY': there are en,"),
        ({"name": "text", "pattern": "a"}, "only one of"),
        ({"several": True}, "needs a lexicon"),
        ({"name": "digits", "words": ["a"]}, "no language model"),
        ({"words": "word"}, "must be a list of strings"),
        ({"language": 3}, "must be a language model"),
        ({"language": "nowhere.npz"}, "nowhere.npz: No such file"),
    ],
)
def test_bad_options_are_named(options, reason):
    with pytest.raises(InputError, match=re.escape(reason)):
        compile_field(**options)
