"""What a `<traceView>` selects: a range of a trace's points, or of a group's members at any depth."""

import re
from typing import NamedTuple, TypeAlias

import numpy as np

from pend.errors import InputError
from pend.ink.inkml.document import Element


class Trace(NamedTuple):
    element: Element
    columns: dict[str, np.ndarray]
    hz: float | None
    millimetres: float | None
    """The length of one unit of x and y, where it is known."""
    origin: float
    """The moment from which `t` counts, in milliseconds."""
    is_highlight: bool

    @property
    def length(self) -> int:
        return len(self.columns["x"])


Tree: TypeAlias = "Trace | list[Tree]"

_PATH = re.compile(r"0*[1-9][0-9]{0,8}(:0*[1-9][0-9]{0,8}){0,100}")


def select(tree: Tree, first: str, last: str) -> Tree:
    """The part of `tree` between two paths, both included. `2:5` is the fifth member or point of the second."""
    if not all(_PATH.fullmatch(path) for path in (first, last) if path):
        raise InputError("from and to must be numbers counted from 1, such as 2 or 2:5")
    return _between(tree, *([int(step) - 1 for step in path.split(":") if step] for path in (first, last)))


def flatten(tree: Tree) -> list[Trace]:
    """The traces of a tree, in order."""
    return [tree] if isinstance(tree, Trace) else [each for member in tree for each in flatten(member)]


def _between(tree: Tree, first: list[int], last: list[int]) -> Tree:
    if not (first or last):
        return tree
    span = slice(first[0] if first else 0, last[0] + 1 if last else None)
    if isinstance(tree, Trace):
        if first[1:] or last[1:]:
            raise InputError("from or to goes deeper than the points of a trace")
        return tree._replace(columns={name: column[span] for name, column in tree.columns.items()})
    return [
        _between(member, first[1:] if first[:1] == [index] else [], last[1:] if last[:1] == [index] else [])
        for index, member in enumerate(tree[span], span.start)
    ]
