"""How like a person's signatures a scan is, by shape alone.

Each reference is matched to the scan, and what the match had to forgive is measured. So that a person who varies
much is forgiven more, the references are also drawn and matched to one another.
"""

from typing import NamedTuple

import numpy as np

from pend.scan.cleaning import Writing
from pend.scan.curves import unit
from pend.scan.matching import match, size_of
from pend.scan.model import Model, model_of
from pend.scan.rendering import millimetres_of_signature, render
from pend.scan.skeleton import Skeleton, skeleton_of
from pend.scan.viterbi import AIR

MEASURES = (
    "cost",
    "bare",
    "bending",
    "slant",
    "bent slant",
    "lifts",
    "length",
    "aspect",
    "residual",
    "curliness",
    "air",
)
WEIGHTS = np.zeros(len(MEASURES) + 1)
THRESHOLD = 0.0
_PEN, _PEN_MM = 4.5, 0.42
_MAX_PEERS = 5


class Drawing(NamedTuple):
    model: Model
    traits: np.ndarray


def drawing_of(skeleton: Skeleton) -> Drawing:
    model = model_of(skeleton)
    inner = model.ways[1:] == model.ways[:-1]
    turn = 1 - np.sum(model.directions[1:] * model.directions[:-1], axis=1)[inner]
    spread = model.positions.std(axis=0) + model.step
    curl = np.sqrt(np.abs(turn)).sum() * np.hypot(*spread) / skeleton.lengths.sum() + 0.01
    return Drawing(model, np.log([skeleton.lengths.sum() / np.hypot(*spread) + 0.01, spread[0] / spread[1], curl]))


def redrawn(paths: list[np.ndarray]) -> Drawing:
    grey = render(paths, millimetres_of_signature(paths) * _PEN / _PEN_MM, _PEN).grey
    return drawing_of(skeleton_of(Writing(grey < 140, _PEN, np.zeros(2), np.ones(2))))


def differences(drawing: Drawing, paths: list[np.ndarray], reference: Drawing) -> np.ndarray:
    model = drawing.model
    found, size = match(model, paths), size_of(model)
    on = found.path.links != AIR
    frames, links = found.path.frames[on], found.path.links[on]
    if len(links) == 0:
        return np.ones(len(MEASURES))
    apart = np.hypot(*(found.straight[frames] - model.positions[links]).T)
    residual = np.hypot(*(found.frames.positions[frames] - model.positions[links]).T)
    askew = np.hypot(*(unit(np.gradient(found.straight, axis=0))[frames] - model.directions[links]).T)
    bent = np.hypot(*(found.frames.directions[frames] - model.directions[links]).T)
    inked = np.bincount(frames, minlength=len(found.down)) > 0
    ink, aspect, curl = np.abs(drawing.traits - reference.traits)
    return np.array(
        [
            found.cost,
            1 - found.covered,
            apart.mean() / size,
            askew.mean(),
            bent.mean(),
            np.mean(inked & ~found.down),
            ink,
            aspect,
            residual.mean() / size,
            curl,
            np.mean(~inked & found.down),
        ]
    )
