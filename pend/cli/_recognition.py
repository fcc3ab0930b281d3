"""The options that choose a field and an engine, shared by the commands that read text."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from pend import text
from pend.errors import InputError
from pend.ink import Ink
from pend.ink.textfile import read_words
from pend.text.fields import define_field, model_or_tag

Reader = Callable[[Ink], text.Result]

MAX_POINTS = 500_000
"""Over an hour of writing: more than that is many inks run together, and would print nothing for minutes."""

_FILE = click.Path(readable=False, path_type=Path)
_OPTIONS = (
    click.option("--field", type=click.Choice(text.FIELDS), help="What is written.  [default: text]"),
    click.option("--lexicon", type=_FILE, help="A file of the entries that may be written, one a line, or CSV."),
    click.option("--column", metavar="NAME|N", help="The column of a CSV --lexicon, or else --words.  [default: 1]"),
    click.option("--several", is_flag=True, help="With --lexicon: allow a run of entries."),
    click.option("--pattern", metavar="REGEX", help="A regular expression that the whole text matches."),
    click.option("--locale", default="en-US", show_default=True, help="For the language, decimal marks and dates."),
    click.option("--words", type=_FILE, help="A file of words to add to the language model, one a line."),
    click.option(
        "--language",
        metavar="TAG|FILE",
        help="A language other than the locale's, such as de; or a model from `pend train language`, or an ARPA file.",
    ),
    click.option("--context", metavar="TEXT", default="", help="The text that stands before the writing."),
    click.option("--engine", type=click.Choice(text.ENGINES), default="neural", show_default=True),
    click.option("--model", type=_FILE, help="The engine's model, in place of the shipped one."),
    click.option(
        "--reject-below",
        type=click.FloatRange(0, 1),
        help="The least confidence that is not rejected.  [default: the field's own]",
    ),
    click.option("--editing/--no-editing", default=True, help="Whether ink can be struck out and written over."),
)


def _tell(guess: str) -> None:
    click.echo(f"pend: {guess}", err=True)


def recognition_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options to a command, which receives them as one argument `read`: a function from ink to result."""

    @functools.wraps(command)
    def with_reader(
        field: str | None,
        lexicon: Path | None,
        column: str | None,
        several: bool,
        pattern: str | None,
        locale: str,
        words: Path | None,
        language: str | None,
        context: str,
        engine: str,
        model: Path | None,
        reject_below: float | None,
        editing: bool,
        **others: Any,
    ) -> None:
        own_language, tag = model_or_tag(language)
        definition = define_field(
            field,
            lexicon=read_words(lexicon, column, _tell) if lexicon else None,
            pattern=pattern,
            locale=locale,
            several=several,
            words=read_words(words, None if lexicon else column, _tell) if words else (),
            model=own_language,
            tag=tag,
            context=context,
        )
        loaded = text.load_engine(engine, model)
        compiled = definition.compile(loaded.alphabet)
        if compiled.unspellable:
            names = ", ".join(map(repr, compiled.unspellable))
            click.echo(f"pend: the model cannot spell these entries, and will never read them: {names}", err=True)

        def read(ink: Ink) -> text.Result:
            if sum(map(len, ink.strokes)) > MAX_POINTS:
                name = f"the ink {ink.id!r}" if ink.id else "an ink"
                raise InputError(f"{name} has more than {MAX_POINTS:,} points: split it into pages or lines")
            return text.recognize(ink, field=compiled, engine=loaded, reject_below=reject_below, editing=editing)

        command(read=read, **others)

    for option in reversed(_OPTIONS):
        option(with_reader)
    return with_reader
