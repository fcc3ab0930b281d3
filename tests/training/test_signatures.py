from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

from firmware_sim import Signer
from pend.errors import InputError
from pend.ink import Ink, read
from pend.signature import enroll, fingerprint, is_replay, verify
from pend.signature.fusion import Fusion, shipped
from pend.signature.person import Signature
from pend.training.signatures import fitting, trials
from pend.training.signatures.conversions import with_channels
from pend.training.signatures.rates import Curve
from pend.training.signatures.report import Outcome
from tests.shared import shared


@pytest.mark.parametrize(
    ("genuine", "forged", "rate"),
    [([2, 3], [0, 1], 0), ([0, 1], [2, 3], 1), ([1, 1], [1, 1], 0.5), ([1, 3, 4, 5], [-1, 0, 0.5, 2], 0.25)],
)
def test_equal_error_rates(genuine, forged, rate):
    assert Curve.of(np.array(genuine), np.array(forged)).equal_error_rate == pytest.approx(rate)


def test_regression_finds_the_true_weights_and_keeps_under_the_ceilings():
    random = np.random.default_rng(0)
    genuine = np.arange(20_000) % 2 == 0
    values = random.normal(size=(len(genuine), 3)) + np.outer(genuine, [-0.8, 0.5, 0.5])
    weights = fitting.regress(values, genuine, np.array([0, -0.1, np.inf]))
    assert weights[:3] == pytest.approx([-0.8, -0.1, 0.5], abs=0.08) and weights[1] == pytest.approx(-0.1)


def test_trials_score_as_verify_does_and_unfit_ink_counts_as_refused():
    signer = Signer(3)
    genuine = [*map(signer.sign, range(6)), with_channels(signer.sign(6), ["pressure"])]
    inks = [replace(ink, label="genuine") for ink in genuine] + [replace(signer.forge(0), label="Forgery")]
    inks.append(Ink([np.zeros((1, 2))], label="genuine"))
    [examined] = trials.protocol(trials.signers(replace(ink, writer="w") for ink in inks))
    template = enroll(inks[:5])
    assert examined.scores(shipped()) == pytest.approx([verify(template, ink).score for ink in inks[5:]])
    assert examined.kinds.tolist() == [trials.GENUINE, trials.GENUINE, trials.SKILLED, trials.GENUINE]


def test_ink_without_its_labels_is_named():
    with pytest.raises(InputError, match='ink a7 needs a "writer"'):
        trials.signers([Ink([], id="a7", label="genuine")])


def test_the_shipped_weights_still_fit_the_code_on_real_signatures():
    people = trials.signers(islice(read(shared("signatures/svc2004-task2.jsonl.xz")), 400))
    figures = Outcome.of(list(trials.protocol(people)), [shipped()]).as_dict()
    assert figures["equal_error_rate"]["skilled"] < 0.08 and figures["equal_error_rate"]["random"] < 0.01
    assert max(figures["operating_points"]["balanced"].values()) < 0.15
    mixture = enroll(person.genuine[0].ink for person in people[:5])
    assert mixture.problems == ("unlike_others",)
    assert not any(verify(mixture, person.genuine[0].ink) for person in people[5:])
    for person in people:
        prints = [fingerprint(signature.ink) for signature in person.genuine]
        assert not any(is_replay(one, prints[:index]) for index, one in enumerate(prints))


def test_weights_of_version_1_still_tell_a_signer_from_a_stranger():
    people = [trials.Signer([Signature(Signer(seed).sign(n)) for n in range(4)], []) for seed in (1, 2)]
    fusion = Fusion.load(Path(__file__).parents[1] / "formats/fusion-1.npz")
    assert Outcome.of(list(trials.protocol(people, 3)), [fusion]).curves()["random"].equal_error_rate == 0
