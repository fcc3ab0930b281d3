"""Turns the beam, at the end of a writing, into readings with their shares of the probability."""

import math
import re
from collections import deque
from collections.abc import Callable, Iterable
from itertools import islice
from typing import NamedTuple

import numpy as np

from pend.text.fields import Automaton, Field, Reading
from pend.text.search import Hypothesis, Search

VALID_ODDS = 4.0
"""How much a number gains by passing its check. Far less than chance would justify, so that a number that was written
wrongly is not turned into a valid neighbour with confidence."""
MIN_VALID_SHARE = 0.02
"""Where the valid readings have less, the writing is given as it stands, and has no value."""
MAX_READINGS = 12
"""Those beyond have too small a share to change a confidence."""
MAX_RESCORED = 40
"""Many of the beam's texts differ only in their gaps."""


class Candidate(NamedTuple):
    reading: Reading
    share: float
    hypothesis: Hypothesis


def closed_up(text: str) -> str:
    """Without the spaces on which labels and writers disagree: those beside a digit or a mark."""
    return re.sub(r"(?<![^\W\d_]) | (?![^\W\d_])", "", text)


def meaning(reading: Reading, field: Field) -> tuple[str, str]:
    """The same for readings that differ only in gaps that change nothing, as in `3/7/89` and `3/ 7 /89`."""
    value = str(reading.value)
    if field.name == "amount" and reading.valid:  # Nor do its marks and its currency change an amount.
        return "", value
    return reading.text.replace(" ", ""), closed_up(value) if field.kind == "open" else value


def rank(search: Search, field: Field, by_ink: Callable[[str], float] | None = None) -> list[Candidate]:
    """The valid readings, best first. Failing those, one best effort that has no share.

    `by_ink` gives what the geometry of the page adds to the score of a text.
    """
    odds: dict[tuple[str, str], float] = {}
    found: dict[tuple[str, str], tuple[Reading, Hypothesis]] = {}
    first, total = None, 0.0
    hypotheses: Iterable[tuple[float, Hypothesis]] = ((each.score, each) for each in search.hypotheses())
    if by_ink:
        rescored = [(score + by_ink(each.text), each) for score, each in islice(hypotheses, MAX_RESCORED)]
        hypotheses = sorted(rescored, key=lambda pair: -pair[0])
    for score, hypothesis in hypotheses:
        if first is None:
            first, top = hypothesis, score
        weight = math.exp(score - top)
        if len(found) >= MAX_READINGS:
            break
        reading = field.interpret(hypothesis.text)
        if reading.valid and hypothesis.text:
            weight *= VALID_ODDS
            key = meaning(reading, field)
            odds[key] = odds.get(key, 0.0) + weight
            found.setdefault(key, (reading, hypothesis))
        total += weight
    if not found or (first and first.text and sum(odds.values()) < MIN_VALID_SHARE * total):
        return [_best_effort(search, field, first)]
    total *= math.exp(min(search.doubt, 600))
    ranked = [Candidate(reading, odds[key] / total, hypothesis) for key, (reading, hypothesis) in found.items()]
    ranked.sort(key=lambda candidate: -candidate.share)
    others = [*ranked[1:], *_settled_rivals(search, field, ranked[0], set(found))]
    return [ranked[0], *sorted(others, key=lambda candidate: -candidate.share)]


def _settled_rivals(search: Search, field: Field, best: Candidate, known: set[tuple[str, str]]) -> list[Candidate]:
    """The best text with each of the doubts that were settled on the way decided the other way."""
    written, rivals = best.hypothesis.text, []
    for odds, start, end, text in search.rivals:
        reading = field.interpret(written[:start] + text + written[end:])
        if reading.valid and (key := meaning(reading, field)) not in known:
            known.add(key)
            rivals.append(Candidate(reading, best.share * odds, best.hypothesis))
    return rivals


def _best_effort(search: Search, field: Field, whole: Hypothesis | None) -> Candidate:
    if whole is None:
        leader = search.leader()
        text = search.text(leader)
        if text.strip():
            text = text.rstrip() if field.kind == "open" else text + _shortest_ending(field.automaton, text)
        whole = Hypothesis(text, -math.inf, 0.0, leader)
    return Candidate(field.interpret(whole.text)._replace(value=None, valid=False), 0.0, whole)


def _shortest_ending(automaton: Automaton, text: str) -> str:
    queue = deque([(automaton.walk(text), "")])
    seen = set()
    while True:
        state, ending = queue.popleft()
        if automaton.final[state] > -np.inf:
            return ending
        for symbol, target, _ in automaton.arcs(state):
            if target not in seen:
                seen.add(target)
                queue.append((target, ending + automaton.alphabet[symbol]))
