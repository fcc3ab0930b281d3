"""Shapes, gestures and words that were taught by example."""

import unicodedata
from pathlib import Path

import numpy as np

from pend.errors import InputError
from pend.ink import Ink, textfile
from pend.ink.assembly import located
from pend.ink.output import open_output
from pend.shapes import builtin, storage
from pend.shapes.figure import Figure
from pend.shapes.matches import EMPTY_LIBRARY, Matches, judge
from pend.shapes.search import Example, nearest
from pend.shapes.sketch import A_DOT, NotAShapeError, sketch

MAX_EXAMPLES = 1000
MAX_LABEL_CHARACTERS = 200

_WEIGHED = 5


class Library:
    """Labelled drawings. Size and place never matter; rotation does, unless a label says otherwise."""

    def __init__(self) -> None:
        self._figures: dict[str, tuple[Figure, ...]] = {}
        self._rotating: set[str] = set()

    @classmethod
    def builtin(cls) -> "Library":
        """A new library of tick, cross, circle, rectangle, triangle, line, and arrow-left, -right, -up and -down."""
        library = cls()
        for label, strokes in builtin.drawings():
            library.add(label, Ink(strokes), any_rotation=label in builtin.ANY_ROTATION)
        return library

    @property
    def labels(self) -> dict[str, int]:
        """How many examples each label has."""
        return {label: len(figures) for label, figures in self._figures.items()}

    def __len__(self) -> int:
        return len(self._figures)

    def __contains__(self, label: object) -> bool:
        return label in self._figures

    def any_rotation(self, label: str) -> bool:
        """Whether a label matches however it is turned."""
        return self._known(label) in self._rotating

    def add(self, label: str, ink: Ink, any_rotation: bool | None = None) -> None:
        """Teach one more example. `any_rotation`, if given, holds for all of the label's examples from now on."""
        self._check_room_for(label)
        self._keep(label, Figure(sketch(ink)), any_rotation)

    def remove(self, label: str) -> None:
        """Forget a label and all its examples."""
        del self._figures[self._known(label)]
        self._rotating.discard(label)

    def match(self, ink: Ink, top: int = 5) -> Matches:
        """Up to `top` labels that are nearest to a drawing, best first; `.rejected` says whether any is near enough."""
        if top < 1:
            raise InputError(f"top is {top}: it must be 1 or more")
        if not self._figures:
            return Matches(reason=EMPTY_LIBRARY)
        try:
            drawing = Figure(sketch(ink))
        except NotAShapeError as error:
            return Matches(reason=error.reason)
        examples = [
            Example(label, figure, label in self._rotating)
            for label, figures in self._figures.items()
            for figure in figures
        ]
        matches = judge(nearest(drawing, examples, max(top, _WEIGHED)))
        del matches[top:]
        return matches

    def copy(self) -> "Library":
        """A library that can change without changing this one."""
        twin = Library()
        twin._figures, twin._rotating = dict(self._figures), set(self._rotating)
        return twin

    def to_bytes(self) -> bytes:
        """The library in its versioned format, which every later release reads."""
        shapes = []
        for label, figures in self._figures.items():
            examples = [[stroke.astype(int).tolist() for stroke in figure.sketch] for figure in figures]
            shapes.append(storage.Shape(label, label in self._rotating, examples))
        return storage.encode(shapes)

    @classmethod
    def from_bytes(cls, data: bytes) -> "Library":
        library = cls()
        for shape in storage.decode(data):
            for example in shape.examples:
                library._check_room_for(shape.label)
                strokes = [np.array(stroke, np.float64) for stroke in example]
                if not np.ptp(np.concatenate(strokes), axis=0).any():
                    raise NotAShapeError(A_DOT)
                library._keep(shape.label, Figure(strokes), shape.any_rotation)
        return library

    def save(self, path: str | Path) -> None:
        """Write the library to a file, whole or not at all."""
        with open_output(path) as file:
            file.write(self.to_bytes())

    @classmethod
    def load(cls, path: str | Path) -> "Library":
        text = textfile.read_text(path, storage.MAX_BYTES)
        with located(str(path)):
            return cls.from_bytes(text.encode())

    def _known(self, label: str) -> str:
        if label not in self._figures:
            raise InputError(f"the library has no shape {label!r}")
        return label

    def _check_room_for(self, label: str) -> None:
        if not isinstance(label, str) or not label.strip() or len(label) > MAX_LABEL_CHARACTERS:
            raise InputError(f"a shape's label must be text of 1 to {MAX_LABEL_CHARACTERS} characters")
        if any(unicodedata.category(character) in ("Cc", "Cs") for character in label):
            raise InputError(f"the label {label!r} holds a control character")
        if sum(map(len, self._figures.values())) >= MAX_EXAMPLES:
            raise InputError(f"the library is full: it holds up to {MAX_EXAMPLES:,} examples")

    def _keep(self, label: str, figure: Figure, any_rotation: bool | None) -> None:
        self._figures[label] = (*self._figures.get(label, ()), figure)
        if any_rotation is not None:
            (self._rotating.add if any_rotation else self._rotating.discard)(label)


def warm_up() -> None:
    """Compile or load every kernel now, so that the first drawing does not wait for it."""
    tick = Ink([np.array([[0.0, 2.0], [1.0, 3.0], [3.0, 0.0]])])
    library = Library()
    library.add("tick", tick)
    library.match(tick)
