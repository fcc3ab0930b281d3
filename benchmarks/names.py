"""Names, other languages, e-mail and postal addresses: what the language models are for.

    python -m benchmarks.names [--model FILE] [--count 300] [--writers held-out] [--errors] [ROW...]

All ink but that of the finger is spliced from one writer's separate characters, with composed accents, and with other
people's ß, æ, ø and ł. An entry is wrong unless every character is right, case and accents included. ROW picks the
rows whose titles hold it. Settings are chosen with `--writers held-out`: the training writers that no scorer has met.
"""

import random
import string
from itertools import islice
from typing import NamedTuple

import click
import numpy as np

from benchmarks import protocols
from pend.text import compile_field, load_engine, recognize
from pend.text.language.spelling import WORD, plain
from pend.training.errors import edit_distance
from pend.training.holdout import held_out
from pend.training.language import entries, prose, sources
from pend.training.language.names import FIRST, LAST, Names
from pend.training.splicing import group_by_writer

LANGUAGES = {"de": "German", "fr": "French", "es": "Spanish", "it": "Italian"}
LANGUAGES |= {"pt": "Portuguese", "nl": "Dutch", "pl": "Polish", "sv": "Swedish"}
VARIED_LETTERS = ("uv", "ao", "ae", "ou", "nm", "iy", "sz", "ck", "dt", "vw")
SURE = 0.9


class Row(NamedTuple):
    title: str
    texts: list[str]
    options: dict


def writers_of(data, which):
    kinds = ("digits", "upper", "lower", "symbols")
    inks = [ink for kind in kinds for ink in protocols.inks(data, f"{'dev' if which == 'dev' else 'train'}-{kind}")]
    inks = inks if which == "dev" else list(filter(held_out, inks))
    writers = group_by_writer([*inks, *filter(held_out, protocols.inks(data, "train-signs"))])
    marks = {mark: glyphs for writer in writers for mark, glyphs in writer.glyphs.items() if mark in string.punctuation}
    for writer in writers:  # Few of them wrote an @, so those who lack a mark borrow it.
        writer.glyphs = marks | writer.glyphs
    return writers


def by_country(lists, wanted, count, rng):
    """Names of which each country gives as many as any other, as far as its list goes."""
    decks = [rng.sample(some, len(some)) for names in lists if (some := list(filter(wanted, names)))]
    rng.shuffle(decks)
    dealt = (deck[place] for place in range(max(map(len, decks))) for deck in decks if place < len(deck))
    return list(dict.fromkeys(name for name in dealt if len(name) > 2 and name[0].isupper()))[:count]


def respellings(names, count, rng):
    """Common surnames with one letter changed as names vary, so that no list has them."""
    lists = [*names.census.values(), *(some for kind in names.listed.values() for some in kind.values())]
    known, found = {name for some in lists for name in some}, {}
    common = list(islice(names.census[LAST], 2000))
    while len(found) < count:
        name, (old, new) = rng.choice(common), rng.sample(rng.choice(VARIED_LETTERS), 2)
        if old in name and (changed := name.replace(old, new, 1)) not in known:
            found[changed] = name
    return list(found)


def name_rows(names, count, rng):
    def known(name):
        return not names.kept_out(name)

    surnames = [*names.commonest[LAST].values(), *names.listed[LAST].values()]
    everyone = [*surnames, *names.commonest[FIRST].values(), *names.listed[FIRST].values()]
    for title, lists, wanted in (
        ("Surnames of the world, in the model", surnames, lambda name: name.isascii() and known(name)),
        ("Surnames of the world, kept out", surnames, lambda name: name.isascii() and not known(name)),
        ("Names with accents, in the model", everyone, lambda name: not name.isascii() and known(name)),
        ("Names with accents, kept out", everyone, lambda name: not name.isascii() and not known(name)),
    ):
        yield Row(title, by_country(lists, wanted, count, rng), {"name": "name"})
    capitals = [name.upper() for name in by_country(surnames, str.isascii, count // 2, random.Random(1))]
    yield Row("Surnames of the world in capitals", capitals, {"name": "name"})
    yield Row("Common surnames with a letter changed", respellings(names, count, rng), {"name": "name"})


def word_rows(folder, count, rng):
    """Different words of three letters or more, drawn as often as they occur in sentences that the models lack."""
    for language, title in LANGUAGES.items():
        sentences = filter(prose.kept_out, sources.sentences(folder, language))
        words = [
            word for sentence in sentences for word in WORD.findall(sentence)[1:] if len(word) > 2 and word.isalpha()
        ]
        rng.shuffle(words)
        size = count if language in ("de", "fr", "es") else count // 2
        yield Row(f"{title} words as open text", list(dict.fromkeys(words))[:size], {"language": language})
    accented = sorted(word for word in sources.dictionary_words(folder) if not word.isascii() and word.isalpha())
    yield Row("English words with accents", rng.sample(accented, min(count // 3, len(accented))), {})


def address_rows(folder, names, count, rng):
    """Made up in the same forms as the models' own were, so these rows flatter them."""
    first, last = (by_country(names.listed[kind].values(), str.isalpha, 5 * count, rng) for kind in (FIRST, LAST))
    mailboxes = [
        plain(f"{rng.choice(first)}{rng.choice(['.', '_', ''])}{rng.choice(last)}{rng.choice(['', '', 1, 71, 1980])}@")
        + rng.choice(["gmail.com", "web.de", f"{plain(rng.choice(last))}.org"])
        for _ in range(count // 3)
    ]
    yield Row("E-mail addresses", [mailbox.lower() for mailbox in mailboxes], {"name": "email"})
    for language in ("en", "de"):
        made_up = islice(entries.addresses(folder, names, language, rng), count // 3)
        texts = ["".join(rng.choice("123456789") if c == "0" else c for c in text) for text in made_up]
        yield Row(f"Postal addresses, {language}", texts, {"name": "address", "language": language})


def rows(folder, count):
    names = Names(folder)
    yield from name_rows(names, count, random.Random(0))
    yield from word_rows(folder, count, random.Random(0))
    yield from address_rows(folder, names, count, random.Random(0))


def spliced(texts, writers):
    rng, inks = np.random.default_rng(0), []
    for text in texts:
        if able := [writer for writer in writers if writer.can_write(text)]:
            inks.append(able[rng.integers(len(able))].write(text, rng))
    return inks


def report(title, inks, results, errors, seen=str):
    pairs = [(seen(ink.label), seen(result.text)) for ink, result in zip(inks, results, strict=True)]
    wrong = np.array([truth != read for truth, read in pairs])
    characters = sum(edit_distance(*pair) for pair in pairs) / sum(len(truth) for truth, _ in pairs)
    rejected = np.array([result.rejected for result in results])
    sure = np.array([result.confidence >= SURE for result in results])
    shares = (wrong.mean(), characters, rejected.mean(), (wrong & ~rejected).mean(), (wrong & sure).mean())
    click.echo(f"| {title} | {len(inks)} | " + " | ".join(f"{share:.1%}" for share in shares) + " |")
    for index in np.flatnonzero(wrong)[: 20 * errors]:
        click.echo(f"    {inks[index].label!r} as {results[index].text!r} at {results[index].confidence:.2f}")


def without_spaces(text):
    return text.replace(" ", "")


@click.command(help=__doc__)
@click.argument("chosen", metavar="[ROW]...", nargs=-1)
@click.option("--model", type=click.Path(exists=True), help="A network in place of the shipped one.")
@click.option("--count", default=300, help="The most entries in a row.")
@click.option("--writers", type=click.Choice(["dev", "held-out"]), default="dev")
@click.option("--errors", is_flag=True, help="Show some misreadings.")
@protocols.data_option
def main(chosen, model, count, writers, errors, data):
    def wanted(title):
        return not chosen or any(part.lower() in title.lower() for part in chosen)

    engine, able = load_engine(path=model), writers_of(data, writers)
    click.echo(f"| Writing | Entries | Wrong | Characters wrong | Rejected | Wrong and accepted | Wrong at {SURE} |")
    click.echo("|---" * 7 + "|")
    for title, texts, options in rows(data / "text", count):
        if wanted(title) and (inks := spliced(texts, able)):
            field = compile_field(**options)
            results = [recognize(ink, field, engine) for ink in inks]
            report(title, inks, results, errors, without_spaces if field.name in ("email", "address") else str)
    if wanted(title := "One word by finger, real ink, in any case") and writers == "dev":
        inks, field = list(protocols.inks(data, "dev-finger-word")), compile_field("name")
        report(title, inks, [recognize(ink, field, engine) for ink in inks], errors, str.lower)


if __name__ == "__main__":
    main()
