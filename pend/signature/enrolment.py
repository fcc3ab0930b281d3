"""Makes templates, judges what goes into them, and lets them follow a signature that changes."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from pend.errors import InputError
from pend.ink import Ink
from pend.signature.channels import flaw, seconds, tidy
from pend.signature.functions import FUNCTIONS
from pend.signature.matcher import RESIDUALS, residuals
from pend.signature.person import Signature
from pend.signature.replay import fingerprint, is_replay
from pend.signature.template import MAX_ADDED, MAX_REFERENCES, MIN_REFERENCES, Template
from pend.signature.verifier import OPERATING_POINTS, verify

SHORTEST_SECONDS = 0.5
"""Of pen-down time."""
FEWEST_TURNS = 6
"""Reversals of direction, across or up and down."""
ALIKE, UNLIKE = 0.42, 0.56
"""Distances in standard deviations of the functions of motion. Between them, it depends on how alike the rest are."""
UNLIKE_RATIO = 1.8
UPDATE_SCORE = OPERATING_POINTS["strict"] + 1


def enroll(inks: Iterable[Ink]) -> Template:
    """A template from three or more signatures of one person. Five serve well; more, over several days, are better.

    Poor signatures do not raise: they are named in the template's `problems`. Those that cannot be compared at all
    are left out.
    """
    inks = list(inks)
    if not MIN_REFERENCES <= len(inks) <= MAX_REFERENCES:
        raise InputError(f"enrolment takes from {MIN_REFERENCES} to {MAX_REFERENCES} signatures, not {len(inks)}")
    problems = dict.fromkeys(reason for reason in review(inks) if reason)
    return Template([ink for ink in inks if not flaw(ink)], problems=problems)


def judge(candidate: Ink, so_far: Sequence[Ink] = ()) -> str | None:
    """Why `candidate` should not join the signatures `so_far` in an enrolment, as a key of `REASONS`; else None."""
    if reason := flaw(candidate):
        return reason
    usable = [ink for ink in so_far if not flaw(ink)]
    is_copy = is_replay(fingerprint(candidate), map(fingerprint, usable))
    return _objection(Signature(tidy(candidate)), [Signature(tidy(ink)) for ink in usable], is_copy)


def review(inks: Sequence[Ink]) -> list[str | None]:
    """The objection to each of `inks`, given all the others. Of two copies, the later is the copy."""
    reasons = [flaw(ink) for ink in inks]
    places = [index for index, reason in enumerate(reasons) if not reason]
    signatures = [Signature(tidy(inks[index])) for index in places]
    prints = [fingerprint(inks[index]) for index in places]
    for k, index in enumerate(places):
        reasons[index] = _objection(
            signatures[k], signatures[:k] + signatures[k + 1 :], is_replay(prints[k], prints[:k])
        )
    sound = {index: signature for index, signature in zip(places, signatures, strict=True) if not reasons[index]}
    for index in sound.keys() - _largest_group(sound):
        reasons[index] = "unlike_others"
    return reasons


def update(template: Template, ink: Ink) -> Template | None:
    """`template` with `ink` as one more reference; or None, if `ink` is not trusted that far.

    It must be no copy, have all the template's channels, and be accepted with a wide margin by the *enrolled*
    references alone. Those stay for ever, and only the latest few additions do. So no chain of small steps leads
    away from the enrolment.
    """
    anchor = Template(template._enrolled) if template._added else template
    if verify(anchor, ink).score < UPDATE_SCORE or is_replay(fingerprint(ink), template.fingerprints):
        return None
    updated = Template(template._enrolled, (*template._added, ink)[-MAX_ADDED:], template.problems)
    return updated if updated.channels >= template.channels else None


def warm_up() -> None:
    """Enrol and verify a made-up signature. That loads the models and every kernel, so that no customer waits."""
    time = np.linspace(0, 1, 60)
    loops = [np.column_stack([3 * time + np.cos(pace * time), np.sin(pace * time)]) for pace in (20, 23, 26)]
    verify(enroll(Ink([loop]) for loop in loops), Ink(loops[:1]))


def _objection(candidate: Signature, others: Sequence[Signature], is_copy: bool) -> str | None:
    if seconds(candidate.ink) < SHORTEST_SECONDS:
        return "too_short"
    if turns(candidate) < FEWEST_TURNS:
        return "too_simple"
    if is_copy:
        return "copy"
    return "unlike_others" if others and _is_unlike(candidate, others) else None


def _is_unlike(candidate: Signature, others: Sequence[Signature]) -> bool:
    if any(distance(candidate, other) <= ALIKE for other in others):
        return False
    usual = [distance(one, other) for one, other in pairwise(others)]
    limit = min(UNLIKE_RATIO * float(np.median(usual)), UNLIKE) if usual else UNLIKE
    return all(distance(candidate, other) > limit for other in others)


def _largest_group(signatures: dict[int, Signature]) -> set[int]:
    """The most signatures that are linked by likeness. Two by a stranger vouch for each other, but not for the rest."""
    groups: list[set[int]] = []
    for index, signature in signatures.items():
        near = [group for group in groups if any(distance(signature, signatures[i]) <= UNLIKE for i in group)]
        groups = [group for group in groups if group not in near] + [{index}.union(*near)]
    return max(groups, key=len, default=set())


def distance(one: Signature, other: Signature) -> float:
    return float(np.exp(residuals([other.functions], one.functions)[RESIDUALS.index("nearest")]))


def turns(signature: Signature) -> int:
    """How often the pen turns back in x or in y by a visible share of the signature's size."""
    points = np.concatenate(signature.ink.paths)
    least = 0.02 * float(np.ptp(points, axis=0).max())
    smoothed = [signature.functions[:, FUNCTIONS.index(axis)] for axis in "xy"] * points.std(axis=0)[:, None]
    return sum(_reversals(series.tolist(), least) for series in smoothed)


def _reversals(series: list[float], least: float) -> int:
    count, direction, extreme = 0, 0, series[0]
    for value in series:
        if direction * (value - extreme) > 0:
            extreme = value
        elif abs(value - extreme) > least:
            count += direction != 0
            direction, extreme = 1 if value > extreme else -1, value
    return count
