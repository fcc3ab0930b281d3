import itertools
import random
import re

import numpy as np
import pytest

from pend.errors import InputError
from pend.text.alphabet import EUROPEAN
from pend.text.fields import compile_field
from tests.text.fields.automata import assert_sound


def random_pattern(rng, depth=3):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(["a", "B", "1", " ", "[a1]", "[^a]", "[^ B]", r"\d", r"\W", r"\S", ".", "[A-b]", ""])
    left, right = random_pattern(rng, depth - 1), random_pattern(rng, depth - 1)
    repeat = rng.choice(["*", "+", "?", "{2}", "{0,2}", "{2,}", "{1,3}?", "{0}"])
    return rng.choice([left + right, left + right, f"({left}|{right})", f"(?:{left}){repeat}", f"(?i:{left}){right}"])


@pytest.mark.parametrize("seed", range(4))
def test_random_patterns_match_what_python_matches(seed):
    rng = random.Random(seed)
    texts = ["".join(text) for length in range(1, 5) for text in itertools.product("aAB1 ", repeat=length)]
    for _ in range(40):
        pattern = rng.choice(["{}", "^{}$", "(?i){}"]).format(random_pattern(rng))
        expected = [text for text in texts if re.fullmatch(pattern, text)]
        try:
            automaton = compile_field(pattern=pattern).automaton
        except InputError as error:
            assert "matches nothing" in str(error) and not expected, pattern
            continue
        assert list(filter(automaton.accepts, texts)) == expected, pattern
        assert_sound(automaton)


@pytest.mark.parametrize(
    "pattern",
    [
        r"\w",
        r"\D",
        r"[^\W\d]",
        "(?i)[^k]",
        "(?i)[Z-a]",
        "[ -\uffff]",
        r"[\t-#]",
        "[aé]",
        "(?i)É",
        r"(?a)\w",
        "[À-ÿ]",
        "[^é]",
    ],
)
def test_a_class_holds_the_same_characters_as_in_python(pattern):
    automaton = compile_field(pattern=pattern).automaton
    assert list(filter(automaton.accepts, EUROPEAN)) == re.findall(pattern, EUROPEAN)


@pytest.mark.parametrize(
    ("pattern", "text"),
    [
        ("café", "café"),
        ("cafe\u0301", "café"),
        (r"\d+ ?€", "57 €"),
        (r"^yes$|^no$", "no"),
        (r"(^\d+$)?", "12"),
        (r"\A(?P<area>[A-Z]{1,2}\d[A-Z\d]?) ?\d[A-Z]{2}\Z", "SW1A 1AA"),
        (r"(?x) \d{3}  # area" "\n" r" - \d{4}", "555-0100"),
        (r".{1,500}", "x" * 500),
        (r"[\w.+-]{1,64}@[\w-]{1,63}(\.[a-z]{2,6}){1,3}", "a@b.org"),
    ],
)
def test_patterns_as_people_write_them(pattern, text):
    assert compile_field(pattern=pattern).interpret(text) == (text, text, False, True)


def test_a_pattern_that_would_backtrack_for_ever_does_not():
    assert not compile_field(pattern="(a+)+b").interpret("a" * 5000).valid


@pytest.mark.parametrize(
    ("pattern", "reason"),
    [
        (r"(a)\1", "back-reference"),
        (r"(?=a)\w", "look-ahead"),
        (r"(?<!a)b", "look-behind"),
        (r"a\bb", r"\b"),
        ("a^b", "not at its edge"),
        ("(^a)+", "not at its edge"),
        ("a++", "possessive"),
        ("(?>a)", "atomic"),
        ("(a)?(?(1)b)", "conditional"),
        ("[[:alpha:]]+", "POSIX"),
        (r"\p{L}", "bad escape"),
        ("a東", "'東'"),
        ("(a", "not a regular expression"),
        ("a{99999999999}", "not a regular expression"),
        ("", "matches nothing"),
        (r"a[^\s\S]", "matches nothing"),
        ("(a|b)*a(a|b){30}", "too many states"),
        ("((a{100}){100}){100}", "too many characters"),
        ("(a?){4000}", "too large"),
        ("((){1000}){4000000}", "too large"),
        ("(" * 1500 + "a" + ")" * 1500, "nested"),
        ("a" * 4001, "the limit is 4,000"),
        (b"a", "must be a string"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_refusal_gives_its_reason(pattern, reason):
    with pytest.raises(InputError, match=re.escape(reason)):
        compile_field(pattern=pattern)


def test_the_odds_in_each_state_sum_to_one():
    automaton = compile_field(pattern=r"[A-C]{2}-?\d{1,3}").automaton
    for state in np.flatnonzero(np.diff(automaton.first)):
        assert np.exp([weight for _, _, weight in automaton.arcs(state)]).sum() == pytest.approx(1)
    assert set(automaton.final) == {0, -np.inf}
