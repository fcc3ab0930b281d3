"""Turns a labelled collection into trials: who is enrolled with what, and what is then put to them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pend.errors import InputError
from pend.ink import Ink
from pend.signature.channels import flaw, tidy
from pend.signature.fusion import Fusion
from pend.signature.person import Evidence, Person, Signature
from pend.signature.verifier import LOWEST_SCORE

GENUINE, SKILLED, RANDOM = range(3)
LABELS = {"genuine": GENUINE, "forgery": SKILLED}
OTHER_PEOPLE = 20

Choice = Callable[[int, int], Sequence[int]]
"""The places of so many references among so many genuine signatures."""


class Signer(NamedTuple):
    """One person's signatures and the forgeries of them, in the collection's order. None cannot be compared."""

    genuine: list[Signature | None]
    forgeries: list[Signature | None]


class Trials(NamedTuple):
    """What was put to one enrolment."""

    signer: int
    channels: frozenset[str]
    kinds: np.ndarray
    """(trials,): GENUINE, SKILLED or RANDOM. Those that could be compared come first."""
    evidence: Evidence
    offered: list[frozenset[str]]
    """The channels of each signature that could be compared."""
    thinned: np.ndarray
    """Whether each of those was compared with thinned references, which have x and y alone."""
    is_from_first: bool
    """Whether the references are the person's first signatures."""

    def without_channels(self) -> "Trials":
        """The trials that the same signatures give with x and y alone, on both sides."""
        return self._replace(channels=frozenset())

    def scores(self, fusion: Fusion, kept: frozenset[str] | None = None) -> np.ndarray:
        """What `verify` gives; with `kept`, if the questioned signatures had no other channels."""
        scores = np.full(len(self.kinds), LOWEST_SCORE)
        cases = list(zip(self.offered, self.thinned.tolist(), strict=True))
        for offered, is_thinned in set(cases):
            rows = np.flatnonzero([case == (offered, is_thinned) for case in cases])
            sent = offered if kept is None else offered & kept
            scores[rows] = fusion.score(self.evidence, frozenset() if is_thinned else self.channels, sent)[rows]
        return scores


def signers(inks: Iterable[Ink]) -> list[Signer]:
    """Group `inks` by `writer`, which for a forgery names the victim. Labels are "genuine" and "forgery"."""
    found: dict[str, Signer] = {}
    for number, ink in enumerate(inks, 1):
        label = (ink.label or "").strip().lower()
        if label not in LABELS or not ink.writer:
            raise InputError(f'ink {ink.id or number} needs a "writer", and a "label" of "genuine" or "forgery"')
        signer = found.setdefault(ink.writer, Signer([], []))
        signer[LABELS[label]].append(_compared(ink))
    return list(found.values())


def converted(people: Sequence[Signer], convert: Callable[[Ink], Ink]) -> list[Signer]:
    """`people` with each signature as another device would have sent it."""

    def sent(signatures: list[Signature | None]) -> list[Signature | None]:
        return [_compared(convert(signature.ink)) if signature else None for signature in signatures]

    return [Signer(sent(signer.genuine), sent(signer.forgeries)) for signer in people]


def _compared(ink: Ink) -> Signature | None:
    return None if flaw(ink) else Signature(tidy(ink))


def first(count: int, genuine: int) -> Sequence[int]:
    return range(count)


def last(count: int, genuine: int) -> Sequence[int]:
    return range(genuine - count, genuine)


def spread(count: int, genuine: int) -> Sequence[int]:
    """Evenly over all sittings."""
    return [int((index + 0.5) * genuine / count) for index in range(count)]


def examine(
    people: Sequence[Signer], index: int, places: Sequence[int], others: Iterable[int], added: int = 0, hmm: bool = True
) -> Trials:
    """Enrol one of `people` with the genuine signatures at `places`, counting those that can be compared.

    They are tested on their remaining signatures, the forgeries, and the first signature of each of `others`. The
    last `added` references count as having joined by `update`. Without the `hmm`, the trials are quicker, and serve
    only for weights that give it no say.
    """
    signer = people[index]
    usable = [signature for signature in signer.genuine if signature]
    references = [usable[place] for place in places]
    strangers = [signature for other in others for signature in people[other].genuine[:1]]
    questioned = [
        *((GENUINE, signature) for signature in signer.genuine if signature not in references),
        *((SKILLED, signature) for signature in signer.forgeries),
        *((RANDOM, signature) for signature in strangers),
    ]
    questioned.sort(key=lambda trial: trial[1] is None)
    compared = [signature for _, signature in questioned if signature]
    person = Person(references, added=added)
    likes = [person.like(signature) for signature in compared]
    rows = [like.evidence(one, like.costs(one) if hmm else []) for like, one in zip(likes, compared, strict=True)]
    evidence = Evidence(*map(np.array, zip(*rows, strict=True)))
    kinds = np.array([kind for kind, _ in questioned])
    offered, thinned = [signature.channels for signature in compared], np.array([like is not person for like in likes])
    return Trials(index, person.channels, kinds, evidence, offered, thinned, list(places) == list(range(len(places))))


def enrollable(people: Sequence[Signer], count: int) -> list[tuple[int, int]]:
    """The index of each person who has more than `count` usable signatures, and how many they have."""
    usable = [sum(map(bool, signer.genuine)) for signer in people]
    return [(index, genuine) for index, genuine in enumerate(usable) if genuine > count]


def protocol(people: Sequence[Signer], count: int = 5, choose: Choice = first) -> Iterator[Trials]:
    """Enrol everybody with `count` signatures; the random forgeries are by the next `OTHER_PEOPLE` people."""
    for index, genuine in enrollable(people, count):
        others = [(index + step) % len(people) for step in range(1, min(len(people), OTHER_PEOPLE + 1))]
        yield examine(people, index, choose(count, genuine), others)
