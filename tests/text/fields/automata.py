"""Slow and obvious ways to look at an automaton."""

import numpy as np


def assert_sound(automaton):
    """Of the types that the search is compiled for, deterministic and trimmed."""
    assert [array.dtype.name for array in automaton[:5]] == ["int32", "uint8", "int32", "float32", "float32"]
    assert all(array.flags.c_contiguous and array.flags.writeable for array in automaton[:5])
    assert automaton.first[0] == 0 and automaton.first[-1] == len(automaton.symbol)
    assert np.isfinite(automaton.weight).all() and (automaton.weight <= 1e-6).all()
    source = np.repeat(np.arange(len(automaton.final)), np.diff(automaton.first))
    assert (np.diff(source * 256 + automaton.symbol) > 0).all()
    alive = automaton.final > -np.inf
    assert not alive[0]
    while not alive.all():
        before = alive.sum()
        alive[source[alive[automaton.target]]] = True
        assert alive.sum() > before


def texts(automaton, longest, state=0, text="", weight=0.0):
    """Every text up to a length, with its probability."""
    found = {text: np.exp(weight + automaton.final[state])} if automaton.final[state] > -np.inf else {}
    if len(text) < longest:
        for symbol, target, step in automaton.arcs(state):
            found |= texts(automaton, longest, target, text + automaton.alphabet[symbol], weight + step)
    return found


def random_text(automaton, rng):
    state, text = 0, ""
    while True:
        arcs = list(automaton.arcs(state))
        if automaton.final[state] > -np.inf and (not arcs or rng.random() < 0.2):
            return text
        by_target = {target: symbol for symbol, target, _ in rng.sample(arcs, len(arcs))}
        state, symbol = rng.choice(sorted(by_target.items()))
        text += automaton.alphabet[symbol]
