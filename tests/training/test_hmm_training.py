from itertools import islice

import numpy as np
import pytest

from firmware_sim import handwrite
from pend.errors import InputError
from pend.ink import Ink
from pend.text import compile_field, load_engine, recognize
from pend.text.alphabet import EDGE, encode
from pend.text.hmm.scorer import DENSITY_WEIGHT, HmmModel
from pend.text.hmm.units import JOIN, LATE, STATES
from pend.training.hmm.alignment import MAYBE_LATE, align
from pend.training.hmm.corpus import Corpus
from pend.training.hmm.decorrelation import best_axes
from pend.training.hmm.trainer import Pass, passes_done, train
from pend.training.hmm.tying import by_context, context_free

WORDS = ["tin", "ant", "ten", "net", "nine", "tea", "an eat"]
SHORT = (Pass(1, lda=True), Pass(1, 500), Pass(2, lda=True, contexts=True), Pass(2, decorrelate=True))


def written(text, seed):
    ink = handwrite(text, seed=seed)
    ink.label = text
    return ink


@pytest.fixture(scope="module")
def corpus():
    return Corpus.of(written(word, seed) for word in WORDS for seed in range(15))


@pytest.fixture(scope="module")
def trained(corpus, tmp_path_factory):
    path = tmp_path_factory.mktemp("hmm") / "model.npz"
    list(train(corpus, path, SHORT))
    return path


def test_a_trained_model_reads_new_ink(trained):
    engine, field = load_engine("hmm", trained), compile_field(lexicon=WORDS)
    assert sum(recognize(written(word, 99), field, engine).text == word for word in WORDS) >= len(WORDS) - 1


def test_a_resumed_run_gives_the_same_model(corpus, trained, tmp_path):
    path = tmp_path / "model.npz"
    list(islice(train(corpus, path, SHORT), 2))
    assert passes_done(corpus, path) == 2
    assert len(list(train(corpus, path, SHORT))) == 2
    np.testing.assert_array_equal(HmmModel.load(path).mixtures.means, HmmModel.load(trained).mixtures.means)


def test_a_checkpoint_of_other_ink_is_refused(corpus, trained):
    with pytest.raises(InputError, match="other ink"):
        passes_done(corpus.thinned(300), trained)


def plain_alignment(model, corpus, observations):
    topology, paths = model.topology, {}
    units = topology.unit[corpus.lefts, corpus.symbols]
    for t, densities in enumerate(model.mixtures.score(observations)):
        arrivals = [] if t else [(topology.enter[units[0], state], [state]) for state in range(STATES)]
        for score, path in paths.values():
            position, state = divmod(path[-1], STATES)
            for step, weights in enumerate((topology.loop, topology.forward, topology.skip)):
                arrivals.append((score + weights[units[position], state], [*path, path[-1] + step]))
            for entry in range(STATES if position + 1 < len(units) else 0):
                weight = topology.leave[units[position], state] + topology.enter[units[position + 1], entry]
                arrivals.append((score + weight, [*path, (position + 1) * STATES + entry]))
        paths = {}
        for score, path in sorted(arrival for arrival in arrivals if arrival[0] > -np.inf):
            emission = topology.emission[units].ravel()[path[-1]]
            if emission != LATE or corpus.advances[t].min() < MAYBE_LATE:
                density = densities[int(corpus.kinds[t]) * model.emissions + emission]
                paths[path[-1]] = score + DENSITY_WEIGHT * float(density), path
    ends = [
        (s + topology.close[units[-1], p[-1] % STATES], p)
        for s, p in paths.values()
        if p[-1] // STATES == len(units) - 1
    ]
    return max(ends)[1]


@pytest.mark.parametrize("word", WORDS)
def test_alignment_is_a_plain_viterbi(trained, word):
    model, one = HmmModel.load(trained), Corpus.of([written(word, 3)])
    observations = one.project(model.projections)
    assert align(model, one, observations).tolist() == plain_alignment(model, one, observations)


def test_a_state_is_split_only_where_its_context_changes_it():
    count, (a, o, n) = 600, encode("aon")
    symbols, steps = np.tile([a, n, o, n], count), np.arange(4 * count + 1)
    pairs = Corpus(np.zeros((1, 100)), np.zeros(4 * count, int), steps, symbols, steps[::2])
    observations = np.random.default_rng(0).normal(size=(4 * count, 2))
    observations[3::4] += 3
    tying = by_context(context_free(np.full(EDGE, 2)), pairs, steps[:-1] * STATES + JOIN, observations)
    assert tying[a, n, JOIN] != tying[o, n, JOIN]
    assert len(np.unique(tying[:, n, JOIN])) == 2
    assert len(np.unique(tying[:, n, JOIN + 1])) == len(np.unique(tying[:, a, JOIN])) == 1


def test_the_best_axes_remove_correlation():
    residuals = np.random.default_rng(0).normal(size=(5000, 2)) @ [[1, 0.8], [0, 0.6]]
    turned = residuals @ best_axes(residuals, np.ones_like(residuals)).T
    np.testing.assert_allclose(np.cov(turned.T), np.eye(2), atol=0.02)


def test_inks_that_cannot_teach_are_counted_and_none_at_all_is_an_error():
    bar = np.linspace((0, 0), (0, 9), 30)
    useless = [Ink([bar]), Ink([bar], label="é"), Ink([], label="a"), Ink([bar], label="a long label")]
    assert Corpus.of([*useless, Ink([bar], label="l")]).unusable == 4
    with pytest.raises(InputError, match="none of 4 inks"):
        Corpus.of(useless)
