import click

from pend.cli._group import PackageGroup


@click.group("train", cls=PackageGroup, package=__name__, default="hmm")
def command() -> None:
    """Build a model. With no subcommand, the character HMMs."""
