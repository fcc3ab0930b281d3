"""How like a person's signatures a scan is, by shape alone.

Each reference is matched to the scan, and what the match had to forgive is measured. So that a person who varies
much is forgiven more, the references are also drawn and matched to one another.
"""

import numpy as np

from pend.scan.cleaning import Writing
from pend.scan.curves import unit
from pend.scan.matching import match, size_of
from pend.scan.model import Model, model_of
from pend.scan.rendering import millimetres_of_signature, render
from pend.scan.skeleton import Skeleton, skeleton_of
from pend.scan.viterbi import AIR

Paths = list[np.ndarray]

MEASURES = ("bare", "bending", "slant", "residual", "missing")
"""The share of the scan that the reference leaves bare; its distance and its difference in direction before bending;
its distance after; and the share of the reference that the scan lacks."""

# `python -m benchmarks.scan_signatures` fits these two.
TYPICAL = np.array([-3.58, -1.68, -1.57, -2.78, -3.43])
"""The measures among one person's references: the median over people."""
WEIGHTS = np.array([-0.5, -2.2, -8.9, -3.2, -1.6, 2.4])
"""The last is the intercept. The score is the log odds of the person against a skilled forger."""
THRESHOLD = 0.0

_FLOORS = np.array([0.02, 0.02, 0.02, 0.02, 0.03])
_OWN_SHARE, _OWN_LIMIT = 0.75, 0.5
_PEN, _PEN_MM = 4.5, 0.42
_MAX_REFERENCES = 8


def score(skeleton: Skeleton, references: list[Paths]) -> float:
    """Higher is more alike. Of many references, an even spread is used."""
    chosen = np.linspace(0, len(references) - 1, min(len(references), _MAX_REFERENCES)).round().astype(int)
    references = [references[index] for index in chosen]
    excess = beyond_own(measures(model_of(skeleton), references), own_measures(references), TYPICAL)
    return float(excess @ WEIGHTS[:-1] + WEIGHTS[-1])


def measures(model: Model, references: list[Paths]) -> np.ndarray:
    """The logarithm of each of `MEASURES`, for the reference that does best by it."""
    return np.log(np.min([_differences(model, paths) for paths in references], axis=0) + _FLOORS)


def own_measures(references: list[Paths]) -> np.ndarray:
    """The mean `measures` of each reference, drawn as a scan, against the rest."""
    rests = (references[:index] + references[index + 1 :] for index in range(len(references)))
    return np.mean([measures(_redrawn(paths), rest) for paths, rest in zip(references, rests, strict=True)], axis=0)


def beyond_own(found: np.ndarray, own: np.ndarray, typical: np.ndarray) -> np.ndarray:
    """How far `found` exceeds what is usual: mostly for this person, and partly for everybody."""
    return found - typical - _OWN_SHARE * np.clip(own - typical, -_OWN_LIMIT, _OWN_LIMIT)


def _redrawn(paths: Paths) -> Model:
    grey = render(paths, millimetres_of_signature(paths) * _PEN / _PEN_MM, _PEN).grey
    return model_of(skeleton_of(Writing(grey < 140, _PEN, np.zeros(2), np.ones(2))))


def _differences(model: Model, paths: Paths) -> np.ndarray:
    found, size = match(model, paths), size_of(model)
    on = found.path.links != AIR
    frames, links = found.path.frames[on], found.path.links[on]
    if len(links) == 0:
        return np.ones(len(MEASURES))
    apart = np.hypot(*(found.straight[frames] - model.positions[links]).T)
    askew = np.hypot(*(unit(np.gradient(found.straight, axis=0))[frames] - model.directions[links]).T)
    residual = np.hypot(*(found.frames.positions[frames] - model.positions[links]).T)
    missing = found.down & (np.bincount(frames, minlength=len(found.down)) == 0)
    return np.array([1 - found.covered, apart.mean() / size, askew.mean(), residual.mean() / size, missing.mean()])
