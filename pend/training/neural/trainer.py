"""The training loop: CTC, with Muon for the hidden matrices, on a schedule that is measured in time."""

import math
import pickle
import time
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional
from torch.optim.swa_utils import AveragedModel
from tqdm import tqdm

from pend import archive
from pend.errors import InputError
from pend.motion import trajectory
from pend.training.neural.dataset import Batch, Dataset
from pend.training.neural.muon import Muon
from pend.training.neural.network import Network

BATCHES_PER_STEP = 3
"""A batch holds examples of one length, so a step mixes several."""
WARM_STEPS, WARMING = 100, 0.1
"""The learning rate rises over so many steps, or over this share of a run that is short."""
DECAYING = 0.8
"""It falls in a straight line over this last share of the run."""
AVERAGED_STEPS = 200
"""The model that is saved is a moving average of the weights over about so many steps, which generalises better."""
CHECKPOINT_SECONDS = 180
WRONG_LABEL_LOSS = 2.5
"""Once the network reads well, a loss above this for each character marks a wrong label."""
FIRST_PASS_SHARE = 0.35
"""Of the loss. The first pass has to be good enough for partials, and the second decides the result."""
MASKED = 0.02
"""This share of the segments is hidden from the first pass, so that no reading rests on a single one."""


def _averaged(average: torch.Tensor, latest: torch.Tensor, steps: torch.Tensor) -> torch.Tensor:
    """Early in a run the average is over fewer steps, or a short run would end with the weights that it began with."""
    return average.lerp(latest, max(1 / AVERAGED_STEPS, 4 / (4 + int(steps))))


class Trainer:
    """A network, its optimisers, and how far through its schedule it is."""

    def __init__(self, network: Network, rate: float) -> None:
        self.network = network
        self.rate = rate
        self.average = AveragedModel(network, avg_fn=_averaged)
        hidden = [weights for name, weights in network.named_parameters() if ".layers." in name and weights.ndim == 2]
        others = [weights for weights in network.parameters() if all(weights is not matrix for matrix in hidden)]
        self.optimisers = [
            Muon(hidden, weight_decay=0.08),
            torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0.01),
        ]
        self.steps = 0
        self.progress = 0.0

    def run(self, dataset: Dataset, minutes: float, checkpoint: Path, output: Path, passes: float = math.inf) -> None:
        """Train for `minutes`, or for so many `passes` over the dataset if that is sooner.

        The `checkpoint` and the model `output` are written on the way.
        """
        batches = self._batches(dataset)
        saved = clock = time.monotonic()
        with tqdm(total=100, initial=100 * self.progress, bar_format="{l_bar}{bar}| {remaining}{postfix}") as bar:
            smooth = None
            while self.progress < 1:
                taken = list(islice(batches, BATCHES_PER_STEP))
                loss = self.step(taken)
                smooth = loss if smooth is None else 0.99 * smooth + 0.01 * loss
                before, clock = clock, time.monotonic()
                drawn = sum(len(batch.labels) for batch in taken) / dataset.size
                self.progress = min(self.progress + max((clock - before) / (60 * minutes), drawn / passes), 1.0)
                bar.set_postfix_str(f"step {self.steps}, loss {smooth:.3f}", refresh=False)
                bar.update(min(100 * self.progress, 100) - bar.n)
                if clock - saved > CHECKPOINT_SECONDS or self.progress == 1:
                    self.save(checkpoint)
                    self.average.module.export(output)
                    saved = clock

    def save(self, path: Path) -> None:
        states = [part.state_dict() for part in (self.network, self.average, *self.optimisers)]
        with archive.replacing(path) as file:
            torch.save({"states": states, "steps": self.steps, "progress": self.progress}, file)

    def resume(self, path: Path) -> None:
        try:
            saved = torch.load(path, weights_only=True)
            for part, state in zip((self.network, self.average, *self.optimisers), saved["states"], strict=True):
                part.load_state_dict(state)
            self.steps, self.progress = saved["steps"], saved["progress"]
        except (EOFError, LookupError, RuntimeError, ValueError, pickle.UnpicklingError):
            raise InputError(
                f"{path}: damaged, or the checkpoint of another network; move it to start afresh"
            ) from None

    def _batches(self, dataset: Dataset) -> Iterator[Batch]:
        rng = np.random.default_rng(self.steps)
        while True:
            yield from dataset.batches(rng, strength=1.0, examples=int(np.clip(4 * dataset.size, 200, 6000)))

    def step(self, batches: list[Batch]) -> float:
        """Learn from `batches` once; return their loss for each character."""
        characters = 1 + sum(len(label) for batch in batches for label in batch.labels)
        total = 0.0
        for batch in batches:
            loss = self._loss(batch) / characters
            loss.backward()
            total += loss.item()
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 1.0)
        self.steps += 1
        warmth = max(self.steps / WARM_STEPS, self.progress / WARMING)
        rate = self.rate * min(warmth, 1.0, (1.01 - self.progress) / DECAYING)
        for optimiser in self.optimisers:
            optimiser.param_groups[0]["lr"] = rate
            optimiser.step()
            optimiser.zero_grad()
        self.average.update_parameters(self.network)
        return total

    def _loss(self, batch: Batch) -> torch.Tensor:
        lengths, sizes = torch.tensor(batch.lengths), torch.tensor([len(label) for label in batch.labels])
        inputs = torch.tensor(batch.features)
        inputs[:, :, : trajectory.FEATURES] *= (torch.rand(*inputs.shape[:2], 1) > MASKED) | (lengths < 8)[:, None]
        with torch.autocast("cpu", torch.bfloat16, enabled=torch.cpu._is_avx512_bf16_supported()):
            passes = self.network(inputs, lengths)
        symbols = torch.tensor([symbol for label in batch.labels for symbol in label], dtype=torch.long)
        blank = len(self.network.alphabet)
        first, second = (
            functional.ctc_loss(scores, symbols, lengths, sizes, blank, reduction="none", zero_infinity=True)
            for scores in passes
        )
        losses = FIRST_PASS_SHARE * first + (1 - FIRST_PASS_SHARE) * second
        if self.progress > 0.15:
            losses = losses * (second < WRONG_LABEL_LOSS * (sizes + 2))
        return losses.sum()
