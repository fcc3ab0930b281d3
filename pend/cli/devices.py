"""`pend devices`."""

import json

import click

from pend.devices.discovery import UNREADABLE_PAD_REMEDY, candidates, unreadable_pads


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each.")
def command(as_json: bool) -> None:
    """List the ports that may have a pen or a touch screen behind them."""
    found, unreadable = candidates(), unreadable_pads()
    for fact in unreadable:
        click.echo(f"warning: {fact}: {UNREADABLE_PAD_REMEDY}", err=True)
    if not (found or unreadable):
        click.echo("No serial port, pen, signature pad or touch screen was found. Is the tablet plugged in?", err=True)
    for candidate in found:
        if as_json:
            click.echo(json.dumps(candidate._asdict()))
        else:
            port = candidate.port.ljust(max(len(other.port) for other in found))
            note = "  (touch screen)" * (candidate.tool == "finger") + "  (no permission)" * (not candidate.accessible)
            click.echo(f"{port}  {candidate.protocol or '?':<6}  {candidate.description}{note}")
    if not as_json and any(candidate.protocol is None for candidate in found):
        click.echo("pend doctor --port PORT finds the protocol of a port marked ?.", err=True)
