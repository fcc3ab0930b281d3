"""How well the English model predicts the dev labels, and what fields and language models cost.

python -m benchmarks.language
"""

import contextlib
import math
import os
import threading
import time
from itertools import islice
from pathlib import Path

import click
import numpy as np
from numba import njit

from benchmarks import protocols
from pend import archive
from pend.errors import InputError
from pend.text.alphabet import ALPHABET, encode, spellable
from pend.text.fields import compile_field
from pend.text.language import LanguageModel, advance, load_language, shipped_language
from pend.text.language.choice import SHIPPED
from pend.text.language.loading import shipped_statistics
from pend.training.language.sources import dictionary_words

HOSTILE_PATTERNS = ["(a|b)*a(a|b){30}", "((a{100}){100}){100}", "(a?){4000}", "((){1000}){4000000}", ".*a.{12}"]


def seconds(work, repeats=3):
    """The least CPU time that `work` takes."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        with contextlib.suppress(InputError):
            work()
        times.append(time.process_time() - began)
    return min(times)


def resident_megabytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def longest_hold(work):
    """The most CPU time that `work`, in a thread, uses between two turns of this one."""
    thread = threading.Thread(target=work)
    longest, before = 0.0, time.process_time()
    thread.start()
    while thread.is_alive():
        time.sleep(0.001)
        longest, before = max(longest, time.process_time() - before), time.process_time()
    return longest


def dictionary_tree(words):
    """The peer: the same spellings in nested dictionaries."""
    root = {}
    for word in words:
        for form in {word, word.capitalize(), word.upper()}:
            node = root
            for letter in form:
                node = node.setdefault(letter, {})
            node[""] = word
    return root


@njit
def try_every_letter(tables, contexts, symbols):
    for symbol in symbols:
        for letter in range(65, 91):
            contexts[1] = contexts[0]
            advance(tables, contexts[1], letter)
        advance(tables, contexts[0], symbol)


def lexicon_costs(words):
    compile_field(lexicon=["warm"])
    before = resident_megabytes()
    field = compile_field(lexicon=words)
    grown = resident_megabytes() - before
    own, peer = seconds(lambda: compile_field(lexicon=words)), seconds(lambda: dictionary_tree(words), 1)
    click.echo(
        f"lexicon of {len(words):,}: {own:.2f} s, {peer / own:.1f} x as fast as nested dictionaries; {grown:.0f} MB; "
        f"other threads wait {1e3 * longest_hold(lambda: compile_field(lexicon=words)):.0f} ms at most; "
        f"a preview takes {1e3 * seconds(lambda: [field.preview(word) for word in words[::100]]):.0f} us"
    )


def model_costs(labels):
    for name in SHIPPED:
        path, tables = archive.MODELS / f"{name}.npz", shipped_language(name).tables(ALPHABET)
        click.echo(
            f"{name}: {tables.known['high'][0]:,} words, {path.stat().st_size / 1e6:.1f} MB in its file, "
            f"{sum(np.asarray(table).nbytes for table in tables) / 1e6:.0f} MB loaded, "
            f"in {seconds(lambda path=path: load_language(path)):.3f} s"
        )
    model, symbols = shipped_language(), np.array(encode(" ".join(labels)))
    step = seconds(lambda: try_every_letter(model.tables(ALPHABET), model.start.repeat(2), symbols)) / len(symbols) / 27
    added = [f"{word}ix" for word in " ".join(labels).split() if word.isalpha()][:1000]
    click.echo(
        f"one step: {1e9 * step:.0f} ns; adding 1,000 words: {1e3 * seconds(lambda: model.with_words(added)):.0f} ms"
    )


def bits(model, labels):
    return -sum(map(model.log_probability, labels)) / math.log(2) / sum(len(label) + 1 for label in labels)


@click.command()
@protocols.data_option
def main(data):
    lexicon_costs(list(islice(dictionary_words(data / "text"), 100_000)))
    slowest = max(seconds(lambda pattern=pattern: compile_field(pattern=pattern), 1) for pattern in HOSTILE_PATTERNS)
    click.echo(f"the slowest refusal of a pattern: {slowest:.2f} s")
    labels = sorted({ink.label for ink in protocols.inks(data, "dev-lines") if spellable(ink.label)})
    model_costs(labels)
    trained = {ink.label for ink in protocols.inks(data, "train-lines")}
    spelling = LanguageModel.of(shipped_statistics("english")._replace(unknown_share=1.0))
    for title, seen in (("also a training label", True), ("new", False)):
        part = [label for label in labels if (label in trained) == seen]
        click.echo(
            f"dev-lines labels, {title} ({len(part)}): {bits(shipped_language(), part):.2f} bits a character; "
            f"by the character model alone {bits(spelling, part):.2f}"
        )


if __name__ == "__main__":
    main()
