import numpy as np
import pytest

from pend.hmm import Lda, Mixtures, estimate, reestimate, split


def random_mixtures(random, sizes, dimensions):
    return Mixtures.of(
        [
            (random.dirichlet(np.ones(n)), random.normal(size=(n, dimensions)), random.uniform(0.3, 2, (n, dimensions)))
            for n in sizes
        ]
    )


def plain_log_density(x, weights, means, variances):
    densities = np.exp(-((x - means) ** 2) / (2 * variances)) / np.sqrt(2 * np.pi * variances)
    return np.log(weights @ densities.prod(axis=1))


@pytest.mark.parametrize("dimensions", [1, 7, 32, 45])
def test_scores_are_the_textbook_densities_however_they_are_batched(dimensions):
    random = np.random.default_rng(dimensions)
    mixtures = random_mixtures(random, [1, 5, 2], dimensions)
    observations = random.normal(size=(6, dimensions))
    scores = mixtures.score(observations)
    expected = [[plain_log_density(x, *mixtures[state]) for state in range(3)] for x in observations]
    np.testing.assert_allclose(scores, expected, atol=2e-3)
    np.testing.assert_array_equal(mixtures.score(observations[3:4], [2, 0]), scores[3:4, [2, 0]])


def test_wrong_shapes_and_states_are_refused():
    mixtures = random_mixtures(np.random.default_rng(0), [1, 1], 3)
    with pytest.raises(ValueError, match="3 dimensions"):
        mixtures.score(np.zeros((1, 4)))
    with pytest.raises(ValueError, match="2 states"):
        mixtures.score(np.zeros((1, 3)), [2])


def test_splitting_and_reestimation_find_two_clusters():
    random = np.random.default_rng(1)
    observations = np.r_[random.normal(1003, 1, (600, 1)), random.normal(995, 0.5, (200, 1))]
    states = np.zeros(800, int)
    mixtures = reestimate(split(estimate(observations, states, 1), 2), observations, states, rounds=40)
    weights, means, variances = mixtures[0]
    order = np.argsort(means[:, 0])
    np.testing.assert_allclose(weights[order], [0.25, 0.75], atol=0.01)
    np.testing.assert_allclose(means[order, 0], [995, 1003], atol=0.15)
    np.testing.assert_allclose(variances[order, 0], [0.25, 1], rtol=0.25)


def test_states_with_one_observation_or_none_stay_finite():
    observations, states = np.array([[1.0, 2.0], [3.0, 2.0], [3.5, 2.0]]), np.array([0, 2, 2])
    mixtures = reestimate(split(estimate(observations, states, 3, floor=0.1), 2), observations, states, floor=0.1)
    assert np.isfinite(mixtures.score(observations)).all()
    assert mixtures.variances.min() == pytest.approx(0.1)


def test_lda_finds_the_direction_that_noise_hides():
    random = np.random.default_rng(2)
    classes, noise = random.integers(2, size=2000), random.normal(0, 5, 2000)
    observations = np.c_[noise + classes + random.normal(0, 0.1, 2000), noise, np.ones(2000)]
    lda = Lda.fit(observations, classes, 1, shrinkage=0)
    projected = lda.project(observations)[:, 0]
    np.testing.assert_allclose(projected, (observations - lda.mean) @ lda.directions[0], atol=1e-3)
    assert abs(projected[classes == 0].mean() - projected[classes == 1].mean()) > 7
    assert 0.7 < projected[classes == 0].std() < 1.1
