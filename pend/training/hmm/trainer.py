"""Viterbi training (Dolfing 1998, section 3.5.4): align the ink to its labels, estimate the model anew, and repeat."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pend import archive
from pend.errors import InputError
from pend.text.hmm.scorer import FORMAT, VERSION, HmmModel
from pend.text.hmm.units import NONE
from pend.training.hmm.alignment import align, flat_start, segments_per_symbol
from pend.training.hmm.corpus import Corpus
from pend.training.hmm.decorrelation import decorrelate
from pend.training.hmm.estimation import count_moves, emissions_of, fit_mixtures, fit_projections
from pend.training.hmm.tying import by_context, context_free


class Pass(NamedTuple):
    gaussians: int
    """In a mixture, at most."""
    segments: int = 1 << 62
    """Use about so much of the corpus."""
    lda: bool = False
    """Fit the LDA anew, and so the mixtures from nothing."""
    contexts: bool = False
    """Before that, tie the states anew by their contexts."""
    decorrelate: bool = False


SCHEDULE = (
    Pass(1, 150_000, lda=True),
    *(Pass(1, 150_000, lda=lda) for lda in (False, True, False)),
    *(Pass(2, 200_000, lda=lda) for lda in (True, False, False)),
    *(Pass(4, 400_000, lda=lda) for lda in (True, False, False)),
    *(Pass(8, 400_000, decorrelate=True) for _ in range(2)),
    Pass(4, lda=True, contexts=True),
    *(Pass(gaussians, decorrelate=True) for gaussians in (8, 16, 32, 64)),
)


class Progress(NamedTuple):
    unaligned: float
    """The share of the segments that are in inks that fitted no path, and so taught nothing."""
    gaussians: int


def passes_done(corpus: Corpus, checkpoint: Path, schedule: Sequence[Pass] = SCHEDULE) -> int:
    """How far an earlier run got."""
    if not checkpoint.exists():
        return 0
    header = archive.load(checkpoint, FORMAT, VERSION)[0]
    if header.get("corpus") != corpus.fingerprint or header.get("passes") not in range(len(schedule) + 1):
        raise InputError(f"{checkpoint}: is from training on other ink; give that ink, or remove the file")
    return header["passes"]


def train(corpus: Corpus, checkpoint: Path, schedule: Sequence[Pass] = SCHEDULE) -> Iterator[Progress]:
    """Run the passes that are not yet done. After each, `checkpoint` is a whole model.

    Each pass starts from that file, so a run that was stopped and resumed gives the same model as one that was not.
    """
    for index in range(passes_done(corpus, checkpoint, schedule), len(schedule)):
        step = schedule[index]
        part = corpus.thinned(step.segments)
        model, alignment = _improve(HmmModel.load(checkpoint), part, step) if index else _begin(corpus, part, step)
        model.save(checkpoint, corpus=corpus.fingerprint, passes=index + 1)
        yield Progress(float(np.mean(alignment == NONE)), len(model.mixtures.weights))


def _begin(corpus: Corpus, part: Corpus, step: Pass) -> tuple[HmmModel, np.ndarray]:
    durations = segments_per_symbol(corpus)
    tying = context_free(durations)
    alignment = flat_start(part, durations, tying)
    return _afresh(tying, part, alignment, step, count_moves(tying, part, None)), alignment


def _improve(model: HmmModel, corpus: Corpus, step: Pass) -> tuple[HmmModel, np.ndarray]:
    observations = corpus.project(model.projections)
    alignment = align(model, corpus, observations)
    if (alignment == NONE).all():
        raise InputError("no ink fits its label: each has too few strokes for its characters")
    tying = by_context(model.tying, corpus, alignment, observations) if step.contexts else model.tying
    weights = count_moves(tying, corpus, alignment)
    if step.lda or step.contexts:
        return _afresh(tying, corpus, alignment, step, weights), alignment
    emissions = emissions_of(tying, corpus, alignment)
    if step.decorrelate:
        model = decorrelate(model, observations, corpus.kinds, emissions)
    mixtures = fit_mixtures(model.mixtures, corpus, observations, emissions, model.emissions, step.gaussians)
    return HmmModel(model.projections, mixtures, tying, *weights), alignment


def _afresh(
    tying: np.ndarray, corpus: Corpus, alignment: np.ndarray, step: Pass, weights: tuple[np.ndarray, np.ndarray]
) -> HmmModel:
    emissions = emissions_of(tying, corpus, alignment)
    projections = fit_projections(corpus, emissions)
    mixtures = fit_mixtures(None, corpus, corpus.project(projections), emissions, tying.max() + 1, step.gaussians)
    return HmmModel(projections, mixtures, tying, *weights)
