"""The network in numba against the same weights in PyTorch, one segment at a time on one thread.

python -m benchmarks.network
"""

import time

import click
import numpy as np
import torch
from torch.nn import functional

from pend import archive
from pend.motion.trajectory import FEATURES
from pend.text.neural.network import NetworkModel
from pend.training.neural.network import Network

SEGMENTS = 3000


def torch_stream(network):
    """A step that keeps each layer's state, so that torch does no more arithmetic than pend."""
    width = network.inlet.out_features
    states = [
        torch.zeros(taps[-1] - taps[0] + 1, width) if taps else (torch.zeros(1, width),) * 2 for taps in network.taps
    ]
    picks = [taps and torch.tensor(taps) - taps[0] for taps in network.taps]

    def step(features):
        x = network.inlet(torch.from_numpy(features)).relu()
        for index, (layer, taps) in enumerate(zip(network.layers, network.taps, strict=True)):
            if taps:
                states[index] = window = torch.cat([states[index][1:], x])
                normal = functional.layer_norm(window[picks[index]], (width,)).view(1, -1)
                x = window[-taps[0]] + functional.linear(normal, layer.weight, layer.bias).relu()
            else:
                states[index] = torch.lstm_cell(
                    functional.layer_norm(x, (width,)), states[index], *layer.all_weights[0]
                )
                x = x + 2 * states[index][0]
        return network.outlet(functional.layer_norm(x, (width,))).log_softmax(1)

    return step


def microseconds(step, features):
    step(features[0])
    began = time.process_time()
    for row in features:
        step(row)
    return 1e6 * (time.process_time() - began) / len(features)


@click.command(help=__doc__)
def main():
    torch.set_num_threads(1)
    features = np.random.default_rng(0).normal(0, 0.6, (SEGMENTS, 1, FEATURES)).astype(np.float32)
    ours = microseconds(NetworkModel.load().scorer().run, features)
    with torch.inference_mode():
        theirs = microseconds(torch_stream(Network.load(archive.MODELS / "network.npz").eval()), features)
    click.echo(f"pend {ours:.0f} us a segment, PyTorch {theirs:.0f} us: {theirs / ours:.1f} times as fast")


if __name__ == "__main__":
    main()
