"""One step of the search: advance the active prefixes, propose longer ones, prune, and grow the tree.

Scores are float32 logs, and are shifted at each step so that the best is 0. `docs/search.md` works through an example.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pend.jit import float32, inline_kernel, int64, kernel
from pend.text import language
from pend.text.language import CONTEXT, Tables
from pend.text.search.chains import (
    CLOSE,
    ENTER,
    FORWARD,
    LEAVE,
    LOOP,
    OPENER_EMISSION,
    OPENER_SYMBOL,
    REPEAT,
    SKIP,
    Chains,
)

NEVER = float32(-np.inf)
_NEGLIGIBLE = float32(12)
"""A probability whose log is this much lower adds under a hundred-thousandth to a sum, and is not added."""
_BINS = 128
"""Of the histogram that finds the limit: with a beam of 20, a prefix is misplaced by 0.16 at most."""
_WIDEST = float32(1000)
"""Stands for a beam without bounds in that histogram."""
_TIE = float32(1e-3)
"""One prefix that is this near the best is let past a full limit, so that the best is never the one dropped."""
_SLACK = float32(3)
"""How much wider than in the last step the beam may open, where the limit had narrowed it. Proposals beyond that would
nearly all be scored by the language model only to be dropped."""

CURSOR = np.dtype(
    [
        # The first five are `SearchOptions`; the language weight is 0 without a language model.
        ("beam", np.float32),
        ("limit", np.int64),
        ("summing", np.bool_),
        ("field_weight", np.float32),
        ("language_weight", np.float32),
        ("reach", np.float32),  # how much of the beam the limit left in the last step
        ("nodes", np.int64),  # how many the tree has
        ("active", np.int64),  # how many of them are active
        ("steps", np.int64),
        ("shift", np.float64),  # all that has been taken off the scores
    ],
    align=True,
)
PROPOSAL = np.dtype([("parent", np.int32), ("arc", np.int32), ("weight", np.float32), ("score", np.float32)])
"""A prefix that is one character longer than an active one, before it is known whether it survives the step."""


class Beam(NamedTuple):
    """All that a step changes. With `most` = limit + 1, the tree must have room for `most` new nodes a step."""

    cursor: np.ndarray
    """One CURSOR record."""
    nodes: np.ndarray
    """`tree.NODE` records (capacity,)."""
    scores: np.ndarray
    """float32 (capacity, states): of each state of each node's unit."""
    contexts: np.ndarray
    """`language.CONTEXT` records (capacity,)."""
    active: np.ndarray
    """int64 (2 * most,): the active nodes come first."""
    proposals: np.ndarray
    """PROPOSAL records (symbols * most,). Nothing in them outlasts a step."""


class Arcs(NamedTuple):
    """The arrays of a field's `Automaton`."""

    first: np.ndarray
    symbol: np.ndarray
    target: np.ndarray
    weight: np.ndarray
    final: np.ndarray


class Graph(NamedTuple):
    """All that a step only reads: how characters are written, which texts are allowed, and which are likely."""

    chains: Chains
    arcs: Arcs
    language: Tables
    bonus: np.ndarray
    """float32 (symbols,): added to a text's score for each of its characters."""


@kernel
def merge(a: float, b: float, summing: bool) -> float:
    """The score of two alignments together: the log of their sum, or the better one."""
    high, low = max(a, b), min(a, b)
    if summing and low > high - _NEGLIGIBLE:
        return high + math.log1p(math.exp(low - high))
    return high


@kernel
def _open_exits(beam: Beam, moves: np.ndarray) -> None:
    """Work out with what score each active prefix could end before this segment."""
    cursor, nodes, scores, active = beam.cursor[0], beam.nodes, beam.scores, beam.active
    for i in range(cursor.active):
        node = nodes[active[i]]
        leave = repeat = NEVER if cursor.steps else float32(0)
        for state in range(scores.shape[1] if cursor.steps else 0):
            score = scores[active[i], state]
            leave = merge(leave, score + moves[node.unit, state, LEAVE], cursor.summing)
            repeat = merge(repeat, score + moves[node.unit, state, REPEAT], cursor.summing)
        node.leave, node.repeat = leave, repeat


@kernel
def _take_segment(beam: Beam, chains: Chains, row: np.ndarray, start: int) -> float:
    """Let the active nodes from `start` on take the segment, from their own states or their parents. Gives the best."""
    cursor, nodes, scores, emission, moves = beam.cursor[0], beam.nodes, beam.scores, chains.emission, chains.moves
    best, summing = NEVER, cursor.summing
    for index in beam.active[start : cursor.active]:
        node = nodes[index]
        unit, entry = node.unit, NEVER if cursor.steps else float32(0)
        if index:
            parent = nodes[node.parent]
            entry = (parent.repeat if parent.symbol == node.symbol else parent.leave) + node.weight
        highest = arrival = NEVER
        for state in range(scores.shape[1] - 1, -1, -1):  # Backwards, as a state needs the old scores of those before.
            entered, fit = entry + moves[unit, state, ENTER], row[emission[unit, state]]
            score = merge(entered, scores[index, state] + moves[unit, state, LOOP], summing)
            if state > 0:
                score = merge(score, scores[index, state - 1] + moves[unit, state - 1, FORWARD], summing)
            if state > 1:
                score = merge(score, scores[index, state - 2] + moves[unit, state - 2, SKIP], summing)
            scores[index, state] = score + fit
            highest, arrival = max(highest, score + fit), max(arrival, entered + fit)
        node.score, node.arrival, best = highest, arrival, max(best, highest)
    return best


@kernel
def _shortlist(beam: Beam, graph: Graph, row: np.ndarray, floor: float) -> tuple[np.ndarray, np.ndarray]:
    """By symbol, the best score with which it can begin in this row; and those that could beat `floor`, best first.

    This is what keeps a large alphabet as quick as a small one: a row speaks for few symbols, however many there are.
    """
    cursor, nodes, openers = beam.cursor[0], beam.nodes, graph.chains.openers
    ceilings = np.full(len(graph.bonus), NEVER)
    for i in range(len(openers)):
        symbol, emission = openers[i, OPENER_SYMBOL], openers[i, OPENER_EMISSION]
        ceilings[symbol] = max(ceilings[symbol], row[emission] + graph.bonus[symbol])
    exit_score = NEVER
    for index in beam.active[: cursor.active]:
        exit_score = max(exit_score, nodes[index].leave, nodes[index].repeat)
    symbols, count = np.empty(len(ceilings), np.int64), 0
    for candidate, ceiling in enumerate(ceilings):
        if exit_score + ceiling > floor:
            place, count = count, count + 1
            while place and ceilings[symbols[place - 1]] < ceiling:
                symbols[place], place = symbols[place - 1], place - 1
            symbols[place] = candidate
    return ceilings, symbols[:count]


@inline_kernel
def _find_arc(symbols: np.ndarray, low: int, high: int, symbol: int) -> int:
    """The arc among low:high that has `symbol`, or -1."""
    end = high
    while low < high:
        middle = (low + high) >> 1
        if symbols[middle] < symbol:
            low = middle + 1
        else:
            high = middle
    return low if low < end and symbols[low] == symbol else -1


@inline_kernel
def _find_child(nodes: np.ndarray, parent: int, symbol: int) -> int:
    """The child of `parent` with `symbol`, or -1."""
    child = int64(nodes[parent].child)
    while child >= 0 and nodes[child].symbol != symbol:
        child = nodes[child].sibling
    return child


@inline_kernel
def _first_fit(moves: np.ndarray, emission: np.ndarray, unit: int, row: np.ndarray) -> float:
    """The best score with which a unit takes this row as its first."""
    fit = NEVER
    for state in range(moves.shape[1]):
        fit = max(fit, moves[unit, state, ENTER] + row[emission[unit, state]])
    return fit


@kernel
def _propose(beam: Beam, graph: Graph, row: np.ndarray, floor: float) -> int:
    """Propose the longer prefixes that beat `floor` before the language model is asked; return their number."""
    cursor, nodes, proposals, bonus = beam.cursor[0], beam.nodes, beam.proposals, graph.bonus
    units, emission, moves = graph.chains.unit, graph.chains.emission, graph.chains.moves
    first, symbols, weights = graph.arcs.first, graph.arcs.symbol, graph.arcs.weight
    ceilings, shortlist = _shortlist(beam, graph, row, floor)
    count = 0
    for parent in beam.active[: cursor.active]:
        node = nodes[parent]
        low, high = int64(first[node.state]), int64(first[node.state + 1])
        needed, hopeful = floor - max(node.leave, node.repeat), 0
        while hopeful < min(len(shortlist), high - low) and ceilings[shortlist[hopeful]] > needed:
            hopeful += 1
        for i in range(hopeful):  # Through the node's arcs or the hopeful symbols, whichever are fewer.
            arc = low + i if hopeful == high - low else _find_arc(symbols, low, high, shortlist[i])
            if arc < 0 or ceilings[symbols[arc]] <= needed or units[node.symbol, symbols[arc]] < 0:
                continue
            symbol, weight = int64(symbols[arc]), cursor.field_weight * weights[arc] + bonus[symbols[arc]]
            entry = node.repeat if symbol == node.symbol else node.leave
            score = entry + weight + _first_fit(moves, emission, units[node.symbol, symbol], row)
            child = _find_child(nodes, parent, symbol) if score > floor else -1
            if score > floor and (child < 0 or not nodes[child].active):  # An active child takes the score by itself.
                proposal, count = proposals[count], count + 1
                proposal.parent, proposal.arc, proposal.weight, proposal.score = parent, arc, weight, score
    return count


@kernel
def _weigh(beam: Beam, graph: Graph, count: int, best: float) -> tuple[int, float]:
    """Add the language model's scores to the proposals, and keep those in reach. Gives their number and the best."""
    cursor, contexts, proposals, symbols = beam.cursor[0], beam.contexts, beam.proposals, graph.arcs.symbol
    scratch, tables, kept = np.empty(1, CONTEXT), graph.language, 0
    for i in range(count):
        proposal, floor = proposals[i], best - cursor.reach - _SLACK
        if cursor.language_weight and proposal.score > floor:
            scratch[0] = contexts[proposal.parent]
            odds = float32(cursor.language_weight * language.advance(tables, scratch[0], int64(symbols[proposal.arc])))
            proposal.weight, proposal.score = proposal.weight + odds, proposal.score + odds
        if proposal.score > floor:
            best = max(best, proposal.score)
            proposals[kept], kept = proposal, kept + 1
    return kept, best


@kernel
def _cutoff(beam: Beam, count: int, best: float) -> float:
    """The score that a prefix must beat to be within the beam and, to a histogram's precision, within the limit."""
    cursor, nodes, active, proposals = beam.cursor[0], beam.nodes, beam.active, beam.proposals
    if cursor.active + count <= cursor.limit:
        return best - cursor.beam
    width = min(cursor.beam, _WIDEST) / float32(_BINS)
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
    child = _find_child(nodes, parent, symbol)
    if child < 0:
        child, node = cursor.nodes, nodes[cursor.nodes]
        node.parent, node.symbol, node.child, node.sibling, node.onset = parent, symbol, -1, nodes[parent].child, NEVER
        nodes[parent].child, cursor.nodes = child, child + 1
    return child


@kernel
def _grow(beam: Beam, graph: Graph, count: int, best: float, floor: float) -> None:
    """Make an active node, with no scores yet, of each proposal that beats `floor`."""
    cursor, nodes, scores, contexts, active = beam.cursor[0], beam.nodes, beam.scores, beam.contexts, beam.active
    units, symbols, targets, tables = graph.chains.unit, graph.arcs.symbol, graph.arcs.target, graph.language
    full = cursor.active + cursor.limit
    for proposal in beam.proposals[:count]:
        if proposal.score <= floor or cursor.active >= full + (proposal.score > best - _TIE):
            continue
        symbol = int64(symbols[proposal.arc])
        index = _child(cursor, nodes, proposal.parent, symbol)
        node, parent = nodes[index], nodes[proposal.parent]
        node.unit, node.state = units[parent.symbol, symbol], targets[proposal.arc]
        node.weight, node.prior = proposal.weight, parent.prior + proposal.weight
        node.active, node.leave, node.repeat = True, NEVER, NEVER
        if cursor.language_weight:
            contexts[index] = contexts[proposal.parent]
            language.advance(tables, contexts[index], symbol)
        for state in range(scores.shape[1]):
            scores[index, state] = NEVER
        active[cursor.active] = index
        cursor.active += 1


@kernel
def _retire(beam: Beam, best: float, floor: float) -> None:
    """End the step: drop the prefixes at or below `floor`, and shift the others' scores."""
    cursor, nodes, scores, active = beam.cursor[0], beam.nodes, beam.scores, beam.active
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
def run(beam: Beam, graph: Graph, rows: np.ndarray) -> None:
    """Take a step for each of the finite `rows` (n, emissions)."""
    cursor = beam.cursor[0]
    for row in rows:
        older = cursor.active
        _open_exits(beam, graph.chains.moves)
        best = _take_segment(beam, graph.chains, row, int64(0))
        count = _propose(beam, graph, row, best - cursor.reach - _SLACK)
        count, best = _weigh(beam, graph, count, best)
        floor = _cutoff(beam, count, best)
        _grow(beam, graph, count, best, floor)
        _take_segment(beam, graph.chains, row, older)
        _retire(beam, best, floor)


@kernel
def close(beam: Beam, graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    """For each active node: its score if the writing ends here, and the field's and language model's part of that."""
    cursor, scores, moves = beam.cursor[0], beam.scores, graph.chains.moves
    totals, priors, scratch = np.empty(cursor.active), np.empty(cursor.active), np.empty(1, CONTEXT)
    edge = len(graph.bonus)
    for i, index in enumerate(beam.active[: cursor.active]):
        node, score = beam.nodes[index], NEVER
        for state in range(scores.shape[1]):
            score = merge(score, scores[index, state] + moves[node.unit, state, CLOSE], cursor.summing)
        ending = np.float64(graph.arcs.final[node.state])
        if cursor.language_weight:
            scratch[0] = beam.contexts[index]
            ending += cursor.language_weight * language.advance(graph.language, scratch[0], edge)
        totals[i], priors[i] = cursor.shift + score + ending, node.prior + ending
    return totals, priors
