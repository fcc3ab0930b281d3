"""Corrections, stray marks and other habits, simulated on the real ink of writers that no model was trained on.

python -m benchmarks.habits [--count 150] [--engine hmm] [--model FILE] [amounts] [words] [misses] [ones]

A result is served if it is right and accepted. Every habit is applied to the same entries as plain ink is.
"""

import string
from functools import partial
from itertools import islice

import click
import numpy as np

from benchmarks import protocols
from pend.ink import Ink
from pend.text import ENGINES, compile_field, load_engine, recognize
from pend.training import habits, splicing

NOT_FOR_WORDS = ("raised cents", "the point or the first character last")


def digit_hands(data):
    inks = (ink for kind in ("digits", "symbols") for ink in protocols.inks(data, f"dev-{kind}"))
    return habits.with_marks(splicing.hands(inks))


def outcomes(entries, habit, read, is_right):
    """The shares that are wrong and accepted, and not served."""
    wrong = unserved = 0
    for number, entry in enumerate(entries):
        result = read(Ink(habit(entry, np.random.default_rng(number)), hz=entry.hz))
        right = is_right(result, entry.text)
        wrong += not right and not result.rejected
        unserved += not right or result.rejected
    return wrong / len(entries), unserved / len(entries)


def table(title, entries, names, read, is_right):
    click.echo(f"\n| {title} | Wrong and accepted | Not served |\n|---|---|---|")
    rows = {}
    for name in names:
        rows[name] = outcomes(entries, habits.HABITS[name], read, is_right)
        click.echo("| {} | {:.1%} | {:.1%} |".format(name, *rows[name]))
    del rows["plain"]
    wrong, unserved = np.array(list(rows.values())).T
    click.echo(f"| the worst habit; the mean of the habits | {wrong.max():.1%} | {unserved.mean():.1%} |")


def amounts(data, read, count):
    field, hands, rng = compile_field("amount"), digit_hands(data), np.random.default_rng(0)
    entries = [habits.spliced(hands[number % len(hands)], habits.amount(rng), rng) for number in range(6 * count)]

    def is_right(result, text):
        return result.value == field.interpret(text).value

    read = partial(read, field=field)
    table(f"{count} amounts by {len(hands)} writers", entries[:count], habits.HABITS, read, is_right)
    click.echo(
        "| plain, {} amounts | {:.1%} | {:.1%} |".format(len(entries), *outcomes(entries, habits.plain, read, is_right))
    )


def words(data, read, count):
    rng = np.random.default_rng(0)
    inks = (ink for ink in protocols.inks(data, "dev-words") if ink.label.isalpha() and len(ink.label) > 3)
    entries = list(
        islice(filter(None, (habits.printed(ink.paths, ink.label, ink.hz, rng) for ink in inks)), count * 2 // 3)
    )
    names = [name for name in habits.HABITS if name not in NOT_FOR_WORDS]
    read = partial(read, field=compile_field("text"))
    table(
        f"{len(entries)} printed words", entries, names, read, lambda result, text: result.text.lower() == text.lower()
    )


def misses(data, read, count):
    """Entries that the field does not allow, but nearly."""
    hands, rng = digit_hands(data), np.random.default_rng(0)
    four, notes = compile_field(pattern=r"\d{4}"), compile_field(lexicon=["10", "20", "50", "100", "500"])
    cases = {
        "three digits for four": (four, lambda: "".join(rng.choice(list(string.digits), 3))),
        "five digits for four": (four, lambda: "".join(rng.choice(list(string.digits), 5))),
        "four digits for four, which is right": (four, lambda: "".join(rng.choice(list(string.digits), 4))),
        "a neighbour of a listed number": (
            notes,
            lambda: rng.choice(["200", "1000", "5", "30", "60", "150", "70", "25"]),
        ),
        "a listed number, which is right": (notes, lambda: rng.choice(["10", "20", "50", "100", "500"])),
    }
    click.echo("\n| Written | Accepted |\n|---|---|")
    for name, (field, make) in cases.items():
        inks = [hands[number % len(hands)].write(make(), rng) for number in range(2 * count)]
        click.echo(f"| {name} | {np.mean([not read(ink, field=field).rejected for ink in inks]):.1%} |")
    accepted = []
    for ink in protocols.words(data, 2 * count):
        word, place = ink.label.lower(), rng.integers(len(ink.label))
        other = rng.choice([letter for letter in string.ascii_lowercase if letter != word[place]])
        near = word[:place] + rng.choice(["", other, other + word[place]]) + word[place + 1 :]
        accepted.append(not read(ink, field=compile_field(lexicon=[near, "Paris", "London"])).rejected)
    click.echo(f"| a real word, one letter away from a listed one | {np.mean(accepted):.1%} |")


def ones(data, read, count):
    """Amounts in the hands of today's continental writers."""
    hands, rng = (
        habits.with_marks(splicing.hands(protocols.inks(data, "dev-modern-characters"))),
        np.random.default_rng(0),
    )
    texts = [
        "".join(rng.choice(list("1112345677890"), rng.integers(2, 5))).lstrip("0") or "1" for _ in range(2 * count)
    ]
    entries = [habits.spliced(hands[number % len(hands)], text, rng) for number, text in enumerate(texts)]
    click.echo("\n| Continental hands, with many ones and sevens | Wrong and accepted | Not served |\n|---|---|---|")
    for locale in ("en-US", "de-DE"):
        reader = partial(read, field=compile_field("amount", locale=locale))
        shares = outcomes(entries, habits.plain, reader, lambda result, text: result.value == f"{text}.00")
        click.echo("| {} | {:.1%} | {:.1%} |".format(locale, *shares))


PARTS = {part.__name__: part for part in (amounts, words, misses, ones)}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@protocols.data_option
@click.option("--count", default=150, help="How many amounts each habit is applied to.")
@click.option("--engine", type=click.Choice(ENGINES), default="neural")
@click.option("--model")
def main(parts, data, count, engine, model):
    for name in parts or PARTS:
        PARTS[name](data, partial(recognize, engine=load_engine(engine, model)), count)


if __name__ == "__main__":
    main()
