"""`pend type`."""

import shutil
from contextlib import suppress

import click

from pend.cli._connect import with_client
from pend.client import Client
from pend.keyboard.notices import tell
from pend.keyboard.tools import TOOLS, find_tool
from pend.keyboard.typist import FOLLOWED, Typist


@click.command()
@click.option("--tool", "name", type=click.Choice(list(TOOLS)), help="What presses the keys.  [default: what works]")
@click.option("--space/--no-space", default=True, show_default=True, help="Type a space after each piece of writing.")
@click.option("--browser", is_flag=True, help="Also type what is written in pend pad.")
@click.option("--enter", is_flag=True, help="Press Enter for a stroke that goes down and then far to the left.")
@with_client
def command(client: Client, name: str | None, space: bool, browser: bool, enter: bool) -> None:
    """Type what is written into the focused application.

    A long line from right to left takes back the last word. Rejected text, secrets and control characters are never
    typed.
    """
    tool = find_tool(name)
    if not shutil.which("notify-send"):
        click.echo("Rejections are shown only here. Install notify-send to see them on the desktop.", err=True)
    typist = Typist(client, tool, tell, space=space, browser=browser, enter=enter)
    with client.subscribe(*FOLLOWED, since="now") as events, suppress(KeyboardInterrupt):
        typist.prepare()
        click.echo(f"Typing with {tool.name}. Ctrl-C stops.", err=True)
        for event in events:
            typist.hear(event)
