"""`pend type`."""

import time
from contextlib import suppress

import click

from pend.cli._connect import with_client
from pend.client import Client, Lost
from pend.keyboard.policy import objection
from pend.keyboard.tools import TOOLS, find_tool
from pend.protocol import TextFinal


@click.command()
@click.option("--tool", "name", type=click.Choice(list(TOOLS)), help="What presses the keys.  [default: what works]")
@click.option("--space/--no-space", default=True, show_default=True, help="Type a space after each piece of writing.")
@click.option("--browser", is_flag=True, help="Also type what is written in pend pad.")
@with_client
def command(client: Client, name: str | None, space: bool, browser: bool) -> None:
    """Type what is written into the focused application.

    Rejected text, secrets and control characters are never typed.
    """
    tool = find_tool(name)
    with client.subscribe("text.final", since="now") as events, suppress(KeyboardInterrupt):
        click.echo(f"Typing with {tool.name}. Ctrl-C stops.", err=True)
        for event in events:
            if isinstance(event, Lost):
                click.echo("Some writing may have been missed: the daemon restarted or was out of reach.", err=True)
            elif isinstance(event, TextFinal):
                if reason := objection(event, time.time(), browser):
                    click.echo(f"Not typed: {reason}.", err=True)
                elif tool.ascii_only and not event.text.isascii():
                    click.echo(f"Not typed: {tool.name} has keys for ASCII only.", err=True)
                elif event.text:
                    tool.type(event.text + " " * space)
