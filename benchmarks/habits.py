"""Corrections, stray marks and other habits, simulated on the real ink of writers that no model was trained on.

python -m benchmarks.habits [--count 100] [--engine hmm] [--model FILE] [PART...]

A result is served if it is right and accepted. Every habit is applied to the same entries as plain ink is.
"""

import string
from functools import partial
from itertools import islice

import click
import numpy as np

from benchmarks import protocols
from pend.ink import Ink
from pend.ink.timing import evenly_timed
from pend.text import ENGINES, compile_field, load_engine, recognize
from pend.text.pipeline import Pipeline
from pend.text.ranking import rank
from pend.training import habits, splicing
from pend.training.errors import Tally
from pend.training.habits.drawing import DELETIONS, box, flat, moved
from pend.training.holdout import held_out

NOT_FOR_WORDS = ("raised cents", "the point or the first character last", "a line to fill the room")
COLUMNS = "| {} | Wrong and accepted | Not served |\n|---|---|---|"


def digit_writers(data, signs=()):
    inks = [ink for kind in ("digits", "symbols") for ink in protocols.inks(data, f"dev-{kind}")]
    return habits.amount_writers(splicing.group_by_writer([*inks, *signs]))


def spliced(writers, texts):
    rng = np.random.default_rng(0)
    return [habits.spliced(writers[number % len(writers)], text, rng) for number, text in enumerate(texts)]


def made_up_amounts(count):
    rng = np.random.default_rng(1)
    return [habits.amount(rng) for _ in range(count)]


def row(title, entries, field, engine, habit=habits.plain):
    """Print and give the shares that are wrong and accepted, and not served."""
    wrong = unserved = 0
    for number, entry in enumerate(entries):
        result = recognize(Ink(habit(entry, np.random.default_rng(number)), hz=entry.hz), field, engine)
        right = str(result.value).lower() == field.interpret(entry.text).value.lower()
        wrong += not right and not result.rejected
        unserved += not right or result.rejected
    click.echo(f"| {title} | {wrong / len(entries):.1%} | {unserved / len(entries):.1%} |")
    return wrong / len(entries), unserved / len(entries)


def table(title, entries, names, field, engine):
    click.echo(COLUMNS.format(title))
    _, *rows = (row(name, entries, field, engine, habits.HABITS[name]) for name in names)
    wrong, unserved = np.array(rows).T
    click.echo(f"| the mean of the habits | {wrong.mean():.1%} | {unserved.mean():.1%} |")
    click.echo(f"| the worst habit | {wrong.max():.1%} | {unserved.max():.1%} |")


def amounts(data, engine, count):
    entries = spliced(writers := digit_writers(data), made_up_amounts(count))
    table(f"{count} amounts by {len(writers)} writers", entries, habits.HABITS, compile_field("amount"), engine)


def words(data, engine, count):
    inks = (ink for ink in protocols.inks(data, "dev-words") if ink.label.isalpha() and len(ink.label) > 3)
    entries = list(islice(filter(None, (habits.printed(ink.paths, ink.label, ink.hz) for ink in inks)), count))
    names = [name for name in habits.HABITS if name not in NOT_FOR_WORDS]
    table(f"{len(entries)} printed words", entries, names, compile_field("text"), engine)


def joined(data, engine, count):
    """Any real words, cursive ones among them, with the habits that take a word as a whole."""
    entries = []
    for ink in protocols.words(data, count):
        height = np.ptp(np.vstack(ink.paths)[:, 1])
        entries.append(habits.Entry(ink.label, [[1.3 * path / height for path in ink.paths]], None, ink.hz))

    def struck(deletion, entry, rng):
        (word,) = entry.characters
        left, top, right, bottom = box(word)
        shift = [(right - left + rng.uniform(0.7, 1.5), 0), (0, 0), (0, 1.3 * (bottom - top))][rng.integers(3)]
        return [*word, *deletion(word, entry.hz, rng), *moved(word, *shift)]

    click.echo(COLUMNS.format(f"{count} words of any style"))
    field = compile_field("text")
    for name in ("plain", "underlined", "ringed or boxed in", "stray marks far off"):
        row(name, entries, field, engine, habits.HABITS[name])
    for name, deletion in DELETIONS.items():
        row(f"struck out with {name}, and written again", entries, field, engine, partial(struck, deletion))


def plain(data, engine, count):
    """Amounts with no corrections. The currency signs are real ones that training left out."""
    writers = digit_writers(data, filter(held_out, protocols.inks(data, "train-signs")))
    click.echo(COLUMNS.format("Plain amounts"))
    field, texts = compile_field("amount"), made_up_amounts(10 * count)
    row(f"{len(texts)} amounts", spliced(writers, texts), field, engine)
    repeated = [text for text in texts if any(digit * 2 in text for digit in string.digits)]
    row(f"{len(repeated)} with a repeated digit", spliced(writers, repeated), field, engine)
    for form, locale in (("€{}", "en-IE"), ("{}€", "en-IE"), ("£{}", "en-GB"), ("¥{}", "en-US")):
        entries = spliced(writers, map(form.format, texts[: 2 * count]))
        row(
            f"{len(entries)} as {form.format(25)}, in {locale}", entries, compile_field("amount", locale=locale), engine
        )
    writers, rng = (
        habits.amount_writers(splicing.group_by_writer(protocols.inks(data, "dev-modern-characters"))),
        np.random.default_rng(0),
    )
    texts = [rng.choice(list("11772345")) + "".join(rng.choice(list("1112345677890"), 2)) for _ in range(3 * count)]
    for locale in ("en-US", "de-DE"):
        title = f"{len(texts)} with many ones and sevens, by continental writers, in {locale}"
        row(title, spliced(writers, texts), compile_field("amount", locale=locale), engine)


def misses(data, engine, count):
    """Entries that the field does not allow, but nearly."""
    writers, rng = digit_writers(data), np.random.default_rng(0)
    four, notes = compile_field(pattern=r"\d{4}"), compile_field(lexicon=["10", "20", "50", "100", "500"])
    cases = {
        "three digits for four": (four, lambda: "".join(rng.choice(list(string.digits), 3))),
        "five digits for four": (four, lambda: "".join(rng.choice(list(string.digits), 5))),
        "four digits for four, which is right": (four, lambda: "".join(rng.choice(list(string.digits), 4))),
        "a neighbour of a listed number": (notes, lambda: rng.choice(["200", "1000", "5", "30", "60", "150", "70"])),
        "a listed number, which is right": (notes, lambda: rng.choice(["10", "20", "50", "100", "500"])),
    }
    click.echo("| Written | Accepted |\n|---|---|")
    for name, (field, make) in cases.items():
        inks = [writers[number % len(writers)].write(make(), rng) for number in range(2 * count)]
        click.echo(f"| {name} | {np.mean([not recognize(ink, field, engine).rejected for ink in inks]):.1%} |")
    near, listed = [], []
    for ink in protocols.words(data, 2 * count):
        word, place = ink.label.lower(), rng.integers(len(ink.label))
        other = rng.choice([letter for letter in string.ascii_lowercase if letter != word[place]])
        slip = word[:place] + rng.choice(["", other, other + word[place]]) + word[place + 1 :]
        for found, entry in ((near, slip), (listed, word)):
            found.append(not recognize(ink, compile_field(lexicon=[entry, "Paris", "London"]), engine).rejected)
    click.echo(f"| a real word, one letter away from a listed one | {np.mean(near):.1%} |")
    click.echo(f"| a listed word, which is right | {np.mean(listed):.1%} |")


def accented(writer, text, rng):
    """An entry in which a letter's accent is the next of its `characters`, and is empty if it has none."""
    pieces, x = [], 0.0
    for character in text:
        letter, accent = ([], []) if character == " " else writer._draw(character, rng)
        pieces += [moved(letter, x), moved(accent, x)]
        x = box(pieces[-2])[2] + rng.uniform(0.1, 0.35) if letter else x + rng.uniform(0.55, 1.1)
    return habits.Entry(text, pieces, None, writer.hz)


def late_accents(entry, rng):
    return flat(entry.characters[::2] + entry.characters[1::2])


def accents(data, engine, count):
    """Two spliced names, whose accents come with their letters or after the whole line."""
    names = ["Müller", "José", "Renée", "Núñez", "Björn", "Hélène", "Søren", "André", "Jürgen", "François"]
    kinds = ("lower", "upper", "symbols")
    writers = splicing.group_by_writer(ink for kind in kinds for ink in protocols.inks(data, f"dev-{kind}"))
    rng, entries = np.random.default_rng(0), []
    while len(entries) < count:
        writer, text = writers[rng.integers(len(writers))], " ".join(rng.choice(names, 2, replace=False))
        if writer.can_write(text):
            entries.append(accented(writer, text, rng))
    click.echo(COLUMNS.format(f"{count} names with accents"))
    row("each accent with its letter", entries, field := compile_field("name"), engine)
    row("all accents after the line", entries, field, engine, late_accents)


def untouched(data, engine, count):
    """What the layout costs ordinary writing, against reading the same strokes in the order of time."""
    field = compile_field("text").for_alphabet(engine.alphabet)

    def in_time(ink):
        pipeline = Pipeline(field, engine, ink.hz)
        for path in ink.paths:
            pipeline.accept(path)
            pipeline.lift()
        pipeline.finish()
        return rank(pipeline.search, field)[0].reading.text

    click.echo("| Open text | In the order of time | As the page looks |\n|---|---|---|")
    for name, inks in (("words", protocols.words(data, 15 * count)), ("lines", protocols.lines(data, 5 * count // 2))):
        tallies = Tally(), Tally()
        for ink in map(evenly_timed, inks):
            tallies[0].add(ink.label, in_time(ink))
            tallies[1].add(ink.label, recognize(ink, field, engine).text)
        rates = [tally.word_error if name == "words" else tally.character_error for tally in tallies]
        click.echo("| {} {} | {:.2%} | {:.2%} |".format(len(inks), name, *rates))


PARTS = {part.__name__: part for part in (amounts, words, joined, plain, misses, accents, untouched)}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@protocols.data_option
@click.option("--count", default=100, help="How many entries each habit is applied to. The other samples grow with it.")
@click.option("--engine", type=click.Choice(ENGINES), default="neural")
@click.option("--model")
def main(parts, data, count, engine, model):
    loaded = load_engine(engine, model)
    for name in parts or PARTS:
        PARTS[name](data, loaded, count)
        click.echo()


if __name__ == "__main__":
    main()
