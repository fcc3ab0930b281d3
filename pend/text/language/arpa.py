"""ARPA back-off models, as SRILM, KenLM and IRSTLM write them."""

import math
import re
from array import array
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pend.errors import InputError
from pend.ink import textfile
from pend.text.language.ngrams import Ngrams

MAX_NGRAMS = 10_000_000
MAX_ORDER = 12
MAX_PREAMBLE = 1000

# Only spaces and tabs part the columns. Any other white space, such as a no-break space, may be a token.
_PADDING = " \t\n\x1a\ufeff"

Lines = Iterator[tuple[int, str]]


class Arpa(NamedTuple):
    tokens: list[str]
    ngrams: Ngrams


def read_arpa(path: str | Path) -> Arpa:
    """Read a file, which may be compressed."""
    return parse_arpa(textfile.split_lines(textfile.blocks(path), str(path), _PADDING), str(path))


def parse_arpa(lines: Iterable[tuple[int, str]], name: str) -> Arpa:
    """Read numbered lines that are trimmed and not blank. `name` is for messages."""
    lines = iter(lines)
    if not find_arpa(lines):
        raise InputError(f"{name}: is neither a pend language model nor an ARPA file: it has no \\data\\ line")
    counts = _counts(lines, name)
    numbers: dict[str, int] = {}
    sections = []
    for order, count in enumerate(counts, 1):
        sections.append(_section(lines, name, order, count, numbers))
        mark = f"\\{order + 1}-grams:" if order < len(counts) else "\\end\\"
        number, line = next(lines, (0, ""))
        if not line:
            raise InputError(f"{name}: is cut short: it has no {mark} line")
        if line.split()[:1] != [mark]:
            raise InputError(f"{name}:{number}: expected {mark} after the {count:,} {order}-grams that were announced")
    return Arpa(list(numbers), _tree(sections, len(numbers)))


def find_arpa(lines: Lines) -> bool:
    """Read past the `\\data\\` line, if there is one near the start."""
    return any(line.strip() == "\\data\\" for _, (_, line) in zip(range(MAX_PREAMBLE), lines, strict=False))


def _counts(lines: Lines, name: str) -> list[int]:
    """How many n-grams of each order the header announces."""
    counts: list[int] = []
    for number, line in lines:
        line = line.strip()
        if line == "\\1-grams:" and counts and counts[0]:
            return counts
        announced = re.fullmatch(rf"ngram\s+{len(counts) + 1}\s*=\s*(\d{{1,18}})", line)
        if not announced:
            raise InputError(f"{name}:{number}: expected 'ngram {len(counts) + 1}=COUNT', not {line[:40]!r}")
        counts.append(int(announced[1]))
        if sum(counts) > MAX_NGRAMS or len(counts) > MAX_ORDER:
            raise InputError(f"{name}: is too large: prune it to {MAX_NGRAMS:,} n-grams and order {MAX_ORDER}")
    raise InputError(f"{name}: is cut short: it has no \\1-grams: line")


def _section(lines: Lines, name: str, order: int, count: int, numbers: dict[str, int]) -> tuple[np.ndarray, np.ndarray]:
    """The tokens (count, order) of one order's n-grams, and the natural logs (count, 2) of their two weights."""
    tokens, logs = array("i"), array("f")
    for _, (number, line) in zip(range(count), lines, strict=False):
        parts = [part for part in line.replace("\t", " ").split(" ") if part]
        try:
            (backoff,) = map(float, parts[order + 1 :] or ["0"])
            probability = float(parts[0])
            if len(parts) <= order or not (probability <= 1e-3 and backoff < 8):
                raise ValueError
            if order == 1:
                if parts[1] in numbers:
                    raise InputError(f"{name}:{number}: {parts[1][:40]!r} is among the 1-grams twice")
                numbers[parts[1]] = len(numbers)
            tokens.extend([numbers[token] for token in parts[1 : order + 1]])
        except InputError:
            raise
        except ValueError:
            expected = f"one of {count:,} {order}-grams: a log-probability, its tokens and perhaps a back-off weight"
            raise InputError(f"{name}:{number}: expected {expected}; not {line[:40]!r}") from None
        except KeyError as error:
            raise InputError(f"{name}:{number}: {error.args[0][:40]!r} is not among the 1-grams") from None
        logs.extend((max(probability, -99), max(backoff, -99)))
    return np.array(tokens, np.int64).reshape(-1, order), np.array(logs).reshape(-1, 2) * math.log(10)


def _tree(sections: list[tuple[np.ndarray, np.ndarray]], size: int) -> Ngrams:
    """An n-gram whose history was pruned away cannot be reached, and is left out; so is a repeated one."""
    levels: list[np.ndarray] = []  # Sorted keys: the history's place in the level before, times `size`, plus the token.
    children, logs = [], [np.zeros((1, 2))]
    for tokens, weights in sections:
        history, found = np.zeros(len(tokens), np.int64), np.ones(len(tokens), bool)
        for level, column in zip(levels, tokens.T, strict=False):
            key = history * size + column
            history = np.searchsorted(level, key)
            found &= np.append(level, -1)[history] == key
        keys, rows = np.unique((history * size + tokens[:, -1])[found], return_index=True)
        children.append(np.bincount(keys // size, minlength=len(levels[-1]) if levels else 1))
        logs.append(weights[found][rows])
        levels.append(keys)
    children.append(np.zeros(len(levels[-1]), np.int64))
    return Ngrams(np.concatenate(children), np.concatenate([[0], *levels]) % size, *np.concatenate(logs).T)
