"""Trains the networks of `pend.signature.network` through time warping, as DsDTW does (Jiang and others, 2022).

Each pair of writings is aligned by its present features. The loss then asks that the distance along the path be less
for genuine pairs than for forged ones: of the same word, and also across words, as one threshold serves everybody.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import torch
from torch import nn
from torch.nn.functional import pad, relu, softplus

from pend.signature.learned import WARPING_PENALTY
from pend.signature.matcher import BAND
from pend.signature.network import FIRST_TAPS, INPUTS, STRIDE, TAPS, Networks
from pend.signature.warping import align
from pend.training.signatures.imitations import FORGERS, Corpus, Forger, redrawn

STEPS = 450
"""For each network. Longer training fits the made-up forgeries better, but not real ones."""
WORDS = 12
"""In each step."""
WIDTH, LAYERS, OUTPUTS = 48, 3, 16
"""All three networks then take about a millisecond for a signature."""
LEARNING_RATE = 4e-3
SHARPNESS = 8.0
"""How steeply the loss falls with the logarithm of the ratio of two distances."""
BACKGROUND_WORDS, BACKGROUND_MOMENTS = 150, 4
"""So many moments of so many words stand for everybody's handwriting."""


class Model(nn.Module):
    """The twin of one of `Networks`. It takes many writings as one long series, with zeros between them."""

    def __init__(self) -> None:
        super().__init__()
        self.first = nn.Linear(FIRST_TAPS * len(INPUTS), WIDTH)
        self.hidden = nn.ModuleList(nn.Linear(TAPS * WIDTH, WIDTH) for _ in range(LAYERS))
        self.last = nn.Linear(WIDTH, OUTPUTS, bias=False)

    def forward(self, writings: Sequence[np.ndarray]) -> tuple[torch.Tensor, list[slice]]:
        """The features (moments, OUTPUTS) of all `writings`, and where those of each are."""
        gap, places, end = 2 ** (LAYERS - 1) + 1, [], 0
        for rows in writings:
            start, end = end + gap, end + gap + (len(rows) + STRIDE - 1) // STRIDE
            places.append(slice(start, end))
        series, inside = np.zeros((STRIDE * end, len(INPUTS)), np.float32), np.zeros((end, 1), np.float32)
        for rows, place in zip(writings, places, strict=True):
            series[STRIDE * place.start :][: len(rows)], inside[place] = rows, 1
        mask = torch.from_numpy(inside)
        state = relu(self.first(_taps(torch.from_numpy(series), FIRST_TAPS, STRIDE, 1))) * mask
        for depth, layer in enumerate(self.hidden):
            state = torch.addcmul(state, relu(layer(_taps(state, TAPS, 1, 2**depth))), mask)
        return _standardised(self.last(state), places), places


def train(corpus: Corpus, steps: int = STEPS, report: Callable[[float], object] = lambda loss: None) -> Networks:
    """A network for each of `FORGERS`. `report` is given the loss of each step."""
    torch.manual_seed(0)
    random, models = np.random.default_rng(0), [Model() for _ in FORGERS]
    for model, forger in zip(models, FORGERS, strict=True):
        for loss in _descend(model, corpus, forger, steps, random):
            report(loss)
    networks = export(models)
    words = (networks.features(corpus.example(redrawn, random)[0]) for _ in range(BACKGROUND_WORDS))
    moments = [word[:, :, random.integers(word.shape[2], size=BACKGROUND_MOMENTS)] for word in words]
    return networks._replace(background=np.concatenate(moments, axis=2))


def export(models: Sequence[Model]) -> Networks:
    """`models` as they run without torch, with no background yet."""

    def stacked(name: str, *shape: int) -> np.ndarray:
        return np.array([model.state_dict()[name].numpy().T.reshape(shape) for model in models], order="C")

    return Networks(
        first=stacked("first.weight", FIRST_TAPS, len(INPUTS), WIDTH),
        first_bias=stacked("first.bias", WIDTH),
        hidden=np.stack([stacked(f"hidden.{depth}.weight", TAPS, WIDTH, WIDTH) for depth in range(LAYERS)], axis=1),
        hidden_bias=np.stack([stacked(f"hidden.{depth}.bias", WIDTH) for depth in range(LAYERS)], axis=1),
        last=stacked("last.weight", 1, WIDTH, OUTPUTS),
        background=np.zeros((len(models), OUTPUTS, 0), np.float32),
    )


def _descend(model: Model, corpus: Corpus, forger: Forger, steps: int, random: np.random.Generator) -> Iterator[float]:
    optimizer = torch.optim.AdamW(model.parameters(), LEARNING_RATE, weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.LambdaLR(
        optimizer, lambda step: min(10 * (step + 1) / steps, 0.5 + 0.5 * float(np.cos(np.pi * step / steps)))
    )
    for _ in range(steps):
        loss = _loss(model, [corpus.example(forger, random) for _ in range(WORDS)])
        optimizer.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimizer.step()
        schedule.step()
        yield loss.item()


def _loss(model: Model, examples: Sequence[Sequence[np.ndarray]]) -> torch.Tensor:
    features, places = model([rows for example in examples for rows in example])
    pairs = [*zip(places[::3], places[1::3], strict=True), *zip(places[::3], places[2::3], strict=True)]
    genuine, forged = (SHARPNESS * _distances(features, pairs).log()).chunk(2)
    return softplus(genuine - forged + 1).mean() + 0.5 * softplus(genuine[:, None] - forged + 1).mean()


def _distances(features: torch.Tensor, pairs: Sequence[tuple[slice, slice]]) -> torch.Tensor:
    """The distance along the best path of each pair, as a mean of roots. The path itself takes no gradient."""
    series, paths = features.detach().numpy().T, []
    for one, other in pairs:
        reference, questioned = np.array(series[:, one], order="C"), np.array(series[:, other], order="C")
        path = align(reference, questioned, int(BAND * questioned.shape[1]), WARPING_PENALTY)
        paths.append(path + np.array([one.start, other.start]))
    steps, lengths = torch.from_numpy(np.concatenate(paths).T.copy()), torch.tensor([len(path) for path in paths])
    squares = (features.index_select(0, steps[0]) - features.index_select(0, steps[1])).square().sum(1)
    roots = torch.zeros(len(pairs)).index_add(0, torch.repeat_interleave(lengths), (squares + 1e-5) ** 0.25)
    return (roots / lengths).square()


def _standardised(features: torch.Tensor, places: Sequence[slice]) -> torch.Tensor:
    """With mean 0 and deviation 1 within each writing, as the matcher takes all its functions."""
    owners = torch.full((len(features),), len(places))
    for index, place in enumerate(places):
        owners[place] = index
    counts = torch.bincount(owners)[:, None]

    def means(values: torch.Tensor) -> torch.Tensor:
        return torch.zeros(len(counts), values.shape[1]).index_add(0, owners, values) / counts

    centred = features - means(features).index_select(0, owners)
    return centred * (means(centred.square()) + 1e-6).rsqrt().index_select(0, owners)


def _taps(rows: torch.Tensor, taps: int, stride: int, spacing: int) -> torch.Tensor:
    """Each row beside its neighbours, so that a convolution is one product of matrices."""
    padded = pad(rows, (0, 0, (taps - 1) // 2 * spacing, taps // 2 * spacing))
    return torch.cat([padded[tap * spacing : tap * spacing + len(rows) : stride] for tap in range(taps)], dim=1)
