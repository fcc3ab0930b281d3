"""Fits an engine's confidence: reads strangers' ink in many fields, and learns when the reading is right."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from pend.errors import InputError
from pend.ink import Ink
from pend.text import Engine, Field, compile_field
from pend.text.confidence import DOUBTS, KINDS, TERMS, Calibration
from pend.text.pipeline import Pipeline
from pend.text.ranking import closed_up, rank
from pend.training import splicing
from pend.training.logistic import regress
from pend.training.scribbles import scribble

STRAY_SHARE = 0.07
"""How often the ink is taken to be nothing that its field allows. Confidence is calibrated at about this rate."""
UNLISTED_SHARE = {20: 0.12, 200: 0.12, 2000: 0.06, 20000: 0.02}
"""By the size of the lexicon: the shorter a list, the more often people write what is not on it."""
MIN_TRIALS = 200
_RIDGE = 1.0


class Trial(NamedTuple):
    ink: Ink
    field: Field


def fit(engine: Engine, inks: Sequence[Ink], vocabulary: Sequence[str], trials_per_kind: int) -> Calibration:
    """`inks` are by writers that the engine never saw; `vocabulary` fills the lexicons up."""
    rng = np.random.default_rng(0)
    hands = splicing.hands(ink for ink in inks if len(ink.label or "") == 1)
    by_kind = defaultdict(list)
    for trial in _trials(inks, hands, vocabulary, rng):
        by_kind[trial.field.kind].append(trial)
    if scarce := [kind for kind in KINDS if len(by_kind[kind]) < MIN_TRIALS]:
        raise InputError(
            f"too little ink to fit {' and '.join(scarce)} fields: give more words, numbers and characters"
        )
    weights: dict[str, np.ndarray] = {}
    for kind in KINDS:
        trials = [by_kind[kind][i] for i in rng.permutation(len(by_kind[kind]))[:trials_per_kind]]
        trials += [Trial(_stray(inks, hands, rng), trial.field) for trial in trials if rng.random() < STRAY_SHARE]
        outcomes = [outcome for trial in tqdm(trials, kind) if (outcome := _try(trial, engine))]
        weights[kind] = _weigh(*map(np.array, zip(*outcomes, strict=True)))
    return Calibration(weights)


def _weigh(terms: np.ndarray, allowed: np.ndarray, right: np.ndarray) -> np.ndarray:
    """(2, TERMS): for whether the field allows the ink, and for whether such ink is read right."""
    values, ceilings = terms[:, :-1], np.where(np.arange(TERMS - 1) < DOUBTS, 0, np.inf)
    # However sure the search is of its nearest entry, that must not outweigh a misfit: the first term is left out.
    belongs = regress(values[:, 1:], allowed, ceilings[1:], _RIDGE / len(values))
    return np.array([[0, *belongs], regress(values[allowed], right[allowed], ceilings, _RIDGE / len(values))])


def _try(trial: Trial, engine: Engine) -> tuple[np.ndarray, bool, bool] | None:
    """The terms, whether the field allows what was written, and whether it was read right."""
    ink, field = trial
    pipeline = Pipeline(field, engine, ink.hz)
    for path in ink.paths:
        pipeline.accept(path)
        pipeline.lift()
    pipeline.finish()
    best = rank(pipeline.search, field.for_alphabet(engine.alphabet))[0]
    if not best.share:
        return None
    truth, text = ink.label or "", best.reading.text
    if field.kind == "lexicon":
        truth, text = truth.lower(), text.lower()
    right = closed_up(text) == closed_up(truth)
    return pipeline.evidence(best).terms(), right or (bool(truth) and field.interpret(truth).valid), right


def _stray(inks: Sequence[Ink], hands: Sequence[splicing.Hand], rng: np.random.Generator) -> Ink:
    """A scribble, two or three characters of any kind, or any other writing."""
    choice = rng.random()
    if choice < 0.35:
        return scribble(rng)
    if choice < 0.65 and hands:
        hand = hands[int(rng.integers(len(hands)))]
        return hand.write("".join(rng.choice(sorted(hand.glyphs), rng.integers(2, 4))), rng)
    return inks[int(rng.integers(len(inks)))]


def _trials(
    inks: Sequence[Ink], hands: Sequence[splicing.Hand], vocabulary: Sequence[str], rng: np.random.Generator
) -> Iterator[Trial]:
    characters = [ink for ink in inks if len(ink.label or "") == 1]
    longer = [ink for ink in inks if len(ink.label or "") > 1]
    yield from _fitting(characters, ("digit", "upper-letter", "lower-letter"))
    yield from _fitting(longer, ("digits", "upper", "lower", "phone", "amount", "date"))
    yield from _fitting(_spliced(hands, len(longer), rng), ("digits", "phone", "amount", "date"))
    yield from _fitting([*longer, *characters[:: max(10 * len(characters) // (len(longer) + 1), 1)]], ("text",))
    yield from _listed([ink for ink in longer if (ink.label or "").isalpha()], vocabulary, rng)


def _fitting(inks: Sequence[Ink], names: Sequence[str]) -> Iterator[Trial]:
    """Each ink in the first of the named fields that allows its label."""
    fields = [compile_field(name) for name in names]
    for ink in inks:
        if field := next((field for field in fields if field.interpret(ink.label or "").valid), None):
            yield Trial(ink, field)


def _spliced(hands: Sequence[splicing.Hand], count: int, rng: np.random.Generator) -> list[Ink]:
    tasks = [(hands[int(rng.integers(len(hands)))], splicing.entry(rng)) for _ in range(count if hands else 0)]
    return [hand.write(text, rng) for hand, text in tasks if hand.can_write(text)]


def _listed(words: Sequence[Ink], vocabulary: Sequence[str], rng: np.random.Generator) -> Iterator[Trial]:
    for size, unlisted in UNLISTED_SHARE.items():
        order = rng.permutation(len(words))
        for first in range(0, len(words), size // 2):
            group = [words[i] for i in order[first : first + size // 2]]
            labels = sorted({(ink.label or "").lower() for ink in group})
            listed = [label for label in labels if rng.random() > unlisted]
            others = sorted({vocabulary[i] for i in rng.permutation(len(vocabulary))[:size]} - set(labels))
            field = compile_field(lexicon=listed + others[: size - len(listed)])
            yield from (Trial(ink, field) for ink in group)
