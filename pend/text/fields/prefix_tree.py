"""Kernels that build a lexicon's prefix tree straight into an automaton's arrays. They do not hold the GIL.

Each spelling can be written in FORMS forms of case. A *writing* is one spelling in one form, and has the number
form * spellings + spelling. Writings are never stored: they are sorted by their numbers, which tells how many states
each depth of the tree has, and one pass over them then fills the tree, breadth first.
"""

import math
from typing import NamedTuple

import numpy as np

from pend.jit import inline_kernel, kernel
from pend.text.alphabet import MAX_SYMBOLS, symbols_of
from pend.text.language.spelling import small

AS_LISTED, FIRST_CAPITAL, EACH_CAPITALISED, CAPITALS = range(4)
FORMS = 4
NO_ENTRY = -1

LETTER = np.dtype([("capital", np.uint8), ("small", np.uint8), ("parts_words", "?"), ("apostrophe", "?")])
_ENDED = -1
_SHORT_RUN = 24
"""Up to so many writings, sorting by insertion is quicker than by counting."""


class Spellings(NamedTuple):
    """The ways to spell a list's entries. Where two claim the same writing, the earlier one has it."""

    symbols: np.ndarray
    """uint8: spelling s is symbols[starts[s]:starts[s + 1]]."""
    starts: np.ndarray
    """int32 (spellings + 1,)"""
    entry: np.ndarray
    """int32 (spellings,)"""
    exact: int
    """The first so many have all the accents of their entries."""
    letters: np.ndarray
    """LETTER records, by symbol."""


def letters_of(alphabet: str) -> np.ndarray:
    """LETTER records. A character whose other case is not in the alphabet stays as it is."""
    symbols = symbols_of(alphabet)
    return np.array(
        [(symbols.get(c.upper(), n), symbols.get(small(c), n), c in " -", c == "'") for c, n in symbols.items()], LETTER
    )


@inline_kernel
def _symbol(symbols: np.ndarray, letters: np.ndarray, start: int, place: int, form: int) -> int:
    """The symbol at `place` of the spelling that begins at `start`, as `form` writes it."""
    symbol = symbols[start + place]
    if form == CAPITALS or (form != AS_LISTED and place == 0):
        symbol = letters[symbol]["capital"]
    elif form == EACH_CAPITALISED:
        before = letters[symbols[start + place - 1]]
        begins = before["parts_words"] or (before["apostrophe"] and place == 2)  # O'Brien, but King's.
        symbol = letters[symbol]["capital"] if begins else letters[symbol]["small"]
    return symbol


@kernel
def _sort_run(keys: np.ndarray, order: np.ndarray) -> None:
    """Sort `keys` (n,), which are symbols or _ENDED, and `order` (n,) with them. Equal keys keep their order."""
    if len(keys) <= _SHORT_RUN:
        for i in range(1, len(keys)):
            while i and keys[i - 1] > keys[i]:
                keys[i - 1], keys[i], order[i - 1], order[i] = keys[i], keys[i - 1], order[i], order[i - 1]
                i -= 1
        return
    places = np.zeros(MAX_SYMBOLS + 2, np.int32)
    for key in keys:
        places[key + 2] += 1
    for key in range(1, len(places)):
        places[key] += places[key - 1]
    old_keys, old_order = keys.copy(), order.copy()
    for i, key in enumerate(old_keys):
        keys[places[key + 1]], order[places[key + 1]] = key, old_order[i]
        places[key + 1] += 1


@kernel
def sort(spellings: Spellings, order: np.ndarray, shared: np.ndarray) -> None:
    """Sort the writings `order` (n,), by radix; `shared` (n,) gets how many symbols each shares with the one before."""
    symbols, starts, _, _, letters = spellings
    keys = np.empty(len(order), np.int16)
    runs = [(0, len(order), 0)]  # The writings low:high agree in their first `depth` symbols.
    while runs:
        low, high, depth = runs.pop()
        for i in range(low, high):
            form, spelling = divmod(order[i], len(starts) - 1)
            start = starts[spelling]
            keys[i] = _symbol(symbols, letters, start, depth, form) if start + depth < starts[spelling + 1] else _ENDED
        _sort_run(keys[low:high], order[low:high])
        for i in range(low + 1, high + 1):
            if i == high or keys[i] != keys[low] or keys[i] == _ENDED:
                if i - low > 1:
                    runs.append((low, i, depth + 1))
                if i < high:
                    shared[i], low = depth, i


@kernel
def fill(
    spellings: Spellings,
    order: np.ndarray,
    shared: np.ndarray,
    next_state: np.ndarray,
    arcs: tuple[np.ndarray, np.ndarray],
    ends: tuple[np.ndarray, np.ndarray],
) -> None:
    """Fill an automaton's `first` and `symbol` (`arcs`) from sorted writings. The arc into state s is arc s - 1.

    `next_state` holds the first state of each depth, and is used up. `ends` are (states,) each: the entry that ends in
    a state, which starts as NO_ENTRY, and whether another entry has as good a claim to it.
    """
    symbols, starts, entries, exact, letters = spellings
    (first, symbol), (entry, ambiguous) = arcs, ends
    as_listed = False
    for i, writing in enumerate(order):
        form, spelling = divmod(writing, len(entries))
        start, length = starts[spelling], starts[spelling + 1] - starts[spelling]
        for place in range(shared[i], length):
            state = next_state[place + 1]
            next_state[place + 1] += 1
            symbol[state - 1], first[state] = _symbol(symbols, letters, start, place, form), next_state[place + 2] - 1
        state = next_state[length] - 1
        if entry[state] == NO_ENTRY:
            entry[state], as_listed = entries[spelling], writing < exact
        elif entry[state] != entries[spelling] and not as_listed:
            ambiguous[state] = True


@kernel
def weigh(first: np.ndarray, entry: np.ndarray, weight: np.ndarray, final: np.ndarray) -> None:
    """Fill an automaton's `weight` and `final`, so that all writings are equally likely."""
    for state in range(len(final) - 1, -1, -1):  # Until its source is reached, an arc holds the writings below it.
        below = 0.0 if entry[state] == NO_ENTRY else 1.0
        for arc in range(first[state], first[state + 1]):
            below += weight[arc]
        for arc in range(first[state], first[state + 1]):
            weight[arc] = math.log(weight[arc] / below)
        final[state] = -math.log(below) if entry[state] != NO_ENTRY else -np.inf
        if state:
            weight[state - 1] = below


@kernel
def agree(first: np.ndarray, listed: np.ndarray, starts: np.ndarray, entry: np.ndarray, settled: np.ndarray) -> None:
    """Give each state in which no `entry` ends one from below it, and count the characters that all below it share.

    Entry e is listed as the code points listed[starts[e]:starts[e + 1]].
    """
    for state in range(len(entry) - 1, -1, -1):
        if entry[state] == NO_ENTRY:
            entry[state] = entry[first[state] + 1]
        own = starts[entry[state]]
        length = starts[entry[state] + 1] - own
        for child in range(first[state] + 1, first[state + 1] + 1):
            length, other = min(length, settled[child]), starts[entry[child]]
            for place in range(length if other != own else 0):
                if listed[own + place] != listed[other + place]:
                    length = place
                    break
        settled[state] = min(length, 255)
