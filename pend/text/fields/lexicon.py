"""A list of entries, each of which may be written as listed, Capitalised or in CAPITALS."""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from pend.errors import InputError
from pend.text.alphabet import spellable
from pend.text.fields import prefix_tree
from pend.text.fields.automaton import NOWHERE, Automaton
from pend.text.fields.field import Reading
from pend.text.language.spelling import plain

MAX_ENTRIES = 500_000
MAX_ENTRY = 200
MAX_CHARACTERS = 6_000_000
MAX_STATES = 4_000_000


def checked_texts(texts: Iterable[str], what: str, limit: int) -> list[str]:
    """The distinct entries of a user's list, but for blank ones."""
    if isinstance(texts, str | bytes | dict) or not isinstance(texts, Iterable):
        raise InputError(f"{what} must be a list of strings")
    distinct: dict[str, None] = {}
    characters = 0
    for number, text in enumerate(islice(texts, limit + 1), 1):
        if number > limit:
            raise InputError(f"{what} has too many entries: the limit is {limit:,}")
        if not isinstance(text, str):
            raise InputError(f"entry {number} of {what} is not a string")
        if len(text) > MAX_ENTRY:
            raise InputError(f"entry {number} of {what} has {len(text):,} characters: the limit is {MAX_ENTRY}")
        characters += len(text)
        if text.strip():
            distinct[text] = None
    if characters > MAX_CHARACTERS:
        raise InputError(f"{what} has {characters:,} characters: the limit is {MAX_CHARACTERS:,}")
    return list(distinct)


class Lexicon:
    """The prefix tree of a list, and the reader of one entry from it."""

    def __init__(self, entries: Iterable[str]) -> None:
        listed = checked_texts(entries, "the lexicon", MAX_ENTRIES)
        if not listed:
            raise InputError("the lexicon is empty")
        spellings = [plain(entry) for entry in listed]
        spellings = [spelling if spellable(spelling) else "" for spelling in spellings]
        twigs = _grown(listed, spellings)
        if len(twigs) == 1:
            raise InputError(f"no entry of the lexicon can be written in printable ASCII: the first is {listed[0]!r}")

        states = len(twigs)
        self.automaton = Automaton.of(
            *map(np.empty, (states + 1, *[states - 1] * 3, states), ("i4", "u1", "i4", "f4", "f4"))
        )
        prefix_tree.lay_out(twigs, *self.automaton)
        # One string takes a seventh of the memory of a list of them.
        self._listed, self._starts = "".join(listed), _starts(listed)
        self._sample, self._settled = np.empty(states, np.int32), np.empty(states, np.uint8)
        points = np.frombuffer(self._listed.encode("utf-32-le", "surrogatepass"), np.uint32)
        prefix_tree.agree(twigs, points, self._starts, self._sample, self._settled)
        self._shared = twigs["shared"].copy()

        reached = np.zeros(len(listed) + 1, bool)
        reached[twigs["entry"]] = True
        self.unspellable = tuple(listed[entry] for entry in np.flatnonzero(~reached[1:]))
        """Entries outside the alphabet, and those whose every spelling belongs to another entry."""

    def interpret(self, written: str) -> Reading:
        state = self.automaton.walk(written)
        if state == NOWHERE or self.automaton.final[state] == -np.inf:
            return Reading(self.preview(written)[0], None, valid=False)
        entry = self._entry(state)
        return Reading(entry, entry, bool(self._shared[state]))

    def preview(self, written: str) -> tuple[str, int]:
        state = self.automaton.walk(written)
        if state == NOWHERE:
            return written, 0
        text = self._entry(state)[: len(written)]
        return text, min(len(text), int(self._settled[state]))

    def _entry(self, state: int) -> str:
        """The entry that ends in a state, or else one that passes through it."""
        entry = self._sample[state]
        return self._listed[self._starts[entry] : self._starts[entry + 1]]


def _starts(texts: list[str]) -> np.ndarray:
    return np.r_[0, np.cumsum(np.fromiter(map(len, texts), np.int64, len(texts)))]


def _grown(listed: list[str], spellings: list[str]) -> np.ndarray:
    """The twigs of the entries that have a spelling. `Zoe` comes before `Zoë` in its claim to those three letters."""
    exact = np.array([entry == spelling for entry, spelling in zip(listed, spellings, strict=True)])
    starts = _starts(spellings)
    order = np.r_[np.flatnonzero(exact), np.flatnonzero(~exact & (np.diff(starts) > 0))]
    # Pages that stay untouched cost nothing.
    twigs = np.zeros(min(1 + prefix_tree.FORMS * starts[-1], MAX_STATES), prefix_tree.TWIG)
    count = prefix_tree.grow(twigs, np.frombuffer("".join(spellings).encode(), np.uint8), starts, order)
    if count == prefix_tree.NONE:
        raise InputError(f"the lexicon is too large: its spellings have more than {MAX_STATES:,} different prefixes")
    return twigs[:count]
