"""Check digits, as automata that the search runs beside a field's own."""

from functools import cache
from string import ascii_uppercase, digits
from typing import NamedTuple

import numpy as np

from pend.text.alphabet import SYMBOLS, encode


class Check(NamedTuple):
    """State 0 is the start. No symbol is refused: one that does not count, such as a space, keeps the state."""

    next: np.ndarray
    """int16 (states, SYMBOLS)"""
    valid: np.ndarray
    """bool (states,): whether the check holds if the writing ends here."""

    def holds(self, text: str) -> bool:
        """Whether a spellable text passes."""
        state = 0
        for symbol in encode(text):
            state = self.next[state, symbol]
        return bool(self.valid[state])


def _idle(states: int) -> np.ndarray:
    return np.repeat(np.arange(states, dtype=np.int16)[:, None], SYMBOLS, axis=1)


NO_CHECK = Check(_idle(1), np.ones(1, bool))


@cache
def luhn() -> Check:
    """The check of card numbers. As the length is unknown, a state has two sums: last digit plain, and doubled."""
    table = _idle(100)
    plain, doubled = np.divmod(np.arange(100), 10)
    for digit, symbol in enumerate(encode(digits)):
        table[:, symbol] = (doubled + digit) % 10 * 10 + (plain + sum(divmod(2 * digit, 10))) % 10
    return Check(table, plain == 0)


@cache
def mod97() -> Check:
    """The check of IBANs, whose first four characters (six digits' worth) count as if they stood last.

    A state is a row and a remainder. Rows 0 to 3 count the characters of that head; row 4 + r follows a head worth r.
    """
    row, remainder = np.divmod(np.arange((4 + 97) * 97), 97)
    table = _idle(len(row))
    for value, symbol in enumerate(encode(digits + ascii_uppercase)):
        longer = (remainder * (10 if value < 10 else 100) + value) % 97
        table[:, symbol] = np.select(
            [row < 3, row == 3], [(row + 1) * 97 + longer, (4 + longer) * 97], row * 97 + longer
        )
    return Check(table, (row >= 4) & ((remainder * 10**6 + row - 4) % 97 == 1))


CHECKS = {"luhn": luhn, "mod97": mod97}
