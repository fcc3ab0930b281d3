"""Back-off n-gram models over numbered tokens, for characters and words alike."""

from typing import NamedTuple

import numpy as np

from pend.errors import InputError
from pend.jit import inline_kernel, kernel

ROOT = 0

NODE = np.dtype(
    [
        ("token", np.int32),
        ("first", np.int32),  # Children are first : the next node's first.
        ("shorter", np.int32),  # The state to back off to.
        ("state", np.int32),  # The longest suffix of this n-gram that has children.
        ("probability", np.float32),
        ("backoff", np.float32),
        ("sum", np.float64),  # See `link_characters` and `link_words`.
    ]
)


class Ngrams(NamedTuple):
    """A tree of n-grams, breadth first and sorted by token. Node 0 is the empty history; node 1 + t is token t."""

    children: np.ndarray
    """How many each node has."""
    token: np.ndarray
    probability: np.ndarray
    """The natural log of P(last token | those before)."""
    backoff: np.ndarray
    """The natural log of the weight on the shorter history, for a token that is not a child."""

    @classmethod
    def unigrams(cls, probabilities: np.ndarray) -> "Ngrams":
        count = len(probabilities)
        logs = np.log(np.maximum(probabilities, 1e-30))
        return cls(np.r_[count, np.zeros(count, int)], np.r_[0, :count], np.r_[0, logs], np.zeros(count + 1))


def link_characters(ngrams: Ngrams, counted: np.ndarray) -> np.ndarray:
    """The nodes of a model; a state's `sum` is the probability that the next token is one of the `counted`."""
    nodes = _nodes(ngrams, len(counted))
    _total(nodes, _link(nodes), counted)
    return nodes


def link_words(ngrams: Ngrams, tokens: int) -> np.ndarray:
    """The nodes of a model; `sum` runs over what the nodes before add to their backed-off probabilities."""
    nodes = _nodes(ngrams, tokens)
    nodes["sum"][1:] = np.cumsum(_link(nodes))[:-1]
    return nodes


def _nodes(ngrams: Ngrams, tokens: int) -> np.ndarray:
    """Lay out a tree, with one node past its end. Kernels do not check bounds, so all that they rely on is checked."""
    count = ngrams.token.size
    if count <= tokens or any(array.shape != (count,) for array in ngrams):
        raise InputError("its n-gram tables differ in size")
    first = np.r_[1, 1 + np.cumsum(ngrams.children, dtype=np.int64)]
    sound = (
        ngrams.children.min() >= 0
        and (first[1], first[-1]) == (1 + tokens, count)
        and (first[:-1] > np.arange(count)).all()
        and np.array_equal(ngrams.token[1 : 1 + tokens], np.arange(tokens))
        and 0 <= ngrams.token.min() <= ngrams.token.max() < tokens
    )
    if not sound:
        raise InputError("its n-grams do not form a tree")
    nodes = np.zeros(count + 1, NODE)
    nodes["first"] = first
    nodes["token"][:-1] = ngrams.token
    for name, logs in (("probability", ngrams.probability), ("backoff", ngrams.backoff)):
        values = logs.astype(np.float32)
        if not values.max() < 20:
            raise InputError("its n-grams have impossible weights")
        nodes[name][:-1] = np.exp(np.maximum(values, -60))
    return nodes


@inline_kernel
def lower_bound(nodes: np.ndarray, low: int, high: int, token: int) -> int:
    """The first of the siblings low:high whose token is at least `token`."""
    while low < high:
        middle = (low + high) >> 1
        if nodes[middle]["token"] < token:
            low = middle + 1
        else:
            high = middle
    return low


@inline_kernel
def follow(nodes: np.ndarray, state: int, token: int) -> tuple[int, float]:
    """The longest n-gram that ends in `token` after `state`, and the token's probability there."""
    weight = 1.0
    found = 1 + token
    while state != ROOT:
        end = nodes[state + 1]["first"]
        child = lower_bound(nodes, nodes[state]["first"], end, token)
        if child < end and nodes[child]["token"] == token:
            found = child
            break
        weight *= nodes[state]["backoff"]
        state = nodes[state]["shorter"]
    return found, weight * nodes[found]["probability"]


@kernel
def _link(nodes: np.ndarray) -> np.ndarray:
    """Fill in `shorter` and `state`. Gives (nodes,): each n-gram's probability less what backing off would give."""
    excess = np.zeros(len(nodes))
    for parent in range(len(nodes) - 1):
        for child in range(nodes[parent]["first"], nodes[parent + 1]["first"]):
            node = nodes[child]
            excess[child] = node["probability"]
            if parent != ROOT:
                suffix, probability = follow(nodes, nodes[parent]["shorter"], node["token"])
                node["shorter"] = nodes[suffix]["state"]
                excess[child] -= nodes[parent]["backoff"] * probability
            node["state"] = child if nodes[child + 1]["first"] > node["first"] else node["shorter"]
    return excess


@kernel
def _total(nodes: np.ndarray, excess: np.ndarray, counted: np.ndarray) -> None:
    """Set each node's `sum` to the probability of the tokens marked in `counted` (tokens,)."""
    for parent in range(len(nodes) - 1):
        node = nodes[parent]
        total = 0.0 if parent == ROOT else node["backoff"] * nodes[node["shorter"]]["sum"]
        for child in range(node["first"], nodes[parent + 1]["first"]):
            if counted[nodes[child]["token"]]:
                total += excess[child]
        node["sum"] = total
