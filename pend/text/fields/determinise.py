"""From a regular expression to a field's automaton."""

import math

import numpy as np

from pend.errors import InputError
from pend.text.alphabet import SYMBOLS
from pend.text.fields.automaton import NOWHERE, Automaton
from pend.text.fields.pattern import Budget, Positions, members, positions

MAX_PATTERN = 4000
MAX_POSITIONS = 5000
MAX_STEPS = 200_000
UNUSUAL = math.log(1 / 20)
"""The odds of a form that a grammar allows, against one that it expects."""
_STEPS_PER_STATE = 10


def compile_pattern(pattern: str) -> Automaton:
    """The automaton of a user's pattern, which must match the whole writing."""
    if not isinstance(pattern, str):
        raise InputError("the pattern must be a string")
    if len(pattern) > MAX_PATTERN:
        raise InputError(f"the pattern is too large: it has {len(pattern):,} characters; the limit is {MAX_PATTERN:,}")
    table, final = _table(pattern, Budget(MAX_STEPS, MAX_POSITIONS))
    return _weighted(table, np.where(final, 0, -np.inf))


def compile_grammar(pattern: str, usual: str) -> Automaton:
    """The automaton of one of pend's own patterns, whatever its size. What `usual` does not match is less likely."""
    (table, final), (other, expected) = (_table(text, Budget(math.inf, math.inf)) for text in (pattern, usual))
    other, expected = np.vstack([other, np.full(SYMBOLS, NOWHERE)]), np.append(expected, False)  # Row NOWHERE.
    pairs, numbers, rows = [(0, 0)], {(0, 0): 0}, []
    for state, beside in pairs:  # Grows as it is read.
        row = list(zip(table[state].tolist(), other[beside].tolist(), strict=True))
        for pair in dict.fromkeys(row):
            if pair[0] != NOWHERE and pair not in numbers:
                numbers[pair] = len(pairs)
                pairs.append(pair)
        rows.append([numbers.get(pair, NOWHERE) for pair in row])
    states, besides = np.array(pairs).T
    return _weighted(np.array(rows), np.select([~final[states], expected[besides]], [-np.inf, 0], UNUSUAL))


def _table(pattern: str, budget: Budget) -> tuple[np.ndarray, np.ndarray]:
    """What `_subsets` gives, without the states that lead to no final one."""
    table, final = _subsets(positions(pattern, budget), budget)
    alive = _alive(table, final)
    if not alive[0]:
        raise InputError("the pattern matches nothing that can be written")
    renumbered = np.append(np.where(alive, np.cumsum(alive) - 1, NOWHERE), NOWHERE).astype(np.int32)
    return renumbered[table[alive]], final[alive]


def _subsets(pattern: Positions, budget: Budget) -> tuple[np.ndarray, np.ndarray]:
    """The subset construction: targets (states, SYMBOLS) and which states are final.

    A state is the set of positions that may come next. The start is never final: an empty writing is no entry.
    """
    by_symbols: dict[int, int] = {}
    for position, symbols in enumerate(pattern.symbols):
        by_symbols[symbols] = by_symbols.get(symbols, 0) | 1 << position
    takers = [sum(held for symbols, held in by_symbols.items() if symbols >> symbol & 1) for symbol in range(SYMBOLS)]
    classes = list(dict.fromkeys(takers))  # Symbols that the same positions take behave alike.
    states, numbers, rows = [pattern.start], {pattern.start: 0, 0: NOWHERE}, []
    targets = {0: NOWHERE}
    for state in states:  # Grows as it is read.
        budget.spend(_STEPS_PER_STATE + len(classes) // 4)
        hits = [state & taking for taking in classes]
        for hit in hits:
            if hit not in targets:
                budget.spend(hit.bit_count())
                reached = 0
                for position in members(hit):
                    reached |= pattern.follow[position]
                if reached not in numbers:
                    numbers[reached] = len(states)
                    states.append(reached)
                targets[hit] = numbers[reached]
        rows.append([targets[hit] for hit in hits])
    table = np.array(rows, np.int32)[:, [classes.index(taking) for taking in takers]]
    return table, np.array([bool(state & 1) for state in states])


def _alive(table: np.ndarray, final: np.ndarray) -> np.ndarray:
    """Which states can reach a final one."""
    sources: list[list[int]] = [[] for _ in table]
    for state, row in enumerate(table):
        for target in set(row.tolist()) - {NOWHERE}:
            sources[target].append(state)
    alive = final.copy()
    pending = np.flatnonzero(final).tolist()
    while pending:
        for source in sources[pending.pop()]:
            if not alive[source]:
                alive[source] = True
                pending.append(source)
    return alive


def _weighted(table: np.ndarray, final: np.ndarray) -> Automaton:
    """In each state, every way on is equally likely."""
    source, symbol = np.nonzero(table != NOWHERE)
    arcs = np.bincount(source, minlength=len(table))
    first = np.r_[0, np.cumsum(arcs)]
    return Automaton.of(first, symbol, table[source, symbol], -np.log(arcs[source]), final)
