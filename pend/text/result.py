"""What a recogniser answers."""

from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple


class Partial(NamedTuple):
    text: str
    stable: int
    """How many leading characters every later text of this writing keeps."""


@dataclass(frozen=True)
class Alternative:
    text: str
    confidence: float


@dataclass(frozen=True)
class Word:
    text: str
    box: list[float]
    """Left, top, right and bottom, in the ink's units."""
    strokes: list[int]
    """Indices into the writing's strokes."""


@dataclass(frozen=True)
class Result:
    text: str = ""
    confidence: float = 0.0
    """The probability that all of `text` is right, but for spaces beside digits and marks."""
    rejected: bool = True
    """Whether the writer should be asked again."""
    alternatives: list[Alternative] = field(default_factory=list)
    """Other readings, best first."""
    words: list[Word] = field(default_factory=list)
    value: str | list[str] | None = None
    """The field's normalised form of `text`."""
    ambiguous: bool = False
    """Whether the same characters could mean another value, as in the date 01/02/2024."""

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)
