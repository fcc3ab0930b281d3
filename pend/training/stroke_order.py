"""Teaching `pend.scan` the order of Latin script: draw real words, thin them, and see how their writers went."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional
from tqdm import tqdm

from pend import archive
from pend.errors import InputError
from pend.ink import Ink
from pend.scan import order_network
from pend.scan.cleaning import Writing
from pend.scan.layout import PAIR_FEATURES, WAY_FEATURES, Layout
from pend.scan.matching import true_path
from pend.scan.model import model_of
from pend.scan.rendering import millimetres_of_word, render
from pend.scan.skeleton import Skeleton, skeleton_of
from pend.scan.viterbi import AIR
from pend.training.flourishes import EMBELLISHMENTS, Paths

_WIDTH, _PAIR_WIDTH = 48, 32
_PEN = 4.5
_MAX_BRANCHES = 110
_SIGNED = 0.6  # The share of the words that are made to look like signatures.
_DIGITS, _ROW = frozenset("0123456789"), 6
_BATCH = 4
_RATE, _FURTHER_RATE = 0.005, 0.002  # A lower rate keeps what a trained network knows.


class Example(NamedTuple):
    """One word. All but `tour` and `joined` is what `Layout` gives."""

    features: np.ndarray
    neighbourhoods: np.ndarray
    pairs: np.ndarray
    """From the ways of `tour` only."""
    tour: np.ndarray
    """The way in which each branch was first drawn, in order."""
    joined: np.ndarray
    """Whether the pen stayed down from each of those to the next."""


def sampled(inks: Iterable[Ink], every: int, seed: int = 0) -> Iterator[Ink]:
    """One ink in `every`. Single digits, which words seldom hold, are all kept, and set in rows by writer."""
    random, others = np.random.default_rng(seed), count()
    waiting: dict[str | None, list[Ink]] = defaultdict(list)
    for ink in inks:
        if ink.strokes and ink.label in _DIGITS:
            waiting[ink.writer].append(ink)
        elif next(others) % every == 0:
            yield ink
    for digits in waiting.values():
        order = random.permutation(len(digits))
        for first in range(0, len(digits), _ROW):
            yield _in_a_row([digits[index] for index in order[first : first + _ROW]], random)


def _in_a_row(characters: list[Ink], random: np.random.Generator) -> Ink:
    """Each is about one unit high. They stand close, as in an amount, or apart, as in boxes."""
    paths, left, gap = [], 0.0, random.uniform(0.1, 0.6)
    for ink in characters:
        points = np.concatenate(ink.paths)
        extent = np.ptp(points, axis=0)
        zoom, top = random.uniform(0.8, 1.2) / max(extent.max(), 1e-9), random.normal(0, 0.08)
        paths += [(path - points.min(axis=0)) * zoom + [left, top] for path in ink.paths]
        left += extent[0] * zoom + gap + random.normal(0, 0.08)
    return Ink(paths)


def examples(inks: Iterable[Ink], seed: int = 0) -> Iterator[Example]:
    """Draw each ink with some slant and some pen. Those that are a dot, or too long, are left out."""
    random = np.random.default_rng(seed)
    for ink in inks:
        if not ink.strokes:
            continue
        paths = [path @ np.array([[1, 0], [slant, 1]]) for slant in [random.normal(0, 0.12)] for path in ink.paths]
        millimetres = millimetres_of_word(paths)
        if random.random() < _SIGNED and len(ink.label or "") > 2:
            paths = _as_a_signature(paths, random)
        drawing = render(paths, millimetres * _PEN / random.uniform(0.25, 0.7), _PEN)
        with suppress(InputError):
            skeleton = skeleton_of(Writing(drawing.grey < 140, _PEN, np.zeros(2), np.ones(2)))
            if len(skeleton.branches) <= _MAX_BRANCHES and len((order := _first_visits(skeleton, drawing.paths))[0]):
                layout = Layout(skeleton)
                arrays = layout.way_features(), layout.neighbourhoods(), layout.pair_features(order[0])
                yield Example._make([*(array.astype(np.float16) for array in arrays), *order])


def _as_a_signature(paths: Paths, random: np.random.Generator) -> Paths:
    """A word with a large first letter, with letters that run into each other, and perhaps with embellishments."""
    points = np.concatenate(paths)
    progress = np.linspace(0, 1, len(points))
    middle = np.array([points[0, 0], np.median(points[:, 1])])
    trend = np.polyval(np.polyfit(progress, points[:, 0], 1), progress) if len(points) > 2 else points[:, 0]
    grown = 1 + random.uniform(0, 1.5) * np.exp(-((progress / random.uniform(0.1, 0.3)) ** 4))
    offsets = np.column_stack([points[:, 0] - trend, points[:, 1] - middle[1]])
    points = offsets * grown[:, None] + np.outer(
        trend - middle[0], [random.uniform(0.55, 1.1), random.normal(-0.05, 0.1)]
    )
    paths = np.split(points, np.cumsum([len(path) for path in paths])[:-1])
    for embellish in EMBELLISHMENTS.values():
        if random.random() < 0.3:
            paths = embellish(paths, random, random)
    return paths


def _first_visits(skeleton: Skeleton, paths: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    model = model_of(skeleton)
    links = true_path(model, paths).links
    links = links[np.diff(links, prepend=AIR - 1) != 0]
    ways = np.where(links == AIR, AIR, model.ways[links])
    starts = np.flatnonzero(np.diff(ways, prepend=AIR - 1))
    whole = np.bincount(model.ways)
    tour: dict[int, tuple[int, int]] = {}
    stroke = 0
    for way, links_taken in zip(ways[starts], np.diff(starts, append=len(ways)), strict=True):
        stroke += way == AIR
        if way != AIR and 2 * links_taken >= whole[way]:
            tour.setdefault(way >> 1, (way, stroke))
    ways, strokes = np.array(list(tour.values()), np.int64).reshape(-1, 2).T
    return ways, np.diff(strokes) == 0


def _initial() -> dict[str, torch.Tensor]:
    layers = {"input": (WAY_FEATURES, _WIDTH), "pair": (PAIR_FEATURES, _PAIR_WIDTH), "alone": (_WIDTH, 3)}
    layers |= {"hidden": (_PAIR_WIDTH, _PAIR_WIDTH), "verdict": (_PAIR_WIDTH, 2)}
    layers |= {f"own{round_}": (_WIDTH, 2 * _WIDTH) for round_ in range(order_network.ROUNDS)}
    shapes: dict[str, tuple[int, ...]] = {**layers, "earlier": (_WIDTH, _PAIR_WIDTH), "later": (_WIDTH, _PAIR_WIDTH)}
    shapes |= {f"hear{round_}": (3, _WIDTH, 2 * _WIDTH) for round_ in range(order_network.ROUNDS)}
    weights = {name: torch.randn(shape) * (0.4 / np.prod(shape[:-1])) ** 0.5 for name, shape in shapes.items()}
    weights |= {f"{name}_bias": torch.zeros(shape[1]) for name, shape in layers.items()}
    return {name: tensor.requires_grad_() for name, tensor in weights.items()}


def _loss(weights: dict[str, torch.Tensor], example: Example) -> torch.Tensor:
    """The surprise of each successor, predecessor, direction and lift."""
    features, neighbourhoods, pairs, joined = (torch.from_numpy(array).float() for array in (*example[:3], example[4]))
    tour, ways = torch.from_numpy(example.tour), torch.arange(len(features))
    state = order_network.embed(weights, features, neighbourhoods, ways ^ 1)
    scores, stays = order_network.score_pairs(weights, state[tour], state, pairs).unbind(2)
    first, last, direction = order_network.score_ways(weights, state).unbind(1)
    scores = torch.cat([scores.masked_fill(tour[:, None] // 2 == ways // 2, -1e3), last[tour, None]], dim=1)
    scores = torch.cat([functional.pad(first, (0, 1), value=-1e3)[None], scores])
    successors = functional.pad(tour, (0, 1), value=len(ways))
    return (
        functional.cross_entropy(scores, successors, reduction="sum")
        + functional.cross_entropy(scores[:, successors].T, torch.arange(len(scores)), reduction="sum")
        + functional.softplus(direction[tour ^ 1] - direction[tour]).sum()
        + functional.binary_cross_entropy_with_logits(stays[ways[: len(joined)], tour[1:]], joined, reduction="sum")
    )


def train(
    dataset: list[Example], epochs: int, seed: int = 0, start: dict[str, np.ndarray] | None = None
) -> dict[str, np.ndarray]:
    """The weights of the order network, learnt from nothing or from those in `start`."""
    if not dataset:
        raise InputError("no ink to learn from")
    torch.manual_seed(seed)
    weights = {name: torch.tensor(array, requires_grad=True) for name, array in start.items()} if start else _initial()
    rate = _FURTHER_RATE if start else _RATE
    optimizer = torch.optim.AdamW(weights.values(), weight_decay=0.05, fused=True)
    order = np.concatenate([np.random.default_rng([seed, epoch]).permutation(len(dataset)) for epoch in range(epochs)])
    for first in tqdm(range(0, len(order), _BATCH), unit="step", disable=None):
        done = first / len(order)
        optimizer.param_groups[0]["lr"] = rate * min(0.1 + 30 * done, 1 - done)
        optimizer.zero_grad()
        torch.stack([_loss(weights, dataset[index]) for index in order[first : first + _BATCH]]).sum().backward()
        torch.nn.utils.clip_grad_norm_(weights.values(), 1.0, foreach=True)
        optimizer.step()
    return {name: tensor.detach().numpy() for name, tensor in weights.items()}


def load(path: str | Path) -> dict[str, np.ndarray]:
    """The weights in a model file, or the shipped ones for `shipped`."""
    if path == "shipped":
        return order_network.shipped()
    _, arrays = archive.load(path, order_network.FORMAT, order_network.VERSION)
    if {name: array.shape for name, array in arrays.items()} != {name: w.shape for name, w in _initial().items()}:
        raise InputError(f"{path}: damaged: its weights are not those of the order network")
    return {name: array.astype(np.float32) for name, array in arrays.items()}


def save(path: str | Path, weights: dict[str, np.ndarray]) -> None:
    archive.save(
        path, order_network.FORMAT, order_network.VERSION, {name: w.astype(np.float16) for name, w in weights.items()}
    )
