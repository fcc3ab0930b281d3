"""The kernels by which the search asks how likely the next character is.

A character n-gram model scores everything. Inside a word it is one of three paths, whose probabilities add: the word is
spelled out freely, or it is one that the word n-gram model knows, or one that the user added. The two lists look ahead:
a prefix has the summed probability of the words that begin with it.
"""

import math
from typing import NamedTuple

import numpy as np

from pend.jit import inline_kernel, kernel
from pend.text.alphabet import EDGE, SPACE, encode
from pend.text.language.casing import CAPITALS, FORMS, NEXT_FORM, NO_LETTER, ONE_CAPITAL, SLIP
from pend.text.language.ngrams import ROOT, follow, lower_bound
from pend.text.language.spelling import IN_WORD, TOKEN
from pend.text.language.vocabulary import END

CONTEXT = 9
(
    CHARACTERS,  # The state of the character model.
    HISTORY,  # The state of the word model, before this word.
    STYLE,
    FORM,  # Of this word so far; BETWEEN outside a word.
    KNOWN,  # The branch of the vocabulary, or LOST.
    ADDED,  # The branch of the added words, or LOST.
    SPELLED,  # The free path's probability but for its case, over what the word has been charged so far.
    LISTED,  # Likewise, the factor that the two lists share.
    PER_WORD,  # One over the word model's probability of any word at all after HISTORY.
) = range(CONTEXT)
BETWEEN = LOST = -1

FLOOR = 0.002
"""The share of the character model that is spread evenly, so that no character is ever out of reach."""
_EVEN = FLOOR / len(set(TOKEN))
_EVEN_IN_WORD = _EVEN * IN_WORD[np.unique(TOKEN)].sum()
_DIGIT, _APOSTROPHE, _STOP, _QUESTION, _EXCLAMATION = encode("0'.?!")
_LEAST = 1e-30


class Tables(NamedTuple):
    characters: np.ndarray
    """`ngrams.NODE` records; empty for no model."""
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


@inline_kernel
def _descend(tree: np.ndarray, branch: int, letter: int) -> int:
    """The child of a branch by a letter's code, or LOST."""
    child = LOST
    if branch != LOST:
        end = tree[branch + 1]["first"]
        found = lower_bound(tree, tree[branch]["first"], end, letter)
        if found < end and tree[found]["token"] == letter:
            child = found
    return child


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
def _in_form(branch: np.void, odds: np.ndarray, style: int, form: int) -> float:
    """The unigram probability of the words below a branch, written in this form."""
    return (
        branch["small"] * odds[style, form, 0]
        + branch["capitalised"] * odds[style, form, 1]
        + branch["capitals"] * odds[style, form, 2]
    )


@inline_kernel
def _word_mass(characters: np.ndarray, state: int) -> float:
    """The character model's probability that a letter or an apostrophe comes next."""
    return (1 - FLOOR) * min(characters[state]["sum"], 1.0) + _EVEN_IN_WORD


@kernel
def advance(tables: Tables, contexts: np.ndarray, source: int, symbol: int, target: int) -> float:
    """Write row `target` of `contexts` (rows, CONTEXT): row `source` after `symbol`. Gives the log-probability.

    `symbol` may be EDGE, the end of the writing; a negative `target` writes nothing.
    """
    characters, words, known_tree, added_tree, odds, spelled_share, known_share = tables
    if len(characters) == 0:
        return 0.0
    state, history = int(contexts[source, CHARACTERS]), int(contexts[source, HISTORY])
    style, form = int(contexts[source, STYLE]), int(contexts[source, FORM])
    known, added = int(contexts[source, KNOWN]), int(contexts[source, ADDED])
    spelled, listed, per_word = contexts[source, SPELLED], contexts[source, LISTED], contexts[source, PER_WORD]

    token = int(TOKEN[symbol])
    ngram, step = follow(characters, state, token)
    step = ((1 - FLOOR) * step + _EVEN) * (0.1 if token == _DIGIT else 1.0)
    probability = step
    in_word = IN_WORD[symbol]
    if in_word or form != BETWEEN:
        if form == BETWEEN:
            form, known, added = NO_LETTER, ROOT, ROOT
            spelled, listed = spelled_share, _word_mass(characters, state)
        spelled *= step
        if not in_word:
            listed *= step / (1 - _word_mass(characters, state))
        elif token != _APOSTROPHE:
            capital = token != symbol
            if form <= CAPITALS:
                fit = 1 - SLIP if capital == (form == CAPITALS) else SLIP
                spelled, listed = spelled * fit, listed * fit
            form = NEXT_FORM[form, int(capital)]
        letter = token + 32 if in_word else END
        known, added = _descend(known_tree, known, letter), _descend(added_tree, added, letter)
        probability = spelled * odds[style, form, 3]
        if known != LOST:
            branch = known_tree[known]
            cased = _in_form(branch, odds, style, form) / (_in_form(branch, odds, style, NO_LETTER) + _LEAST)
            ahead = _word_range(words, history, branch["low"], branch["high"]) * per_word
            probability += listed * known_share * ahead * cased
        if added != LOST:
            probability += listed * _in_form(added_tree[added], odds, style, form)
    probability = min(max(probability, _LEAST), 1.0)
    if target < 0:
        return math.log(probability)

    if in_word:
        spelled /= probability
        listed = 0.0 if known == LOST and added == LOST else listed / probability
    else:
        vocabulary, before = known_tree[ROOT]["high"], history
        if symbol != SPACE:
            history = words[1 + vocabulary]["state"]
        elif form != BETWEEN and known == LOST:
            history = ROOT
        elif form != BETWEEN:
            history = words[follow(words, history, known_tree[known]["low"])[0]]["state"]
        if history != before:
            per_word = 1 / (_word_range(words, history, 0, vocabulary) + _LEAST)
        style = _next_style(style, form, symbol)
        form, known, added = BETWEEN, LOST, LOST
    state = characters[ngram]["state"]
    contexts[target, CHARACTERS], contexts[target, HISTORY] = state, history
    contexts[target, STYLE], contexts[target, FORM] = style, form
    contexts[target, KNOWN], contexts[target, ADDED] = known, added
    contexts[target, SPELLED], contexts[target, LISTED], contexts[target, PER_WORD] = spelled, listed, per_word
    return math.log(probability)


@kernel
def _next_style(style: int, form: int, symbol: int) -> int:
    """The style after a character that is no part of a word, and that may end a word in `form`."""
    if form == ONE_CAPITAL and style % FORMS == CAPITALS:
        style = CAPITALS
    elif form != BETWEEN and form != NO_LETTER:
        style = form
    if symbol in (_STOP, _QUESTION, _EXCLAMATION):
        style = style % FORMS + FORMS
    return style


@kernel
def close(tables: Tables, contexts: np.ndarray, source: int) -> float:
    """The log-probability that the writing ends after row `source` of `contexts` (rows, CONTEXT)."""
    # Plain integers would be typed as literals, and compile `advance` once more.
    return advance(tables, contexts, source, np.int64(EDGE), np.int64(-1))  # type: ignore[arg-type]
