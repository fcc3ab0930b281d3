"""What a recogniser answers."""

from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple, Self


class _Pair(NamedTuple):
    text: str
    stable: int
    """How many leading characters every later text of this writing keeps, unless the pen goes back."""


class Partial(_Pair):
    """The text so far. It unpacks as `text, stable`, and its confidence stands beside that pair."""

    confidence: float = 0.0
    """How probable the text was at the latest lift, as the beginning of the writing."""

    def __new__(cls, text: str, stable: int, confidence: float = 0.0) -> Self:
        partial = super().__new__(cls, text, stable)
        partial.confidence = confidence
        return partial


@dataclass(frozen=True)
class Alternative:
    text: str
    confidence: float
    value: str | list[str] | None = None
    """The field's normalised form of `text`. The alternatives of a single word have none."""


@dataclass(frozen=True)
class Character:
    text: str
    box: list[float]
    strokes: list[int]
    """Joined letters share a stroke. The decimal point before raised cents has none."""


@dataclass(frozen=True)
class Word:
    text: str
    box: list[float]
    """Left, top, right and bottom, in the ink's units."""
    strokes: list[int]
    """Indices into the writing's strokes."""
    confidence: float = 0.0
    """The words' confidences multiply to that of the whole text."""
    alternatives: list[Alternative] = field(default_factory=list)
    characters: list[Character] = field(default_factory=list)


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
    reason: str | None = None
    """Why the result is rejected: `no_ink`, `invalid`, `unread_ink`, `unclear_correction` or `low_confidence`."""
    set_aside: dict[str, list[int]] = field(default_factory=dict)
    """The strokes that are not part of the text, by the reason for that, such as `scratch_out` or `underline`."""

    def __post_init__(self) -> None:
        if self.rejected and self.reason is None:
            object.__setattr__(self, "reason", "low_confidence" if self.text else "no_ink")

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)
