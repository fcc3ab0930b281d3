"""The turn, slant and stretch that bring a signature into line with the references.

People sit at another angle to the tablet from one day to the next. That changes every velocity, and says nothing
about who is signing.
"""

from collections.abc import Sequence

import numpy as np

from pend.signature.functions import Dynamics
from pend.signature.matcher import WARPING_PENALTY, band, guide
from pend.signature.warping import align

LIMIT = 0.4
"""How far each entry of the matrix may lie from the identity's. SVC2004's genuine signatures need up to 0.37, and
with more a signature could be flattened or mirrored into a match."""
MOST_REFERENCES = 5
"""The pose is a mean over at most so many, which keeps a large enrolment quick."""
_EVERY = 2
"""Four numbers do not need every sample, and half of them align in a quarter of the time."""


def pose(references: Sequence[Dynamics], questioned: Dynamics) -> np.ndarray:
    """The matrix (2, 2) by which to multiply the points of `questioned`."""
    places = np.linspace(0, len(references) - 1, min(len(references), MOST_REFERENCES)).round().astype(int)
    mean = np.mean([_onto(references[place], questioned) for place in places], axis=0)
    return np.clip(mean, np.eye(2) - LIMIT, np.eye(2) + LIMIT)


def _onto(reference: Dynamics, questioned: Dynamics) -> np.ndarray:
    """Whiten the aligned velocities of both, and turn one onto the other. It keeps areas.

    A least-squares fit would instead shrink whatever matches poorly.
    """
    theirs, ours = (guide(one.functions[::_EVERY]) for one in (reference, questioned))
    path = _EVERY * align(theirs, ours, band(ours.shape[1], _EVERY), WARPING_PENALTY)
    target, source = reference.velocities[path[:, 0]], questioned.velocities[path[:, 1]]
    from_source, from_target = _whitening(source), _whitening(target)
    left, _, right = np.linalg.svd(from_source @ source.T @ target @ from_target)
    matrix = from_source @ left @ right @ np.linalg.inv(from_target)
    return matrix / np.sqrt(abs(np.linalg.det(matrix)))


def _whitening(velocities: np.ndarray) -> np.ndarray:
    """The floors keep it finite for a straight line, and for a line at one speed."""
    variances, axes = np.linalg.eigh(velocities.T @ velocities)
    return axes / np.sqrt(variances + 1e-3 * variances.sum() + 1e-6) @ axes.T
