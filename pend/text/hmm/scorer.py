"""The character HMMs, their file, and their scores for the search."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from pend import archive
from pend.errors import InputError
from pend.hmm import Lda, Mixtures
from pend.text.alphabet import SYMBOLS
from pend.text.hmm.features import FEATURES, KINDS, Features, kinds
from pend.text.hmm.units import ENTRIES, NONE, STATES, build_topology
from pend.text.scorer import Topology

FORMAT = "pend-hmm"
VERSION = 1

DENSITY_WEIGHT = 0.15
"""Neighbouring feature vectors overlap, so their densities overstate the evidence: this puts them beside a language
model's log probabilities."""
MOVE_WEIGHT = 0.6
WORST_SCORE = -10.0
"""No state scores further than this below a segment's best, so that one stray mark cannot rule out the right word."""

_MEAN_STEP = 1 / 8
_LOG_VARIANCE_STEP = 1 / 6


@dataclass(frozen=True, eq=False)
class HmmModel:
    """Lifts, rising and falling segments each have their own LDA, and in each emission their own mixture."""

    projections: list[Lda]
    """By kind of segment."""
    mixtures: Mixtures
    """State `kind * emissions + emission`. An emission's weights sum to 1 over all kinds."""
    tying: np.ndarray
    entries: np.ndarray
    moves: np.ndarray
    """These three as `build_topology` takes them."""

    @classmethod
    def load(cls, path: str | Path | None = None) -> "HmmModel":
        """Read a model; by default the one in the package."""
        path = path or archive.MODELS / "hmm.npz"
        arrays = archive.load(path, FORMAT, VERSION)[1]
        if not _consistent(arrays):
            raise InputError(f"{path}: damaged: its arrays do not fit each other or this pend's features")
        mixtures = Mixtures(
            arrays["first"],
            np.exp(arrays["log_weights"], dtype=np.float32),
            arrays["means"].T * np.float32(_MEAN_STEP),
            np.exp(arrays["log_variances"].T * np.float32(_LOG_VARIANCE_STEP)),
        )
        projections = [Lda(*pair) for pair in zip(arrays["centres"], arrays["directions"], strict=True)]
        return cls(projections, mixtures, arrays["tying"], arrays["entries"], arrays["moves"])

    def save(self, path: str | Path, **header: Any) -> None:
        """Write the model, its Gaussians rounded to a small share of their spread."""
        arrays = {
            "centres": np.array([projection.mean for projection in self.projections]),
            "directions": np.array([projection.directions for projection in self.projections]),
            "first": self.mixtures.first.astype(np.int32),
            "log_weights": np.log(self.mixtures.weights).astype(np.float16),
            "means": _rounded(self.mixtures.means / _MEAN_STEP),
            "log_variances": _rounded(np.log(self.mixtures.variances) / _LOG_VARIANCE_STEP),
            "tying": self.tying.astype(np.int16),
            "entries": self.entries.astype(np.float32),
            "moves": self.moves.astype(np.float32),
        }
        archive.save(path, FORMAT, VERSION, arrays, **header)

    @property
    def emissions(self) -> int:
        return len(self.moves)

    @cached_property
    def topology(self) -> Topology:
        return build_topology(self.tying, MOVE_WEIGHT * self.entries, MOVE_WEIGHT * self.moves)

    def scorer(self) -> "HmmScorer":
        return HmmScorer(self)

    def score(self, vectors: np.ndarray) -> np.ndarray:
        """Rows (n, emissions) for feature vectors (n, FEATURES). Each row's best score is 0."""
        rows = np.empty((len(vectors), self.emissions), np.float32)
        kind_of = kinds(vectors)
        for kind in set(kind_of.tolist()):
            chosen = kind_of == kind
            states = np.arange(kind * self.emissions, (kind + 1) * self.emissions)
            rows[chosen] = self.mixtures.score(self.projections[kind].project(vectors[chosen]), states)
        return np.fmax(DENSITY_WEIGHT * (rows - rows.max(axis=1, keepdims=True)), WORST_SCORE)


class HmmScorer:
    """A `Scorer` of one piece of writing."""

    def __init__(self, model: HmmModel) -> None:
        self.topology = model.topology
        self._model = model
        self._features = Features()

    def accept(self, segments: np.ndarray) -> np.ndarray:
        return self._model.score(self._features.accept(segments))

    def flush(self) -> np.ndarray:
        return self._model.score(self._features.flush())

    def draft(self) -> np.ndarray:
        return np.empty((0, self._model.emissions), np.float32)

    def copy(self) -> Self:
        twin = copy(self)
        twin._features = self._features.copy()
        return twin


def _rounded(values: np.ndarray) -> np.ndarray:
    """As int8, a dimension to a row: like values side by side compress better."""
    return np.ascontiguousarray(np.clip(np.rint(values.T), -127, 127), np.int8)


def _consistent(arrays: Mapping[str, np.ndarray]) -> bool:
    """Whether the kernels, which check no index, can trust these arrays."""
    emissions, gaussians = arrays["moves"].size // 4, arrays["log_weights"].size
    dimensions = arrays["means"].size // max(gaussians, 1)
    forms = {
        "centres": ("f", KINDS, FEATURES),
        "directions": ("f", KINDS, dimensions, FEATURES),
        "first": ("i", KINDS * emissions + 1),
        "log_weights": ("f", gaussians),
        "means": ("i", dimensions, gaussians),
        "log_variances": ("i", dimensions, gaussians),
        "tying": ("i", SYMBOLS + 1, SYMBOLS, STATES),
        "entries": ("f", emissions, ENTRIES),
        "moves": ("f", emissions, 4),
    }
    if any((arrays[name].dtype.kind, *arrays[name].shape) != form for name, form in forms.items()):
        return False
    first, tying = arrays["first"], arrays["tying"]
    ordered = first[0] == 0 and first[-1] == gaussians and (first[1:] > first[:-1]).all()
    return bool(ordered and tying.min() >= NONE and tying.max() < emissions and tying[..., 0].min() > NONE)
