"""The kernels by which the search asks how likely the next character is.

A character n-gram model scores everything. Inside a word it is one of three paths, whose probabilities add: the word is
spelled out freely, or it is one that the word n-gram model knows, or one that was added. The two lists look ahead: a
prefix has the summed probability of the words that begin with it.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pend.jit import inline_kernel, kernel
from pend.text.language import casing
from pend.text.language.casing import (
    CAPITALISED,
    CAPITALS,
    FORMS,
    HABITS,
    NEXT_FORM,
    NO_LETTER,
    ONE_CAPITAL,
    SLIP,
    SMALL,
)
from pend.text.language.ngrams import ROOT, follow, lower_bound

CONTEXT = np.dtype(
    [
        ("characters", np.int32),  # The state of the character model.
        ("history", np.int32),  # The state of the word model, before this word.
        ("style", np.int32),  # As `casing` defines it.
        ("form", np.int32),  # Of this word so far; BETWEEN outside a word.
        ("prefix", np.int32),  # As `casing` defines it.
        ("known", np.int32),  # The branch of the vocabulary, or LOST.
        ("added", np.int32),  # The branch of the added words, or LOST.
        # Each path's probability so far, over what the word has been charged so far. The odds of its case are not in
        # these, nor is the probability of the words below a branch, as both are looked up afresh at each letter.
        ("spelled_path", np.float64),
        ("known_path", np.float64),
        ("added_path", np.float64),
        ("per_word", np.float64),  # One over the word model's probability of any word at all after `history`.
    ],
    align=True,
)
"""All that a language model remembers of a text."""
BETWEEN = LOST = -1

_SPELLED_OUT = HABITS
"""The column of `Tables.odds` for a word that no list has, and whose habit is therefore unknown."""
_LEAST = 1e-30
"""Keeps divisions and logarithms finite."""


class Tables(NamedTuple):
    symbols: np.ndarray
    """`tokens.CHARACTER` records, for the symbols of one alphabet and last for its edge."""
    characters: np.ndarray
    """`ngrams.NODE` records."""
    words: np.ndarray
    """`ngrams.NODE` records. The token after the last word stands for punctuation."""
    known: np.ndarray
    """`vocabulary.BRANCH` records."""
    added: np.ndarray
    """`vocabulary.BRANCH` records, whose probabilities sum to the added words' share."""
    odds: np.ndarray
    """float64 (styles, FORMS, HABITS + 1): `casing.form_odds`, and last those of a word that is spelled out."""
    spelled_share: float
    known_share: float
    floor: float
    """The share of the character model that is spread evenly."""
    floor_in_word: float
    """As much of that as goes to letters and the apostrophe."""


@inline_kernel
def _next_character(characters: np.ndarray, context: Any, character: Any) -> float:
    """Move the character model on by one character, and give that character's probability."""
    ngram, own = follow(characters, context.characters, character.token)
    probability = character.share * own + character.least
    if character.accent_odds:
        plain_ngram, plain = follow(characters, context.characters, character.plain_token)
        probability += character.accent_odds * plain
        if character.accent_odds * plain > character.share * own:  # The plain letter tells more of what follows.
            ngram = plain_ngram
    context.characters = characters[ngram]["state"]
    return probability


@inline_kernel
def _child(tree: np.ndarray, branch: int, letter: int) -> int:
    """The child of a branch by a letter's code point, or LOST."""
    end = tree[branch + 1]["first"]
    found = lower_bound(tree, tree[branch]["first"], end, letter)
    return found if found < end and tree[found]["token"] == letter else LOST


@inline_kernel
def _descend(tree: np.ndarray, branch: int, character: Any) -> tuple[int, float]:
    """The branch after a character, and its odds: where no word has the accent, the plain letter is taken."""
    child, odds = LOST, 0.0
    if branch != LOST:
        child, odds = _child(tree, branch, character.letter), 1.0
        if child == LOST and character.accent_odds:
            child, odds = _child(tree, branch, character.plain_letter), character.accent_odds
    return child, odds if child != LOST else 0.0


@kernel
def _word_range(words: np.ndarray, history: int, low: int, high: int) -> float:
    """The probability that the word after `history` is numbered low:high."""
    total, weight = 0.0, 1.0
    while history != ROOT:
        end = words[history + 1]["first"]
        begin = lower_bound(words, words[history]["first"], end, low)
        end = lower_bound(words, begin, min(end, begin + high - low), high)
        total += weight * (words[end]["sum"] - words[begin]["sum"])
        weight *= words[history]["backoff"]
        history = words[history]["shorter"]
    return max(total + weight * (words[1 + high]["sum"] - words[1 + low]["sum"]), 0.0)


@inline_kernel
def _in_form(branch: Any, odds: np.ndarray, style: int, form: int) -> float:
    """The unigram probability of the words below a branch, written in this form."""
    return (
        branch["small"] * odds[style, form, SMALL]
        + branch["capitalised"] * odds[style, form, CAPITALISED]
        + branch["capitals"] * odds[style, form, CAPITALS]
    )


@inline_kernel
def _take_case(context: Any, character: Any) -> float:
    """Let a character settle the word's form. Gives the odds of its case, where the form was settled before."""
    odds = 1.0
    if character.cased and context.prefix == casing.AFTER_PREFIX:
        odds = casing.INNER_CAPITAL[context.form] if character.capital else 1 - casing.INNER_CAPITAL[context.form]
    elif character.cased:
        if context.form <= CAPITALS:
            odds = 1 - SLIP if character.capital == (context.form == CAPITALS) else SLIP
        context.form = NEXT_FORM[context.form, int(character.capital)]
    context.prefix = casing.next_prefix(context.prefix, character.letter)
    return odds


@inline_kernel
def _follow_paths(tables: Tables, context: Any, character: Any, step: float, letter_next: float) -> None:
    """Take a character, or the end of the word, along all three paths.

    By the character model, `step` is the probability of this character, and `letter_next` that of any letter. The lists
    say how a word goes on; whether one begins, and what follows it, is for the character model.
    """
    if context.form == BETWEEN:
        context.form, context.prefix, context.known, context.added = NO_LETTER, casing.AT_START, ROOT, ROOT
        context.spelled_path = tables.spelled_share
        context.known_path, context.added_path = tables.known_share * letter_next, letter_next
    case = _take_case(context, character)
    listed = case if character.in_word else step / (1 - letter_next)
    context.known, known_odds = _descend(tables.known, context.known, character)
    context.added, added_odds = _descend(tables.added, context.added, character)
    context.spelled_path *= case * step
    context.known_path *= listed * known_odds
    context.added_path *= listed * added_odds


@inline_kernel
def _sum_paths(tables: Tables, context: Any) -> float:
    """The probability of the word so far, over what it has been charged."""
    odds, style, form = tables.odds, context.style, context.form
    probability = context.spelled_path * odds[style, form, _SPELLED_OUT]
    if context.known != LOST:
        branch = tables.known[context.known]
        cased = _in_form(branch, odds, style, form) / (_in_form(branch, odds, style, NO_LETTER) + _LEAST)
        ahead = _word_range(tables.words, context.history, branch["low"], branch["high"]) * context.per_word
        probability += context.known_path * ahead * cased
    if context.added != LOST:
        probability += context.added_path * _in_form(tables.added[context.added], odds, style, form)
    return probability


@kernel
def _between_words(words: np.ndarray, known: np.ndarray, context: Any, character: Any) -> None:
    """Take a character that is no part of a word, and that may end one, into the word model's history."""
    count, history = known[ROOT]["high"], context.history
    if not character.space:
        history = words[1 + count]["state"]
    elif context.form != BETWEEN and context.known == LOST:
        history = ROOT
    elif context.form != BETWEEN:
        history = words[follow(words, history, known[context.known]["low"])[0]]["state"]
    if history != context.history:
        context.history, context.per_word = history, 1 / (_word_range(words, history, 0, count) + _LEAST)
    context.style = _next_style(context.style, context.form, character.ends_sentence)
    context.form, context.known, context.added = BETWEEN, LOST, LOST


@kernel
def _next_style(style: int, form: int, ends_sentence: bool) -> int:
    """The style after a character that is no part of a word, and that may end a word in `form`."""
    if form == ONE_CAPITAL and style % FORMS == CAPITALS:
        style = CAPITALS
    elif form != BETWEEN and form != NO_LETTER:
        style = form
    return style % FORMS + FORMS if ends_sentence else style


@kernel
def advance(tables: Tables, context: Any, symbol: int) -> float:
    """Add a symbol, or the edge that ends the writing, to a CONTEXT record. Gives its log-probability."""
    character = tables.symbols[symbol]
    letter_next = (1 - tables.floor) * min(tables.characters[context.characters]["sum"], 1.0) + tables.floor_in_word
    probability = _next_character(tables.characters, context, character)
    if character.in_word or context.form != BETWEEN:
        _follow_paths(tables, context, character, probability, letter_next)
        probability = _sum_paths(tables, context)
    probability = min(max(probability, _LEAST), 1.0)
    if character.in_word:
        context.spelled_path /= probability
        context.known_path /= probability
        context.added_path /= probability
    else:
        _between_words(tables.words, tables.known, context, character)
    return math.log(probability)


@kernel
def read(tables: Tables, contexts: np.ndarray, symbols: np.ndarray) -> float:
    """Add `symbols` (n,) to the one record in `contexts`. Gives their log-probability."""
    total = 0.0
    for symbol in symbols:
        total += advance(tables, contexts[0], symbol)
    return total
