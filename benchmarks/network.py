"""The network's first pass against the same weights in ONNX Runtime, one segment at a time on one thread.

    pip install onnx onnxruntime
    python -m benchmarks.network

Both have 8-bit weights, keep each layer's state, and give log-probabilities. ONNX Runtime's model is quantised by its
own `quantize_dynamic`, and its inputs and outputs are bound ahead, so that no array is made during a step.
"""

import logging
import statistics
import tempfile
import time
from pathlib import Path

import click
import numpy as np
import onnxruntime
from onnx import TensorProto, helper, numpy_helper, save
from onnxruntime.quantization import QuantType, quantize_dynamic

from pend import archive
from pend.motion.trajectory import FEATURES
from pend.text.neural.network import FORMAT, VERSION, NetworkModel

SEGMENTS, ROUNDS = 500, 9


class Graph:
    """One step of the first pass, as ONNX operators."""

    def __init__(self, layers, arrays):
        self.nodes, self.constants, self.states = [], [], {}
        self.arrays = {name: array.astype(np.float32) for name, array in arrays.items()}
        self.width = len(arrays["inlet.bias"])
        x = self.op("Relu", self.affine("features", "inlet"))
        for index, taps in enumerate(layers):
            x = self.convolve(x, f"layers.{index}", taps) if taps else self.recur(x, f"layers.{index}")
        self.op("LogSoftmax", self.affine(self.normalise(x), "outlet"), out=["scores"])

    def op(self, kind, *inputs, out=None, **attributes):
        names = []
        for value in inputs:
            if not isinstance(value, str):
                self.constants.append(numpy_helper.from_array(np.asarray(value), f"c{len(self.constants)}"))
            names.append(value if isinstance(value, str) else self.constants[-1].name)
        out = out or [f"v{len(self.nodes)}"]
        self.nodes.append(helper.make_node(kind, names, out, **attributes))
        return out[0]

    def affine(self, x, name):
        return self.op("Add", self.op("MatMul", x, self.arrays[f"{name}.weight"].T), self.arrays[f"{name}.bias"])

    def normalise(self, x):
        return self.op("LayerNormalization", x, np.ones(self.width, np.float32))

    def convolve(self, x, name, taps):
        self.states[name] = (taps[-1] - taps[0], self.width)
        window = self.op("Concat", name, x, axis=0)
        self.op("Slice", window, [1], [99], [0], out=[f"{name}.next"])
        picked = self.normalise(self.op("Gather", window, np.array(taps) - taps[0]))
        added = self.op("Relu", self.affine(self.op("Reshape", picked, [1, -1]), name))
        return self.op("Add", self.op("Gather", window, [-taps[0]]), added)

    def recur(self, x, name):
        def gates(part):  # ONNX has its gates in another order than torch.
            array = self.arrays[f"{name}.{part}_l0"]
            return np.concatenate([np.split(array, 4)[gate] for gate in (0, 3, 1, 2)])[None]

        states = [f"{name}.output", f"{name}.cell"]
        self.states |= dict.fromkeys(states, (1, 1, self.width))
        weights = gates("weight_ih"), gates("weight_hh"), np.hstack([gates("bias_ih"), gates("bias_hh")])
        fed, out = self.op("Reshape", self.normalise(x), [1, 1, -1]), ["", *(f"{state}.next" for state in states)]
        self.op("LSTM", fed, *weights, "", *states, out=out, hidden_size=self.width)
        return self.op("Add", x, self.op("Mul", self.op("Reshape", out[1], [1, -1]), np.float32(2)))

    def model(self):
        def values(shapes):
            return [helper.make_tensor_value_info(name, TensorProto.FLOAT, shape) for name, shape in shapes.items()]

        inputs = values({"features": (1, FEATURES), **self.states})
        outputs = values({"scores": None, **{f"{name}.next": shape for name, shape in self.states.items()}})
        graph = helper.make_graph(self.nodes, "step", inputs, outputs, self.constants)
        return helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=9)


def onnx_stream(path):
    header, arrays = archive.load(path, FORMAT, VERSION)
    graph, options = Graph(header["layers"], arrays), onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    with tempfile.TemporaryDirectory() as folder:
        save(graph.model(), f"{folder}/float.onnx")
        quantize_dynamic(f"{folder}/float.onnx", f"{folder}/int8.onnx", weight_type=QuantType.QInt8, reduce_range=True)
        session = onnxruntime.InferenceSession(f"{folder}/int8.onnx", options, providers=["CPUExecutionProvider"])
    features, scores = np.zeros((1, FEATURES), np.float32), np.zeros((1, len(arrays["outlet.bias"])), np.float32)
    sides = [{name: np.zeros(shape, np.float32) for name, shape in graph.states.items()} for _ in range(2)]
    bindings = [session.io_binding(), session.io_binding()]
    for binding, old, new in zip(bindings, sides, sides[::-1], strict=True):
        for name, array in {"features": features, **old}.items():
            binding.bind_ortvalue_input(name, onnxruntime.OrtValue.ortvalue_from_numpy(array))
        for name, array in {"scores": scores, **{f"{name}.next": array for name, array in new.items()}}.items():
            binding.bind_ortvalue_output(name, onnxruntime.OrtValue.ortvalue_from_numpy(array))

    def step(row, _kept_alive=sides):
        features[:] = row
        session.run_with_iobinding(bindings[0])
        bindings.reverse()
        return scores

    return step


def pend_stream(model):
    state, done = model.first.new_state(), 0

    def step(row):
        nonlocal done
        logits = model.first.run(state, done, row)[:, model.first.width :]
        done += 1
        return model.symbols.scores(logits)

    return step


def microseconds(step, features):
    began = time.process_time()
    for row in features:
        step(row)
    return 1e6 * (time.process_time() - began) / len(features)


@click.command(help=__doc__)
@click.option("--model", "path", type=Path, default=archive.MODELS / "network.npz")
def main(path):
    logging.disable(logging.WARNING)
    features = np.random.default_rng(0).normal(0, 0.6, (SEGMENTS, 1, FEATURES)).astype(np.float32)
    model = NetworkModel.load(path)
    ours, theirs = pend_stream(model), onnx_stream(path)
    letters = [(ours(row).argmax(1), theirs(row)[:, : model.symbols.letter[-1] + 1].argmax(1)) for row in features]
    same = np.mean([model.symbols.letter[mine] == peers for mine, peers in letters[model.first.delay :]])
    times = [(microseconds(ours, features), microseconds(theirs, features)) for _ in range(ROUNDS)]
    ratio = statistics.median(peers / mine for mine, peers in times)
    mine, peers = np.median(times, axis=0)
    click.echo(f"pend {mine:.0f} us a segment, ONNX Runtime {peers:.0f} us: {ratio:.2f} times as fast")
    click.echo(f"both name the same letter for {same:.0%} of the segments")


if __name__ == "__main__":
    main()
