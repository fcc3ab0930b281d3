import click

from pend.cli._group import PackageGroup


@click.group("evaluate", cls=PackageGroup, package=__name__, default="text")
def command() -> None:
    """Measure error rates on labelled ink. With no subcommand, for text."""
