"""The network in torch. `pend.text.neural.network` runs the same layers a segment at a time."""

from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn import functional

from pend import archive
from pend.motion.trajectory import FEATURES
from pend.text.neural import network as runtime

WIDTH = 224
LAYERS: tuple[runtime.Taps, ...] = ((-1, 0, 1), (-1, 0, 1), None, None, (0, 1, 2), (0, 2, 4))
"""Eight segments of look-ahead, about two letters."""
DROPOUT = 0.1


class Convolution(nn.Linear):
    def __init__(self, width: int, taps: tuple[int, ...]) -> None:
        super().__init__(width * len(taps), width)
        self.taps = taps

    def forward(self, x: Tensor) -> Tensor:
        before = -self.taps[0]
        padded = functional.pad(x, (0, 0, 0, 0, before, self.taps[-1]))
        return super().forward(torch.cat([padded[before + tap :][: len(x)] for tap in self.taps], 2)).relu()


class Recurrence(nn.LSTM):
    def __init__(self, width: int) -> None:
        super().__init__(width, width)
        with torch.no_grad():
            self.bias_ih_l0[width : 2 * width] += 1  # Start by remembering.

    def forward(self, x: Tensor) -> Tensor:
        return 2 * super().forward(x)[0]


class Network(nn.Module):
    """Each layer reads the normalised sum of those before it, and adds to that sum."""

    def __init__(self, width: int = WIDTH, layers: tuple[runtime.Taps, ...] = LAYERS) -> None:
        super().__init__()
        self.taps = layers
        self.inlet = nn.Linear(FEATURES, width)
        self.layers = nn.ModuleList(Convolution(width, taps) if taps else Recurrence(width) for taps in layers)
        self.outlet = nn.Linear(width, runtime.EMISSIONS)

    def forward(self, features: Tensor, lengths: Tensor) -> Tensor:
        """Log-probabilities (segments, examples, EMISSIONS) of `features` (segments, examples, FEATURES)."""
        x = self.inlet(features).relu()
        inside = (torch.arange(len(x))[:, None] < lengths)[:, :, None].to(x.dtype)
        for layer in self.layers:
            gate = inside
            if self.training:  # Whole channels of an example drop out: far cheaper than a draw for each segment.
                gate = inside * ((torch.rand(x.shape[1:]) > DROPOUT) / (1 - DROPOUT)).to(x.dtype)
            x = x + layer(_normalise(x) * gate)
        return self.outlet(_normalise(x)).float().log_softmax(2)

    def export(self, path: str | Path) -> None:
        arrays = {name: value.detach().half().numpy() for name, value in self.state_dict().items()}
        archive.save(path, runtime.FORMAT, runtime.VERSION, arrays, layers=self.taps)

    @classmethod
    def load(cls, path: str | Path) -> "Network":
        header, arrays = archive.load(path, runtime.FORMAT, runtime.VERSION)
        network = cls(len(arrays["inlet.bias"]), tuple(taps and tuple(taps) for taps in header["layers"]))
        network.load_state_dict({name: torch.from_numpy(array).float() for name, array in arrays.items()})
        return network


def _normalise(x: Tensor) -> Tensor:
    return functional.layer_norm(x, x.shape[2:], eps=runtime.EPSILON)
