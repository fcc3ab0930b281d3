"""A compiled field."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Protocol

from pend.text.fields.automaton import Automaton
from pend.text.fields.checks import NO_CHECK, Check
from pend.text.language import LanguageModel

Kind = Literal["character", "lexicon", "pattern", "open"]


class Reading(NamedTuple):
    """What a writing means in its field."""

    text: str
    """As written; in a lexicon, as listed."""
    value: str | list[str] | None
    """Normalised. None if the writing is not valid, or if nothing decides between its meanings."""
    ambiguous: bool = False
    """Whether the writer may have meant another value by the same characters."""
    valid: bool = True
    """Whether it is a whole entry, its check digits hold and, if a date, it is in the calendar."""


class Reader(Protocol):
    def interpret(self, written: str) -> Reading: ...

    def preview(self, written: str) -> tuple[str, int]: ...


@dataclass(frozen=True, eq=False, repr=False)
class Field:
    """Immutable, and safe to share between threads. Get one from `compile_field`.

    It is compiled for one alphabet, and `for_alphabet` gives its twin for a model that has another.
    """

    name: str
    kind: Kind
    automaton: Automaton
    _reader: Reader
    check: Check = NO_CHECK
    language: LanguageModel | None = None
    unspellable: tuple[str, ...] = ()
    """The lexicon entries and added words that the shipped network can never read; in a twin, that its model cannot."""
    prose: bool = False
    """Whether a writing is any number of words, and not one entry."""
    recompile: "Callable[[str], Field] | None" = None
    """Makes the same field for another alphabet."""
    continental: bool = False
    """Whether the locale's writers give a 1 a long upstroke, and cross a 7."""
    _twins: "dict[str, Field]" = field(default_factory=dict, init=False)

    def for_alphabet(self, alphabet: str) -> "Field":
        """This field for a model with `alphabet`. Raises InputError if nothing that it allows can be written so."""
        if alphabet == self.automaton.alphabet:
            return self
        if alphabet not in self._twins:
            assert self.recompile, "the field was put together by hand, for another alphabet"
            self._twins[alphabet] = self.recompile(alphabet)
        return self._twins[alphabet]

    def interpret(self, written: str) -> Reading:
        return self._reader.interpret(written)

    def preview(self, written: str) -> tuple[str, int]:
        """How to show the beginning of a writing, and how many of those characters every completion keeps."""
        return self._reader.preview(written)

    def __repr__(self) -> str:
        return f"<Field {self.name}>"


class Verbatim(NamedTuple):
    """The reader of fields whose text is what was written."""

    automaton: Automaton
    check: Check
    evaluate: Callable[[str], Reading]
    """Is given only writings that fit the automaton and pass the check."""

    def interpret(self, written: str) -> Reading:
        if self.automaton.accepts(written) and (self.check is NO_CHECK or self.check.holds(written)):
            return self.evaluate(written)
        return Reading(written, None, valid=False)

    def preview(self, written: str) -> tuple[str, int]:
        return written, len(written)
