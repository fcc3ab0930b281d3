import sys
from itertools import islice
from pathlib import Path

import click
from tqdm import tqdm

from pend.errors import require_extra
from pend.ink.files import read_all
from pend.ink.output import check_output


@click.command("order")
@click.argument("files", nargs=-1, required=True, type=click.Path(readable=False, path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(readable=False, path_type=Path), help="The model file.")
@click.option("--every", type=click.IntRange(1), default=15, show_default=True, help="Use one word in this many.")
@click.option("--most", type=click.IntRange(1, sys.maxsize), metavar="N", help="Stop drawing after N examples.")
@click.option("--epochs", type=click.IntRange(1), default=5, show_default=True)
@click.option("--start", metavar="FILE|shipped", help="Start from these weights, and not from chance.")
def command(
    files: tuple[Path, ...], output: Path, every: int, most: int | None, epochs: int, start: str | None
) -> None:
    """Train the network that orders the strokes of a scan, on written words and digits.

    Words need no labels. Inks that are labelled as one digit are all used, in rows.
    """
    check_output(output, files)
    require_extra("train", "torch")
    require_extra("scan", "PIL", "scipy", "skimage")
    from pend.training import stroke_order

    weights = stroke_order.load(start) if start else None
    inks = tqdm(stroke_order.sampled(read_all(files), every), "drawing", unit=" inks", disable=None)
    dataset = list(islice(stroke_order.examples(inks), most))
    stroke_order.save(output, stroke_order.train(dataset, epochs, start=weights))
