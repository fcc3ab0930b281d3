import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from firmware_sim import Signer
from pend.errors import InputError
from pend.ink import Ink
from pend.signature import OPERATING_POINTS, REASONS, Verifier, enroll, verify, warm_up
from pend.signature.fusion import MEASURES, shipped, subsets
from pend.signature.person import Signature
from pend.signature.thinning import LEAST_MOVES
from pend.signature.verifier import VERIFIER_VERSION
from pend.training.signatures.conversions import at_rate, through_signature_pad, with_air, with_channels


@pytest.fixture(params=["as shipped", "with a weight for the HMM"])
def weights(request, monkeypatch):
    if request.param != "as shipped":
        weighed = shipped().weights.copy()
        weighed[:, MEASURES.index("hmm")] = -1
        monkeypatch.setattr("pend.signature.verifier.shipped", lambda: shipped()._replace(weights=weighed))


def changed(ink, name, change):
    column = ink.channels.index(name)
    strokes, hover = [stroke.copy() for stroke in ink.strokes], [path.copy() for path in ink.hover]
    for run in (*strokes, *hover):
        run[:, column] = change(run[:, column])
    return replace(ink, strokes=strokes, hover=hover)


def test_the_person_is_accepted_and_forgers_and_strangers_are_not(template, signer):
    warm_up()
    assert all(verify(template, signer.sign(attempt)).accepted for attempt in range(5, 9))
    for ink in (signer.forge(0), signer.forge(1), Signer(4).sign()):
        decision = verify(template, ink, "lenient")
        assert (decision.accepted, decision.reason, bool(decision)) == (False, "mismatch", False)


def test_operating_points_are_those_of_the_first_release_and_must_be_named_rightly(template, references):
    assert OPERATING_POINTS == {"strict": 2.5, "balanced": 1.0, "lenient": -0.5}
    with pytest.raises(InputError, match="strict, balanced, lenient"):
        verify(template, references[0], "lax")


def test_each_operating_point_draws_its_line_where_the_manual_says(template, signer):
    """A genuine signature is bent more and more, until its score falls between each pair of thresholds."""
    ink = with_channels(signer.sign(6), ())

    def bent(amount):
        return replace(ink, strokes=[run + amount * np.sin(np.arange(len(run)) / 2)[:, None] for run in ink.strokes])

    for score, accepted_by in ((2.7, 3), (2.3, 2), (1.2, 2), (0.8, 1), (-0.3, 1), (-0.7, 0)):
        low, high = 0.0, 3.0
        for _ in range(20):
            decision = verify(template, candidate := bent(middle := (low + high) / 2))
            if abs(decision.score - score) < 0.15:
                break
            low, high = (middle, high) if decision.score > score else (low, middle)
        assert decision.score == pytest.approx(score, abs=0.15) and decision.accepted == (score > 1)
        assert sum(verify(template, candidate, point).accepted for point in OPERATING_POINTS) == accepted_by


def test_ink_goes_by_its_times_whatever_its_rate_is_said_to_be(template, signer):
    ink = at_rate(signer.sign(6), 200)
    assert verify(template, replace(ink, hz=100)).score == pytest.approx(verify(template, ink).score, abs=0.01)


@pytest.mark.usefixtures("weights")
@pytest.mark.parametrize("thinned_references", [False, True])
def test_signature_pad_s_uneven_points_get_the_right_verdicts_whole_or_live(references, signer, thinned_references):
    through_pad = partial(through_signature_pad, width=260)
    template = enroll(map(through_pad, references) if thinned_references else references)
    for ink, genuine in ((signer.sign(6), True), (signer.sign(7), True), (signer.forge(0), False)):
        sent = through_pad(ink)
        assert Signature(sent).least_move
        verifier = Verifier(template, sent.channels, sent.hz)
        for stroke in sent.strokes:
            verifier.accept(stroke)
            verifier.lift()
        assert verifier.decide() == verify(template, sent) and verifier.decide().accepted == genuine


def test_references_are_thinned_no_further_for_ink_that_is_a_mere_outline(template, signer):
    outline = through_signature_pad(signer.forge(0), least_move=40)
    assert Signature(outline).least_move == LEAST_MOVES[-1] and not verify(template, outline, "lenient")
    assert Signature(signer.forge(0)).least_move == 0


def test_warming_up_reaches_every_kernel_with_the_types_that_real_ink_gives():
    script = """
import gc, numba
from firmware_sim import Signer
from pend.signature import enroll, update, verify, warm_up
from pend.training.signatures.conversions import through_signature_pad

def compiled():
    return sum(len(one.overloads) for one in gc.get_objects() if isinstance(one, numba.core.dispatcher.Dispatcher))

warm_up()
before, signer = compiled(), Signer(3)
template = enroll(map(signer.sign, range(3)))
verify(template, through_signature_pad(signer.sign(5), 260)), update(template, signer.sign(4))
assert compiled() == before > 0
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(__file__).parents[2])


def test_the_hmm_lowers_a_forger_s_score_if_it_is_given_a_weight(template, signer, monkeypatch):
    inks, weighed = (signer.sign(6), signer.forge(0)), shipped().weights.copy()
    before = [verify(template, ink).score for ink in inks]
    weighed[:, MEASURES.index("hmm")] = -1
    monkeypatch.setattr("pend.signature.verifier.shipped", lambda: shipped()._replace(weights=weighed))
    genuine, forged = (verify(template, ink).score - score for ink, score in zip(inks, before, strict=True))
    assert forged < min(genuine, 0) - 0.1


def test_the_version_that_receipts_name_stands_for_these_scores(template, signer):
    """When a change moves them, raise the version as well, unless it has not been released yet."""
    scores = [verify(template, ink).score for ink in (signer.sign(6), with_channels(signer.sign(7), ()))]
    assert VERIFIER_VERSION == "2" and scores == pytest.approx([24.5, 20.1], abs=0.1)


@pytest.mark.usefixtures("weights")
@pytest.mark.parametrize("seed", range(4))
def test_any_split_of_the_samples_gives_the_decision_of_verify(references, signer, seed):
    random = np.random.default_rng(seed)
    template = enroll(with_air(reference, random) for reference in references[:3])
    ink = with_air(signer.sign(10 + seed) if seed % 2 else signer.forge(seed), random)
    verifier = Verifier(template, ink.channels, ink.hz)
    verifier.hover(ink.strokes[0][:3])
    for stroke, air in zip(ink.strokes, [*ink.hover, ink.strokes[-1][:9]], strict=True):
        for part in np.split(stroke, np.sort(random.integers(len(stroke), size=6))):
            verifier.accept(part)
        verifier.decide()
        verifier.lift()
        for part in np.array_split(air, 3):
            verifier.hover(part)
    assert verifier.decide() == verify(template, ink) == verify(template, verifier.ink)


@pytest.mark.parametrize("scale", [1e-4, 37.0, 1e5])
def test_place_and_units_do_not_matter(template, signer, scale):
    ink = moved = signer.sign(6)
    for name in ("x", "y"):
        moved = changed(moved, name, lambda values: (values + 5000) * scale)
    # Times that can be milliseconds are taken for that. Any others only measure the lifts against the strokes.
    moved = changed(moved, "t", lambda values: (values + 5000) * (1 if scale == 37 else scale))
    assert verify(template, moved).score == pytest.approx(verify(template, ink).score, abs=0.05)


@pytest.mark.parametrize("hz", [70, 200])
def test_another_sample_rate_gives_the_same_verdicts(template, signer, hz):
    assert verify(template, at_rate(signer.sign(6), hz)).accepted
    assert not verify(template, at_rate(signer.forge(0), hz)).accepted


def test_a_clock_that_repeats_and_steps_back_still_times_the_lifts(template, signer):
    ink = signer.sign(6)
    coarse = changed(ink, "t", lambda t: t // 16 * 16 - 20 * (np.arange(len(t)) % 17 == 5))
    assert verify(template, coarse).score == pytest.approx(verify(template, ink).score, abs=0.5)


@pytest.mark.parametrize("names", [("t", "pressure", "tilt_x", "tilt_y", "hover"), ("pressure", "hover")])
def test_leaving_channels_out_never_raises_the_score(references, signer, names):
    random = np.random.default_rng(0)
    template = enroll(with_channels(with_air(reference, random), names) for reference in references)
    for ink in (with_air(signer.forge(2), random), with_air(signer.sign(7), random)):
        scores = {kept: verify(template, with_channels(ink, kept)).score for kept in subsets(frozenset(names))}
        assert all(scores[fewer] <= scores[more] for more in scores for fewer in subsets(more))


@pytest.mark.parametrize("names", [("t",), ("pressure",), ("tilt_x", "tilt_y")])
def test_a_constant_channel_counts_as_absent(template, signer, names):
    ink = constant = signer.forge(1)
    for name in names:
        constant = changed(constant, name, lambda values: 0.5)
    without = with_channels(ink, {*ink.channels, "hover"} - set(names))
    assert verify(template, constant) == verify(template, without)


def test_channels_that_the_template_lacks_are_ignored(references, signer):
    template, ink = enroll(with_channels(reference, ()) for reference in references), signer.sign(6)
    assert template.channels == frozenset()
    assert verify(template, ink) == verify(template, with_channels(ink, ()))


LINE = np.linspace(0, 1, 100)[:, None] * [5.0, 1.0]
UNFIT = [
    (Ink([]), "too_short"),
    (Ink([np.empty((0, 2))]), "too_short"),
    (Ink([LINE[:1]]), "too_short"),
    (Ink([np.ones((300, 2))]), "too_short"),
    (Ink(list(LINE[:, None])), "too_short"),
    (Ink([np.vstack([LINE, [np.nan, 0]])]), "invalid"),
    (Ink([np.vstack([LINE, [1e300, 0]])]), "invalid"),
    (Ink([LINE], hz=0), "invalid"),
    (Ink([LINE], hz=np.nan), "invalid"),
    (Ink([LINE], ("x", "y", "t")), "invalid"),
    (Ink([np.tile(LINE, (70, 1))]), "too_long"),
    (Ink([LINE[:5]] * 201), "too_long"),
    (Ink([LINE]), "mismatch"),
    (Ink([LINE * [1, 0]]), "mismatch"),
    (Ink([LINE * 1e-300]), "mismatch"),
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("ink", "reason"), UNFIT)
def test_unfit_ink_is_refused_with_its_reason_whole_or_live(template, ink, reason):
    verifier = Verifier(template, ink.channels, ink.hz, "lenient")
    for stroke in ink.strokes:
        verifier.accept(stroke)
        verifier.lift()
    for decision in (verify(template, ink, "lenient"), verifier.decide()):
        assert (decision.accepted, decision.reason) == (False, reason) and reason in REASONS
        assert np.isfinite(decision.score)


def test_part_of_a_signature_or_one_written_backwards_is_refused(template, signer):
    ink = replace(signer.sign(6), hover=[])
    assert not verify(template, replace(ink, strokes=ink.strokes[: len(ink.strokes) // 2]), "lenient")
    assert not verify(template, replace(ink, strokes=[stroke[::-1] for stroke in ink.strokes[::-1]]), "lenient")
