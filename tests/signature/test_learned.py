from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from firmware_sim import Signer
from pend.signature import learned
from pend.signature.channels import tidy
from pend.signature.functions import dynamics
from pend.signature.network import Networks, convolve


@pytest.mark.parametrize(("taps", "stride", "spacing"), [(6, 2, 1), (3, 1, 4), (1, 1, 1)])
@pytest.mark.parametrize("count", [1, 2, 11])
def test_a_convolution_is_the_obvious_sum(taps, stride, spacing, count):
    random = np.random.default_rng(0)
    rows, weights, bias = (random.normal(size=shape).astype("f") for shape in ((count, 6), (taps, 6, 5), 5))
    padded = np.pad(rows, (((taps - 1) // 2 * spacing, taps * spacing), (0, 0)))
    expected = [
        bias + sum(padded[i + tap * spacing] @ weights[tap] for tap in range(taps)) for i in range(0, count, stride)
    ]
    assert convolve(rows, weights, bias, stride, spacing) == pytest.approx(np.array(expected), abs=1e-4)


def residuals(references, ink):
    *known, questioned = (learned.Features(dynamics(tidy(one)).inputs) for one in (*references, ink))
    found = learned.residuals(known, questioned)
    return dict(zip(learned.LEARNED, found, strict=True))


def test_each_learned_measure_alone_tells_the_person_from_a_forger_and_a_stranger(references, signer):
    genuine = residuals(references, signer.sign(6))
    for ink in (signer.forge(0), Signer(4).sign()):
        assert all(value > genuine[name] + 0.1 for name, value in residuals(references, ink).items())


def test_strokes_in_another_order_cost_little_in_the_unordered_measures(references, signer):
    ink = replace(signer.sign(6), hover=[])
    usual, swapped = residuals(references, ink), residuals(references, replace(ink, strokes=ink.strokes[::-1]))
    rises = {name: swapped[name] - usual[name] for name in usual}
    assert rises["unordered_best"] < rises["learned_blend"] / 2


def test_version_1_opens(references):
    networks = Networks.load(Path(__file__).parents[1] / "formats/signature-features-1.npz")
    features = networks.features(dynamics(tidy(references[0])).inputs)
    assert features.shape[:2] == (1, 3) and features.std(axis=2) == pytest.approx(1, abs=1e-3)
