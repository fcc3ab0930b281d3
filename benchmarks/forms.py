"""Forms on real ink: two regions filled in by turns against each ink alone, and a row of boxes against a plain field.

    python -m benchmarks.forms [--count 100]

The ink is real and its placing is not: each word is scaled into its region, and the two take turns stroke by stroke.
A row of boxes is spliced from one writer's separate characters. Everything goes through the real daemon.
"""

import itertools
import random
from collections import defaultdict

import click
import numpy as np

from benchmarks.data import DATA
from pend.ink import Ink, read
from tests.harness import RunningDaemon

UPPER, LOWER = (10, 20, 150, 50), (10, 50, 150, 80)
LEFT, RIGHT = (10, 40, 80, 70), (80, 40, 150, 70)
LAYOUTS = {
    "one above the other": (UPPER, LOWER, 0.0),
    "side by side": (LEFT, RIGHT, 0.0),
    "a fifth of each ink over the edge that they share": (UPPER, LOWER, 0.2),
}
BOX_MM = 12


def placed(ink, area, stray=0.0):
    """An ink's strokes in the middle of an area, or with a share of their height past its bottom (negative: top)."""
    points = np.concatenate(ink.paths)
    low, size = points.min(axis=0), np.maximum(np.ptp(points, axis=0), 1e-9)
    corner, room = np.array(area[:2]), np.subtract(area[2:], area[:2])
    scale = min(0.9 * room[0] / size[0], min(14, 0.8 * room[1]) / size[1])
    offset = corner + (room - scale * size) / 2
    if stray:
        offset[1] = (area[3] - scale * size[1] if stray > 0 else area[1]) + stray * scale * size[1]
        offset[0] = area[0] + 2 if stray > 0 else area[2] - 2 - scale * size[0]
    return [Ink([(path - low) * scale + offset], hz=ink.hz) for path in ink.paths]


def fill(daemon, strokes, **request):
    """Play strokes into a new session, and give its finals by region."""
    assert daemon.request(**request)["ok"]
    daemon.settle()
    daemon.forget_events()
    for stroke in strokes:
        daemon.play(stroke, fit=False)
    daemon.tablet.drain()
    daemon.request(op="finish")
    return {event.get("region"): event for event in daemon.settle() if event["type"] == "text.final"}


def by_turns(daemon, first, second, layout):
    """Whether both regions get the values that their inks get alone."""
    *areas, stray = layout
    inks = [placed(first, areas[0], stray), placed(second, areas[1], -stray)]
    alone = [fill(daemon, strokes, op="recognize", idle_ms=0)[None]["value"] for strokes in inks]
    turns = [stroke for pair in itertools.zip_longest(*inks) for stroke in pair if stroke]
    regions = [{"id": name, "area": area} for name, area in zip("ab", areas, strict=True)]
    finals = fill(daemon, turns, op="form", regions=regions)
    return alone == [finals.get(name, {}).get("value") for name in "ab"]


def rows(name, count, length=6):
    """Each row as its text and its strokes."""
    writers, rng = defaultdict(list), random.Random(0)
    for ink in read(DATA / f"handwriting/dev-{name}.jsonl.xz"):
        writers[ink.writer].append(ink)
    for _ in range(count):
        inks = rng.choices(writers[rng.choice(sorted(writers))], k=length)
        areas = [(10 + BOX_MM * box + 2, 42, 10 + BOX_MM * (box + 1) - 2, 52) for box in range(length)]
        strokes = [stroke for ink, area in zip(inks, areas, strict=True) for stroke in placed(ink, area)]
        yield "".join(ink.label for ink in inks), strokes


@click.command(help=__doc__)
@click.option("--count", default=100, show_default=True)
def main(count):
    words = list(itertools.islice(read(DATA / "handwriting/dev-words.jsonl.xz"), 2 * count))
    with RunningDaemon() as daemon:
        daemon.start()
        for name, layout in LAYOUTS.items():
            same = sum(by_turns(daemon, *pair, layout) for pair in zip(words[::2], words[1::2], strict=True))
            click.echo(f"{name}: {same} of {count} forms have the values of their inks alone")
        for name, pattern in (("digits", r"\d+"), ("upper", "[A-Z]+")):
            tally = np.zeros((2, 2), int)
            for text, strokes in rows(name, count):
                for row, boxes in zip(tally, ({"boxes": 6}, {}), strict=True):
                    region = {"id": "a", "area": (10, 40, 10 + 6 * BOX_MM, 54), "pattern": pattern, **boxes}
                    final = fill(daemon, strokes, op="form", regions=[region])["a"]
                    row[int(final["value"] != text)] += not final["rejected"]
            for way, (right, wrong) in zip(("with", "without"), tally, strict=True):
                click.echo(f"{name}, {way} `boxes`: of {count} rows, {right} right and {wrong} wrong are accepted")


if __name__ == "__main__":
    main()
