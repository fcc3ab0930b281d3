"""Single characters: the thesis's size-independent frames (4.1.2) against the shipped network's segments.

    python -m benchmarks.frames [--epochs 6]

Each character is resampled to 100 equidistant points, and a small convolutional network that sees all of them at once
is trained on the training writers' characters. Needs the `train` extra.
"""

import click
import numpy as np
import torch
from torch import nn

from benchmarks import protocols
from pend.text import compile_field, recognize
from pend.text.alphabet import ALPHABET
from pend.training.errors import select

POINTS, WIDTH, BATCH = 100, 64, 128
FIELDS = {"digits": "digit", "upper": "upper-letter", "lower": "lower-letter"}


def points(ink):
    """(3, POINTS): x and y in the character's own size, and whether the pen is down."""
    rows = np.vstack([np.column_stack([path, np.ones(len(path))]) for path in ink.paths])
    rows[np.cumsum([len(path) for path in ink.paths])[:-1], 2] = 0
    along = np.r_[0, np.hypot(*np.diff(rows[:, :2], axis=0).T).cumsum()]
    places = np.linspace(0, along[-1], POINTS)
    path = np.array([np.interp(places, along, axis) for axis in rows.T[:2]])
    path = (path - path.mean(1, keepdims=True)) / (np.ptp(path, axis=1).max() + 1e-9)
    return np.vstack([path, rows[np.searchsorted(along, places).clip(max=len(rows) - 1), 2]])


def features(batch, distortion=0.0):
    path = (torch.eye(2) + distortion * torch.randn(len(batch), 2, 2)) @ batch[:, :2]
    return torch.cat([3 * path, nn.functional.normalize(torch.gradient(path, dim=2)[0], dim=1), batch[:, 2:]], 1)


def classifier():
    layers, width = [], 5
    for wider in (WIDTH, WIDTH, 2 * WIDTH, 2 * WIDTH):
        layers += [nn.Conv1d(width, wider, 5, 2, 2), nn.BatchNorm1d(wider), nn.ReLU()]
        width = wider
    return nn.Sequential(*layers, nn.Flatten(), nn.Dropout(0.2), nn.Linear(7 * width, len(ALPHABET)))


def tensors(inks):
    labels = [ALPHABET.index(ink.label) for ink in inks]
    return torch.tensor(np.array([points(ink) for ink in inks]), dtype=torch.float), torch.tensor(labels)


@click.command(help=__doc__)
@protocols.data_option
@click.option("--epochs", default=6, show_default=True)
def main(data, epochs):
    torch.manual_seed(0)
    inks = [ink for kind in (*FIELDS, "pendigits") for ink in select(protocols.inks(data, f"train-{kind}"))]
    examples, labels = tensors(inks)
    network = classifier()
    batches = [batch for _ in range(epochs) for batch in torch.randperm(len(labels)).split(BATCH)]
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.004, len(batches))
    for batch in batches:
        optimiser.zero_grad()
        nn.functional.cross_entropy(network(features(examples[batch], 0.15)), labels[batch]).backward()
        optimiser.step()
        schedule.step()
    for kind, name in FIELDS.items():
        inks, field = list(select(protocols.inks(data, f"dev-{kind}"))), compile_field(name)
        examples, labels = tensors(inks)
        barred = torch.tensor([not field.interpret(character).valid for character in ALPHABET])
        with torch.inference_mode():
            guesses = network.eval()(features(examples)).masked_fill(barred, -np.inf).argmax(1)
        segments = np.mean([recognize(ink, field).text != ink.label for ink in inks])
        click.echo(f"{kind}: frames {(guesses != labels).float().mean():.1%} wrong, segments {segments:.1%}")


if __name__ == "__main__":
    main()
