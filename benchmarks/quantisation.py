"""What the network's 8-bit weights lose, against the same weights in 16 bits, on the same real ink."""

from dataclasses import replace

import click

from benchmarks import protocols
from pend import archive
from pend.text import compile_field, load_engine, recognize
from pend.text.neural.network import FORMAT, VERSION, NetworkModel
from pend.training.errors import Tally


@click.command(help=__doc__)
@protocols.data_option
@click.option("--words", default=1500, show_default=True)
@click.option("--lines", default=250, show_default=True)
def main(data, words, lines):
    engine = load_engine("neural")
    header, arrays = archive.load(engine.path, FORMAT, VERSION)
    precise = replace(engine, scorer=NetworkModel({**header, "version": 1}, arrays).scorer)  # That version has 16 bits.
    for name, inks, field, fold in (
        ("words in a list", protocols.words(data, words), compile_field(lexicon=protocols.lexicon(data)), str.lower),
        ("lines of open text", protocols.lines(data, lines), None, str),
    ):
        for bits, each in ((8, engine), (16, precise)):
            tally = Tally()
            for ink in inks:
                tally.add(fold(ink.label), fold(recognize(ink, field, each).text))
            errors = f"{tally.word_error:.2%} of words and {tally.character_error:.2%} of characters wrong"
            click.echo(f"{len(inks)} {name}, {bits} bits: {errors}")


if __name__ == "__main__":
    main()
