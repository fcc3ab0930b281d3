"""N-gram models as dictionaries."""

import math


def table_of(ngrams):
    """By n-gram: its probability and its back-off weight."""
    names = [()]
    for parent, children in enumerate(ngrams.children):
        names += [(*names[parent], int(token)) for token in ngrams.token[len(names) : len(names) + int(children)]]
    return {name: (math.exp(p), math.exp(b)) for name, p, b in zip(names, *ngrams[2:], strict=True)}


def backed_off(table, history, token):
    history = tuple(history)
    if (*history, token) in table:
        return table[(*history, token)][0]
    return table.get(history, (0, 1))[1] * backed_off(table, history[1:], token)
