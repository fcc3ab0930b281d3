"""One step of the search: advance the active prefixes, propose longer ones, prune, and grow the tree.

Scores are float32 logs, and are shifted at each step so that the best is 0.
"""

import math
from typing import Any

import numpy as np

from pend.jit import float32, inline_kernel, int64, kernel
from pend.text import language
from pend.text.alphabet import SYMBOLS

NEVER = float32(-np.inf)
ENTER, LOOP, FORWARD, SKIP, LEAVE, REPEAT, CLOSE = range(7)
"""The last axis of `moves` (units, states, 7), which holds the weights of a `Topology` side by side."""
_BINS = 128
_TIE = float32(1e-3)
_SLACK = float32(3)
"""How much wider than in the last step the beam may open, where the limit had narrowed it."""

CURSOR = np.dtype(
    [
        ("beam", np.float32),
        ("reach", np.float32),  # how much of the beam the limit left in the last step
        ("limit", np.int64),  # on the number of active nodes
        ("summing", np.bool_),  # add up the alignments of a text, as CTC does, or take the best, as Viterbi does
        ("field_weight", np.float32),
        ("language_weight", np.float32),  # 0 without a language model
        ("bonus", np.float32),  # for each character
        ("nodes", np.int64),
        ("active", np.int64),
        ("steps", np.int64),
        ("shift", np.float64),  # all that has been taken off the scores
    ],
    align=True,
)
PROPOSAL = np.dtype([("parent", np.int32), ("arc", np.int32), ("weight", np.float32), ("score", np.float32)])


@kernel
def merge(a: float, b: float, summing: bool) -> float:
    high, low = max(a, b), min(a, b)
    if summing and low > high - float32(12):
        return high + math.log1p(math.exp(low - high))
    return high


@inline_kernel
def _open_exits(cursor: Any, nodes: np.ndarray, scores: np.ndarray, active: np.ndarray, moves: np.ndarray) -> None:
    """Work out with what score each active prefix could end before this segment."""
    for i in range(cursor.active):
        node = nodes[active[i]]
        leave = repeat = NEVER if cursor.steps else float32(0)
        for state in range(scores.shape[1] if cursor.steps else 0):
            score = scores[active[i], state]
            leave = merge(leave, score + moves[node.unit, state, LEAVE], cursor.summing)
            repeat = merge(repeat, score + moves[node.unit, state, REPEAT], cursor.summing)
        node.leave, node.repeat = leave, repeat


@inline_kernel
def _advance(
    cursor: Any,
    nodes: np.ndarray,
    scores: np.ndarray,
    index: int,
    emission: np.ndarray,
    moves: np.ndarray,
    row: np.ndarray,
) -> float:
    """Let node `index` take the segment with the scores `row`, from its own states or from its parent."""
    node = nodes[index]
    unit = node.unit
    entry = NEVER if cursor.steps else float32(0)
    if index:
        parent = nodes[node.parent]
        entry = (parent.repeat if parent.symbol == node.symbol else parent.leave) + node.weight
    best = onset = NEVER
    for state in range(scores.shape[1] - 1, -1, -1):
        fit = row[emission[unit, state]]
        entered = entry + moves[unit, state, ENTER]
        score = merge(entered, scores[index, state] + moves[unit, state, LOOP], cursor.summing)
        if state > 0:
            score = merge(score, scores[index, state - 1] + moves[unit, state - 1, FORWARD], cursor.summing)
        if state > 1:
            score = merge(score, scores[index, state - 2] + moves[unit, state - 2, SKIP], cursor.summing)
        scores[index, state] = score + fit
        best, onset = max(best, score + fit), max(onset, entered + fit)
    node.score, node.arrival = best, onset
    return best


@inline_kernel
def _find(nodes: np.ndarray, parent: int, symbol: int) -> int:
    """The child of `parent` with `symbol`, or -1."""
    child = int64(nodes[parent].child)
    while child >= 0 and nodes[child].symbol != symbol:
        child = nodes[child].sibling
    return child


@kernel
def _propose(
    cursor: Any,
    nodes: np.ndarray,
    contexts: np.ndarray,
    active: np.ndarray,
    chains: Any,
    automaton: Any,
    tables: Any,
    row: np.ndarray,
    best: float,
    proposals: np.ndarray,
) -> tuple[int, float]:
    """Fill `proposals` with the new prefixes within reach of `best`; return their number and the new best."""
    units, emission, moves, openers = chains
    first, symbols, _, weights, _ = automaton
    ceilings = np.full(SYMBOLS, NEVER)  # No unit of a symbol begins better than this.
    ceiling = NEVER
    for i in range(len(openers)):
        ceilings[openers[i, 0]] = max(ceilings[openers[i, 0]], row[openers[i, 1]])
        ceiling = max(ceiling, row[openers[i, 1]])
    scratch = len(contexts) - 1
    count, floor = 0, best - cursor.reach - _SLACK
    for i in range(cursor.active):
        parent = active[i]
        node = nodes[parent]
        if max(node.leave, node.repeat) + cursor.bonus + ceiling <= floor:
            continue
        for arc in range(first[node.state], first[node.state + 1]):
            symbol = int64(symbols[arc])
            entry = node.repeat if symbol == node.symbol else node.leave
            weight = cursor.field_weight * weights[arc] + cursor.bonus
            if entry + weight + ceilings[symbol] <= floor or units[node.symbol, symbol] < 0:
                continue
            unit, fit = units[node.symbol, symbol], NEVER
            for state in range(moves.shape[1]):
                fit = max(fit, moves[unit, state, ENTER] + row[emission[unit, state]])
            if entry + weight + fit <= floor:
                continue
            child = _find(nodes, parent, symbol)
            if child >= 0 and nodes[child].active:  # It has taken its parent's score by itself.
                continue
            if cursor.language_weight:
                weight += float32(cursor.language_weight * language.advance(tables, contexts, parent, symbol, scratch))
            score = entry + weight + fit
            if score > floor:
                proposal = proposals[count]
                proposal.parent, proposal.arc, proposal.weight, proposal.score = parent, arc, weight, score
                count += 1
                best = max(best, score)
                floor = max(floor, best - cursor.reach - _SLACK)
    return count, best


@kernel
def _cutoff(
    cursor: Any, nodes: np.ndarray, active: np.ndarray, proposals: np.ndarray, count: int, best: float
) -> float:
    """The score that a prefix must beat to be within the beam and, to a histogram's precision, within the limit."""
    if cursor.active + count <= cursor.limit:
        return best - cursor.beam
    width = min(cursor.beam, float32(1000)) / float32(_BINS)
    histogram = np.zeros(_BINS, np.int32)
    for i in range(cursor.active + count):
        score = nodes[active[i]].score if i < cursor.active else proposals[i - cursor.active].score
        if best - score < width * _BINS:
            histogram[min(int((best - score) / width), _BINS - 1)] += 1
    total = histogram[0]
    for bins in range(1, _BINS):
        total += histogram[bins]
        if total > cursor.limit:
            return best - width * float32(bins)
    return best - width * float32(_BINS)


@inline_kernel
def _child(cursor: Any, nodes: np.ndarray, parent: int, symbol: int) -> int:
    """The node of `parent` and `symbol`. It may have fallen idle and still have descendants; else it is made."""
    child = _find(nodes, parent, symbol)
    if child >= 0:
        return child
    node = nodes[cursor.nodes]
    node.parent, node.symbol, node.child, node.sibling, node.onset = parent, symbol, -1, nodes[parent].child, NEVER
    nodes[parent].child = cursor.nodes
    cursor.nodes += 1
    return cursor.nodes - 1


@kernel
def _grow(
    cursor: Any,
    nodes: np.ndarray,
    scores: np.ndarray,
    contexts: np.ndarray,
    proposal: Any,
    units: np.ndarray,
    automaton: Any,
    check: np.ndarray,
    tables: Any,
) -> int:
    """Make an active node, with no scores yet, of a `proposal`."""
    symbol = int64(automaton.symbol[proposal.arc])
    index = _child(cursor, nodes, proposal.parent, symbol)
    node, parent = nodes[index], nodes[proposal.parent]
    node.unit, node.state = units[parent.symbol, symbol], automaton.target[proposal.arc]
    node.check = check[parent.check, symbol]
    node.weight, node.prior = proposal.weight, parent.prior + proposal.weight
    node.active, node.leave, node.repeat = True, NEVER, NEVER
    if cursor.language_weight:
        language.advance(tables, contexts, int64(proposal.parent), symbol, index)
    for state in range(scores.shape[1]):
        scores[index, state] = NEVER
    return index


@kernel
def _retire(cursor: Any, nodes: np.ndarray, scores: np.ndarray, active: np.ndarray, best: float, floor: float) -> None:
    """End the step: drop the prefixes at or below `floor`, and shift the others' scores."""
    kept = 0
    for i in range(cursor.active):
        index = active[i]
        node = nodes[index]
        if node.score > floor and kept < cursor.limit + (node.score > best - _TIE):
            active[kept] = index
            kept += 1
            node.score -= best
            if node.arrival - best > node.onset:
                node.onset, node.start = node.arrival - best, cursor.steps
            for state in range(scores.shape[1]):
                scores[index, state] -= best
        else:
            node.active, node.leave, node.repeat = False, NEVER, NEVER
    cursor.active, cursor.reach = kept, min(best - floor, cursor.reach + _SLACK)
    cursor.shift += best
    cursor.steps += 1


@kernel
def run(
    cursors: np.ndarray,
    nodes: np.ndarray,
    scores: np.ndarray,
    contexts: np.ndarray,
    active: np.ndarray,
    proposals: np.ndarray,
    chains: Any,
    automaton: Any,
    check: np.ndarray,
    tables: Any,
    rows: np.ndarray,
) -> None:
    """Take a step for each of the finite `rows` (n, emissions).

    With `most` = limit + 1: the tree has room for `most` new nodes a step, `active` for 2 * `most`, and `proposals`
    for SYMBOLS * `most`. The last row of `contexts` is scratch space.
    """
    cursor = cursors[0]
    units, emission, moves, _ = chains
    for row in rows:
        _open_exits(cursor, nodes, scores, active, moves)
        best, older = NEVER, cursor.active
        for i in range(older):
            best = max(best, _advance(cursor, nodes, scores, active[i], emission, moves, row))
        count, best = _propose(cursor, nodes, contexts, active, chains, automaton, tables, row, best, proposals)
        floor = _cutoff(cursor, nodes, active, proposals, count, best)
        for i in range(count):
            score = proposals[i].score
            if score > floor and cursor.active - older < cursor.limit + (score > best - _TIE):
                index = _grow(cursor, nodes, scores, contexts, proposals[i], units, automaton, check, tables)
                active[cursor.active] = index
                cursor.active += 1
        for i in range(older, cursor.active):
            _advance(cursor, nodes, scores, active[i], emission, moves, row)
        _retire(cursor, nodes, scores, active, best, floor)


@kernel
def close(
    cursors: np.ndarray,
    nodes: np.ndarray,
    scores: np.ndarray,
    contexts: np.ndarray,
    active: np.ndarray,
    moves: np.ndarray,
    final: np.ndarray,
    tables: Any,
) -> np.ndarray:
    """For each of the `active` nodes (n, 2): its score if the writing ends here, and the prior's part of that."""
    cursor = cursors[0]
    totals = np.empty((len(active), 2))
    for i, index in enumerate(active):
        node = nodes[index]
        score = NEVER
        for state in range(scores.shape[1]):
            score = merge(score, scores[index, state] + moves[node.unit, state, CLOSE], cursor.summing)
        ending = np.float64(final[node.state])
        if cursor.language_weight:
            ending += cursor.language_weight * language.close(tables, contexts, index)
        totals[i, 0], totals[i, 1] = cursor.shift + score + ending, node.prior + ending
    return totals
