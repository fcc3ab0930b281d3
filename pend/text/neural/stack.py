"""A stack of layers, run one segment at a time in integer arithmetic.

An inlet turns features into a vector of the stack's width. Each layer, a convolution or an LSTM, reads that vector
normalised and adds to it. An outlet turns the last vector into logits. `pend.training.neural.network` has the same
layers in torch.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pend.jit import inline_kernel, vector_kernel
from pend.text.neural.product import BLOCK, multiply_block, packed

EPSILON = 1e-5
MAX_TAPS, MAX_REACH = 16, 64

Taps = tuple[int, ...] | None
"""A layer: the segments, relative to its own, that a convolution reads; None for an LSTM."""

_LENGTH = 32_000
"""An input is scaled to this Euclidean length, and no row of weights is longer, so their product fits 32 bits."""
_LAYER = np.dtype(
    [
        ("weights", np.int64),  # where its matrix begins in `Stack.weights`
        ("row", np.int64),  # where its rows begin in `Stack.steps` and `Stack.biases`
        ("rows", np.int64),
        ("columns", np.int64),
        ("state", np.int64),  # where its vectors begin in a state
        ("count", np.int64),  # of taps; 0 for an LSTM, the inlet and the outlet
        ("taps", np.int64, (MAX_TAPS,)),
    ]
)


class Stack(NamedTuple):
    layers: np.ndarray
    """`_LAYER` records: the inlet, the hidden layers and the outlet."""
    weights: np.ndarray
    """All matrices end to end, as packed integers."""
    steps: np.ndarray
    """float32, for each row: the weight that the integer 1 stands for."""
    biases: np.ndarray
    width: int
    outputs: int
    delay: int
    """How many segments late the logits come."""
    vectors: int
    """How many vectors of `width` a state has."""

    @classmethod
    def of(
        cls, layers: Sequence[Taps], arrays: Mapping[str, np.ndarray], prefix: str, inputs: int, bits: int
    ) -> "Stack":
        """Pack the arrays whose names begin with `prefix`, with weights of 8 or 16 bits. ValueError names a misfit."""

        def array(name: str, *shape: int) -> np.ndarray:
            if arrays[prefix + name].shape != shape or not np.isfinite(arrays[prefix + name]).all():
                raise ValueError(prefix + name)
            return arrays[prefix + name].astype(np.float32)

        def affine(name: str, rows: int, columns: int, suffix: str = "") -> tuple[np.ndarray, np.ndarray]:
            return array(f"{name}.weight{suffix}", rows, columns), array(f"{name}.bias{suffix}", rows)

        width, outputs = len(arrays[prefix + "inlet.bias"]), len(arrays[prefix + "outlet.bias"])
        table = np.zeros(len(layers) + 2, _LAYER)
        parts, vectors, delay = [_quantise(*affine("inlet", width, inputs), bits)], 0, 0
        for index, taps in enumerate(layers):
            name, layer = f"layers.{index}", table[index + 1]
            layer["state"] = vectors
            if taps:
                ordered = list(taps) == sorted(taps) and -MAX_REACH <= taps[0] <= 0 <= taps[-1] <= MAX_REACH
                if not ordered or len(taps) > MAX_TAPS:
                    raise ValueError(prefix + name)
                layer["count"], layer["taps"][: len(taps)] = len(taps), taps
                vectors, delay = vectors + 2 * (taps[-1] - taps[0] + 1), delay + taps[-1]
                matrix, bias = affine(name, width, width * len(taps))
            else:
                fed, looped = affine(name, 4 * width, width, "_ih_l0"), affine(name, 4 * width, width, "_hh_l0")
                vectors, matrix, bias = vectors + 2, np.hstack([fed[0], looped[0]]), fed[1] + looped[1]
            parts.append(_quantise(matrix, bias, bits))
        parts.append(_quantise(*affine("outlet", outputs, width), bits))
        matrices, steps, biases = zip(*parts, strict=True)
        table["rows"], table["columns"] = np.array([matrix.shape for matrix in matrices]).T
        table["row"][1:] = table["rows"].cumsum()[:-1]
        table["weights"][1:] = (table["rows"] * table["columns"]).cumsum()[:-1]
        weights = np.concatenate([packed(matrix) for matrix in matrices])
        return cls(table, weights, np.concatenate(steps), np.concatenate(biases), width, outputs, delay, vectors)

    def new_state(self) -> np.ndarray:
        return np.zeros((self.vectors, self.width), np.float32)

    def run(self, state: np.ndarray, done: int, features: np.ndarray, ended: bool = False) -> np.ndarray:
        """Take `features` (n, inputs) after `done` earlier segments, and advance `state`.

        Gives a row for each segment that is now complete: its last vector, normalised, and then its logits.
        Convolutions read zeros before the start of the writing and, once it has `ended`, after its end.
        """
        complete = done + len(features) - (0 if ended else self.delay)
        out = np.empty((max(complete - max(done - self.delay, 0), 0), self.width + self.outputs), np.float32)
        _run(self.layers, self.weights, self.steps, self.biases, state, done, features, self.delay * ended, out)
        return out


def _quantise(matrix: np.ndarray, bias: np.ndarray, bits: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The padded integers of a matrix, the step of each row, and the padded bias."""
    rows, columns = -len(matrix) % BLOCK, matrix.shape[1] % 2
    matrix = np.pad(matrix, ((0, rows), (0, columns)))
    steps = np.maximum(np.abs(matrix).max(1) / (2 ** (bits - 1) - 1), np.linalg.norm(matrix, axis=1) / _LENGTH)
    steps = np.maximum(steps, 1e-30).astype(np.float32)
    return np.rint(matrix / steps[:, None]).astype(f"int{bits}"), steps, np.pad(bias, (0, rows))


@vector_kernel
def _affine(layer: Any, tables: Any, x: np.ndarray, inputs: int, whole: np.ndarray, out: np.ndarray) -> None:
    """Set the start of `out` to a layer's matrix times the first `inputs` of `x`, plus its bias; `whole` is scratch."""
    weights, steps, biases = tables
    columns, squares = layer.columns, np.float32(1e-20)
    for i in range(inputs):
        squares += x[i] * x[i]
    step = np.float32(math.sqrt(squares) / _LENGTH)
    gain = np.float32(1) / step
    for i in range(inputs):
        whole[i] = np.int32(np.rint(x[i] * gain))
    for row in range(0, layer.rows, BLOCK):
        multiply_block(weights, layer.weights + row * columns, whole, columns, out, row)
    steps, biases = steps[layer.row :], biases[layer.row :]
    for row in range(layer.rows):
        out[row] = out[row] * step * steps[row] + biases[row]


@vector_kernel
def _normalise(x: np.ndarray, out: np.ndarray) -> None:
    """The start of `out` becomes `x` (n,) with mean 0 and variance 1."""
    total = squares = np.float32(0)
    for i in range(len(x)):
        total += x[i]
    mean = total / np.float32(len(x))
    for i in range(len(x)):
        squares += (x[i] - mean) * (x[i] - mean)
    gain = np.float32(1 / math.sqrt(squares / len(x) + EPSILON))
    for i in range(len(x)):
        out[i] = (x[i] - mean) * gain


@inline_kernel
def _tanh(x: Any) -> Any:
    """Lambert's continued fraction, which is within 1e-4 and, unlike the library's function, can be vectorised."""
    x = min(max(x, np.float32(-4.97)), np.float32(4.97))
    square = x * x
    above = ((square + np.float32(378)) * square + np.float32(17325)) * square + np.float32(135135)
    below = ((np.float32(28) * square + np.float32(3150)) * square + np.float32(62370)) * square + np.float32(135135)
    return x * above / below


@inline_kernel
def _sigmoid(x: Any) -> Any:
    return np.float32(0.5) + np.float32(0.5) * _tanh(np.float32(0.5) * x)


@vector_kernel
def _recur(layer: Any, tables: Any, state: np.ndarray, x: np.ndarray, scratch: Any) -> None:
    """Add an LSTM's output to `x` (width,). Its two vectors in `state` are its last output and its cell."""
    window, whole, gates = scratch
    width, output, cell = len(x), state[layer.state], state[layer.state + 1]
    _normalise(x, window)
    looped = window[width:]
    for i in range(width):
        looped[i] = output[i]
    _affine(layer, tables, window, 2 * width, whole, gates)
    forget, news, show = gates[width:], gates[2 * width :], gates[3 * width :]
    for i in range(width):
        cell[i] = _sigmoid(forget[i]) * cell[i] + _sigmoid(gates[i]) * _tanh(news[i])
    for i in range(width):
        output[i] = _sigmoid(show[i]) * _tanh(cell[i])
        x[i] += np.float32(2) * output[i]


@vector_kernel
def _convolve(layer: Any, tables: Any, state: np.ndarray, newest: int, total: int, x: np.ndarray, scratch: Any) -> int:
    """Take `x` (width,) for segment `newest`; replace it with the output for the segment whose index is returned.

    The layer's vectors in `state` are a ring of its latest inputs, each as it came and normalised.
    """
    window, whole, out = scratch
    width, ahead = len(x), layer.taps[layer.count - 1]
    span, own = ahead - layer.taps[0] + 1, newest - ahead
    slot = layer.state + 2 * (newest % span)
    for i in range(width):
        state[slot, i] = x[i] if newest < total else 0
    _normalise(state[slot], state[slot + 1])
    if 0 <= own < total:
        for k in range(layer.count):
            part, normal = window[k * width :], state[layer.state + 2 * ((own + layer.taps[k]) % span) + 1]
            for i in range(width):
                part[i] = normal[i]
        _affine(layer, tables, window, layer.count * width, whole, out)
        before = state[layer.state + 2 * (own % span)]
        for i in range(width):
            x[i] = before[i] + max(out[i], np.float32(0))
    return own


@vector_kernel
def _run(
    layers: np.ndarray,
    weights: np.ndarray,
    steps: np.ndarray,
    biases: np.ndarray,
    state: np.ndarray,
    done: int,
    features: np.ndarray,
    padding: int,
    out: np.ndarray,
) -> None:
    """Push `features` (n, inputs) and then `padding` empty segments through all layers, as `Stack.run` describes."""
    tables, width, total = (weights, steps, biases), state.shape[1], done + len(features)
    columns = rows = made = 0
    for layer in layers:
        columns, rows = max(columns, layer.columns), max(rows, layer.rows)
    x, result = np.zeros(width, np.float32), np.empty(rows, np.float32)
    whole = np.zeros(columns, np.int16)
    scratch = (np.empty(columns, np.float32), whole, result)
    for newest in range(done, total + padding):
        if newest < total:
            _affine(layers[0], tables, features[newest - done], features.shape[1], whole, result)
            for i in range(width):
                x[i] = max(result[i], np.float32(0))
        index = newest
        for layer in layers[1:-1]:
            if layer.count and index >= 0:
                index = _convolve(layer, tables, state, index, total, x, scratch)
            elif 0 <= index < total:
                _recur(layer, tables, state, x, scratch)
        if index >= 0:
            row = out[made]
            _normalise(x, row)
            _affine(layers[-1], tables, row, width, whole, result)
            for i in range(len(row) - width):
                row[width + i] = result[i]
            made += 1
