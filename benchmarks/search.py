"""The beam search against flashlight-text's lexicon decoder, on the network's scores of the dev words.

Both get the same three spellings of each of 20,000 words, and are run at several widths. Each decoder's fastest
setting within 0.2 points of the peer's best word error is compared, by the best of its passes.

pip install flashlight-text; python -m benchmarks.search
"""

import time
from functools import partial

import click
import numpy as np
from flashlight.lib.text import decoder as flashlight

from benchmarks import protocols
from pend.motion import segment
from pend.text import compile_field, load_engine
from pend.text.alphabet import SPACE, encode, spellable
from pend.text.search import Search


def ours(engine, field, limit, beam):
    options = engine.options._replace(limit=limit, beam=beam, bonus=0)

    def decode(rows):
        search = Search(engine.chains, field, options)
        search.advance(rows)
        return next((hypothesis.text for hypothesis in search.hypotheses()), "")

    return decode


def theirs(trie, blank, entries, limit, tokens, beam):
    options = flashlight.LexiconDecoderOptions(
        limit, tokens, beam, 0, 0, -np.inf, 0, True, flashlight.CriterionType.CTC
    )
    decoder = flashlight.LexiconDecoder(options, trie, flashlight.ZeroLM(), SPACE, blank, -1, [], False)
    end = np.full((1, blank + 1), -1e4, np.float32)
    end[0, SPACE] = 0

    def decode(rows):
        rows = np.vstack([rows, end])
        rows[:-1, SPACE] = -1e4  # One word only: its spelling ends with a space, which only the added row allows.
        found = decoder.decode(rows.ctypes.data, *rows.shape)
        return "".join(entries[word] for word in found[0].words if word >= 0) if found else ""

    return decode


def measure(name, decode, scored, passes):
    seconds = np.inf
    for _ in range(passes):
        began = time.process_time()
        texts = [decode(rows) for rows, _ in scored]
        seconds = min(seconds, time.process_time() - began)
    error = np.mean([text.lower() != label for text, (_, label) in zip(texts, scored, strict=True)])
    click.echo(f"{name}: {error:.2%} word error, {1e3 * seconds / len(scored):.3f} ms a word")
    return error, seconds


@click.command(help=__doc__)
@click.option("--passes", default=2, show_default=True)
@protocols.data_option
def main(passes, data):
    engine, entries = load_engine(), [word for word in protocols.lexicon(data) if spellable(word)]
    scored = []
    for ink in protocols.words(data):
        scorer = engine.scorer()
        scored.append((np.vstack([scorer.accept(segment(ink.paths, ink.hz)), scorer.flush()]), ink.label.lower()))
    blank = len(engine.alphabet)
    trie = flashlight.Trie(blank + 1, SPACE)
    for index, word in enumerate(entries):
        for form in {word, word.capitalize(), word.upper()}:
            trie.insert([*encode(form, engine.alphabet), SPACE], index, 0)
    trie.smear(flashlight.SmearingMode.MAX)
    pend, peer = partial(ours, engine, compile_field(lexicon=entries)), partial(theirs, trie, blank, entries)
    limits = (10, 20, 50, 100)
    pends = [
        measure(f"pend, {limit} prefixes, beam {beam}", pend(limit, beam), scored, passes)
        for limit in limits
        for beam in (14, 20, 26)
    ]
    peers = [
        measure(
            f"flashlight, {limit} hypotheses, {tokens} tokens, beam {beam}", peer(limit, tokens, beam), scored, passes
        )
        for limit in limits
        for tokens, beam in ((10, 14), (25, 20), (25, 26))
    ]
    goal = min(peers)[0] + 0.002
    fastest = [min((seconds for error, seconds in runs if error <= goal), default=np.inf) for runs in (pends, peers)]
    click.echo(f"at {goal:.2%} word error or less, pend is {fastest[1] / fastest[0]:.1f} times as fast")


if __name__ == "__main__":
    main()
