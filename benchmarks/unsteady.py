"""Real dev words, altered as other hands and devices would have written them, against the list of 20,000.

    python -m benchmarks.unsteady [--first 600] [--model FILE]

The alterations are simulated, and are written apart from those that training uses. `accents` puts composed marks on
real words, cursive ones too, and reads them with no list and no language model.
"""

from dataclasses import replace

import click
import numpy as np

from benchmarks import protocols
from pend.motion.segments import LIFT
from pend.text import compile_field, load_engine, recognize
from pend.text.alphabet import EUROPEAN
from pend.text.fields import unconstrained
from pend.text.neural.symbols import parts
from pend.training.marks import Marks
from pend.training.neural.letters import accented, aligned_words


def height(ink):
    return np.ptp(np.vstack(ink.paths)[:, 1])


def tremor(ink, rng):
    """From 5 to 7 Hz, with an amplitude of a twentieth of the word's height on each axis."""
    pace, amplitude = 2 * np.pi * rng.uniform(5, 7) / ink.hz, height(ink) / 20
    phases = [pace * np.arange(len(path))[:, None] + rng.uniform(0, 2 * np.pi, 2) for path in ink.paths]
    return replace(
        ink, strokes=[path + amplitude * np.sin(phase) for path, phase in zip(ink.paths, phases, strict=True)]
    )


def finger(ink, rng):
    """Reports at an uneven 30 Hz, each off by a hundredth of the height, joined by straight lines."""
    strokes = []
    for path in ink.paths:
        samples = np.arange(len(path))
        times = np.r_[0, np.cumsum(rng.uniform(0.5, 1.5, len(path))) * ink.hz / 30]
        times = np.r_[times[times < len(path) - 1], len(path) - 1]
        reports = [np.interp(times, samples, axis) + rng.normal(0, height(ink) / 100, len(times)) for axis in path.T]
        strokes.append(np.column_stack([np.interp(samples, times, axis) for axis in reports]))
    return replace(ink, strokes=strokes)


def hesitation(ink, rng):
    """The pen rests for up to a second where it lands and at two other places, and wavers by 1% of the height."""
    strokes = list(ink.paths)
    for rest in range(3):
        stroke = rng.integers(len(strokes)) if rest else 0
        place = rng.integers(len(strokes[stroke])) if rest else 0
        noise = rng.normal(0, height(ink) / 100, (int(ink.hz * rng.uniform(0.3, 1.0)), 2))
        strokes[stroke] = np.insert(strokes[stroke], place, strokes[stroke][place] + noise, axis=0)
    return replace(ink, strokes=strokes)


def slope(ink, rng):
    """The word runs uphill or downhill by 30 degrees."""
    cosine, sine = np.cos(np.pi / 6), rng.choice([-1, 1]) * np.sin(np.pi / 6)
    return replace(ink, strokes=[path @ np.array([[cosine, sine], [-sine, cosine]]) for path in ink.paths])


def plain(ink, rng):
    return ink


def accents(data, engine, first, rng):
    """Each word gets one accent, and is read both with and without it."""
    marks = Marks(ink for name in ("dev-symbols", "dev-lower") for ink in protocols.inks(data, name))
    marked = [character for character in EUROPEAN if parts(character)[1] in marks]
    field, right, invented = unconstrained(), [], []
    inks = protocols.words(data, first)
    for word in aligned_words(inks):
        choices = [(i, c) for i, letter in enumerate(word.label) for c in marked if parts(c)[0] == letter]
        if not choices:
            continue
        rows, label = accented(word, dict([choices[rng.integers(len(choices))]]), marks, rng)
        before, after = (recognize(as_ink(each, inks[0], word.hz), field, engine).text for each in (word.rows, rows))
        invented.append(not before.isascii())
        if before == word.label:
            right.append(after == label)
    click.echo(
        f"accents ({len(right)} words that are read rightly without): {1 - np.mean(right):.1%} wrong with one; "
        f"{np.mean(invented):.1%} of plain words are given one"
    )


def as_ink(rows, like, hz):
    pieces = np.split(np.vstack([LIFT, rows]), np.flatnonzero(np.isnan(rows[:, 0])) + 1)
    return replace(like, strokes=[piece[1:] for piece in pieces if len(piece) > 1], hz=hz)


@click.command(help=__doc__)
@protocols.data_option
@click.option("--first", default=1500)
@click.option("--model")
def main(data, first, model):
    engine, field = load_engine(path=model), compile_field(lexicon=protocols.lexicon(data))
    inks = protocols.words(data, first)
    for habit in (plain, tremor, finger, hesitation, slope):
        rng = np.random.default_rng(0)
        results = [recognize(habit(ink, rng), field, engine) for ink in inks]
        wrong = np.array([result.text.lower() != ink.label.lower() for result, ink in zip(results, inks, strict=True)])
        accepted = np.array([not result.rejected for result in results])
        click.echo(f"{habit.__name__}: {wrong.mean():.1%} wrong, {(wrong & accepted).mean():.1%} wrong and accepted")
    accents(data, engine, first, np.random.default_rng(0))


if __name__ == "__main__":
    main()
