"""Real ink, rendered on printed forms, beside the same ink on blank paper.

    python -m benchmarks.scan_forms digits $PEND_DATA/handwriting/dev-digits.jsonl.xz
    python -m benchmarks.scan_forms words $PEND_DATA/handwriting/dev-words.jsonl.xz

The digits of a comb are eight single digits by one writer, each scaled to its box.
"""

import tempfile
from collections import defaultdict
from itertools import product
from pathlib import Path

import click
import numpy as np
from PIL import Image

from pend import scan, text
from pend.errors import InputError
from pend.ink import read
from pend.scan.rendering import millimetres_of_word
from pend.training.errors import edit_distance, select
from tests.scan import forms

BOXES = 8


def combs(file):
    """Labels and paths, each of `BOXES` digits that one writer wrote."""
    waiting, random = defaultdict(list), np.random.default_rng(0)
    for ink in read(file):
        waiting[ink.writer].append(ink)
        if len(waiting[ink.writer]) == BOXES:
            inks = waiting.pop(ink.writer)
            yield "".join(each.label for each in inks), forms.in_boxes([each.paths for each in inks], random)


def words(file):
    random = np.random.default_rng(0)
    for ink in select(read(file), None, letters_only=True):
        yield ink.label, forms.on_a_line(ink.paths, millimetres_of_word(ink.paths), random)


@click.command(help=__doc__)
@click.argument("kind", type=click.Choice(["digits", "words"]))
@click.argument("file")
@click.option("--first", default=120, help="How many combs or words to read.")
@click.option("--skip", default=0, help="How many to pass over first.")
def main(kind, file, first, skip):
    """Each writing is read on blank paper and on one form, the forms and colours being taken in turn."""
    is_comb = kind == "digits"
    field = text.compile_field("digits" if is_comb else None)
    papers = list(product(forms.COMBS if is_comb else forms.LINES, forms.COLOURS))
    rows = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        image = Path(folder) / "form.png"
        for seed, (label, paths) in zip(range(skip + first), (combs if is_comb else words)(file), strict=False):
            form, colours = papers[seed % len(papers)]
            row = [len(label)]
            for printed in (form, None) if seed >= skip else ():
                pixels = forms.scanned(paths, printed, colours, seed, BOXES if is_comb else None)
                Image.fromarray(pixels).save(image, compress_level=1)
                try:
                    result = text.recognize(scan.read_word(image), field)
                    errors, accepted = edit_distance(label.lower(), result.text.lower()), not result.rejected
                except InputError:
                    errors, accepted = len(label), False
                is_lost = 2 * errors > len(label)
                row += [
                    min(errors, len(label)),
                    errors > 0,
                    accepted,
                    accepted and errors > 0,
                    is_lost,
                    is_lost and accepted,
                ]
            for group in (form, colours, "all") if seed >= skip else ():
                rows[group].append(row)
    print("images; on the form and then on blank paper: character error, wrong, accepted, wrong and accepted, ", end="")
    print("and how many that were mostly wrong were accepted")
    for group, table in sorted(rows.items(), key=lambda item: (item[0] == "all", item[0] in forms.COLOURS)):
        characters, *totals = np.sum(table, axis=0)
        print(f"{group:16}{len(table):4}", end="")
        for errors, *counts, lost, taken in (totals[:6], totals[6:]):
            shares = "".join(f"{count / len(table):7.1%}" for count in counts)
            print(f"  |{errors / characters:7.1%}{shares}{taken:4} of {lost:<3}", end="")
        print()


if __name__ == "__main__":
    main()
