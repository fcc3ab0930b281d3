"""Each field's accuracy on the dev writers: on real ink where there is any, and on ink spliced from real characters.

python -m benchmarks.fields [--engine hmm] [--count 150] [--errors] [FIELD...]

An entry is right if its characters are, spaces aside. `as text` reads the same ink with the `text` field.
"""

import re
import string
from datetime import date, timedelta

import click
import numpy as np

from benchmarks import protocols
from pend.text import ENGINES, compile_field, load_engine, recognize
from pend.training.language.sources import census_names
from pend.training.splicing import group_by_writer

# Which labels of real ink are of a field's kind.
REAL = {
    "digits": r"\d{2,}",
    "amount": r"\$ ?[\d,.]+|\d+\.\d\d|[1-9]\d{1,4}",
    "date": r"[\d ]+[-/][\d ]+[-/][\d ]+",
    "phone": r".*(\d ?){3}- ?(\d ?){4}(, x\d+)?",
    "name": r"[A-Z][a-z]+( [A-Z]\.)? [A-Z][a-z]+",
    "upper": r"[A-Z]{2,}( [A-Z]+)*",
    "lower": r"[a-z]{2,}( [a-z]+)*",
}
ZIP_CODE = r"(\d ?){5}- ?(\d ?){4}"
IBANS = {"DE": "#" * 18, "GB": "UUUU" + "#" * 14, "NL": "UUUU" + "#" * 10, "FR": "#" * 23, "IT": "U" + "#" * 22}


def fill(form, rng):
    classes = {"#": string.digits, "N": string.digits[1:], "U": string.ascii_uppercase}
    return "".join(rng.choice(list(classes.get(mark, mark))) for mark in form)


def in_fours(text):
    return " ".join(re.findall(".{1,4}", text))


def checked(name, make, valid=True):
    """Draw numbers until one passes its check, or fails it."""
    field = compile_field(name)
    while field.interpret(text := in_fours(make())).valid != valid:
        pass
    return text


def made_up(data, rng):
    """By name: a field, and a function that makes up an entry. Surnames are drawn evenly, so most are rare."""
    first, last = (list(census_names(data / "text" / f"{name}.tsv.xz")) for name in ("first-names", "surnames"))

    def pick(choices):
        return choices[rng.integers(len(choices))]

    def day():
        return date(1940, 1, 1) + timedelta(int(rng.integers(33_000)))

    def iban():
        country = pick(list(IBANS))
        return country + fill("##" + IBANS[country], rng)

    def email():
        host = pick(["gmail.com", "yahoo.com", f"{pick(last)}.org", f"{pick(last)}.co.uk"])
        return f"{pick(first)}{pick(['.', '_', ''])}{pick(last)}{fill(pick(['', '', '##']), rng)}@{host}".lower()

    return {
        "digits": ("digits", lambda: fill("#" * rng.integers(4, 9), rng)),
        "amount": ("amount", lambda: fill(pick(["N#.##", "$N##.##", "N,###.##", "N##", "$N#"]), rng)),
        "date": ("date", lambda: day().strftime(pick(["%m/%d/%Y", "%m/%d/%y", "%Y-%m-%d", "%d %b %Y"]))),
        "phone": ("phone", lambda: fill(pick(["(N##) ###-####", "N##-###-####", "+N# ### ### ####"]), rng)),
        "email": ("email", email),
        "name": ("name", lambda: f"{pick(first)} {pick(last)}"),
        "card": ("card", lambda: checked("card", lambda: fill("N" + "#" * 15, rng))),
        "iban": ("iban", lambda: checked("iban", iban)),
        "card with a wrong digit": (
            "card",
            lambda: miswritten(checked("card", lambda: fill("N" + "#" * 15, rng)), rng),
        ),
        "iban with a wrong digit": ("iban", lambda: miswritten(checked("iban", iban), rng)),
    }


def miswritten(number, rng):
    place = rng.choice([place for place, character in enumerate(number) if character.isdigit()])
    return number[:place] + str((int(number[place]) + rng.integers(1, 10)) % 10) + number[place + 1 :]


def real_inks(inks, name, count):
    field = compile_field(name)
    chosen = (ink for ink in inks if re.fullmatch(REAL[name], ink.label) and not re.fullmatch(ZIP_CODE, ink.label))
    return [ink for ink in chosen if field.interpret(ink.label).valid][:count]


def spliced_inks(writers, make, count, rng):
    inks = []
    for _ in range(20 * count):
        text = make()
        if able := [writer for writer in writers if writer.can_write(text)]:
            inks.append(able[rng.integers(len(able))].write(text, rng))
        if len(inks) == count:
            break
    return inks


def report(title, source, name, inks, engine, errors):
    def bare(text):
        return (text.lower() if name == "email" else text).replace(" ", "")

    field, anything = compile_field(name), compile_field("text")
    results = [recognize(ink, field, engine) for ink in inks]
    wrong = np.array([bare(result.text) != bare(ink.label) for ink, result in zip(inks, results, strict=True)])
    kept = np.array([not result.rejected for result in results])
    as_text = np.mean([bare(recognize(ink, anything, engine).text) != bare(ink.label) for ink in inks])
    size = f"{len(inks)} ({len({ink.writer for ink in inks})})"
    shares = (wrong.mean(), as_text, 1 - kept.mean(), (wrong & kept).mean())
    click.echo(f"| {title} | {source} | {size} | " + " | ".join(f"{share:.1%}" for share in shares) + " |")
    for index in np.flatnonzero(wrong)[: 14 * errors]:
        click.echo(f"    {inks[index].label!r} as {results[index].text!r} at {results[index].confidence:.2f}")


@click.command()
@click.argument("names", nargs=-1)
@click.option("--engine", type=click.Choice(ENGINES), default="neural")
@click.option("--count", default=150, help="The most inks in a row of the table.")
@click.option("--errors", is_flag=True, help="Show some misreadings.")
@protocols.data_option
def main(names, engine, count, errors, data):
    engine, rng = load_engine(engine), np.random.default_rng(0)
    writings = [ink for kind in ("lines", "words") for ink in protocols.inks(data, f"dev-{kind}")]
    writings = [writings[index] for index in rng.permutation(len(writings))]
    writers = group_by_writer(
        ink for kind in ("digits", "upper", "lower", "symbols") for ink in protocols.inks(data, f"dev-{kind}")
    )
    click.echo("| Field | Ink | Entries (writers) | Wrong | Wrong as text | Rejected | Wrong and not rejected |")
    click.echo("|---" * 7 + "|")
    for name in REAL:
        if name in names or not names:
            report(name, "real", name, real_inks(writings, name, count), engine, errors)
    for title, (name, make) in made_up(data, rng).items():
        if (name in names or not names) and (inks := spliced_inks(writers, make, count, rng)):
            report(title, "spliced", name, inks, engine, errors)


if __name__ == "__main__":
    main()
