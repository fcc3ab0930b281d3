"""The search's memory: a tree of prefixes, in one array in which a parent stands before its children.

A node is a prefix of text. It is *active* while its last character may still be under the pen, and then has a score
for each state of that character's unit. Node 0 is the root: the text that is settled.
"""

import numpy as np

from pend.jit import kernel

NODE = np.dtype(
    [
        ("parent", np.int32),
        ("child", np.int32),  # the first; the rest follow by sibling
        ("sibling", np.int32),
        ("symbol", np.int32),
        ("unit", np.int32),
        ("state", np.int32),  # of the field's automaton
        ("start", np.int32),  # the step at which the character most probably began
        ("onset", np.float32),  # how well it began there, against that step's best
        ("arrival", np.float32),  # the score of beginning in this step
        ("weight", np.float32),  # what the field and its language model give this character
        ("prior", np.float64),  # and the whole prefix
        ("score", np.float32),  # of its best state
        ("leave", np.float32),  # the score with which a child may be entered in this step
        ("repeat", np.float32),  # the same for a child with the same symbol
        ("active", np.bool_),
    ],
    align=True,
)


@kernel
def sweep(
    nodes: np.ndarray, scores: np.ndarray, contexts: np.ndarray, count: int, active: np.ndarray, root: int
) -> int:
    """Keep only what lies between `root` and the `active` nodes, renumbering in place; return the new count.

    `nodes` (capacity,), `scores` (capacity, states) and `contexts` (capacity,) go together.
    """
    place = np.full(count, -1, np.int32)
    place[root] = 0
    for node in active:
        while place[node] < 0:
            place[node] = 0
            node = nodes[node].parent
    kept = 0
    for node in range(root, count):
        if place[node] < 0:
            continue
        place[node] = kept
        nodes[kept], contexts[kept] = nodes[node], contexts[node]
        for state in range(scores.shape[1]):
            scores[kept, state] = scores[node, state]
        parent = place[nodes[kept].parent] if kept else -1
        nodes[kept].parent, nodes[kept].child, nodes[kept].sibling = parent, -1, -1
        if kept:
            nodes[kept].sibling, nodes[parent].child = nodes[parent].child, kept
        kept += 1
    for i in range(len(active)):
        active[i] = place[active[i]]
    return kept


@kernel
def common_ancestor(nodes: np.ndarray, active: np.ndarray) -> int:
    """The longest prefix of all the `active` nodes."""
    shared = active[0]
    for node in active:
        while node != shared:
            if node > shared:
                node = nodes[node].parent
            else:
                shared = nodes[shared].parent
    return shared


@kernel
def below(nodes: np.ndarray, active: np.ndarray, ancestor: int) -> np.ndarray:
    """For each of the `active` nodes, whether it is `ancestor` or lies below it."""
    inside = np.empty(len(active), np.bool_)
    for i, node in enumerate(active):
        while node > ancestor:
            node = nodes[node].parent
        inside[i] = node == ancestor
    return inside


@kernel
def lineage(nodes: np.ndarray, node: int) -> np.ndarray:
    """The nodes from below the root down to `node`."""
    depth, above = 0, node
    while above:
        depth, above = depth + 1, nodes[above].parent
    line = np.empty(depth, np.int64)
    for i in range(depth - 1, -1, -1):
        line[i], node = node, nodes[node].parent
    return line
