from pathlib import Path

import numpy as np
import pytest

from firmware_sim import handwrite
from pend.errors import InputError
from pend.text import ENGINES, compile_field, load_engine, recognize
from pend.text.confidence import DOUBTS, KINDS, NUMBER, Calibration, Evidence
from pend.training import calibration, splicing


@pytest.mark.parametrize("engine", ENGINES)
def test_no_sign_of_doubt_raises_a_shipped_confidence(engine):
    assert all((weights[:, :DOUBTS] <= 0).all() for weights in load_engine(engine).calibration.weights.values())


def test_a_fit_trusts_a_clear_reading_more_than_a_misfit(monkeypatch):
    monkeypatch.setattr(calibration, "MIN_TRIALS", 10)
    monkeypatch.setattr(calibration, "STRAY_SHARE", 0.3)  # So that even a few trials have misfits among them.
    words = ["bank", "cash", "note", "coin", "send", "pay", "loan", "card"]
    inks = [handwrite(text, seed=seed) for seed in range(4) for text in (*words, *"0123456789", "120", "75", "9044")]
    fitted = calibration.fit(load_engine(), inks, words, trials_per_kind=60)
    for kind in KINDS:
        assert fitted.confidence(kind, Evidence(0.999, 0.0, 0.1, -3.0, 3, 12)) > 0.8
    assert fitted.confidence("lexicon", Evidence(0.999, 40.0, 0.1, -3.0, 3, 12)) < 0.5


def test_the_kinds_that_are_not_fitted_keep_their_weights(monkeypatch):
    monkeypatch.setattr(calibration, "MIN_TRIALS", 10)
    engine, inks = load_engine(), [handwrite(digit) for digit in "0123456789"]
    fitted = calibration.fit(engine, inks, [], 10, ["character"])
    changed = [kind for kind in KINDS if (fitted.weights[kind] != engine.calibration.weights[kind]).any()]
    assert changed == ["character"]


def test_a_calibration_of_version_2_still_means_the_same():
    calibration = Calibration.load(Path(__file__).parents[1] / "formats/confidence-2.npz")
    evidence = Evidence(0.9, 2.0, 1.0, -8.0, 4, 20, surprise=4.0)
    assert calibration.confidence(NUMBER, evidence) == pytest.approx(0.5 / (1 + np.exp(-2)))


def test_too_little_ink_is_refused():
    with pytest.raises(InputError, match="too little ink"):
        calibration.fit(load_engine(), [handwrite("a")], ["a"], 500)


def test_spliced_characters_read_as_their_label():
    (writer,) = splicing.group_by_writer(handwrite(character) for character in "0123456789.")
    assert not writer.can_write("1a")
    assert recognize(writer.write("207.45", np.random.default_rng(0)), compile_field("amount")).value == "207.45"
