"""Word error on rendered images of real words, beside that on the ink that they were drawn from.

    python -m benchmarks.scan_words $PEND_DATA/handwriting/dev-words.jsonl.xz \\
        --lexicon $PEND_DATA/handwriting/lexicon-20k.txt [--first 1500]
"""

import tempfile
from itertools import islice
from pathlib import Path

import click
import numpy as np
from PIL import Image

from pend import scan
from pend.cli._recognition import Reader, recognition_options
from pend.errors import InputError
from pend.ink import read as read_inks
from pend.scan.accuracy import recovered_share
from pend.scan.rendering import render_word
from pend.text import Result
from pend.training.errors import edit_distance, select


@click.command()
@click.argument("file")
@click.option("--first", default=1500, help="How many words of two or more letters to read.")
@click.option("--skip", default=0, help="How many to pass over first.")
@recognition_options
def main(file: str, first: int, skip: int, read: Reader) -> None:
    """Case is ignored, and an image that is refused counts as wrong."""
    rows, shares = [], []
    with tempfile.TemporaryDirectory() as folder:
        image = Path(folder) / "word.png"
        for seed, ink in islice(enumerate(select(read_inks(file), skip + first, letters_only=True)), skip, None):
            drawing, label = render_word(ink.paths, seed), str(ink.label).lower()
            Image.fromarray(drawing.grey).save(image, compress_level=1)
            try:
                traced = scan.read_word(image)
                scanned, share = read(traced), recovered_share(drawing.paths, traced.paths, drawing.pen)
            except InputError:
                scanned, share = Result(), 0.0
            rows.append([(edit_distance(label, r.text.lower()) / len(label), r.rejected) for r in (scanned, read(ink))])
            shares.append(share)
    print(f"{len(rows)} words; path recovered {np.mean(shares):.1%}")
    for source, (errors, rejected) in zip(("images", "ink"), np.transpose(rows, (1, 2, 0)), strict=True):
        wrong, mostly, accepted = errors > 0, errors > 0.5, rejected == 0
        print(f"from {source}: wrong {wrong.mean():.1%}, accepted {accepted.mean():.1%}, ", end="")
        print(f"wrong and accepted {np.mean(wrong & accepted):.1%}; ", end="")
        print(f"{np.sum(mostly & accepted)} of {mostly.sum()} that were mostly wrong were accepted")


if __name__ == "__main__":
    main()
