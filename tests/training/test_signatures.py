from dataclasses import replace
from itertools import islice, product
from pathlib import Path

import numpy as np
import pytest

from firmware_sim import Signer
from pend.errors import InputError
from pend.ink import Ink, read
from pend.signature import enroll, fingerprint, is_replay, verify
from pend.signature.fusion import COUNTS, MEASURES, Fusion, shipped
from pend.signature.person import RESIDUALS, TRAITS, Evidence, Signature
from pend.training.signatures import fitting, trials
from pend.training.signatures.conversions import through_signature_pad, with_channels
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
    genuine = [
        *map(signer.sign, range(6)),
        with_channels(signer.sign(6), ["pressure"]),
        through_signature_pad(signer.sign(7), 260),
    ]
    inks = [replace(ink, label="genuine") for ink in genuine] + [replace(signer.forge(0), label="Forgery")]
    inks.append(Ink([np.zeros((1, 2))], label="genuine"))
    [examined] = trials.protocol(trials.signers(replace(ink, writer="w") for ink in inks))
    template = enroll(inks[:5])
    assert examined.scores(shipped()) == pytest.approx([verify(template, ink).score for ink in inks[5:]])
    assert examined.kinds.tolist() == [*3 * [trials.GENUINE], trials.SKILLED, trials.GENUINE]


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


@pytest.mark.parametrize("version", [1, 2])
def test_stored_weights_still_tell_a_signer_from_a_stranger(version):
    people = [trials.Signer([Signature(Signer(seed).sign(n)) for n in range(4)], []) for seed in (1, 2)]
    fusion = Fusion.load(Path(__file__).parents[1] / f"formats/fusion-{version}.npz")
    assert Outcome.of(list(trials.protocol(people, 3)), [fusion]).curves()["random"].equal_error_rate == 0


def made_up_trials(random, people):
    """Evidence in which forgeries lie further off, and in which everything looks nearer with few references."""
    kinds = np.repeat([trials.GENUINE, trials.SKILLED], [10, 30])
    for signer, count in product(range(people), COUNTS):
        residuals = random.normal(0, 0.3, (len(kinds), len(RESIDUALS))) + 0.15 * kinds[:, None] - 0.3 * (count == 3)
        traits, ones = random.normal(size=(len(kinds), len(TRAITS))), np.ones((len(kinds), 1))
        costs = random.normal(size=(len(kinds), 2))
        plain = residuals, 0 * residuals, traits, 1 + 0 * traits, costs, 0 * costs, ones, count * ones
        evidence = Evidence(*plain, least_move=0 * ones, added=0 * ones)
        yield trials.Trials(signer, fitting.ALL_CHANNELS, kinds, evidence, [fitting.ALL_CHANNELS] * 40, kinds < 0, True)


def test_the_default_point_passes_as_many_forgeries_with_any_channels_and_references():
    random = np.random.default_rng(0)
    fusion, unseen = fitting.fit(list(made_up_trials(random, 30))), list(made_up_trials(random, 60))
    assert (fusion.weights[:, : MEASURES.index("references")] <= 0).all()
    for place, channels in product(range(len(COUNTS)), (frozenset(), fitting.ALL_CHANNELS)):
        outcome = Outcome.of([some._replace(channels=channels) for some in unseen[place :: len(COUNTS)]], [fusion])
        assert 0.01 < np.mean(outcome.scores[outcome.kinds == trials.SKILLED] >= 1) < 0.045


@pytest.mark.parametrize(("name", "amount"), [("least_move", 0.013), ("added", 4)])
def test_thinning_and_updates_are_charged_what_forgers_gain_by_them(name, amount):
    def kinder(some):
        changes = {"residuals": some.evidence.residuals - 0.05, name: amount + some.evidence.added}
        return some._replace(evidence=some.evidence._replace(**changes), channels=frozenset())

    plain = list(made_up_trials(np.random.default_rng(0), 10))
    five = [some.without_channels() for some in plain[COUNTS.index(5) :: len(COUNTS)]]
    fusion = fitting.fit([*plain, *map(kinder, five)])
    assert (fusion.thinning_cost > 0, fusion.update_cost > 0) == (name == "least_move", name == "added")
    assert np.median(kinder(five[0]).scores(fusion) - five[0].scores(fusion)) == pytest.approx(0, abs=1e-6)
