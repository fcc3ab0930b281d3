import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from pend.text import compile_field
from pend.text.alphabet import ALPHABET, EDGE, SYMBOLS, encode
from pend.text.fields import unconstrained
from pend.text.neural.symbols import ctc_topology
from pend.text.ranking import rank
from pend.text.scorer import Topology
from pend.text.search import Chains, Search, SearchOptions

BLANK, EMISSIONS = SYMBOLS, SYMBOLS + 1
UNLIMITED = SearchOptions(beam=np.inf, limit=2000, lag=10**6)


def random_topology(rng, units=12, states=4, emissions=20):
    def weights(possible=0.75):
        return np.where(rng.random((units, states)) < possible, np.log(rng.random((units, states))), -np.inf)

    unit = rng.integers(units, size=(SYMBOLS + 1, SYMBOLS + 1))
    unit[:, EDGE] = -1
    size, emission = rng.integers(1, states + 1, units), rng.integers(emissions, size=(units, states))
    return Topology(unit, size, emission, weights(), weights(1), weights(1), weights(), weights(), weights(), weights())


def plain_viterbi(topology, text, rows):
    """Lay the text's states in a row, write out the whole transition matrix, and multiply through."""
    symbols = encode(text)
    units = [topology.unit[pair] for pair in zip([EDGE, *symbols], symbols, strict=False)]
    states = [(i, unit, state) for i, unit in enumerate(units) for state in range(topology.size[unit])]
    moves = np.full((len(states), len(states)), -np.inf)
    for (a, (i, unit, state)), (b, (j, next_unit, next_state)) in product(enumerate(states), repeat=2):
        if i == j and 0 <= next_state - state <= 2:
            moves[a, b] = (topology.loop, topology.forward, topology.skip)[next_state - state][unit, state]
        elif j == i + 1:
            way_out = topology.repeat if symbols[i] == symbols[j] else topology.leave
            moves[a, b] = way_out[unit, state] + topology.enter[next_unit, next_state]
    fits = rows[:, [topology.emission[unit, state] for _, unit, state in states]]
    best = np.array([topology.enter[unit, state] if i == 0 else -np.inf for i, unit, state in states]) + fits[0]
    for fit in fits[1:]:
        best = (best[:, None] + moves).max(0) + fit
    return max(best[k] + topology.close[unit, state] for k, (i, unit, state) in enumerate(states) if i == len(text) - 1)


def searched(topology, field, rows, options=UNLIMITED):
    search = Search(Chains.of(topology), field.for_alphabet(ALPHABET), options)
    search.advance(rows.astype(np.float32))
    return search


def spikes(*steps):
    """CTC rows in which each step is a character, None for a blank, or a dict of characters' probabilities."""
    rows = np.full((len(steps), EMISSIONS), 1e-7)
    for row, step in zip(rows, steps, strict=True):
        for character, probability in (step if isinstance(step, dict) else {step: 1.0}).items():
            row[BLANK if character is None else encode(character)[0]] = probability
    return np.log(rows)


@pytest.mark.parametrize("seed", range(12))
def test_an_unlimited_beam_is_a_plain_viterbi(seed):
    rng = np.random.default_rng(seed)
    topology, rows = random_topology(rng), rng.normal(0, 3, (rng.integers(6, 30), 20))
    field = compile_field(pattern="[abc]{1,4}", language=None if seed % 2 else compile_field().language)
    found = {h.text: h for h in searched(topology, field, rows).hypotheses()}
    for length in range(1, 5):
        for text in map("".join, product("abc", repeat=length)):
            expected = plain_viterbi(topology, text, rows)
            if expected == -np.inf:
                assert text not in found
                continue
            assert found[text].score - found[text].prior == pytest.approx(expected, abs=1e-3)
            if field.language:
                assert found[text].prior == pytest.approx(field.language.log_probability(text), abs=1e-3)


def test_summing_gives_the_ctc_probability_of_each_text():
    columns = {"a": encode("a")[0], "b": encode("b")[0], "": BLANK}
    rows = np.log(np.random.default_rng(0).dirichlet(np.ones(EMISSIONS), 6))
    expected = {}
    for path in product(columns, repeat=len(rows)):
        text = "".join(mark for mark, before in zip(path, ("", *path), strict=False) if mark != before)
        score = sum(row[columns[mark]] for row, mark in zip(rows, path, strict=True))
        expected[text] = np.logaddexp(expected.get(text, -np.inf), score)
    del expected[""]
    search = searched(ctc_topology(ALPHABET), compile_field(pattern="[ab]+"), rows, UNLIMITED._replace(summing=True))
    assert {h.text: h.score - h.prior for h in search.hypotheses()} == pytest.approx(expected, abs=1e-3)


def test_the_manuals_worked_example():
    page = (Path(__file__).parents[2] / "docs/search.md").read_text()
    table = [
        [{name: float(odds) for name, odds in map(str.split, cell.split(", "))} for cell in cells]
        for cells in re.findall(r"^\| \d \| (.*) \| (.*) \|$", page, re.MULTILINE)
    ]
    rows = spikes(*({None if name == "blank" else name: odds for name, odds in said.items()} for said, _ in table))
    options = UNLIMITED._replace(summing=True, field_weight=0.0)
    prefixes = compile_field(pattern="c|e|ca|co|ea|cat|cot|eat")
    for count, (_, expected) in enumerate(table, 1):
        found = searched(ctc_topology(ALPHABET), prefixes, rows[:count], options).hypotheses()
        odds = {h.text: np.exp(h.score - h.prior) for h in found}
        assert {text: each for text, each in odds.items() if each > 0.001} == pytest.approx(expected, rel=1e-3)
    field = compile_field(pattern="cat|cot|eat")
    best = rank(searched(ctc_topology(ALPHABET), field, rows, options), field)[0]
    assert (best.reading.text, round(best.share, 2)) == ("cat", 0.43)
    assert next(searched(ctc_topology(ALPHABET), field, rows, options._replace(limit=1)).hypotheses()).text == "cot"


def test_the_tree_stays_small_over_a_long_writing_however_rows_are_grouped():
    rng = np.random.default_rng(0)
    rows = np.log(rng.dirichlet(np.full(EMISSIONS, 0.02), 3000) + 1e-9).astype(np.float32)
    field, options = (
        compile_field(pattern=".+").for_alphabet(ALPHABET),
        SearchOptions(beam=15, limit=30, lag=24, summing=True),
    )
    search, agreed = Search(Chains.of(ctc_topology(ALPHABET)), field, options), ""
    for block in np.split(rows, np.sort(rng.integers(len(rows), size=500))):
        search.advance(block)
        assert len(search._nodes) < 2000
        before, agreed = agreed, search.text(search.agreed())
        assert agreed.startswith(before)
    assert len(agreed) > len(search.text(search.leader())) - 32 > 2000
    assert (
        next(search.hypotheses())[:3] == next(searched(ctc_topology(ALPHABET), field, rows, options).hypotheses())[:3]
    )


def test_equal_scores_cannot_overrun_the_limit():
    search = searched(ctc_topology(ALPHABET), unconstrained(), np.zeros((50, EMISSIONS)), SearchOptions(20, 5, 400))
    assert 1 <= len(list(search.hypotheses())) <= 6


def ranked(field, *steps, lag=400):
    rows = spikes(*(part for step in steps for part in (step, None)))
    return rank(searched(ctc_topology(ALPHABET), field, rows, SearchOptions(20, 100, lag, summing=True)), field)


def test_a_field_steers_the_search():
    steps = ({"l": 0.9, "1": 0.1}, {"O": 0.999, "0": 0.001})
    assert ranked(compile_field("digits"), *steps)[0].reading.text == "10"


def test_a_check_digit_decides_a_close_call():
    best = ranked(compile_field("card"), *"411111111111111", {"7": 0.6, "1": 0.4})[0]
    assert best.reading.value == "4111111111111111"


def test_a_check_digit_does_not_repair_a_clear_number_with_confidence():
    best = ranked(compile_field("card"), *"411111111111111", {"7": 0.99, "1": 0.01})[0]
    assert best.reading.text == "4111111111111111"
    assert best.share < 0.05


def test_a_plainly_invalid_number_is_given_as_written():
    (best,) = ranked(compile_field("card"), *"411111111111111", {"7": 0.9999, "1": 0.0001})
    assert (best.reading.text, best.reading.value, best.share) == ("4111111111111117", None, 0)


def test_doubts_that_were_settled_stay_in_the_shares_and_alternatives():
    best, second, *_ = ranked(compile_field(pattern="[a-z]+"), "b", {"a": 0.7, "e": 0.3}, *"cdfghijklmnop", lag=8)
    assert (best.reading.text, second.reading.text) == ("bacdfghijklmnop", "becdfghijklmnop")
    assert (best.share, second.share) == pytest.approx((0.7, 0.3), abs=0.01)


def test_too_little_ink_for_the_field_is_a_best_effort_with_no_share():
    (best,) = ranked(compile_field(pattern=r"\d{9}"), "4")
    assert best.reading.text.startswith("4")
    assert len(best.reading.text) == 9
    assert (best.share, best.reading.valid, best.reading.value) == (0, False, None)
