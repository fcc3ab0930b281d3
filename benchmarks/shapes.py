"""Shapes and personal words on real ink: `python -m benchmarks.shapes COMMAND FILE...`.

A file that has few labels, such as the $1 gestures, is used whole. In a file of words, a writer counts who repeated
ten words or more, with a library of up to 100 of their words. The first drawing of a label is its only example.
"""

import time
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import product

import click
import numpy as np

from pend.ink import read
from pend.shapes import Library, keypoints, warm_up
from pend.shapes.energy import Stiffness, lower_bound
from pend.shapes.figure import Figure
from pend.shapes.search import ASPECT, STIFFNESS, Example, nearest, rise_apart
from pend.shapes.sketch import sketch

# The paper's constants. Its shapes fill a unit square, where a wire is about six times as long as ours.
PAPER = Stiffness(600.0, 0.5, 0.02, 100.0, 1000.0, 5.0, swing=0.0, travel=0.0, lift=0.0, tails=1.0, band=1.0)
MATCHERS = {
    "the paper's energy, its key points": (PAPER, keypoints.corners, False),
    "the paper's energy, Li's extrema": (PAPER, keypoints.extrema, False),
    "the same without its penalties": (PAPER._replace(overshoot=0.0, fold=0.0, surplus=0.0), keypoints.extrema, False),
    "pend's energy, the paper's key points": (STIFFNESS, keypoints.corners, True),
    "pend's energy, Li's extrema (shipped)": (STIFFNESS, keypoints.extrema, True),
    "the same without bending": (STIFFNESS._replace(bend=0.0, fold=0.0), keypoints.extrema, True),
}

files = click.argument("files", nargs=-1, required=True, type=click.Path(exists=True))
every = click.option("--every", default=1, help="Use every Nth test drawing.")


def writers(file, every=1, digits=False):
    """For each writer: the examples, and the drawings to test."""
    by_writer = defaultdict(list)
    for ink in read(file):
        if not digits or ink.label.isdigit():
            by_writer[ink.writer].append(ink)
    words = len({ink.label for inks in by_writer.values() for ink in inks}) > 100
    for inks in by_writer.values():
        counts = Counter(ink.label for ink in inks if not words or (len(ink.label) > 1 and ink.label.isalpha()))
        if sum(count > 1 for count in counts.values()) >= 10:
            labels = set(sorted(counts, key=lambda label: counts[label] == 1)[:100])
            examples = {ink.label: ink for ink in reversed(inks) if ink.label in labels}
            tests = [ink for ink in inks if ink.label in labels and ink is not examples[ink.label]]
            yield list(examples.values()), tests[::every]


def taught(examples, any_rotation=False):
    library = Library()
    for ink in examples:
        library.add(ink.label, ink, any_rotation)
    return library


def nearest_neighbour(examples):
    """The peer: 64 equidistant points, at the best rotation."""

    def vector(ink):
        points = np.concatenate(ink.paths) @ (1, 1j)
        along = np.append(0, np.abs(np.diff(points)).cumsum())
        points = np.interp(np.linspace(0, along[-1], 64), along, points)
        return (points - points.mean()) / np.linalg.norm(points - points.mean())

    vectors = np.array([vector(ink) for ink in examples])
    return lambda ink: examples[np.abs(vectors @ vector(ink).conj()).argmax()].label


def turned(ink, angle):
    matrix = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    return replace(ink, strokes=[path @ matrix for path in ink.paths], channels=("x", "y"))


@click.group(help=__doc__)
def main():
    warm_up()


@main.command()
@files
@every
@click.option("--digits", is_flag=True, help="Use only the digits of a file of characters.")
def accuracy(files, every, digits):
    """Errors; and rejections, of right matches and of drawings whose label is taken out of the library."""
    for file in files:
        rows = []
        for writer, (examples, tests) in enumerate(writers(file, every, digits)):
            library, peer = taught(examples), nearest_neighbour(examples)
            for index, ink in enumerate(tests):
                matches, stranger = library.match(ink), np.nan
                if index % 4 == 0:
                    without = library.copy()
                    without.remove(ink.label)
                    stranger = without.match(ink).rejected
                wrong = not matches or matches[0].label != ink.label
                rows.append((writer, wrong, peer(ink) != ink.label, np.nan if wrong else matches.rejected, stranger))
        table = np.array(rows, float)
        _, error, peer_error, lost, refused = np.nanmean(table, axis=0)
        spread = [table[table[:, 0] == writer, 1].mean() for writer in np.unique(table[:, 0])]
        print(f"{file}: {len(table)} drawings by {len(spread)} writers")
        print(f"  error {error:.2%} (by writer {min(spread):.1%} to {max(spread):.1%}); peer {peer_error:.2%}")
        print(f"  rejected: {lost:.1%} of right matches, {refused:.1%} of untaught drawings")


def expected_error(energies, labels):
    """The error over all choices of one example for each label. energies: (tests, labels, examples), NaN for itself."""
    own = energies[np.arange(len(labels)), labels]
    beaten = (energies[:, :, None, :] > own[:, None, :, None]).mean(axis=3)
    beaten[np.arange(len(labels)), labels] = 1
    return 1 - beaten.prod(axis=1)[~np.isnan(own)].mean()


@main.command()
@click.argument("file")
def choose(file):
    """Choose the constants without each writer in turn, and measure on that writer.

    Each of a label's first ten drawings serves as its example. For speed, drawings are compared only in the order in
    which they were drawn, and without bending.
    """
    grid = list(product((0.15, 0.3), (0.25, 0.4), (0, 0.1, 0.2, 0.3, 0.45)))
    drawn, errors = defaultdict(lambda: defaultdict(list)), []
    for ink in read(file):
        drawn[ink.writer][ink.label].append(Figure(sketch(ink)))
    for figures in (list(by_label.values()) for by_label in drawn.values()):
        labels = np.repeat(np.arange(len(figures)), [len(own) for own in figures])
        pairs = list(product((each for own in figures for each in own), (each for own in figures for each in own[:10])))
        aspects = np.array([np.nan if a is b else abs(a.whole.aspect - b.whole.aspect) for a, b in pairs])
        rises = np.array([rise_apart(a, a.whole, b.whole) for a, b in pairs])
        energies, row = {}, []
        for stretch, travel, rise in grid:
            if (stretch, travel) not in energies:
                stiffness = STIFFNESS._replace(stretch=stretch, travel=travel)
                found = [lower_bound(a.whole.segments, b.whole.segments, stiffness, np.inf) for a, b in pairs]
                energies[stretch, travel] = np.array(found) + ASPECT * aspects
            total = energies[stretch, travel] + rise * rises
            row.append(expected_error(total.reshape(len(labels), len(figures), -1), labels))
        errors.append(row)
    errors = np.array(errors)
    chosen = [np.delete(errors, writer, axis=0).mean(axis=0).argmin() for writer in range(len(errors))]
    for writer, row, best in zip(drawn, errors, chosen, strict=True):
        print(f"{writer}: {row[best]:.2%} with stretch, travel and rise at {grid[best]}")
    print(f"held out: {errors[np.arange(len(errors)), chosen].mean():.2%}")
    print(f"with no rise: {errors[:, grid.index((STIFFNESS.stretch, STIFFNESS.travel, 0))].mean():.2%}")
    print(f"best for all: {grid[errors.mean(axis=0).argmin()]}")


@main.command()
@files
@every
def matchers(files, every):
    """Both papers' key points, under the paper's energy and under pend's."""
    for file in files:
        tasks = list(writers(file, every))
        print(f"{file}: {sum(len(tests) for _, tests in tasks)} drawings")
        for name, (stiffness, detector, filled) in MATCHERS.items():
            wrong = []
            for examples, tests in tasks:
                known = [Example(ink.label, Figure(sketch(ink), detector, filled), False) for ink in examples]
                for ink in tests:
                    wrong.append(nearest(Figure(sketch(ink), detector, filled), known, 1, stiffness)[0][0] != ink.label)
            print(f"  {np.mean(wrong):6.2%}  {name}", flush=True)


@main.command()
@files
@every
def rotation(files, every):
    """Errors when every label takes any rotation and every drawing is turned at random."""
    rng = np.random.default_rng(0)
    for file in files:
        wrong = []
        for examples, tests in writers(file, every):
            library = taught(examples, any_rotation=True)
            wrong += [library.match(turned(ink, rng.uniform(0, 7)))[0].label != ink.label for ink in tests]
        print(f"{file}: error {np.mean(wrong):.2%} of {len(wrong)}")


@main.command()
@files
@every
def speed(files, every):
    """Matching against 100 examples, as a share of the drawing's own time (pen down only, where lifts are untimed)."""
    for file in files:
        rows = []
        for examples, tests in writers(file):
            labels = len(examples)
            inks = [*examples, *tests[1::2]][:100]
            if len(inks) < 100:
                continue
            library = Library()
            for index, ink in enumerate(inks):
                library.add(ink.label if index < labels else f"{ink.label} {index}", ink)
            figures = [Example(str(index), Figure(sketch(ink)), False) for index, ink in enumerate(inks)]
            for index, ink in enumerate(tests[:: 2 * every]):
                timed = "t" in ink.channels
                seconds = np.ptp(np.concatenate(ink.strokes)[:, ink.channels.index("t")]) / 1000 if timed else None
                start = time.process_time()
                library.match(ink)
                middle = time.process_time()
                if index % 5 == 0:
                    nearest(Figure(sketch(ink)), figures, 5, prune=False)
                gain = (time.process_time() - middle) / (middle - start) if index % 5 == 0 else np.nan
                rows.append((middle - start, (middle - start) / (seconds or sum(map(len, ink.strokes)) / ink.hz), gain))
        cpu, shares, gains = np.array(rows).T
        median, worst = np.percentile(shares, [50, 95])
        print(f"{file}: {len(rows)} drawings, median {np.median(cpu) * 1000:.1f} ms")
        print(f"  {median:.2%} of the drawing's time at the median, {worst:.2%} at the 95th percentile")
        print(f"  pruning is {np.nanmedian(gains):.1f} times faster than none")


@main.command()
@files
@every
def builtin(files, every):
    """What the built-in library, which nobody taught, makes of each kind of real drawing."""
    library, verdicts = Library.builtin(), defaultdict(Counter)
    for ink in [ink for file in files for ink in read(file)][::every]:
        matches = library.match(ink)
        verdicts[ink.label]["rejected" if matches.rejected else matches[0].label] += 1
    for label, counts in verdicts.items():
        print(label, *(f"{verdict} {count / counts.total():.0%}" for verdict, count in counts.most_common()), sep="\t")


if __name__ == "__main__":
    main()
