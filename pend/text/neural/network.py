"""The neural scorer: a small causal network, trained with CTC, run one segment at a time without torch."""

import math
from collections.abc import Mapping
from copy import copy
from pathlib import Path
from typing import Self

import numpy as np

from pend import archive
from pend.errors import InputError
from pend.jit import vector_kernel
from pend.motion.trajectory import FEATURES, Trajectory
from pend.text.alphabet import EDGE, SYMBOLS
from pend.text.scorer import Topology

FORMAT, VERSION = "pend-network", 1
BLANK = SYMBOLS
EMISSIONS = SYMBOLS + 1
EPSILON = 1e-5

Taps = tuple[int, ...] | None
"""A layer: the segments, relative to its own, that a convolution reads; None for an LSTM."""


@vector_kernel
def _affine(weights: np.ndarray, bias: np.ndarray, x: np.ndarray, out: np.ndarray) -> None:
    """`out` (m,) = `weights` (m, n) times `x` (n,) plus `bias`; m is a multiple of four, as four rows share a pass."""
    for row in range(0, len(out), 4):
        a, b, c, d = bias[row], bias[row + 1], bias[row + 2], bias[row + 3]
        for i in range(len(x)):
            a += weights[row, i] * x[i]
            b += weights[row + 1, i] * x[i]
            c += weights[row + 2, i] * x[i]
            d += weights[row + 3, i] * x[i]
        out[row], out[row + 1], out[row + 2], out[row + 3] = a, b, c, d


@vector_kernel
def _normalise(x: np.ndarray, out: np.ndarray) -> None:
    """`out` (n,) is `x` with mean 0 and variance 1."""
    mean = variance = 0.0
    for i in range(len(x)):
        mean += x[i] / len(x)
    for i in range(len(x)):
        variance += (x[i] - mean) ** 2 / len(x)
    for i in range(len(x)):
        out[i] = (x[i] - mean) / math.sqrt(variance + EPSILON)


@vector_kernel
def _embed(weights: np.ndarray, bias: np.ndarray, features: np.ndarray, out: np.ndarray) -> None:
    """`features` (n, FEATURES) to `out` (n, width)."""
    for t in range(len(out)):
        _affine(weights, bias, features[t], out[t])
        for i in range(out.shape[1]):
            out[t, i] = max(out[t, i], 0)


@vector_kernel
def _convolve(weights: np.ndarray, bias: np.ndarray, taps: np.ndarray, x: np.ndarray, out: np.ndarray) -> None:
    """`x` (n + taps[-1] - taps[0], width) to `out` (n, width)."""
    width = x.shape[1]
    window = np.empty(len(taps) * width, np.float32)
    for t in range(len(out)):
        for k in range(len(taps)):
            _normalise(x[t + taps[k] - taps[0]], window[k * width : (k + 1) * width])
        _affine(weights, bias, window, out[t])
        for i in range(width):
            out[t, i] = x[t - taps[0], i] + max(out[t, i], 0)


@vector_kernel
def _sigmoid(x: float) -> np.float32:
    return np.float32(1) / (np.float32(1) + np.exp(np.float32(-x)))


@vector_kernel
def _recur(weights: np.ndarray, bias: np.ndarray, state: np.ndarray, x: np.ndarray, out: np.ndarray) -> None:
    """An LSTM from `x` (n, width) to `out` (n, width); `state` (3 * width,) is its input, output and cell."""
    width = x.shape[1]
    gates = np.empty(4 * width, np.float32)
    for t in range(len(x)):
        _normalise(x[t], state[:width])
        _affine(weights, bias, state[: 2 * width], gates)
        for i in range(width):
            news = 2 * _sigmoid(2 * gates[2 * width + i]) - 1
            cell = _sigmoid(gates[width + i]) * state[2 * width + i] + _sigmoid(gates[i]) * news
            state[2 * width + i] = cell
            state[width + i] = _sigmoid(gates[3 * width + i]) * (2 * _sigmoid(2 * cell) - 1)
            out[t, i] = x[t, i] + 2 * state[width + i]


@vector_kernel
def _classify(weights: np.ndarray, bias: np.ndarray, x: np.ndarray, out: np.ndarray) -> None:
    """`x` (n, width) to the log-probabilities `out` (n, EMISSIONS)."""
    normal = np.empty(x.shape[1], np.float32)
    for t in range(len(x)):
        _normalise(x[t], normal)
        _affine(weights, bias, normal, out[t])
        peak, total = out[t, 0], 0.0
        for i in range(EMISSIONS):
            peak = max(peak, out[t, i])
        for i in range(EMISSIONS):
            total += np.exp(out[t, i] - peak)
        for i in range(EMISSIONS):
            out[t, i] -= peak + math.log(total)


def ctc_topology() -> Topology:
    """CTC as chains of states: a character, then blanks, which must part it from a twin. Blanks open the writing."""
    unit = np.tile(np.arange(SYMBOLS + 1, dtype=np.int32), (SYMBOLS + 1, 1))
    unit[:EDGE, EDGE] = -1

    def weights(character: float, blank: float) -> np.ndarray:
        return np.tile(np.array([character, blank], np.float32), (SYMBOLS + 1, 1))

    never = -np.inf
    return Topology(
        unit=unit,
        size=np.array([2] * SYMBOLS + [1], np.int32),
        emission=np.array([(symbol, BLANK) for symbol in range(EMISSIONS)], np.int32),
        enter=weights(0, never),
        loop=weights(0, 0),
        forward=weights(0, never),
        skip=weights(never, never),
        leave=weights(0, 0),
        repeat=weights(never, 0),
        close=weights(0, 0),
    )


def _matrix(arrays: Mapping[str, np.ndarray], name: str, *shape: int) -> np.ndarray:
    if arrays[name].shape != shape or shape[0] % 4 or not np.isfinite(arrays[name]).all():
        raise ValueError(name)
    return np.ascontiguousarray(arrays[name], np.float32)


class NetworkModel:
    """The weights, shared by every scorer."""

    def __init__(self, layers: list[Taps], arrays: Mapping[str, np.ndarray]) -> None:
        self.topology = ctc_topology()
        self.width = width = len(arrays["inlet.bias"])
        self.inlet = _matrix(arrays, "inlet.weight", width, FEATURES), _matrix(arrays, "inlet.bias", width)
        self.outlet = _matrix(arrays, "outlet.weight", EMISSIONS, width), _matrix(arrays, "outlet.bias", EMISSIONS)
        self.layers: list[tuple[np.ndarray, np.ndarray, np.ndarray | None]] = []
        for index, taps in enumerate(layers):
            name = f"layers.{index}"
            if taps:
                if list(taps) != sorted(taps) or not -64 <= taps[0] <= 0 <= taps[-1] <= 64:
                    raise ValueError(name)
                weights = _matrix(arrays, f"{name}.weight", width, width * len(taps))
                self.layers.append((weights, _matrix(arrays, f"{name}.bias", width), np.array(taps, np.int64)))
            else:
                sides = ("ih_l0", "hh_l0")
                weights = np.hstack([_matrix(arrays, f"{name}.weight_{side}", 4 * width, width) for side in sides])
                biases = [_matrix(arrays, f"{name}.bias_{side}", 4 * width) for side in sides]
                self.layers.append((weights, biases[0] + biases[1], None))

    @classmethod
    def load(cls, path: str | Path | None = None) -> Self:
        path = path or archive.MODELS / "network.npz"
        header, arrays = archive.load(path, FORMAT, VERSION)
        try:
            return cls(header["layers"], arrays)
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            raise InputError(f"{path}: damaged: its layers do not fit together ({error})") from None

    def scorer(self) -> "NetworkScorer":
        return NetworkScorer(self)


class NetworkScorer:
    """A `Scorer` for one piece of writing. Convolutions read zeros before its start and after its end."""

    def __init__(self, model: NetworkModel) -> None:
        self.topology = model.topology
        self._model = model
        self._trajectory = Trajectory()
        self._states = [
            np.zeros(3 * model.width if taps is None else (-taps[0], model.width), np.float32)
            for _, _, taps in model.layers
        ]

    def accept(self, segments: np.ndarray) -> np.ndarray:
        return self.run(self._trajectory.accept(segments))

    def flush(self) -> np.ndarray:
        return self.run(np.empty((0, FEATURES), np.float32), ended=True)

    def copy(self) -> Self:
        twin = copy(self)
        twin._trajectory = self._trajectory.copy()
        twin._states = [state.copy() for state in self._states]
        return twin

    def run(self, features: np.ndarray, ended: bool = False) -> np.ndarray:
        """The rows of scores that `features` (n, FEATURES) complete."""
        width = self._model.width
        x = np.empty((len(features), width), np.float32)
        _embed(*self._model.inlet, features, x)
        for index, (weights, bias, taps) in enumerate(self._model.layers):
            if taps is None:
                out = np.empty_like(x)
                _recur(weights, bias, self._states[index], x, out)
            else:
                x = np.concatenate([self._states[index], x, np.zeros((taps[-1] if ended else 0, width), np.float32)])
                out = np.empty((max(len(x) - taps[-1] + taps[0], 0), width), np.float32)
                _convolve(weights, bias, taps, x, out)
                self._states[index] = x[len(out) :]
            x = out
        scores = np.empty((len(x), EMISSIONS), np.float32)
        _classify(*self._model.outlet, x, scores)
        return scores
