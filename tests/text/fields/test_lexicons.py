import itertools
import random
import re

import pytest

from pend.errors import InputError
from pend.text.alphabet import ALPHABET
from pend.text.fields import compile_field
from pend.text.language import shipped_language
from tests.text.fields.automata import assert_sound, texts


def random_entries(rng, letters="abAé", most_words=2):
    def word():
        return "".join(rng.choices(letters, k=rng.randint(1, 2)))

    return [" ".join(word() for _ in range(rng.randint(1, most_words))) for _ in range(rng.randint(1, 6))]


def forms(entry):
    spellings = {entry, entry.replace("é", "e")}
    return {form for text in spellings for form in (text, text[0].upper() + text[1:], text.title(), text.upper())}


@pytest.mark.parametrize(
    ("written", "listed"),
    [
        ("apple", "apple"),
        ("Apple", "apple"),
        ("APPLE", "apple"),
        ("New York", "new york"),
        ("New york", "new york"),
        ("Paris", "PARIS"),
        ("MCDONALD", "McDonald"),
        ("O'Brien-Smith", "O'BRIEN-SMITH"),
        ("Zoe", "Zoë"),
        ("SAO PAULO", "São Paulo"),
        ("Giessen", "Gießen"),
        ("Lodz", "Łódź"),
        ("King's Cross", "King\u2019s\u00a0 Cross"),
        ("ZOË", "Zoë"),
        ("Łódź", "łódź"),
        ("GRÖSSE", "Größe"),
        ("GRÖßE", "Größe"),
        ("Île-De-Ré", "ÎLE-DE-RÉ"),
    ],
)
def test_an_entry_comes_back_as_listed(written, listed):
    assert compile_field(lexicon=["other", listed]).interpret(written) == (listed, listed, False, True)


def test_entries_that_differ_only_in_case_stay_apart():
    field = compile_field(lexicon=["polish", "Polish"])
    assert [field.interpret(written)[::2] for written in ("polish", "Polish", "POLISH")] == [
        ("polish", False),
        ("Polish", False),
        ("polish", True),
    ]


def test_entries_that_cannot_be_read_are_named():
    field = compile_field(lexicon=["Zoë", "東京", "", "  ", "Zoe", "5 €", "a\0b", "\ud800", "\u0301", "Zoe"])
    assert field.unspellable == ("東京", "a\0b", "\ud800", "\u0301")
    assert [field.interpret(written).text for written in ("Zoe", "Zoë")] == ["Zoe", "Zoë"]
    assert field.for_alphabet(ALPHABET).unspellable == ("Zoë", "東京", "5 €", "a\0b", "\ud800", "\u0301")


def test_a_list_in_nfd_reads_the_same_and_comes_back_in_nfc():
    field = compile_field(lexicon=["Rene\u0301e", "Renée"])
    assert field.interpret("Renée") == field.interpret("Renee") == ("Renée", "Renée", False, True)


def test_a_plain_spelling_that_two_entries_share_is_ambiguous():
    field = compile_field(lexicon=["Zoë", "Zoé"])
    assert [field.interpret(written)[::2] for written in ("Zoé", "Zoe")] == [("Zoé", False), ("Zoë", True)]


def test_a_long_list_holds_every_form():
    rng = random.Random(0)
    entries = [entry for _ in range(200) for entry in random_entries(rng)]
    assert set(texts(compile_field(lexicon=entries).automaton, 10)) == set().union(*map(forms, entries))


@pytest.mark.parametrize("seed", range(30))
def test_the_tree_holds_every_form_and_each_is_equally_likely(seed):
    entries = random_entries(random.Random(seed))
    automaton = compile_field(lexicon=entries).automaton
    expected = set().union(*map(forms, entries))
    assert texts(automaton, 10) == pytest.approx(dict.fromkeys(expected, 1 / len(expected)), rel=1e-4)
    assert_sound(automaton)


@pytest.mark.parametrize("seed", range(30))
def test_a_run_is_any_entries_in_a_row(seed):
    entries = random_entries(random.Random(seed), "1122", most_words=3)
    field = compile_field(lexicon=entries, several=True)
    runs = (" ".join(run) for count in range(1, 6) for run in itertools.product(set(entries), repeat=count))
    found = texts(field.automaton, 9)
    assert set(found) == {run for run in runs if len(run) <= 9}
    assert sum(found.values()) <= 1.0001
    assert all(" ".join(field.interpret(run).value) == run for run in found)
    assert_sound(field.automaton)


@pytest.mark.parametrize("several", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_what_a_preview_calls_settled_is_in_every_completion(seed, several):
    field = compile_field(lexicon=random_entries(random.Random(seed), "aAß"), several=several)
    completions = {written: field.interpret(written).text for written in texts(field.automaton, 7 if several else 20)}
    for written, final in itertools.islice(completions.items(), 150):
        before = ""
        for length in range(len(written) + 1):
            shown, settled = field.preview(written[:length])
            assert settled <= len(shown) and final.startswith(shown[:settled]) and shown[:settled].startswith(before)
            before = shown[:settled]
            if not several:  # And it is all that could be.
                possible = [text for full, text in completions.items() if full.startswith(written[:length])]
                columns = itertools.takewhile(lambda column: len(set(column)) == 1, zip(*possible, strict=False))
                shared = "".join(column[0] for column in columns)
                assert before == shared[:length]


def test_a_run_prefers_the_longer_entry():
    field = compile_field(lexicon=["New", "York", "New York", "café"], several=True)
    assert field.interpret("NEW YORK CAFE York") == ("New York café York", ["New York", "café", "York"], False, True)
    assert not field.interpret("New York ").valid
    assert not field.interpret("New Jersey").valid


def test_a_run_of_entries_that_overlap_too_much_is_refused():
    with pytest.raises(InputError, match="6,001 spellings begin a longer entry"):
        compile_field(lexicon=[f"{number}{more}" for number in range(6001) for more in ("", " 1")], several=True)


def test_a_language_model_takes_over_the_odds():
    field = compile_field(lexicon=["the", "thy"], several=True, language=shipped_language())
    assert field.language is shipped_language()
    assert set(texts(field.automaton, 7).values()) == {1.0}


def test_a_hundred_thousand_entries_fit():
    rng = random.Random(0)
    entries = [f"{rng.getrandbits(32):x}" for _ in range(100_000)]
    field = compile_field(lexicon=entries)
    assert all(field.interpret(entry.upper()).text == entry for entry in entries[::500])


@pytest.mark.parametrize(
    ("lexicon", "reason"),
    [
        ([], "is empty"),
        ([" "], "is empty"),
        ("word", "must be a list of strings"),
        (7, "must be a list of strings"),
        (["a", 7], "entry 2 of the lexicon is not a string"),
        (["a" * 201], "the limit is 200"),
        (["東京"], "no entry of the lexicon can be written"),
        (itertools.repeat("a"), "too many entries"),
    ],
)
def test_a_bad_lexicon_is_refused(lexicon, reason):
    with pytest.raises(InputError, match=re.escape(reason)):
        compile_field(lexicon=lexicon)
