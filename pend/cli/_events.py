"""Events as lines for people to read."""

import json
import shutil
import sys

import click

from pend.protocol import Event, TextFinal, TextPartial

_ENVELOPE = {"type", *Event.__struct_fields__}


class EventPrinter:
    """On a terminal, the partial text grows in place, with its stable part in bold."""

    def __init__(self) -> None:
        self._in_place = sys.stdout.isatty()

    def show(self, event: Event) -> None:
        erase = "\r\033[K" if self._in_place else ""
        if isinstance(event, TextPartial) and self._in_place:
            start = max(0, len(event.text) - (shutil.get_terminal_size().columns - 18))
            stable, rest = event.text[start : event.stable], event.text[max(start, event.stable) :]
            text = click.style(_printable(stable), bold=True) + click.style(_printable(rest), dim=True)
            click.echo(f"{erase}{event.type:<16} {text}", nl=False)
        else:
            click.echo(f"{erase}{event.type:<16} {_describe(event)}".rstrip())


def _describe(event: Event) -> str:
    if isinstance(event, TextPartial):
        return _printable(event.text)
    if isinstance(event, TextFinal):
        return f"{_printable(event.text)}  (confidence {event.confidence:.2f}{', rejected' * event.rejected})"
    fields = {key: value for key, value in event.as_dict().items() if key not in _ENVELOPE and value is not None}
    return _printable(" ".join(f"{key}={_quote(value)}" for key, value in fields.items()))


def _quote(value: object) -> str:
    return json.dumps(value, default=bytes.hex, ensure_ascii=False)


def _printable(text: str) -> str:
    """Text that cannot steer the terminal."""
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)
