"""Upper and lower case, kept apart from spelling so that TEXT IN CAPITALS is known as well as any other.

A word has a habit: `the` is small, `London` capitalised, `NASA` in capitals. A writer has a manner, which shows in the
word before. Together they give the odds of each form that the word may take.
"""

import numpy as np

from pend.jit import inline_kernel

SMALL, CAPITALISED, CAPITALS = range(3)
HABITS = 3
"""The three above are habits, and also forms of a word so far. The two below are only forms."""
ONE_CAPITAL, NO_LETTER = 3, 4
FORMS = 5
"""A style is the form of the word before (NO_LETTER at the start), plus FORMS after a full stop."""

NEXT_FORM = np.array(
    [[SMALL, SMALL], [CAPITALISED] * 2, [CAPITALS] * 2, [CAPITALISED, CAPITALS], [SMALL, ONE_CAPITAL]], np.int64
)
"""By form, and by whether the next letter is a capital."""

SLIP = 0.003
"""The probability of a letter in the wrong case for its word's form, as in `iPhone`. It is a guess: low enough
to settle the case of an `s` or an `o`, whose two forms look alike, and high enough to yield to a clear `P`."""

AT_START, AFTER_M, AFTER_LETTER, AFTER_PREFIX, PAST_PREFIX = range(5)
"""How far a word is through a prefix after which a capital is no slip: `Mc`, or one letter and an apostrophe."""
INNER_CAPITAL = np.array([0.05, 0.6, 1 - SLIP, 0.6, 0.0])
"""By form, the probability of that capital: `l'Europe`, `McDonald`, `MCDONALD` and `O'Brien`."""

# By style: the odds of writing a word by its habit, capitalised, in capitals, and small. They are set by hand,
# as printed text does not show how often people write in capitals.
_MANNERS = np.array(
    [
        [0.950, 0.035, 0.005, 0.010],
        [0.680, 0.290, 0.020, 0.010],
        [0.200, 0.040, 0.750, 0.010],
        [0.700, 0.140, 0.150, 0.010],
        [0.460, 0.390, 0.130, 0.020],
        [0.250, 0.680, 0.020, 0.050],
        [0.180, 0.770, 0.030, 0.020],
        [0.100, 0.200, 0.690, 0.010],
        [0.150, 0.680, 0.160, 0.010],
        [0.450, 0.370, 0.150, 0.030],
    ]
)


_M, _C, _I, _APOSTROPHE = b"mci'"


@inline_kernel
def next_prefix(prefix: int, letter: int) -> int:
    """The state after a small letter's code point. `I'm` has no prefix."""
    following = PAST_PREFIX
    if prefix == AT_START and letter != _I and letter != _APOSTROPHE:
        following = AFTER_M if letter == _M else AFTER_LETTER
    elif (prefix == AFTER_M and letter == _C) or (prefix in (AFTER_M, AFTER_LETTER) and letter == _APOSTROPHE):
        following = AFTER_PREFIX
    return following


def habit(word: str) -> int:
    """The habit that one spelling of a word shows."""
    if word.isupper() and sum(map(str.isalpha, word)) > 1:
        return CAPITALS
    return CAPITALISED if word.lstrip("'")[:1].isupper() else SMALL


def form_odds(capitalising: float = 1.0, lowering: float = 1.0) -> np.ndarray:
    """(styles, FORMS, HABITS): the probability that a word of this habit begins in this form.

    The arguments scale the odds that a writer capitalises a small word, and writes a capitalised one small.
    """
    manners = _MANNERS * (1, capitalising, 1, lowering)
    by_habit, capitalised, capitals, small = (manners / manners.sum(axis=1, keepdims=True)).T
    odds = np.zeros((len(_MANNERS), FORMS, HABITS))
    for form in range(HABITS):
        odds[:, form, form] = by_habit
    odds[:, CAPITALISED, :CAPITALS] += capitalised[:, None]
    odds[:, CAPITALISED, CAPITALS] += capitalised / 4
    odds[:, CAPITALS, CAPITALS] += capitalised * 3 / 4
    odds[:, CAPITALS] += capitals[:, None]
    odds[:, SMALL] += small[:, None]
    odds[:, ONE_CAPITAL] = odds[:, CAPITALISED] + odds[:, CAPITALS]
    odds[:, NO_LETTER] = 1
    return odds
