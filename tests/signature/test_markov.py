import numpy as np
import pytest

from firmware_sim import Signer
from pend.motion import segment
from pend.signature.channels import HOVER, PRESSURE, TILT, pen_samples, tidy
from pend.signature.markov import MarkovModel, Progress
from pend.signature.observations import VELOCITY_SECONDS, observe
from pend.text.hmm.features import BASIC
from pend.training.signatures.conversions import with_air

ALL = frozenset({PRESSURE, TILT})
DOWN = BASIC - 1


def slow_dynamics(ink, piece):
    run, span = pen_samples(ink.strokes[piece["stroke"]], ink.channels), round(VELOCITY_SECONDS * ink.hz)
    here = np.arange(len(run))
    before, inside = np.maximum(here - span, 0), slice(piece["first"], piece["last"] + 1)
    speeds = np.hypot(*(run - run[before])[:, :2].T) * ink.hz / np.maximum(here - before, 1) / piece["scale"]
    changes, speeds = ((speeds - speeds[before]) * ink.hz / span)[inside], speeds[inside]
    velocities = np.array([speeds[0], speeds[-1], speeds.max(), speeds.mean(), speeds.max() - speeds.mean()]) / 3
    peaks = np.array([changes.max(initial=0), -changes.min(initial=0)]) / 60
    high, low, pressing = run[inside].max(axis=0), run[inside].min(axis=0), (run - run[before])[inside, 2]
    return [
        *np.log1p([*velocities, *peaks, (len(speeds) - 1) / ink.hz / 0.04]),
        *(high[2], low[2], (pressing.max(initial=0) - pressing.min(initial=0)) * ink.hz / span / 50),
        *((2 * high - low)[3:] / 90),
    ]


def test_dynamic_features_are_those_of_the_obvious_computation(references):
    ink = tidy(references[0])
    pieces, observations = segment(ink.paths, ink.hz), observe(ink, ALL)[:, BASIC:]
    expected = np.array([slow_dynamics(ink, piece) for piece in pieces[pieces["down"]]])
    assert observations[pieces["down"]][:, [*range(8), 16, 17, 18, 20, 21]] == pytest.approx(expected, abs=1e-4)


def test_contextual_features_are_those_of_the_obvious_computation(references):
    ink = tidy(references[0])
    pieces, observations = segment(ink.paths, ink.hz), observe(ink, ALL)[:, BASIC:]
    for delay in (1, 2, 3):
        offsets = pieces["points"][delay:, 4] - pieces["points"][:-delay, 4]
        bearings = offsets / (np.hypot(*offsets.T) + 0.1 * pieces["scale"][delay:])[:, None]
        assert observations[delay:, 8 + 2 * delay : 10 + 2 * delay] == pytest.approx(bearings, abs=1e-5)
    sizes = pieces["length"] + 0.1 * pieces["scale"]
    assert observations[1:, 8] == pytest.approx(sizes[1:] / (sizes[1:] + sizes[:-1]) - 0.5, abs=1e-5)
    assert observations[1:, [9, 19, 22, 23]] == pytest.approx(
        np.diff(observations[:, [2, 16, 20, 21]], axis=0), abs=1e-5
    )


def test_the_path_in_the_air_is_observed_with_its_velocity(references):
    ink = tidy(with_air(references[0], np.random.default_rng(0)))
    straight, kept = observe(ink, frozenset()), observe(ink, frozenset({HOVER}))
    peak_velocity = BASIC + 2
    assert not straight[straight[:, DOWN] == 0, peak_velocity].any()
    assert (kept[:, DOWN] == 0).sum() >= len(ink.hover) and kept[kept[:, DOWN] == 0, peak_velocity].all()


@pytest.mark.parametrize("count", [3, 24])
def test_the_model_alone_tells_its_person_from_others(signer, count):
    model = MarkovModel([observe(tidy(signer.sign(attempt)), ALL) for attempt in range(count)])

    def cost(ink):
        return model.cost(model.advance(Progress(), observe(tidy(ink), ALL)))

    genuine = [cost(signer.sign(attempt)) for attempt in range(30, 33)]
    assert max(*genuine, model.validation_cost) < min(
        cost(ink) for ink in (signer.forge(0), signer.forge(1), Signer(4).sign())
    )
