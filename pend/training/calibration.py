"""Fits an engine's confidence: reads strangers' ink in many fields, and learns when the reading is right."""

import functools
import string
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from pend.errors import InputError
from pend.ink import Ink
from pend.ink.timing import evenly_timed
from pend.text import Engine, Field, Recognizer, compile_field
from pend.text.confidence import DOUBTS, KINDS, SHORT_LIST, TERMS, Calibration, kind_of
from pend.text.judgement import CLEAR_BELOW
from pend.text.numerals import is_numeric
from pend.text.ranking import closed_up
from pend.training import habits, splicing
from pend.training.logistic import regress
from pend.training.scribbles import scribble

STRAY_SHARE = 0.07
"""How often the ink is taken to be nothing that its field allows. Confidence is calibrated at about this rate."""
UNLISTED_SHARE = {20: 0.4, 200: 0.4, 2000: 0.08, 20000: 0.02}
"""By the size of the lexicon: the shorter a list, the more often people write what is not on it."""
NEAR_MISS_SHARE = 1 / 3
"""Far more than people make, so that the fit has enough of them, and errs on the side of asking again."""
MIN_TRIALS = 200
_FEWEST_DIGITS = 3
"""Few of the writers who are held out have all ten."""
_CORRECTIONS_OF_A_WORD = 4
"""Few words are printed so neatly, and most corrections are understood and teach nothing."""
_RIDGE = 1.0


class Trial(NamedTuple):
    ink: Ink
    field: Field
    kind: str | None = None
    """What it stands for, where a small vocabulary has made a long list short."""


def fit(
    engine: Engine, inks: Sequence[Ink], vocabulary: Sequence[str], trials_per_kind: int, kinds: Sequence[str] = KINDS
) -> Calibration:
    """`inks` are by writers that the engine never saw; `vocabulary` fills the lexicons up.

    The kinds of field that are not among `kinds` keep the weights that the engine has.
    """
    rng = np.random.default_rng(0)
    writers = splicing.group_by_writer(ink for ink in inks if len(ink.label or "") == 1)
    by_kind = defaultdict(list)
    for trial in _trials(inks, writers, vocabulary, rng):
        by_kind[trial.kind or kind_of(trial.field, is_numeric(trial.field))].append(trial)
    if scarce := [kind for kind in kinds if len(by_kind[kind]) < MIN_TRIALS]:
        raise InputError(
            f"too little ink to fit {' and '.join(scarce)} fields: give more words, numbers and characters"
        )
    weights = dict(engine.calibration.weights)
    for kind in kinds:
        trials = [by_kind[kind][i] for i in rng.permutation(len(by_kind[kind]))[:trials_per_kind]]
        trials += [Trial(_stray(inks, writers, rng), trial.field) for trial in trials if rng.random() < STRAY_SHARE]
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
    ink, field = evenly_timed(trial.ink), trial.field.for_alphabet(engine.alphabet)
    attempt, share, _ = Recognizer(field, engine, hz=ink.hz).weigh(ink)
    # A doubt about the layout lowers the confidence by itself, and must not be charged for twice.
    if not attempt.evidence or share * attempt.clarity < CLEAR_BELOW:
        return None
    truth, text = ink.label or "", attempt.best.reading.text
    if field.kind == "lexicon":
        truth, text = truth.lower(), text.lower()
    meant = field.interpret(truth)
    right = closed_up(text) == closed_up(truth) or (
        field.name == "amount" and meant.value == attempt.best.reading.value
    )
    return attempt.evidence.terms(), right or (bool(truth) and meant.valid), right


def _stray(inks: Sequence[Ink], writers: Sequence[splicing.Writer], rng: np.random.Generator) -> Ink:
    """A scribble, two or three characters of any kind, or any other writing."""
    choice = rng.random()
    if choice < 0.35:
        return scribble(rng)
    if choice < 0.65 and writers:
        writer = writers[int(rng.integers(len(writers)))]
        return writer.write("".join(rng.choice(sorted(writer.glyphs), rng.integers(2, 4))), rng)
    return inks[int(rng.integers(len(inks)))]


def _trials(
    inks: Sequence[Ink], writers: Sequence[splicing.Writer], vocabulary: Sequence[str], rng: np.random.Generator
) -> Iterator[Trial]:
    characters = [ink for ink in inks if len(ink.label or "") == 1]
    longer = [ink for ink in inks if len(ink.label or "") > 1]
    yield from _fitting(characters, ("digit", "upper-letter", "lower-letter"))
    yield from _fitting(characters[::2], ("amount",))
    yield from _fitting(longer, ("digits", "upper", "lower", "phone", "amount", "date"))
    yield from _fitting(_spliced(writers, len(longer), rng), ("digits", "phone", "amount", "date"))
    yield from _corrected(writers, len(longer) // 2, rng)
    yield from _corrected_words(longer, rng)
    yield from _near_misses(writers, len(longer) // 6, rng)
    yield from _codes(writers, longer, rng)
    yield from _fitting([*longer, *characters[:: max(10 * len(characters) // (len(longer) + 1), 1)]], ("text",))
    yield from _listed([ink for ink in longer if (ink.label or "").isalpha()], vocabulary, rng)


def _fitting(inks: Sequence[Ink], names: Sequence[str]) -> Iterator[Trial]:
    """Each ink in the first of the named fields that allows its label."""
    fields = [compile_field(name) for name in names]
    for ink in inks:
        if field := next((field for field in fields if field.interpret(ink.label or "").valid), None):
            yield Trial(ink, field)


def _spliced(writers: Sequence[splicing.Writer], count: int, rng: np.random.Generator) -> list[Ink]:
    tasks = [(writers[int(rng.integers(len(writers)))], splicing.entry(rng)) for _ in range(count if writers else 0)]
    return [writer.write(text, rng) for writer, text in tasks if writer.can_write(text)]


def _corrected(writers: Sequence[splicing.Writer], count: int, rng: np.random.Generator) -> Iterator[Trial]:
    """Amounts, half of them written with one of people's habits, and some with a currency."""
    field, able = compile_field("amount", locale="en"), habits.amount_writers(writers, _FEWEST_DIGITS)
    choices = list(habits.HABITS.values())
    for _ in range(count if able else 0):
        writer, text = able[rng.integers(len(able))], habits.amount(rng)
        text = habits.with_currency(text, rng) if rng.random() < 0.15 else text
        if writer.can_write(text):
            habit = choices[rng.integers(len(choices))] if rng.random() < 0.5 else habits.plain
            yield Trial(Ink(habit(habits.spliced(writer, text, rng), rng), hz=writer.hz, label=text), field)


def _corrected_words(inks: Sequence[Ink], rng: np.random.Generator) -> Iterator[Trial]:
    """The words that are printed in separate letters, each with one of people's corrections."""
    field, choices = compile_field("text"), list(habits.WORD_CORRECTIONS.values())
    for ink in inks:
        if ink.label and ink.label.isalpha() and (entry := habits.printed(ink.paths, ink.label, ink.hz)):
            for place in rng.choice(len(choices), _CORRECTIONS_OF_A_WORD):
                yield Trial(Ink(choices[place](entry, rng), hz=ink.hz, label=ink.label), field)


def _near_misses(writers: Sequence[splicing.Writer], count: int, rng: np.random.Generator) -> Iterator[Trial]:
    """Numbers for a pattern or a list. Every third has a digit too few or too many, or is a neighbour of an entry."""
    able = [writer for writer in writers if writer.can_write(string.digits)]
    patterns = {length: compile_field(pattern=rf"\d{{{length}}}") for length in range(3, 7)}
    for _ in range(count if able else 0):
        meant = "".join(rng.choice(list(string.digits), rng.integers(3, 7)))
        field = patterns[len(meant)]
        if rng.random() < 0.5:
            meant = meant[: rng.integers(2, 4)]
            field = compile_field(lexicon=[meant, *map(str, 10 * rng.integers(1, 60, 5))])
        written = _slip(meant, string.digits, rng) if rng.random() < NEAR_MISS_SHARE else meant
        yield Trial(able[rng.integers(len(able))].write(written, rng), field)


def _slip(text: str, characters: str, rng: np.random.Generator) -> str:
    """A text with one character left out, added or changed."""
    place, other = int(rng.integers(len(text))), rng.choice(list(characters))
    return text[:place] + str(rng.choice(["", other, other + text[place]])) + text[place + 1 :]


def _codes(writers: Sequence[splicing.Writer], inks: Sequence[Ink], rng: np.random.Generator) -> Iterator[Trial]:
    """Patterns with letters: spliced codes, and real words, of the length that is asked for or nearly."""
    pattern = functools.cache(lambda kind, length: compile_field(pattern=f"{kind}{{{length}}}"))
    codes = [ink for ink in _spliced(writers, len(inks), rng) if (ink.label or "").isalnum()]
    for ink in [*codes, *(ink for ink in inks[::4] if (ink.label or "").isalpha())]:
        label = ink.label or ""
        kind = "[a-z]" if label.islower() and label.isalpha() else "[A-Z0-9]" if label.isupper() else "[A-Za-z0-9]"
        if label.isascii():
            yield Trial(ink, pattern(kind, len(label) + int(rng.choice([-1, 1])) * (rng.random() < STRAY_SHARE)))


def _listed(words: Sequence[Ink], vocabulary: Sequence[str], rng: np.random.Generator) -> Iterator[Trial]:
    for size, unlisted in UNLISTED_SHARE.items():
        order = rng.permutation(len(words))
        for first in range(0, len(words), size // 2):
            group = [words[i] for i in order[first : first + size // 2]]
            labels = sorted({(ink.label or "").lower() for ink in group})
            listed = [label for label in labels if rng.random() > unlisted]
            # Most of the words that a short list lacks are near neighbours of an entry.
            short = size <= 200
            missing = [label for label in labels if label not in listed and rng.random() < (0.85 if short else 0.3)]
            listed += [near for label in missing if (near := _slip(label, string.ascii_lowercase, rng)) != label]
            others = sorted({vocabulary[i] for i in rng.permutation(len(vocabulary))[:size]} - set(labels))
            field = compile_field(lexicon=listed + others[: size - len(listed)])
            yield from (Trial(ink, field, SHORT_LIST if short else "lexicon") for ink in group)
