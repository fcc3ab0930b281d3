from dataclasses import replace

import numpy as np
import pytest

from pend.ink import Ink
from pend.signature import verify
from pend.signature.channels import tidy
from pend.signature.functions import dynamics
from pend.signature.pose import LIMIT, pose

TURN = np.array([[np.cos(0.2), np.sin(0.2)], [-np.sin(0.2), np.cos(0.2)]])
SLANT = np.array([[1, 0], [0.25, 1]])


def times(ink, matrix):
    return replace(ink, strokes=[np.hstack([run[:, :2] @ matrix, run[:, 2:]]) for run in ink.strokes], hover=[])


@pytest.mark.parametrize("matrix", [np.eye(2), TURN, SLANT])
def test_a_turn_or_a_slant_is_undone(references, matrix):
    ink = tidy(references[0])
    assert matrix @ pose([dynamics(ink)], dynamics(times(ink, matrix))) == pytest.approx(np.eye(2), abs=0.08)


def test_a_person_who_sits_askew_is_accepted_and_a_mirror_image_is_not(template, signer):
    assert verify(template, times(signer.sign(6), TURN), "strict")
    assert not verify(template, times(signer.sign(6), np.diag([1, -1])), "lenient")


@pytest.mark.parametrize("direction", [(1, 0), (0, 1), (1, 1)])
def test_a_straight_line_has_a_bounded_pose(references, direction):
    line, signature = dynamics(Ink([np.arange(50.0)[:, None] * direction])), dynamics(tidy(references[0]))
    for reference, questioned in ((line, line), (line, signature), (signature, line)):
        assert np.abs(pose([reference], questioned) - np.eye(2)).max() <= LIMIT + 1e-9
