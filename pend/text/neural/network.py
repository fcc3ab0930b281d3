"""The neural scorer: a small network, trained with CTC, that runs without torch.

Its first pass is causal, and scores each segment a few segments after it was written. Partial results come from those
scores. Its second pass goes back over each word once the next has begun, and corrects them by what came later: the
rest of the word, and the dots and accents that were added to it. The search takes its final scores from that.
"""

from collections.abc import Mapping
from copy import copy
from pathlib import Path
from typing import Any, Self

import numpy as np

from pend import archive
from pend.errors import InputError
from pend.motion import trajectory
from pend.motion.segments import SEGMENT
from pend.text.alphabet import ALPHABET, SPACE
from pend.text.neural import features
from pend.text.neural.stack import Stack
from pend.text.neural.symbols import Symbols, ctc_topology

FORMAT, VERSION = "pend-network", 2
"""Version 1 has the first pass alone, and reads printable ASCII."""
SECOND = "second."
"""The names of the second pass's arrays begin with this."""

NEXT_WORD = 12
"""A word is complete once the first pass has scored this many segments after its space, which is about two letters."""
LONGEST_WAIT = features.HORIZON
"""Writing that has no space for this many segments has its older half completed, which bounds memory and delay."""


class NetworkModel:
    """The weights, shared by every scorer."""

    def __init__(self, header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> None:
        self.alphabet: str = header.get("alphabet", ALPHABET)
        self.search: dict[str, Any] = dict(header.get("search", {}))
        """The search settings that were stored with the model."""
        if not self.alphabet.startswith(" ") or len(set(self.alphabet)) < len(self.alphabet):
            raise ValueError("alphabet")
        self.symbols = Symbols.of(self.alphabet)
        self.topology = ctc_topology(self.alphabet)
        bits = 16 if header["version"] == 1 else 8  # With 16 bits a model of version 1 reads as it always did.
        self.first = Stack.of(header["layers"], arrays, "", trajectory.FEATURES, bits)
        self.second = None
        if "second" in header:
            self.second = Stack.of(header["second"], arrays, SECOND, self.first.width + features.FEATURES, bits)
        if any(stack and stack.outputs != len(self.symbols.names) for stack in (self.first, self.second)):
            raise ValueError("outlet")

    @classmethod
    def load(cls, path: str | Path | None = None) -> Self:
        path = path or archive.MODELS / "network.npz"
        header, arrays = archive.load(path, FORMAT, VERSION)
        try:
            return cls(header, arrays)
        except InputError:
            raise
        except (AttributeError, TypeError, ValueError) as error:
            raise InputError(f"{path}: damaged: its layers do not fit together ({error})") from None

    def scorer(self) -> "NetworkScorer":
        return NetworkScorer(self)


class NetworkScorer:
    """A `Scorer` for one piece of writing. Only `_state` is ever changed in place, so copies share the other arrays."""

    def __init__(self, model: NetworkModel) -> None:
        self.topology = model.topology
        self._model = model
        self._trajectory = trajectory.Trajectory()
        self._state = model.first.new_state()
        self._taken = 0
        # These are for the segments that wait for the second pass: the first pass's output, and its scores.
        self._waiting = np.empty((0, model.first.width + model.first.outputs), np.float32)
        self._draft = np.empty((0, len(model.alphabet) + 1), np.float32)
        self._segments = np.empty(0, SEGMENT)
        """Those segments, after `_behind` that are complete, and before those that the first pass has yet to score."""
        self._behind = 0

    def accept(self, segments: np.ndarray) -> np.ndarray:
        return self._advance(segments, ended=False)

    def flush(self) -> np.ndarray:
        return self._advance(self._segments[:0], ended=True)

    def draft(self) -> np.ndarray:
        return self._draft

    def copy(self) -> Self:
        twin = copy(self)
        twin._trajectory, twin._state = self._trajectory.copy(), self._state.copy()
        return twin

    def _advance(self, segments: np.ndarray, ended: bool) -> np.ndarray:
        model, first = self._model, self._model.first
        output = first.run(self._state, self._taken, self._trajectory.accept(segments), ended)
        self._taken += len(segments)
        scores = model.symbols.scores(output[:, first.width :])
        if model.second is None:
            return scores
        known = len(self._draft)
        self._segments = _joined(self._segments, segments)
        self._waiting, self._draft = np.concatenate([self._waiting, output]), np.concatenate([self._draft, scores])
        rows = [scores[:0]]
        # Each decision looks only at the rows up to `known`, so the split of the segments over calls changes nothing.
        while known < len(self._draft) and not ended:
            known += 1
            at_space = known > NEXT_WORD and self._draft[known - NEXT_WORD - 1].argmax() == SPACE
            if count := known - NEXT_WORD if at_space else known // LONGEST_WAIT * LONGEST_WAIT // 2:
                rows.append(self._complete(model.second, count, known))
                known -= count
        if ended:
            rows.append(self._complete(model.second, len(self._draft), len(self._draft)))
        return np.concatenate(rows)

    def _complete(self, second: Stack, count: int, known: int) -> np.ndarray:
        """The final scores of the first `count` waiting segments, by a backward pass over the first `known`."""
        first = self._model.first
        later = features.later_ink(self._segments[: self._behind + known + first.delay], self._behind, known)
        backward = np.ascontiguousarray(np.hstack([self._waiting[:known, : first.width], later])[::-1])
        corrections = second.run(second.new_state(), 0, backward, ended=True)[::-1, second.width :]
        scores = self._model.symbols.scores(self._waiting[:count, first.width :] + corrections[:count])
        dropped = max(self._behind + count - features.NEIGHBOURS, 0)
        self._segments, self._behind = self._segments[dropped:], self._behind + count - dropped
        self._waiting, self._draft = self._waiting[count:], self._draft[count:]
        return scores


def _joined(earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
    """Two arrays of segments as one. They are joined as bytes, since numpy is slow to join records."""
    return np.concatenate([earlier.view(np.uint8), np.ascontiguousarray(later).view(np.uint8)]).view(SEGMENT)
