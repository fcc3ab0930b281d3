"""Regular expressions, from Python's syntax to a position automaton (Glushkov's).

`re` only parses: its matcher backtracks, and never sees a user's pattern. A set of symbols, or of positions, is an
integer with a bit for each.
"""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from re import _parser  # type: ignore[attr-defined]
from typing import Any, NamedTuple

from pend.errors import InputError
from pend.text.alphabet import ALPHABET, SYMBOLS

_ALL = (1 << SYMBOLS) - 1
_CAPITALS = ((1 << 26) - 1) << ALPHABET.index("A")
_UNSUPPORTED = {
    "ASSERT": "a look-ahead or look-behind",
    "ASSERT_NOT": "a look-ahead or look-behind",
    "FAILURE": "a look-ahead or look-behind",
    "GROUPREF": "a back-reference",
    "GROUPREF_EXISTS": "a conditional group",
    "ATOMIC_GROUP": "an atomic group",
    "POSSESSIVE_REPEAT": "a possessive repeat",
    "AT": r"\b, \B, or a ^ or $ that is not at its edge",
}


class Budget:
    """Steps of work, counted so that a pattern is refused alike on every machine, and soon."""

    def __init__(self, steps: float, positions: float) -> None:
        self.steps, self.positions = steps, positions

    def spend(self, steps: int, positions: int = 0) -> None:
        self.steps -= steps
        self.positions -= positions
        if self.positions < 0:
            raise InputError("the pattern is too large: with its repeats written out it has too many characters")
        if self.steps < 0:
            raise InputError("the pattern is too large: its automaton has too many states; shorten its repeats")


class Positions(NamedTuple):
    """A position is one character of the pattern, repeats written out. Position 0 is the end of the writing."""

    symbols: list[int]
    follow: list[int]
    """For each position, those that may come next."""
    start: int


class _Part(NamedTuple):
    """A piece of a pattern: the positions at which it may begin and end, and whether it may be empty."""

    first: int = 0
    last: int = 0
    optional: bool = True


def members(bits: int) -> Iterator[int]:
    while bits:
        highest = bits.bit_length() - 1
        yield highest
        bits ^= 1 << highest


def positions(pattern: str, budget: Budget) -> Positions:
    if posix := re.search(r"\[:[a-z]{4,6}:\]", pattern):
        raise InputError(f"the pattern has the POSIX class {posix[0]}, which is not supported: write a range, as [A-Z]")
    builder = _Builder(budget)
    try:
        tree = _parser.parse(pattern)
        whole = builder.sequence(tree, bool(tree.state.flags & re.IGNORECASE), True, True)
    except InputError:
        raise
    except (re.error, OverflowError, ValueError, Warning) as error:
        raise InputError(f"the pattern is not a regular expression: {error}") from None
    except RecursionError:
        raise InputError("the pattern is too large: its groups are nested too deeply") from None
    builder.join(whole, _Part(1, 1, False))
    return Positions(builder.symbols, builder.follow, whole.first)


class _Builder:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.symbols, self.follow = [0], [0]

    def join(self, left: _Part, right: _Part) -> _Part:
        self.budget.spend(1 + left.last.bit_count())
        for position in members(left.last):
            self.follow[position] |= right.first
        first = left.first | (right.first if left.optional else 0)
        return _Part(first, right.last | (left.last if right.optional else 0), left.optional and right.optional)

    def sequence(self, items: Any, any_case: bool, opens: bool, closes: bool) -> _Part:
        """`opens` and `closes` tell whether nothing can come before it, and after it: there ^ and $ say nothing new."""
        items = [(operator.name, argument) for operator, argument in items]
        while opens and items and items[0][0] == "AT" and "BEGINNING" in items[0][1].name:
            del items[0]
        while closes and items and items[-1][0] == "AT" and "END" in items[-1][1].name:
            del items[-1]
        whole = _Part()
        for place, (operator, argument) in enumerate(items):
            part = self.item(operator, argument, any_case, opens and place == 0, closes and place == len(items) - 1)
            whole = self.join(whole, part)
        return whole

    def item(self, operator: str, argument: Any, any_case: bool, opens: bool, closes: bool) -> _Part:
        if operator == "SUBPATTERN":
            _, on, off, items = argument
            return self.sequence(items, bool(any_case or on & re.I) and not off & re.I, opens, closes)
        if operator == "BRANCH":
            self.budget.spend(len(argument[1]))
            parts = [self.sequence(items, any_case, opens, closes) for items in argument[1]]
            firsts, lasts, optionals = zip(*parts, strict=True)
            return _Part(sum(firsts), sum(lasts), any(optionals))
        if operator in ("MAX_REPEAT", "MIN_REPEAT"):
            least, most, items = argument
            return self.repeat(least, most, items, any_case, opens and most <= 1, closes and most <= 1)
        if operator not in ("LITERAL", "NOT_LITERAL", "ANY", "IN"):
            raise InputError(f"the pattern has {_UNSUPPORTED.get(operator, operator)}, which is not supported")
        self.budget.spend(len(argument) if operator == "IN" else 1, positions=1)
        self.symbols.append(_symbols(operator, argument, any_case))
        self.follow.append(0)
        position = 1 << (len(self.symbols) - 1)
        return _Part(position, position, False)

    def repeat(self, least: int, most: int, items: Any, *setting: bool) -> _Part:
        """Built from the right, as x(x(x)?)?, so that each copy is followed by the next alone."""
        whole = _Part()
        if most == _parser.MAXREPEAT:
            whole = self.sequence(items, *setting)
            self.join(whole, whole)
            whole = whole._replace(optional=whole.optional or least == 0)
            least = most = max(least - 1, 0)
        for copy in range(most, 0, -1):
            self.budget.spend(4)
            whole = self.join(self.sequence(items, *setting), whole)
            whole = whole._replace(optional=whole.optional or copy > least)
        return whole


def _symbols(operator: str, argument: Any, any_case: bool) -> int:
    """The symbols that one character of the pattern stands for."""
    if operator == "ANY":
        return _ALL
    if operator == "LITERAL" and not 32 <= argument < 127:
        raise InputError(f"the pattern has {chr(argument)!r}, which cannot be read: only printable ASCII can")
    items = [(kind.name, value) for kind, value in argument] if operator == "IN" else [("LITERAL", argument)]
    symbols = _class(items)
    if any_case:
        capitals = (symbols | symbols >> 32) & _CAPITALS
        symbols |= capitals | capitals << 32
    return _ALL ^ symbols if operator == "NOT_LITERAL" or items[0][0] == "NEGATE" else symbols


def _class(items: Iterable[tuple[str, Any]]) -> int:
    symbols = 0
    for kind, value in items:
        if kind == "CATEGORY":
            symbols |= _category(value.name)
        elif kind != "NEGATE":
            low, high = (min(code, 127) for code in (value if kind == "RANGE" else (value, value)))
            symbols |= ((2 << high) - (1 << low)) >> 32
    return symbols & _ALL


@cache
def _category(name: str) -> int:
    escape = {"DIGIT": r"\d", "SPACE": r"\s", "WORD": r"\w"}[name.rpartition("_")[2]]
    symbols = sum(1 << found.start() for found in re.finditer(escape, ALPHABET))
    return _ALL ^ symbols if "NOT" in name else symbols
