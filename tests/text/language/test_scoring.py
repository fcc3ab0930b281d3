import math
import random

import numba
import numpy as np
import pytest

from pend.text.alphabet import ALPHABET, EDGE, EUROPEAN, encode
from pend.text.language import NO_TABLES, LanguageModel, casing, shipped_language
from pend.text.language.scoring import read
from pend.text.language.spelling import WORD
from pend.text.language.tokens import in_word, token_of
from pend.training.language.own import own_statistics
from tests.text.language.tables import backed_off, table_of

TEXT = ["the cat sat on the mat.", "the cat ate, and then sat on Tom's hat", "a cat sat at NASA at 10"] * 2


def next_odds(model, text):
    """The probability of each symbol after `text`, and last that of the end."""
    start, tables = model.after(text).start, model.tables(EUROPEAN)
    return np.exp([read(tables, start.copy(), np.array([symbol])) for symbol in range(len(EUROPEAN) + 1)])


def slow_probability(statistics, text):
    """The mixture, a whole word at a time, for a text in which no word has a letter in the wrong case."""
    characters, words = table_of(statistics.characters), table_of(statistics.words)
    vocabulary, odds = statistics.vocabulary.words(), casing.form_odds()
    tokens = [EDGE, *(token_of(character, "") for character in text), EDGE]
    used, floor = {EDGE, *(token_of(character, "") for character in ALPHABET)}, statistics.settings.floor

    def character(place, token):
        return (1 - floor) * backed_off(characters, tokens[: place + 1], token) + floor / len(used)

    def letters(place):
        return sum(character(place, token) for token in used if in_word("")[token])

    total = math.prod(character(place, token) for place, token in enumerate(tokens[1:]))
    total *= 0.1 ** sum(map(str.isdigit, text))
    history, style, end = [], casing.NO_LETTER, 0
    for found in WORD.finditer(text):
        word, gap, end = found[0], text[end : found.start()], found.end()
        history = [len(vocabulary)] if gap.strip() else history
        style += casing.FORMS * ("." in gap)
        form = casing.ONE_CAPITAL if word.isupper() and len(word) == 1 else casing.habit(word)
        spelled = math.prod(character(place, tokens[place + 1]) for place in range(*found.span()))
        mixture = statistics.unknown_share * spelled * (odds[style, form] @ statistics.unknown_habits)
        if word.lower() in vocabulary:
            number = vocabulary.index(word.lower())
            habits = statistics.vocabulary.habits[number]
            known = backed_off(words, history, number) / sum(
                backed_off(words, history, n) for n in range(len(vocabulary))
            )
            known *= odds[style, form] @ habits / habits.sum() * letters(found.start()) / (1 - letters(end))
            mixture += (1 - statistics.unknown_share) * known
            history.append(number)
        else:
            history = []
        count = sum(map(str.isalpha, word))
        total *= mixture / spelled * (1 - casing.SLIP) ** max(count - 1 - word[0].isupper(), 0)
        style = form
    return total


@pytest.mark.parametrize(
    "text", ["the cat sat on the mat", "The CAT ate, and then", "Tom's dog sat. A cat at 42", "(NASA) th thence", "7"]
)
def test_the_kernels_equal_the_plain_formula(text):
    statistics = own_statistics(TEXT, alone=True)
    expected = math.log(slow_probability(statistics, text))
    assert LanguageModel.of(statistics).log_probability(text) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("text", ["", "of the ", "of th", "the", "IN LOND", "Dear Mr. Sm", "xqz", "it'", "12", "Zyx"])
def test_the_odds_of_the_next_character_sum_to_one(text):
    odds = next_odds(shipped_language().with_words(["Zyxt"]), text)
    assert (odds > 0).all()
    # The odds of an accent come on top of the plain letter's, and an o has up to eight such forms.
    assert 0.95 < odds.sum() < 1 + 8 * shipped_language().settings.accent_odds


@pytest.mark.parametrize("name", ["english", "names", "email"])
def test_any_text_has_a_finite_score_that_never_rises(name):
    model, rng = shipped_language(name), random.Random(0)
    alphabet = EUROPEAN + "řΩж"
    contexts, tables = model.start.copy(), model.tables(alphabet)
    for symbol in [*rng.choices(range(len(alphabet)), k=3000), *encode("qZ" * 1000 + " " + "'" * 500)]:
        assert -70 < read(tables, contexts, np.array([symbol])) <= 0
    assert np.isfinite(contexts.tolist()).all()


@pytest.mark.parametrize(
    ("name", "likely", "unlikely"),
    [
        ("english", "the house", "the hcuse"),
        ("english", "THE HOUSE", "THE H0USE"),
        ("english", "IN THE HOUSE", "IN THE house"),
        ("english", "in London", "in london"),
        ("english", "a piece of cake", "a peace of cake"),
        ("english", "Brindlewick", "Brindlcwiek"),
        ("english", "room 101", "room 1O1"),
        ("names", "Maria Lopez", "Maria Lopes2"),
        ("names", "William Clark", "Wi11iam Clark"),
        ("names", "Okonkwo", "Okcnkwo"),
        ("email", "ann.lee@gmail.com", "ann.lee@gmail.corn"),
    ],
)
def test_the_shipped_models_prefer_what_people_write(name, likely, unlikely):
    model = shipped_language(name)
    assert model.log_probability(likely) > model.log_probability(unlikely) + 1


@pytest.mark.parametrize("name", ["O'Connell", "McDonald", "D'Angelo"])
def test_a_capital_after_a_prefix_is_no_slip(name):
    model = shipped_language("names")
    assert model.log_probability(name) > model.log_probability(name.capitalize())


def test_no_number_is_likelier_than_another():
    model = shipped_language()
    assert model.log_probability("in 1990") == model.log_probability("in 7351")


def test_added_words_are_favoured_in_every_case_and_share_the_tables():
    english = shipped_language()
    model = english.with_words(["Xarelto"]).with_words(["Kübler-Qux"])
    for text in ("Xarelto", "XARELTO", "take Xarelto now", "Kubler-Qux", "Kübler"):
        assert model.log_probability(text) > english.log_probability(text) + 8
    assert model.log_probability("the house") == pytest.approx(english.log_probability("the house"), abs=0.05)
    assert model.tables(ALPHABET).words is english.tables(EUROPEAN).words


def test_a_search_without_a_model_needs_no_kernels_of_its_own():
    assert numba.typeof(NO_TABLES) == numba.typeof(shipped_language().with_words(["a"]).tables(EUROPEAN))
