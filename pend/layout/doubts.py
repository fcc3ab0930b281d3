"""The decisions that geometry cannot make alone. The recogniser reads each both ways, and lets the scores choose."""

from collections.abc import Set
from typing import NamedTuple

CERTAIN = 0.98
"""A chance beyond this, or under its complement, is not worth a second reading."""

Key = tuple[str, int]
"""The kind of a decision, and the index of the stroke that it is about."""


class Chance(NamedTuple):
    """How probable it is, by geometry, that some ink is a correction and not plain writing."""

    usually: float
    characters: str = ""
    """The characters that are written with just such ink: a bar through a 7 is no deletion."""
    explained: float = 0.0
    """The chance if, taken for plain writing, the ink is read as one of those."""

    @property
    def least(self) -> float:
        return self.explained if self.characters else self.usually


class Doubt(NamedTuple):
    key: Key
    chance: Chance
    taken: bool
    """Whether this layout took the ink for a correction."""


class Decisions:
    """Makes and notes the decisions of one layout. Those in `reversed` go against their first guess."""

    def __init__(self, reversed: Set[Key] = frozenset()) -> None:
        self._reversed = reversed
        self.doubts: list[Doubt] = []
        self.clarity = 1.0
        """The chance that the page can be read at all. It falls where no decision would make sense of the ink."""

    def take(self, kind: str, index: int, chance: Chance | float, guess: bool | None = None) -> bool:
        """Whether to treat ink as a correction. Ink that some character would explain is first taken for that."""
        chance = chance if isinstance(chance, Chance) else Chance(chance)
        least = chance.least
        if chance.usually < 1 - CERTAIN or least > CERTAIN:
            return least > CERTAIN
        taken = (least > 0.5 if guess is None else guess) != ((kind, index) in self._reversed)
        self.doubts.append(Doubt((kind, index), chance, taken))
        return taken
