"""How Latin script is written: a small graph network that says which way follows which, and whether the pen lifts."""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import log_softmax

from pend import archive
from pend.scan.layout import Layout

FORMAT, VERSION = "pend-stroke-order", 1
ROUNDS = 3
_ROWS_AT_ONCE = 64

Array = Any
"""A NumPy array, or a torch tensor in training: the network is written in the operations that they share."""


class Order(NamedTuple):
    costs: np.ndarray
    """(ways + 1, ways + 1): of one way being the next new ink after another. The last stands for the start and end."""
    joined: np.ndarray
    """(ways, ways): the log odds that the pen stays down between them."""


def embed(weights: Mapping[str, Array], features: Array, neighbourhoods: Array, back: Array) -> Array:
    """(ways, width): each way in its context, after some rounds of messages from the ways around both its ends."""
    state = _layer(weights, "input", features).clip(min=0)
    for round_ in range(ROUNDS):
        messages = ((neighbourhoods @ state) @ weights[f"hear{round_}"]).sum(0)
        mixed = _layer(weights, f"own{round_}", state) + messages
        half = mixed.shape[1] // 2
        state = state + (mixed[:, :half] + mixed[back, half:]).clip(min=0)
    return state


def score_pairs(weights: Mapping[str, Array], earlier: Array, later: Array, pairs: Array) -> Array:
    """(earlier, later, 2): the score of each succession, and the log odds that it is made with the pen down."""
    hidden = _layer(weights, "pair", pairs) + (earlier @ weights["earlier"])[:, None] + later @ weights["later"]
    return _layer(weights, "verdict", _layer(weights, "hidden", hidden.clip(min=0)).clip(min=0))


def score_ways(weights: Mapping[str, Array], state: Array) -> Array:
    """(ways, 3): the scores of each way as the first, as the last, and as the direction of its branch."""
    return _layer(weights, "alone", state)


def _layer(weights: Mapping[str, Array], name: str, values: Array) -> Array:
    return values @ weights[name] + weights[f"{name}_bias"]


@cache
def shipped() -> dict[str, np.ndarray]:
    _, arrays = archive.load(archive.MODELS / "stroke-order.npz", FORMAT, VERSION)
    return {name: array.astype(np.float32) for name, array in arrays.items()}


def predict_order(layout: Layout, weights: Mapping[str, np.ndarray] | None = None) -> Order:
    """The cost of a succession is the mean of its surprise as seen from either side, and that of its direction."""
    weights = weights or shipped()
    count = len(layout.back)
    state = embed(weights, layout.way_features(), layout.neighbourhoods(), layout.back)
    rows = np.array_split(np.arange(count), 1 + count // _ROWS_AT_ONCE)
    verdicts = np.concatenate([score_pairs(weights, state[ways], state, layout.pair_features(ways)) for ways in rows])
    first, last, direction = score_ways(weights, state).T
    scores = np.block([[verdicts[..., 0], last[:, None]], [first, np.zeros(1)]])
    branch = np.arange(count + 1) // 2
    scores[branch[:, None] == branch] = -1e3
    against = np.append(np.logaddexp(0, direction[layout.back] - direction), 0)
    onward = log_softmax(scores, axis=1)
    backward = log_softmax(scores - against[:, None], axis=0)
    return Order(-(onward + backward) / 2, verdicts[..., 1])
