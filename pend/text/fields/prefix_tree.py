"""Kernels that build a lexicon's prefix tree. They need no sorting, and do not hold the GIL."""

import math

import numpy as np

from pend.jit import inline_kernel, kernel

AS_LISTED, FIRST_CAPITAL, EACH_CAPITALISED, CAPITALS = range(4)
FORMS = 4
NONE = -1

TWIG = np.dtype([("child", np.int32), ("sibling", np.int32), ("entry", np.int32), ("code", np.uint8), ("shared", "?")])
"""A node while the tree grows. Node 0 is the root, so 0 also means no child or no sibling."""

_SPACE, _HYPHEN, _APOSTROPHE = b" -'"


@inline_kernel
def _cased(code: int, form: int, place: int, before: int) -> int:
    """A character of an entry as `form` writes it."""
    begins = place == 0 or before in (_SPACE, _HYPHEN) or (before == _APOSTROPHE and place == 2)
    if form == CAPITALS or (form == FIRST_CAPITAL and place == 0) or (form == EACH_CAPITALISED and begins):
        code = code - 32 if 97 <= code <= 122 else code
    elif form == EACH_CAPITALISED and 65 <= code <= 90:
        code += 32
    return code


@kernel
def grow(twigs: np.ndarray, codes: np.ndarray, starts: np.ndarray, order: np.ndarray) -> int:
    """Put every form of the entries codes[starts[e]:starts[e + 1]] into zeroed `twigs`; give their count, or NONE.

    A spelling goes to the first entry in `order` that claims it as listed; failing that, in another form, and then it
    is marked as `shared` if a second entry claims it so. `entry` holds one more than the entry's number.
    """
    count = 1
    listed = np.zeros(len(twigs), np.bool_)
    for form in range(FORMS):
        for entry in order:
            node, before = 0, 0
            for place in range(starts[entry + 1] - starts[entry]):
                code = _cased(int(codes[starts[entry] + place]), form, place, before)
                older, child = 0, twigs[node]["child"]
                while child and twigs[child]["code"] < code:
                    older, child = child, twigs[child]["sibling"]
                if not child or twigs[child]["code"] != code:
                    if count == len(twigs):
                        return NONE
                    twigs[count]["code"], twigs[count]["sibling"] = code, child
                    if older:
                        twigs[older]["sibling"] = count
                    else:
                        twigs[node]["child"] = count
                    child, count = count, count + 1
                node, before = child, code
            if not twigs[node]["entry"]:
                twigs[node]["entry"], listed[node] = entry + 1, form == AS_LISTED
            elif twigs[node]["entry"] != entry + 1 and not listed[node]:
                twigs[node]["shared"] = True
    return count


@kernel
def lay_out(
    twigs: np.ndarray, first: np.ndarray, symbol: np.ndarray, target: np.ndarray, weight: np.ndarray, final: np.ndarray
) -> None:
    """Fill an automaton's arrays, a state for each twig, so that all spellings are equally likely."""
    below = np.zeros(len(twigs), np.int32)
    arc = first[len(twigs)] = len(twigs) - 1
    for node in range(len(twigs) - 1, -1, -1):  # Children are younger than their parents.
        below[node] = twigs[node]["entry"] > 0
        child = twigs[node]["child"]
        while child:
            below[node] += below[child]
            arc, child = arc - 1, twigs[child]["sibling"]
        first[node] = arc
        final[node] = -math.log(below[node]) if twigs[node]["entry"] else -np.inf
        child = twigs[node]["child"]
        for place in range(arc, first[node + 1]):
            symbol[place], target[place] = twigs[child]["code"] - 32, child
            weight[place] = math.log(below[child] / below[node])
            child = twigs[child]["sibling"]


@kernel
def agree(twigs: np.ndarray, listed: np.ndarray, starts: np.ndarray, sample: np.ndarray, settled: np.ndarray) -> None:
    """For each twig, find an entry at or below it (`sample`), and how many leading characters all of those share.

    Entry e is listed as the code points listed[starts[e]:starts[e + 1]].
    """
    for node in range(len(twigs) - 1, -1, -1):
        child = twigs[node]["child"]
        entry = twigs[node]["entry"] - 1 if twigs[node]["entry"] else sample[child]
        length = starts[entry + 1] - starts[entry]
        while child:
            length = min(length, settled[child])
            if sample[child] != entry:
                for place in range(length):
                    if listed[starts[entry] + place] != listed[starts[sample[child]] + place]:
                        length = place
                        break
            child = twigs[child]["sibling"]
        sample[node], settled[node] = entry, length
