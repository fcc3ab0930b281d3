"""The graph of all that may be written in a field."""

from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pend.errors import InputError
from pend.text.alphabet import symbols_of

NOWHERE = -1


class UnwritableError(InputError):
    """A field needs characters that an alphabet lacks. Another model's alphabet may have them."""


class Automaton(NamedTuple):
    """Deterministic, and trimmed: every state can reach a final one. State 0 is the start.

    Weights are log-probabilities, pushed toward the start so that they look ahead.
    """

    first: np.ndarray
    """int32 (states + 1,): the arcs of state s are first[s]:first[s + 1], in the order of their symbols."""
    symbol: np.ndarray
    """uint8 (arcs,)"""
    target: np.ndarray
    """int32 (arcs,)"""
    weight: np.ndarray
    """float32 (arcs,)"""
    final: np.ndarray
    """float32 (states,): of ending here; -inf if the writing may not. In a pattern, zero but for an unusual form."""
    alphabet: str
    """The character of each symbol."""

    @classmethod
    def of(cls, *arrays: ArrayLike, alphabet: str) -> "Automaton":
        """From the five arrays, in any types."""
        types = (np.int32, np.uint8, np.int32, np.float32, np.float32)
        first, symbol, target, weight, final = map(np.ascontiguousarray, arrays, types)
        return cls(first, symbol, target, weight, final, alphabet)

    def walk(self, text: str) -> int:
        """The state after `text`, or NOWHERE."""
        first, symbols, target = self.first.data, self.symbol.data, self.target.data
        state, numbers = 0, symbols_of(self.alphabet)
        for character in text:
            symbol = numbers.get(character, NOWHERE)
            end = first[state + 1]
            arc = bisect_left(symbols, symbol, first[state], end)
            if arc == end or symbols[arc] != symbol:
                return NOWHERE
            state = target[arc]
        return state

    def accepts(self, text: str) -> bool:
        state = self.walk(text)
        return state != NOWHERE and bool(self.final[state] > -np.inf)

    def arcs(self, state: int) -> Iterator[tuple[int, int, float]]:
        """The symbol, target and weight of each arc from a state."""
        arcs = slice(self.first[state], self.first[state + 1])
        return zip(self.symbol[arcs].tolist(), self.target[arcs].tolist(), self.weight[arcs].tolist(), strict=True)

    def unweighted(self) -> "Automaton":
        """The same texts, all with weight zero: for when a language model gives the odds."""
        final = np.where(self.final > -np.inf, np.float32(0), np.float32(-np.inf))
        return self._replace(weight=np.zeros_like(self.weight), final=final)
