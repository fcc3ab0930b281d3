"""Regular expressions, from Python's syntax to a position automaton (Glushkov's).

`re` only parses: its matcher backtracks, and sees no more of a user's pattern than one character's class. A set of
symbols, or of positions, is an integer with a bit for each.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from re import _parser  # type: ignore[attr-defined]
from typing import Any, NamedTuple

from pend.errors import InputError
from pend.text.fields.automaton import UnwritableError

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
    alphabet: str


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


def positions(pattern: str, alphabet: str, budget: Budget, strict: bool = False) -> Positions:
    """A character outside the alphabet matches nothing; if `strict`, it is refused unless it is in a class."""
    if posix := re.search(r"\[:[a-z]{4,6}:\]", pattern):
        raise InputError(f"the pattern has the POSIX class {posix[0]}, which is not supported: write a range, as [A-Z]")
    builder = _Builder(alphabet, budget, strict)
    try:
        tree = _parser.parse(pattern)
        whole = builder.sequence(tree, tree.state.flags, True, True)
    except InputError:
        raise
    except (re.error, OverflowError, ValueError, Warning) as error:
        raise InputError(f"the pattern is not a regular expression: {error}") from None
    except RecursionError:
        raise InputError("the pattern is too large: its groups are nested too deeply") from None
    builder.join(whole, _Part(1, 1, False))
    return Positions(builder.symbols, builder.follow, whole.first, alphabet)


class _Builder:
    def __init__(self, alphabet: str, budget: Budget, strict: bool) -> None:
        self.alphabet, self.budget, self.strict = alphabet, budget, strict
        self.symbols, self.follow = [0], [0]

    def join(self, left: _Part, right: _Part) -> _Part:
        self.budget.spend(1 + left.last.bit_count())
        for position in members(left.last):
            self.follow[position] |= right.first
        first = left.first | (right.first if left.optional else 0)
        return _Part(first, right.last | (left.last if right.optional else 0), left.optional and right.optional)

    def sequence(self, items: Any, flags: int, opens: bool, closes: bool) -> _Part:
        """`opens` and `closes` tell whether nothing can come before it, and after it: there ^ and $ say nothing new."""
        items = [(operator.name, argument) for operator, argument in items]
        while opens and items and items[0][0] == "AT" and "BEGINNING" in items[0][1].name:
            del items[0]
        while closes and items and items[-1][0] == "AT" and "END" in items[-1][1].name:
            del items[-1]
        whole = _Part()
        for place, (operator, argument) in enumerate(items):
            part = self.item(operator, argument, flags, opens and place == 0, closes and place == len(items) - 1)
            whole = self.join(whole, part)
        return whole

    def item(self, operator: str, argument: Any, flags: int, opens: bool, closes: bool) -> _Part:
        if operator == "SUBPATTERN":
            _, on, off, items = argument
            return self.sequence(items, (flags | on) & ~off, opens, closes)
        if operator == "BRANCH":
            self.budget.spend(len(argument[1]))
            parts = [self.sequence(items, flags, opens, closes) for items in argument[1]]
            firsts, lasts, optionals = zip(*parts, strict=True)
            return _Part(sum(firsts), sum(lasts), any(optionals))
        if operator in ("MAX_REPEAT", "MIN_REPEAT"):
            least, most, items = argument
            return self.repeat(least, most, items, flags, opens and most <= 1, closes and most <= 1)
        if operator not in ("LITERAL", "NOT_LITERAL", "ANY", "IN"):
            raise InputError(f"the pattern has {_UNSUPPORTED.get(operator, operator)}, which is not supported")
        self.budget.spend(len(argument) if operator == "IN" else 1, positions=1)
        symbols = _symbols(operator, tuple(argument) if operator == "IN" else argument, flags, self.alphabet)
        if self.strict and operator == "LITERAL" and not symbols:
            raise UnwritableError(f"the pattern has {chr(argument)!r}, which is not in the model's alphabet")
        self.symbols.append(symbols)
        self.follow.append(0)
        position = 1 << (len(self.symbols) - 1)
        return _Part(position, position, False)

    def repeat(self, least: int, most: int, items: Any, *setting: Any) -> _Part:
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


@lru_cache(1024)
def _symbols(operator: str, argument: Any, flags: int, alphabet: str) -> int:
    """The symbols that one character of the pattern stands for. It is written out as a class, which `re` matches."""
    if operator == "ANY":
        return (1 << len(alphabet)) - 1
    if operator == "IN":
        inside = "".join(_class_item(kind.name, value) for kind, value in argument)
    else:
        inside = "^" * (operator == "NOT_LITERAL") + _class_item("LITERAL", argument)
    found = re.finditer(f"[{inside}]", alphabet, flags & (re.IGNORECASE | re.ASCII))
    return sum(1 << match.start() for match in found)


def _class_item(kind: str, value: Any) -> str:
    if kind == "NEGATE":
        return "^"
    if kind == "CATEGORY":
        escape = {"DIGIT": r"\d", "SPACE": r"\s", "WORD": r"\w"}[value.name.rpartition("_")[2]]
        return escape.upper() if "NOT" in value.name else escape
    # No alphabet goes beyond U+FFFF, and `re` is slow to compile a wide range.
    return "-".join(rf"\U{min(code, 0x10000):08x}" for code in (value if kind == "RANGE" else (value,)))
