"""Word error on rendered images of real words, beside that on the ink that they were drawn from.

    python -m benchmarks.scan_words $PEND_DATA/handwriting/dev-words.jsonl.xz \\
        --lexicon $PEND_DATA/handwriting/lexicon-20k.txt [--first 1500]
"""

import tempfile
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
from pend.training.errors import select


@click.command()
@click.argument("file")
@click.option("--first", default=1500, help="How many words of two or more letters to read.")
@recognition_options
def main(file: str, first: int, read: Reader) -> None:
    """Case is ignored, and an image that is refused counts as wrong."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        image = Path(folder) / "word.png"
        for seed, ink in enumerate(select(read_inks(file), first, letters_only=True)):
            drawing, label = render_word(ink.paths, seed), str(ink.label).lower()
            Image.fromarray(drawing.grey).save(image, compress_level=1)
            try:
                traced = scan.read_word(image)
                text, share = read(traced).text, recovered_share(drawing.paths, traced.paths, drawing.pen)
            except InputError:
                text, share = "", 0.0
            rows.append((text.lower() != label, read(ink).text.lower() != label, share))
    scanned, live, recovered = np.mean(rows, axis=0)
    print(
        f"{len(rows)} words: word error {scanned:.1%} from images, {live:.1%} from ink; path recovered {recovered:.1%}"
    )


if __name__ == "__main__":
    main()
