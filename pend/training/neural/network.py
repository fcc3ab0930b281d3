"""The network in torch. `pend.text.neural` runs the same layers a segment at a time."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from pend import archive
from pend.motion import trajectory
from pend.text.neural import features
from pend.text.neural import network as runtime
from pend.text.neural.stack import EPSILON, Taps
from pend.text.neural.symbols import Symbols

WIDTH = 224
LAYERS: tuple[Taps, ...] = ((-1, 0, 1), (-1, 0, 1), None, None, (0, 1, 2), (0, 2, 4))
"""Eight segments of look-ahead, about two letters."""
SECOND_WIDTH = 160
SECOND_LAYERS: tuple[Taps, ...] = ((-2, -1, 0), None, (-1, 0))
"""These run from the end of the word to its start. They look no further back, as the first pass brings the past."""
DROPOUT = 0.13
_UNMET = -6.0
"""The first logit of a letter or mark that the starting weights have never met."""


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


class Stack(nn.Module):
    """Each layer reads the normalised sum of those before it, and adds to that sum."""

    def __init__(self, inputs: int, width: int, layers: tuple[Taps, ...], outputs: int) -> None:
        super().__init__()
        self.taps = layers
        self.inlet = nn.Linear(inputs, width)
        self.layers = nn.ModuleList(Convolution(width, taps) if taps else Recurrence(width) for taps in layers)
        self.outlet = nn.Linear(width, outputs)

    def forward(self, inputs: Tensor, inside: Tensor) -> tuple[Tensor, Tensor]:
        """The last vectors, normalised, and the logits. `inside` (segments, examples, 1) is 0 for padding."""
        x = self.inlet(inputs).relu()
        for layer in self.layers:
            x = x + layer(_normalise(x) * _dropped(inside, x, self.training))
        x = _normalise(x)
        return x, self.outlet(x).float()


class Network(nn.Module):
    """Both passes. The second adds corrections to the logits of the first, and begins by adding nothing."""

    def __init__(
        self,
        alphabet: str,
        first: tuple[int, tuple[Taps, ...]] = (WIDTH, LAYERS),
        second: tuple[int, tuple[Taps, ...]] = (SECOND_WIDTH, SECOND_LAYERS),
        search: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__()
        self.alphabet, self.symbols, self.search = alphabet, Symbols.of(alphabet), dict(search or {})
        self.first = Stack(trajectory.FEATURES, *first, len(self.symbols.names))
        self.second = Stack(first[0] + features.FEATURES, *second, len(self.symbols.names))
        for weights in self.second.outlet.parameters():
            nn.init.zeros_(weights)

    def forward(self, inputs: Tensor, lengths: Tensor) -> tuple[Tensor, Tensor]:
        """Each pass's log-probabilities (segments, examples, symbols + 1), for the features of a `Batch`."""
        steps = torch.arange(len(inputs))[:, None]
        inside = (steps < lengths)[:, :, None].to(inputs.dtype)
        examples = torch.arange(len(lengths))
        backward = (torch.where(steps < lengths, lengths - 1 - steps, steps) * len(lengths) + examples).flatten()

        def turned(x: Tensor) -> Tensor:
            return x.flatten(0, 1).index_select(0, backward).view_as(x)

        state, logits = self.first(inputs[:, :, : trajectory.FEATURES], inside)
        both = torch.cat([state * _dropped(inside, state, self.training), inputs[:, :, trajectory.FEATURES :]], 2)
        _, corrections = self.second(turned(both), inside)
        return self._scores(logits), self._scores(logits + turned(corrections))

    def _scores(self, logits: Tensor) -> Tensor:
        """The twin of `Symbols.scores`."""
        letter, mark = torch.from_numpy(self.symbols.letter), torch.from_numpy(self.symbols.mark)
        letters = logits[:, :, : letter[-1] + 1].log_softmax(2)
        if mark[0] < 0:
            return letters
        marks = logits[:, :, letter[-1] + 1 :].clamp(-40, 40)
        # These matrices pick columns, which torch does faster by a product than by indexing.
        has_letter = functional.one_hot(letter).T.float()
        has_mark = functional.one_hot(mark - letter[-1] - 1).T.float()
        with torch.autocast("cpu", enabled=False):
            return (letters - (marks.exp() @ (has_mark @ has_letter.T)).log()) @ has_letter + marks @ has_mark

    def export(self, path: str | Path) -> None:
        arrays = {
            name.removeprefix("first."): value.detach().half().numpy() for name, value in self.state_dict().items()
        }
        header = {
            "alphabet": self.alphabet,
            "layers": self.first.taps,
            "second": self.second.taps,
            "search": self.search,
        }
        archive.save(path, runtime.FORMAT, runtime.VERSION, arrays, **header)

    @classmethod
    def load(cls, path: str | Path, alphabet: str | None = None) -> "Network":
        """A model's weights, of any version. With another `alphabet`, what it knows of each letter and mark is kept."""
        model = runtime.NetworkModel.load(path)
        header, arrays = archive.load(path, runtime.FORMAT, runtime.VERSION)

        def taps(key: str) -> tuple[Taps, ...]:
            return tuple(layer and tuple(layer) for layer in header[key])

        second = (model.second.width, taps("second")) if model.second else (SECOND_WIDTH, SECOND_LAYERS)
        network = cls(alphabet or model.alphabet, (model.first.width, taps("layers")), second, model.search)
        state, known = network.state_dict(), model.symbols.names
        kept = [column for column, name in enumerate(network.symbols.names) if name in known]
        state["first.outlet.bias"][:] = torch.tensor([_UNMET * bool(name[1]) for name in network.symbols.names])
        for name, array in arrays.items():
            target = state[name if name.startswith(runtime.SECOND) else f"first.{name}"]
            if "outlet" in name:
                target[kept] = torch.from_numpy(array[[known.index(network.symbols.names[i]) for i in kept]]).float()
            else:
                target[:] = torch.from_numpy(array)
        return network


def _dropped(inside: Tensor, x: Tensor, training: bool) -> Tensor:
    """The gate of a layer's input. Whole channels of an example drop out: far cheaper than a draw for each segment."""
    return inside * ((torch.rand(x.shape[1:]) > DROPOUT) / (1 - DROPOUT)).to(x.dtype) if training else inside


def _normalise(x: Tensor) -> Tensor:
    return functional.layer_norm(x, x.shape[2:], eps=EPSILON)
