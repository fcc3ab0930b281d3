"""From a regular expression to a field's automaton."""

import math

import numpy as np

from pend.errors import InputError
from pend.text.alphabet import EUROPEAN
from pend.text.fields.automaton import NOWHERE, Automaton, UnwritableError
from pend.text.fields.pattern import Budget, Positions, members, positions
from pend.text.language.spelling import composed

MAX_PATTERN = 4000
MAX_POSITIONS = 5000
MAX_STEPS = 200_000
"""Together these let `.{1,500}` through, and refuse any pattern within about a fifth of a second."""
UNUSUAL = math.log(1 / 20)
"""The odds of a form that a grammar allows, against one that it expects."""
_STEPS_PER_STATE = 10
"""Making a state takes about as long as following ten positions."""


def compile_pattern(pattern: str, alphabet: str = EUROPEAN) -> Automaton:
    """The automaton of a user's pattern, which must match the whole writing."""
    if not isinstance(pattern, str):
        raise InputError("the pattern must be a string")
    if len(pattern) > MAX_PATTERN:
        raise InputError(f"the pattern is too large: it has {len(pattern):,} characters; the limit is {MAX_PATTERN:,}")
    budget = Budget(MAX_STEPS, MAX_POSITIONS)
    table, final = _table(positions(composed(pattern), alphabet, budget, strict=True), budget)
    return _weighted(table, np.where(final, 0, -np.inf), alphabet)


def compile_grammar(pattern: str, usual: str, alphabet: str = EUROPEAN) -> Automaton:
    """The automaton of one of pend's own patterns, whatever its size. What `usual` does not match is less likely.

    The forms that need a character which the alphabet lacks are left out.
    """
    budget = Budget(math.inf, math.inf)
    table, final = _table(positions(_with_classes(pattern, alphabet), alphabet, budget), budget)
    other, expected = _subsets(positions(_with_classes(usual, alphabet), alphabet, budget), budget)
    other = np.vstack([other, np.full(len(alphabet), NOWHERE)])  # Row NOWHERE.
    expected = np.append(expected, False)
    # Symbols whose columns are the same in both tables behave alike, and most of a large alphabet does.
    columns = [column.tobytes() for column in np.vstack([table, other]).T]
    kinds = {column: symbol for symbol, column in enumerate(columns)}
    table, other = table[:, list(kinds.values())], other[:, list(kinds.values())]
    pairs, numbers, rows = [(0, 0)], {(0, 0): 0}, []
    for state, beside in pairs:  # Grows as it is read.
        row = list(zip(table[state].tolist(), other[beside].tolist(), strict=True))
        for pair in dict.fromkeys(row):
            if pair[0] != NOWHERE and pair not in numbers:
                numbers[pair] = len(pairs)
                pairs.append(pair)
        rows.append([numbers.get(pair, NOWHERE) for pair in row])
    states, besides = np.array(pairs).T
    whole = np.array(rows, np.int32)[:, list(map(list(kinds).index, columns))]
    return _weighted(whole, np.select([~final[states], expected[besides]], [-np.inf, 0], UNUSUAL), alphabet)


def _with_classes(pattern: str, alphabet: str) -> str:
    r"""Write out \p{L}, \p{Lu} and \p{Ll}: the alphabet's letters, capitals and small letters.

    A letter that has only one case, such as ß, counts as both.
    """
    letters = [character for character in alphabet if character.isalpha()]
    capitals = [letter for letter in letters if not letter.islower() or len(letter.upper()) > 1]
    smalls = [letter for letter in letters if not letter.isupper()]
    for name, found in (("L", letters), ("Lu", capitals), ("Ll", smalls)):
        pattern = pattern.replace(rf"\p{{{name}}}", f"[{''.join(found)}]" if found else r"[^\s\S]")
    return pattern


def _table(pattern: Positions, budget: Budget) -> tuple[np.ndarray, np.ndarray]:
    """What `_subsets` gives, without the states that lead to no final one."""
    table, final = _subsets(pattern, budget)
    alive = _alive(table, final)
    if not alive[0]:
        raise UnwritableError("the pattern matches nothing that can be written in the model's alphabet")
    renumbered = np.append(np.where(alive, np.cumsum(alive) - 1, NOWHERE), NOWHERE).astype(np.int32)
    return renumbered[table[alive]], final[alive]


def _subsets(pattern: Positions, budget: Budget) -> tuple[np.ndarray, np.ndarray]:
    """The subset construction: targets (states, symbols) and which states are final.

    A state is the set of positions that may come next. The start is never final: an empty writing is no entry.
    """
    by_symbols: dict[int, int] = {}
    for position, symbols in enumerate(pattern.symbols):
        by_symbols[symbols] = by_symbols.get(symbols, 0) | 1 << position
    takers = [
        sum(held for symbols, held in by_symbols.items() if symbols >> symbol & 1)
        for symbol in range(len(pattern.alphabet))
    ]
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


def _weighted(table: np.ndarray, final: np.ndarray, alphabet: str) -> Automaton:
    """In each state, every way on is equally likely."""
    source, symbol = np.nonzero(table != NOWHERE)
    arcs = np.bincount(source, minlength=len(table))
    first = np.r_[0, np.cumsum(arcs)]
    return Automaton.of(first, symbol, table[source, symbol], -np.log(arcs[source]), final, alphabet=alphabet)
