"""`pend listen`."""

import json
from contextlib import suppress
from itertools import islice

import click

from pend.cli._connect import with_client
from pend.cli._events import EventPrinter
from pend.client import Client


@click.command()
@click.argument("types", nargs=-1)
@click.option("--json", "as_json", is_flag=True, help="Print each event as a line of JSON.")
@click.option("--replay", is_flag=True, help="Begin with the results that the daemon still holds.")
@click.option("--count", type=click.IntRange(1), metavar="N", help="Stop after N events.")
@with_client
def command(client: Client, types: tuple[str, ...], as_json: bool, replay: bool, count: int | None) -> None:
    """Print the daemon's events as they come.

    TYPES are event types or their beginnings, such as text.final or text. With none, all but ink and heartbeat.
    """
    printer = EventPrinter()
    with client.subscribe(*types, since="start" if replay else "now") as events, suppress(KeyboardInterrupt):
        for event in islice(events, count):
            if as_json:
                click.echo(json.dumps(event.as_dict(), default=bytes.hex))
            else:
                printer.show(event)
