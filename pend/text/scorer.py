"""The one interface through which the search takes its scores."""

from typing import NamedTuple, Protocol, Self

import numpy as np

from pend.text.alphabet import ALPHABET


class Topology(NamedTuple):
    """The chain of states (a unit) that writes each character after each other. Weights are float32 logs.

    A text c1..cn is the units (EDGE, c1), (c1, c2) ... (cn-1, cn). As a unit belongs to a pair, it may begin with the
    tail of the left character: that makes trigraphs. Each segment is taken by one state, and every unit takes at least
    one segment. Every state can loop. Impossible moves and unused states hold -inf.
    """

    unit: np.ndarray
    """int32 (SYMBOLS + 1, SYMBOLS + 1), by left and right symbol; -1 for none. Unit (EDGE, EDGE), if there is one, may
    precede the first character."""
    size: np.ndarray
    """int32 (units,): how many states."""
    emission: np.ndarray
    """int32 (units, states): the state's column in a row of scores."""
    enter: np.ndarray
    """(units, states): of beginning the unit in this state."""
    loop: np.ndarray
    forward: np.ndarray
    """(units, states): from this state to the next."""
    skip: np.ndarray
    """(units, states): from this state to the next but one."""
    leave: np.ndarray
    """(units, states): from this state into the unit of a different character."""
    repeat: np.ndarray
    """(units, states): from this state into the unit of the same character."""
    close: np.ndarray
    """(units, states): of the writing ending in this state."""
    alphabet: str = ALPHABET
    """The character of each symbol. The first is the space."""


class Scorer(Protocol):
    """Turns segments into rows of log scores, one row a segment, a bounded number of segments late.

    Rows do not depend on how the segments were split over calls.
    """

    topology: Topology

    def accept(self, segments: np.ndarray) -> np.ndarray:
        """Take `pend.motion.SEGMENT` records; give the float32 rows (n, emissions) that are now known."""

    def flush(self) -> np.ndarray:
        """End the writing: give the rows that were held back."""

    def draft(self) -> np.ndarray:
        """Provisional rows for the first of the segments that are held back, if there are any such rows.

        They stay as they are, and more are added, until `accept` next gives rows.
        """

    def copy(self) -> Self:
        """A scorer in the same state, which goes its own way from here. Weights are shared."""
