"""How much of the pen's path `pend trace` recovers from rendered images of real ink, and how fast.

    python -m benchmarks.scan_paths signatures $PEND_DATA/signatures/svc2004-task2.jsonl.xz [--every 1]
    python -m benchmarks.scan_paths harder $PEND_DATA/signatures/svc2004-task2.jsonl.xz [--every 1]
    python -m benchmarks.scan_paths one-stroke FILE...
    python -m benchmarks.scan_paths size

An exemplar is never the ink that the image was drawn from. Times are CPU time, from the PNG file to the ink.
"""

import tempfile
import time
import tracemalloc
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import click
import numpy as np
from PIL import Image

from firmware_sim import Signer
from pend import scan
from pend.errors import InputError
from pend.ink import Ink, read
from pend.scan.accuracy import recovered_share
from pend.scan.rendering import Rendering, millimetres_of_signature, render, render_signature, render_word
from pend.training.flourishes import EMBELLISHMENTS, with_other_lifts

HARDSHIPS = (*EMBELLISHMENTS, "pale ballpoint", "other lifts")


@click.group()
@click.pass_context
def main(context: click.Context) -> None:
    context.obj = Path(context.with_resource(tempfile.TemporaryDirectory())) / "scan.png"


def saved(drawing: Rendering, image: Path) -> Path:
    Image.fromarray(drawing.grey).save(image, compress_level=1)
    return image


def measure(drawing: Rendering, image: Path, exemplars: list[Ink]) -> tuple[float, float]:
    """The share recovered, and the seconds that it took."""
    start = time.process_time()
    traced = scan.trace(image, exemplars)
    seconds = time.process_time() - start
    return recovered_share(drawing.paths, traced.paths, drawing.pen), seconds


def repeats(inks: Iterable[Ink]) -> list[list[Ink]]:
    """The different writings of one thing by one person, where there are several. Forgeries are left out."""
    groups: dict[tuple, dict[bytes, Ink]] = defaultdict(dict)
    for ink in inks:
        if ink.label != "forgery":
            points = np.concatenate(ink.paths)
            groups[ink.writer, ink.label].setdefault((points - points[0]).tobytes(), ink)
    return [list(group.values()) for group in groups.values() if len(group) > 1]


def another(group: list[Ink], index: int, seed: int) -> Ink:
    return group[(index + np.random.default_rng(seed).integers(1, len(group))) % len(group)]


def report(name: str, shares: Iterable[float]) -> None:
    values = np.array(list(shares))
    print(f"{name}: mean {values.mean():.1%}, tenth percentile {np.quantile(values, 0.1):.1%}, {len(values)} images")


@main.command()
@click.argument("file")
@click.option("--every", default=1, help="Trace one signature in this many.")
@click.pass_obj
def signatures(image: Path, file: str, every: int) -> None:
    """Every genuine signature, with one other of the person's drawn by lot, and with none."""
    cases = [(person, group, index) for person, group in enumerate(repeats(read(file))) for index in range(len(group))]
    rows = []
    for seed, (person, group, index) in list(enumerate(cases))[::every]:
        ink, exemplar = group[index], another(group, index, seed)
        drawing = render_signature(ink.paths, seed)
        saved(drawing, image)
        if not rows:
            scan.trace(image, [exemplar])  # Loads the kernels.
        clock = np.concatenate(ink.strokes)[:, ink.channels.index("t")]
        rows.append(
            (person, *measure(drawing, image, [exemplar]), measure(drawing, image, [])[0], np.ptp(clock) / 1000)
        )
    people, aided, seconds, unaided, signing = np.array(rows).T
    report("one exemplar", aided)
    report("one exemplar, every second person (not used for tuning)", aided[people % 2 == 1])
    report("no exemplar", unaided)
    ratios = seconds / signing
    print(f"time: mean {1000 * seconds.mean():.0f} ms; of the signing time, mean {ratios.mean():.1%}, ", end="")
    print(f"99th percentile {np.quantile(ratios, 0.99):.1%}, worst {ratios.max():.1%} (target: 10% or less)")


def harder_cases(file: str) -> Iterable[tuple[int, str, Callable[[], Rendering], Ink]]:
    """The person, the hardship, what draws the image, and the exemplar. The hardships are taken in turn."""
    cases = [(person, group, index) for person, group in enumerate(repeats(read(file))) for index in range(len(group))]
    for seed, (person, group, index) in enumerate(cases):
        hardship, variation = HARDSHIPS[seed % len(HARDSHIPS)], np.random.default_rng(seed)
        paths, exemplar = group[index].paths, another(group, index, seed).paths
        if embellish := EMBELLISHMENTS.get(hardship):
            paths, exemplar = (
                embellish(each, np.random.default_rng([person, 1]), variation) for each in (paths, exemplar)
            )
        if hardship == "other lifts":
            exemplar = with_other_lifts(exemplar, variation)
        yield person, hardship, partial(render_signature, paths, seed, hardship == "pale ballpoint"), Ink(exemplar)


@main.command()
@click.argument("file")
@click.option("--every", default=1, help="Trace one signature in this many, which should not be a multiple of 5.")
@click.pass_obj
def harder(image: Path, file: str, every: int) -> None:
    """Real signatures with made-up hardships, by every second person: the others served for tuning."""
    rows = defaultdict(list)
    for _, hardship, draw, exemplar in [case for case in harder_cases(file) if case[0] % 2 == 1][::every]:
        saved(drawing := draw(), image)
        try:
            shares = [measure(drawing, image, exemplars)[0] for exemplars in ([exemplar], [])]
        except InputError:
            shares = [0.0, 0.0]
        rows[hardship].append(shares)
    for name, shares in (*rows.items(), ("all", np.concatenate(list(rows.values())))):
        report(f"{name}, one exemplar", np.array(shares)[:, 0])
        report(f"{name}, no exemplar", np.array(shares)[:, 1])


@main.command("one-stroke")
@click.argument("files", nargs=-1)
@click.pass_obj
def one_stroke(image: Path, files: tuple[str, ...]) -> None:
    """Signatures, and words of three or more letters, that one person wrote several times without a lift."""
    for file in files:
        groups = repeats(ink for ink in read(file) if len(ink.strokes) == 1 and len(ink.label or "") > 2)
        rows = []
        cases = [(group, index) for group in groups for index in range(len(group))]
        for seed, (group, index) in enumerate(cases):
            ink = group[index]
            drawing = (render_signature if ink.label == "genuine" else render_word)(ink.paths, seed)
            saved(drawing, image)
            choices = [another(group, index, seed)], [other for other in group if other is not ink][:5], []
            rows.append([measure(drawing, image, exemplars)[0] for exemplars in choices])
        print(f"{file}: {len({group[0].writer for group in groups})} people")
        for name, shares in zip(("one exemplar", "up to five", "none"), np.array(rows).T, strict=True):
            report(f"  {name}", shares)


@main.command()
@click.pass_obj
def size(image: Path) -> None:
    """The same made-up signature with ten and a hundred times the pixels."""
    paths, exemplar = Signer(1).sign(0).paths, Signer(1).sign(1)
    rows = []
    for dpi in 190 * np.sqrt([1, 10, 100]):
        drawing = render(paths, millimetres_of_signature(paths) * dpi / 25.4, 0.4 * dpi / 25.4, blur=0.7, noise=6)
        saved(drawing, image)
        seconds = min(measure(drawing, image, [exemplar])[1] for _ in range(4))
        tracemalloc.start()
        scan.trace(image, [exemplar])
        rows.append((drawing.grey.size, seconds, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    for pixels, seconds, peak in rows:
        print(f"{pixels:>9,} pixels ({pixels / rows[0][0]:.0f}x): ", end="")
        print(f"{1000 * seconds:.0f} ms ({seconds / rows[0][1]:.1f}x), {peak / 1e6:.1f} MB ({peak / rows[0][2]:.1f}x)")


if __name__ == "__main__":
    main()
