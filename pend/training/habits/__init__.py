"""What people do on a page besides writing forward, simulated on real ink.

A habit takes an entry, whose capitals are about one unit high. It gives the strokes of a page from which a person would
read the same entry. Size, place and timing vary from one call to the next.
"""

from pend.training.habits import corrections, manners
from pend.training.habits.entries import Entry, Habit, amount, plain, printed, spliced, with_currency, with_marks

HABITS: dict[str, Habit] = {"plain": plain} | corrections.HABITS | manners.HABITS

__all__ = ["HABITS", "Entry", "amount", "plain", "printed", "spliced", "with_currency", "with_marks"]
