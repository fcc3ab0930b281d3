"""What people do on a page besides writing forward, simulated on real ink.

A habit takes an entry, whose capitals are about one unit high. It gives the strokes of a page from which a person would
read the same entry. Size, place and timing vary from one call to the next.
"""

from pend.training.habits import corrections, manners
from pend.training.habits.entries import Entry, Habit, amount, amount_writers, plain, printed, spliced, with_currency

HABITS: dict[str, Habit] = {"plain": plain} | corrections.HABITS | manners.HABITS
WORD_CORRECTIONS = {name: habit for name, habit in corrections.HABITS.items() if not name.startswith("all struck out")}
"""Those that alter a word, and leave the rest of it standing."""

__all__ = [
    "HABITS",
    "WORD_CORRECTIONS",
    "Entry",
    "amount",
    "amount_writers",
    "plain",
    "printed",
    "spliced",
    "with_currency",
]
