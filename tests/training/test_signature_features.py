from dataclasses import replace

import numpy as np
import pytest

from firmware_sim import Signer
from pend.errors import InputError
from pend.signature.network import Networks
from pend.training.signatures import lognormal
from pend.training.signatures.imitations import FORGERS, Corpus, Word


def words():
    """Three made-up writers, who each wrote one "word" twice."""
    inks = [Signer(seed).sign(attempt) for seed in range(3) for attempt in range(2)]
    return [replace(ink, strokes=ink.strokes[:3], hover=[], label="name") for ink in inks]


def test_the_fit_finds_the_impulses_that_drew_a_stroke():
    drawn = [
        (15, 5, 0.25, 1.0, 20 + 5j, 0, 69),
        (32, 5, 0.25, -1.5, -6 + 18j, 0, 69),
        (50, 4, 0.25, 0.5, 9 - 15j, 0, 69),
    ]
    drawn = np.array(drawn, lognormal.IMPULSE)
    points = np.cumsum([0, *lognormal.render(drawn, np.arange(70.0))])
    found = lognormal.fit(points, np.array([70]))
    assert found["middle"] == pytest.approx(drawn["middle"], abs=1)
    assert found["push"] == pytest.approx(drawn["push"], abs=2.5)


def test_a_variant_departs_as_far_as_it_is_asked_to():
    word = Word(words()[0])
    variants = [word.varied(amount, amount, np.random.default_rng(0)) for amount in (0, 0.03, 0.2)]
    none, little, much = (np.abs(variant.points - word.movement.points).mean() for variant in variants)
    assert none < 1e-9 < little < much / 3
    assert all((np.diff(variant.times) > 0).all() for variant in variants)


def test_a_word_in_its_own_hand_is_itself():
    word = Word(words()[0])
    assert word.in_the_style_of(word, 1, 1, 5).points == pytest.approx(word.movement.points, abs=0.5)


def test_words_that_nobody_repeated_or_shared_are_refused():
    for inks in (words()[::2], words()[:2], [words()[0], words()[0], words()[2]]):
        with pytest.raises(InputError, match="no word was written twice"):
            Corpus(inks)


def test_trained_networks_are_saved_and_run_without_torch_as_they_did_with_it(tmp_path):
    torch = pytest.importorskip("torch")
    from pend.training.signatures import learning

    corpus, losses = Corpus(words()), []
    learning.train(corpus, 6, losses.append).save(tmp_path / "features.npz")
    assert len(losses) == 6 * len(FORGERS) and np.mean(losses[5::6]) < np.mean(losses[::6])
    writings, model = corpus.example(FORGERS[0], np.random.default_rng(0)), learning.Model()
    assert len(Networks.load(tmp_path / "features.npz").features(writings[0])) == len(FORGERS)
    with torch.no_grad():
        features, places = model(writings)
    for rows, place in zip(writings, places, strict=True):
        assert pytest.approx(features[place].numpy(), abs=2e-3) == learning.export([model]).features(rows)[0].T
