"""Trains the network that judges the characters of a number one at a time."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional
from tqdm import tqdm

from pend import archive
from pend.errors import InputError
from pend.ink import Ink
from pend.layout.strokes import Stroke
from pend.text.digit_classifier import CHARACTERS, FEATURES, FORMAT, VERSION, logits, picture
from pend.training.habits.drawing import DELETIONS, Rng, Strokes, box, centre, moved, placed
from pend.training.scribbles import scribble
from pend.training.splicing import made_continental

OTHER = len(CHARACTERS)
_NO_DIGITS = "#%*+<=>?@^~"
"""Signs that serve as examples of other ink. Brackets, slashes and many letters look too much like digits."""
_SHARES = np.array([*[6] * 10, 2, 3, 3, 1, 18])
"""How often each class is shown."""
_WIDTHS = FEATURES, 256, 128, OTHER + 1
_BATCH, _RATE, _DROPOUT = 256, 4e-3, 0.15

Glyphs = dict[str, list[Strokes]]
"""By label: the strokes of a character that is one unit high."""


def glyphs_of(inks: Iterable[Ink]) -> Glyphs:
    glyphs: Glyphs = defaultdict(list)
    for ink in inks:
        if ink.label and len(ink.label) == 1 and ink.label in CHARACTERS + _NO_DIGITS and ink.strokes:
            left, top, right, bottom = box(ink.paths)
            if size := max(bottom - top, 0.5 * (right - left)):
                glyphs[ink.label].append(placed(ink.paths, np.zeros(2), 1 / size))
    if missing := [digit for digit in CHARACTERS[:10] if digit not in glyphs]:
        raise InputError(f"there is no ink labelled {missing[0]}: give single characters, with every digit among them")
    return dict(glyphs)


def examples(glyphs: Glyphs, count: int, rng: Rng) -> tuple[np.ndarray, np.ndarray]:
    """Pictures (count, FEATURES) of distorted characters, and their classes."""
    shares = _SHARES * [*(character in glyphs for character in CHARACTERS), True]
    classes = rng.choice(len(shares), count, p=shares / shares.sum())
    pictures = np.empty((count, FEATURES), np.float32)
    for place, own in enumerate(tqdm(classes, "drawing", disable=None)):
        strokes = _other(glyphs, rng) if own == OTHER else _one_of(CHARACTERS[own], glyphs, rng)
        pictures[place] = picture([Stroke(stroke, 0).outline for stroke in _distorted(strokes, rng)])
    return pictures, classes


def _one_of(characters: Sequence[str], glyphs: Glyphs, rng: Rng) -> Strokes:
    character = characters[int(rng.integers(len(characters)))]
    strokes = glyphs[character][rng.integers(len(glyphs[character]))]
    return made_continental(strokes, character, rng) if rng.random() < 0.3 else strokes


def _other(glyphs: Glyphs, rng: Rng) -> Strokes:
    """Ink that is no clean character."""
    first, second = rng.choice(10, 2, replace=False)
    one, other, choice = _one_of(str(first), glyphs, rng), _one_of(str(second), glyphs, rng), rng.random()
    if choice < 0.4:
        return one + list(DELETIONS.values())[rng.integers(len(DELETIONS))](one, 30.0, rng)
    if choice < 0.62:
        return one + placed(other, rng.normal(0, 0.08, 2), rng.uniform(0.85, 1.2))
    if choice < 0.85:
        other = other if rng.random() < 0.8 else _one_of(str(first), glyphs, rng)
        return one + moved(other, box(one)[2] - box(other)[0] + rng.uniform(0.05, 0.35), rng.normal(0, 0.06))
    if choice < 0.9 and "€" in glyphs:  # Without its bars it must not pass for a 6 or a 0.
        return [max(_one_of("€", glyphs, rng), key=lambda stroke: np.ptp(stroke[:, 1]))]
    signs = [sign for sign in _NO_DIGITS if sign in glyphs]
    return _one_of(signs, glyphs, rng) if signs and choice < 0.97 else scribble(rng).paths


def _distorted(strokes: Strokes, rng: Rng) -> Strokes:
    """With another slant, width and tilt, a wave through it, and strokes that are nudged, reversed, cut or hooked."""
    slant, tilt, stretch = rng.normal(0, (0.2, 0.1, 0.2))
    skew, middle = np.array([[np.exp(stretch), tilt], [slant, 1]]), centre(strokes)
    numbers, phases, swing = rng.normal(0, 3, (2, 2)), rng.uniform(0, 7, 2), rng.normal(0, 0.05, 2)
    distorted = []
    for stroke in strokes:
        stroke = stroke[:: -1 if rng.random() < 0.08 else 1] - middle + rng.normal(0, 0.025, 2)
        if rng.random() < 0.15:
            cut = rng.integers(len(stroke) // 8 + 1, size=2)
            stroke = stroke[cut[0] : len(stroke) - cut[1]]
        if rng.random() < 0.15:
            tick = rng.normal(0, 0.08, 2)
            stroke = np.vstack([stroke[0] + tick, stroke] if rng.random() < 0.5 else [stroke, stroke[-1] + tick])
        distorted.append((stroke + swing * np.sin(stroke @ numbers + phases)) @ skew)
    if len(distorted) > 1 and rng.random() < 0.06:  # The pen drags from one stroke to the next.
        return [np.vstack(distorted[:2]), *distorted[2:]]
    return distorted


def train(pictures: np.ndarray, classes: np.ndarray, epochs: int) -> dict[str, np.ndarray]:
    torch.manual_seed(0)
    weights = {}
    for layer, (inputs, outputs) in enumerate(pairwise(_WIDTHS)):
        weights[f"layer{layer}"] = (torch.randn(inputs, outputs) / inputs**0.5).requires_grad_()
        weights[f"bias{layer}"] = torch.zeros(outputs, requires_grad=True)
    optimizer = torch.optim.AdamW(weights.values(), weight_decay=0.1, fused=True)
    values, targets = torch.from_numpy(pictures), torch.from_numpy(classes)
    batches = [batch for _ in range(epochs) for batch in torch.randperm(len(values)).split(_BATCH)]
    for step, batch in enumerate(tqdm(batches, "training", unit="step", disable=None)):
        done = step / len(batches)
        optimizer.param_groups[0]["lr"] = _RATE * min(0.1 + 30 * done, 1 - done)
        optimizer.zero_grad()
        scores = logits(weights, functional.dropout(values[batch], _DROPOUT))
        functional.cross_entropy(scores, targets[batch], label_smoothing=0.003).backward()
        optimizer.step()
    return {name: tensor.detach().numpy() for name, tensor in weights.items()}


def save(path: Path, weights: dict[str, np.ndarray]) -> None:
    archive.save(path, FORMAT, VERSION, {name: array.astype(np.float16) for name, array in weights.items()})
