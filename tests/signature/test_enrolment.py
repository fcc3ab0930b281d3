from dataclasses import replace

import numpy as np
import pytest

from firmware_sim import Signer
from pend.errors import InputError
from pend.ink import Ink
from pend.signature import Template, enroll, judge, update, verify
from pend.signature.enrolment import review
from pend.signature.fusion import shipped
from pend.signature.template import MAX_ADDED
from pend.training.signatures.conversions import jittered, with_channels

TURN = np.linspace(0, 2 * np.pi, 150)
DOT, CIRCLE = Ink([np.zeros((1, 2))]), Ink([np.column_stack([np.cos(TURN), np.sin(TURN)])])


def test_good_signatures_have_no_problems(template, references):
    assert template.problems == ()
    assert [judge(ink, references[:index]) for index, ink in enumerate(references)] == [None] * 5


def test_each_poor_candidate_is_named(references):
    hurried = replace(with_channels(references[3], ()), hz=references[3].hz * 20)
    copy = jittered(references[0], 0.001, np.random.default_rng(0))
    candidates = [DOT, hurried, CIRCLE, Signer(4).sign(), copy]
    reasons = ["too_short", "too_short", "too_simple", "unlike_others", "copy"]
    assert [judge(candidate, references[:3]) for candidate in candidates] == reasons


def test_two_signatures_of_a_stranger_do_not_vouch_for_each_other(references):
    mixed = [Signer(7).sign(0), *references[:3], Signer(7).sign(1)]
    assert review(mixed) == ["unlike_others", None, None, None, "unlike_others"]


def test_enroll_reports_poor_quality_instead_of_raising(references, signer):
    template = enroll([Signer(4).sign(), *references[:3], references[0], DOT])
    assert template.problems == ("unlike_others", "copy", "too_short")
    assert len(template.references) == 5
    assert verify(template, signer.sign(6)) and not verify(template, signer.forge(0))


def test_a_template_of_dots_refuses_everything(references):
    template = Template.from_bytes(enroll([DOT] * 3).to_bytes())
    assert template.problems == ("too_short",)
    assert verify(template, references[0]).reason == "poor_template"


def test_copies_or_a_stray_signature_do_not_open_the_door(references, signer):
    assert not verify(enroll([references[0]] * 5), signer.forge(0), "lenient")
    strayed = enroll([*references[:3], Signer(10).sign()])
    assert not any(verify(strayed, ink, "lenient") for ink in (signer.forge(0), Signer(20).sign()))


def test_fewer_than_three_is_an_error(references):
    with pytest.raises(InputError, match="from 3 to 100 signatures, not 2"):
        enroll(references[:2])


def test_a_template_does_not_share_the_callers_arrays(signer):
    inks = [signer.sign(attempt) for attempt in range(3)]
    template = enroll(inks)
    before = template.to_bytes()
    inks[0].strokes[0][:] = 0
    assert template.to_bytes() == before


def test_updates_keep_the_enrolment_and_the_latest_few(template, signer):
    updated, taken = template, []
    for attempt in range(5, 14):
        if newer := update(updated, signer.sign(attempt)):
            updated = Template.from_bytes(newer.to_bytes())
            taken.append(signer.sign(attempt))
    assert len(taken) > MAX_ADDED
    expected = [*template.references, *taken[-MAX_ADDED:]]
    assert all(np.array_equal(a.strokes[0], b.strokes[0]) for a, b in zip(updated.references, expected, strict=True))


def test_forgeries_copies_and_poorer_channels_do_not_update(template, references, signer):
    for ink in (signer.forge(0), references[0], with_channels(signer.sign(6), ["t"]), DOT):
        assert update(template, ink) is None


def test_added_references_cannot_vouch_for_the_next(template, references, signer):
    walked = Template(references, added=[signer.forge(attempt) for attempt in range(5)])
    step = signer.forge(0).strokes
    near = replace(signer.forge(0), strokes=[stroke + 0.8 * np.sin(stroke / 9) for stroke in step], hover=[])
    assert verify(walked, near).score > verify(template, near).score + 3
    assert update(walked, near) is None


def scribble(random):
    """Ink that no signer would give: noise, rests, straight lines, lone points, and odd rates and units."""

    def stroke():
        steps = random.normal(size=(random.choice([1, 2, 5, 40, 120]), 6))
        drift = np.cumsum(steps * random.choice([0, 1], 6, p=[0.3, 0.7]), axis=0)
        return random.choice([1e-12, 1, 1e8]) * (steps, drift, np.sort(steps, axis=0))[random.integers(3)]

    strokes = [stroke() for _ in range(random.integers(1, 5))]
    hover = [stroke()[: random.integers(9)] for _ in strokes[1:]]
    return Ink(strokes, ("x", "y", "t", "pressure", "tilt_x", "tilt_y"), random.choice([10, 100, 500]), hover)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(25))
def test_any_ink_can_be_enrolled_and_verified_without_a_fault(template, seed):
    random = np.random.default_rng(seed)
    *inks, questioned = (scribble(random) for _ in range(4))
    assert np.isfinite(verify(Template.from_bytes(enroll(inks).to_bytes()), questioned).score)
    assert verify(template, questioned, "lenient").reason in ("mismatch", "too_short")


def test_added_references_cost_what_forgers_would_gain_by_them(references, signer):
    later, ink = [signer.sign(attempt) for attempt in range(5, 9)], signer.sign(9)
    enrolled, updated = (verify(one, ink).score for one in (Template(references + later), Template(references, later)))
    assert enrolled - updated == pytest.approx(2 * shipped().update_cost[0]) and enrolled > updated
