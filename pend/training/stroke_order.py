"""Teaching `pend.scan` the order of Latin script: draw real words, thin them, and see how their writers went."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional
from tqdm import tqdm

from pend import archive
from pend.errors import InputError
from pend.ink import Ink
from pend.scan import habits
from pend.scan.cleaning import Writing
from pend.scan.layout import PAIR_FEATURES, WAY_FEATURES, Layout
from pend.scan.matching import true_path
from pend.scan.model import model_of
from pend.scan.rendering import millimetres_of_word, render
from pend.scan.skeleton import Skeleton, skeleton_of
from pend.scan.viterbi import AIR

_WIDTH, _PAIR_WIDTH = 48, 32
_PEN = 4.5
_MAX_BRANCHES = 70
_BATCH = 4


class Lesson(NamedTuple):
    """One word. All but `tour` and `joined` is what `Layout` gives."""

    features: np.ndarray
    neighbourhoods: np.ndarray
    pairs: np.ndarray
    """From the ways of `tour` only."""
    tour: np.ndarray
    """The way in which each branch was first drawn, in order."""
    joined: np.ndarray
    """Whether the pen stayed down from each of those to the next."""


def lessons(inks: Iterable[Ink], seed: int = 0) -> Iterator[Lesson]:
    """Draw each ink with some slant and some pen. Those that are a dot, or too long, are left out."""
    random = np.random.default_rng(seed)
    for ink in inks:
        if not ink.strokes:
            continue
        paths = [path @ np.array([[1, 0], [slant, 1]]) for slant in [random.normal(0, 0.12)] for path in ink.paths]
        drawing = render(paths, millimetres_of_word(paths) * _PEN / random.uniform(0.25, 0.7), _PEN)
        with suppress(InputError):
            skeleton = skeleton_of(Writing(drawing.grey < 140, _PEN, np.zeros(2), np.ones(2)))
            if len(skeleton.branches) <= _MAX_BRANCHES and len((order := _first_visits(skeleton, drawing.paths))[0]):
                layout = Layout(skeleton)
                arrays = layout.way_features(), layout.neighbourhoods(), layout.pair_features(order[0])
                yield Lesson._make([*(array.astype(np.float16) for array in arrays), *order])


def _first_visits(skeleton: Skeleton, paths: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    model = model_of(skeleton)
    links = true_path(model, paths).links
    links = links[np.diff(links, prepend=AIR - 1) != 0]
    ways = np.where(links == AIR, AIR, model.ways[links])
    starts = np.flatnonzero(np.diff(ways, prepend=AIR - 1))
    whole = np.bincount(model.ways)
    tour: dict[int, tuple[int, int]] = {}
    stroke = 0
    for way, count in zip(ways[starts], np.diff(starts, append=len(ways)), strict=True):
        stroke += way == AIR
        if way != AIR and 2 * count >= whole[way]:
            tour.setdefault(way >> 1, (way, stroke))
    ways, strokes = np.array(list(tour.values()), np.int64).reshape(-1, 2).T
    return ways, np.diff(strokes) == 0


def _initial() -> dict[str, torch.Tensor]:
    layers = {"input": (WAY_FEATURES, _WIDTH), "pair": (PAIR_FEATURES, _PAIR_WIDTH), "alone": (_WIDTH, 3)}
    layers |= {"hidden": (_PAIR_WIDTH, _PAIR_WIDTH), "verdict": (_PAIR_WIDTH, 2)}
    layers |= {f"own{round_}": (_WIDTH, 2 * _WIDTH) for round_ in range(habits.ROUNDS)}
    shapes: dict[str, tuple[int, ...]] = {**layers, "earlier": (_WIDTH, _PAIR_WIDTH), "later": (_WIDTH, _PAIR_WIDTH)}
    shapes |= {f"hear{round_}": (3, _WIDTH, 2 * _WIDTH) for round_ in range(habits.ROUNDS)}
    weights = {name: torch.randn(shape) * (0.4 / np.prod(shape[:-1])) ** 0.5 for name, shape in shapes.items()}
    weights |= {f"{name}_bias": torch.zeros(shape[1]) for name, shape in layers.items()}
    return {name: tensor.requires_grad_() for name, tensor in weights.items()}


def _loss(weights: dict[str, torch.Tensor], lesson: Lesson) -> torch.Tensor:
    """The surprise of each successor, predecessor, direction and lift."""
    features, neighbourhoods, pairs, joined = (torch.from_numpy(array).float() for array in (*lesson[:3], lesson[4]))
    tour, ways = torch.from_numpy(lesson.tour), torch.arange(len(features))
    state = habits.describe(weights, features, neighbourhoods, ways ^ 1)
    scores, stays = habits.judge(weights, state[tour], state, pairs).unbind(2)
    first, last, direction = habits.alone(weights, state).unbind(1)
    scores = torch.cat([scores.masked_fill(tour[:, None] // 2 == ways // 2, -1e3), last[tour, None]], dim=1)
    scores = torch.cat([functional.pad(first, (0, 1), value=-1e3)[None], scores])
    successors = functional.pad(tour, (0, 1), value=len(ways))
    return (
        functional.cross_entropy(scores, successors, reduction="sum")
        + functional.cross_entropy(scores[:, successors].T, torch.arange(len(scores)), reduction="sum")
        + functional.softplus(direction[tour ^ 1] - direction[tour]).sum()
        + functional.binary_cross_entropy_with_logits(stays[ways[: len(joined)], tour[1:]], joined, reduction="sum")
    )


def train(course: list[Lesson], epochs: int, seed: int = 0) -> dict[str, np.ndarray]:
    """The weights of the order network."""
    if not course:
        raise InputError("no ink to learn from")
    torch.manual_seed(seed)
    weights = _initial()
    optimizer = torch.optim.AdamW(weights.values(), weight_decay=0.05, fused=True)
    order = np.concatenate([np.random.default_rng([seed, epoch]).permutation(len(course)) for epoch in range(epochs)])
    for start in tqdm(range(0, len(order), _BATCH), unit="step", disable=None):
        done = start / len(order)
        optimizer.param_groups[0]["lr"] = 0.005 * min(0.1 + 30 * done, 1 - done)
        optimizer.zero_grad()
        torch.stack([_loss(weights, course[index]) for index in order[start : start + _BATCH]]).sum().backward()
        torch.nn.utils.clip_grad_norm_(weights.values(), 1.0, foreach=True)
        optimizer.step()
    return {name: tensor.detach().numpy() for name, tensor in weights.items()}


def save(path: str | Path, weights: dict[str, np.ndarray]) -> None:
    archive.save(path, habits.FORMAT, habits.VERSION, {name: w.astype(np.float16) for name, w in weights.items()})
