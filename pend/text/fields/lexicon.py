"""A list of entries, each of which may be written as listed, Capitalised or in CAPITALS, and without its accents."""

from array import array
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

import numpy as np

from pend.errors import InputError
from pend.text.alphabet import code_points, spellable, symbols_of
from pend.text.fields import prefix_tree
from pend.text.fields.automaton import NOWHERE, Automaton, UnwritableError
from pend.text.fields.field import Reading
from pend.text.fields.prefix_tree import FORMS, NO_ENTRY, Spellings
from pend.text.language.spelling import composed, plain, respelled

MAX_ENTRIES = 500_000
MAX_ENTRY = 200
MAX_CHARACTERS = 6_000_000
MAX_STATES = 4_000_000
"""A state takes 23 bytes, so the largest tree takes 92 MB."""


def checked_texts(texts: Iterable[str], what: str, limit: int) -> list[str]:
    """The distinct entries of a user's list, in NFC, but for blank ones."""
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
            distinct[composed(text)] = None
    if characters > MAX_CHARACTERS:
        raise InputError(f"{what} has {characters:,} characters: the limit is {MAX_CHARACTERS:,}")
    return list(distinct)


class Entries:
    """A checked list, kept as one string, which takes a seventh of the memory of a list of them."""

    def __init__(self, entries: Iterable[str]) -> None:
        listed = checked_texts(entries, "the lexicon", MAX_ENTRIES)
        if not listed:
            raise InputError("the lexicon is empty")
        self.text = "".join(listed)
        self.starts = np.r_[0, np.cumsum(np.fromiter(map(len, listed), np.int32, len(listed)))].astype(np.int32)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, number: int) -> str:
        return self.text[self.starts[number] : self.starts[number + 1]]

    def __iter__(self) -> Iterator[str]:
        return (self.text[start:end] for start, end in pairwise(self.starts.data))


class Lexicon:
    """The prefix tree of a list in one alphabet, and the reader of one entry from it."""

    def __init__(self, entries: Entries, alphabet: str) -> None:
        self._entries = entries
        first, symbol, self._entry, self._ambiguous = _tree(_spellings(entries, alphabet))
        states = len(self._entry)

        reached = np.zeros(len(entries) + 1, bool)  # The last is for NO_ENTRY.
        reached[self._entry[self._entry != NO_ENTRY]] = True
        self.unspellable = tuple(entries[entry] for entry in np.flatnonzero(~reached[:-1]).tolist())
        """Entries outside the alphabet, and those whose every spelling belongs to another entry."""

        weight, final = np.empty(states - 1, np.float32), np.empty(states, np.float32)
        prefix_tree.weigh(first, self._entry, weight, final)
        self._settled = np.empty(states, np.uint8)
        prefix_tree.agree(first, code_points(entries.text), entries.starts, self._entry, self._settled)
        self.automaton = Automaton(first, symbol, np.arange(1, states, dtype=np.int32), weight, final, alphabet)

    def interpret(self, written: str) -> Reading:
        state = self.automaton.walk(written)
        if state == NOWHERE or self.automaton.final[state] == -np.inf:
            return Reading(self.preview(written)[0], None, valid=False)
        entry = self._entries[self._entry[state]]
        return Reading(entry, entry, bool(self._ambiguous[state]))

    def preview(self, written: str) -> tuple[str, int]:
        state = self.automaton.walk(written)
        if state == NOWHERE:
            return written, 0
        text = self._entries[self._entry[state]][: len(written)]
        return text, min(len(text), int(self._settled[state]))


def _spellings(entries: Entries, alphabet: str) -> Spellings:
    """Those with all their accents come first, so that `Zoe` comes before `Zoë` in its claim to those three letters."""
    exact, simpler = _Column(alphabet), _Column(alphabet)
    for number, entry in enumerate(entries):
        nearest = respelled(entry, alphabet)
        (exact if nearest == entry else simpler).add(nearest, number)
        if not nearest.isascii():
            # Größe is GRÖSSE in capitals, and in Switzerland Grösse.
            for spelling in dict.fromkeys((nearest.replace("ß", "ss"), plain(nearest))):
                if spelling != nearest:
                    simpler.add(spelling, number)
    if not exact.entries and not simpler.entries:
        raise UnwritableError(
            f"no entry of the lexicon can be written in the model's alphabet: the first is {entries[0]!r}"
        )
    return Spellings(
        symbols=np.frombuffer(exact.symbols + simpler.symbols, np.uint8),
        starts=np.cumsum(array("i", [0]) + exact.lengths + simpler.lengths, dtype=np.int32),
        entry=np.array(exact.entries + simpler.entries, np.int32),
        exact=len(exact.entries),
        letters=prefix_tree.letters_of(alphabet),
    )


class _Column:
    """Spellings as they are gathered, with no object for each."""

    def __init__(self, alphabet: str) -> None:
        self._alphabet, self._table = alphabet, str.maketrans(symbols_of(alphabet))
        self.symbols, self.lengths, self.entries = bytearray(), array("i"), array("i")

    def add(self, spelling: str, entry: int) -> None:
        if spelling and spellable(spelling, self._alphabet):
            self.symbols += spelling.translate(self._table).encode("latin-1")
            self.lengths.append(len(spelling))
            self.entries.append(entry)


def _tree(spellings: Spellings) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """An automaton's `first` and `symbol`; and for each state, the entry that ends there and whether others may."""
    order = np.arange(FORMS * len(spellings.entry), dtype=np.int32)
    shared = np.zeros(len(order), np.int16)
    prefix_tree.sort(spellings, order, shared)
    # A writing adds a state at each depth beyond those that it shares, up to its length.
    ending = FORMS * np.bincount(np.diff(spellings.starts))
    widths = np.cumsum(np.bincount(shared, minlength=len(ending)) - ending)
    next_state = np.cumsum(np.r_[0, 1, widths])
    states = int(next_state[-1])
    if states > MAX_STATES:
        raise InputError(f"the lexicon is too large: its spellings have more than {MAX_STATES:,} different prefixes")
    first, symbol = np.zeros(states + 1, np.int32), np.empty(states - 1, np.uint8)
    entry, ambiguous = np.full(states, NO_ENTRY, np.int32), np.zeros(states, bool)
    first[-1] = states - 1
    prefix_tree.fill(spellings, order, shared, next_state, (first, symbol), (entry, ambiguous))
    return first, symbol, entry, ambiguous
